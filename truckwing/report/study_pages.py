"""What the reports of a comparison and of a sweep say."""

from collections.abc import Mapping
from typing import Any

from truckwing.formatting import counted, duration, money, percent
from truckwing.playback import day_of
from truckwing.plots import plot_comparison, plot_sweep
from truckwing.report.page_blocks import (
    Block,
    Card,
    Page,
    Section,
    Sentences,
    Setbacks,
    Tone,
    picture,
)
from truckwing.report.risk_sections import expected_saving_card, perturbations, risk_card, table_of
from truckwing.results.comparison import Comparison
from truckwing.results.expectation import Expectation
from truckwing.results.study_columns import notes_on, standing_of
from truckwing.results.sweep_result import Sweep

MOST_SITES_PLAYED = 6000
"""Over all the days of a page: it keeps the file small."""


def comparison_page(comparison: Comparison) -> Page:
    best, scenario = comparison.best, comparison.scenario
    ordered = sorted(comparison.entries, key=lambda entry: entry is not best)
    days = [(entry.name, day_of(entry.result)) for entry in ordered if entry.result]
    days = days[: max(1, MOST_SITES_PLAYED // len(scenario.sites))]
    paired = "Differences are paired: each plan meets the same days."
    notes = [paired, comparison.reason, *notes_on(comparison.rows)]
    table = table_of(comparison.cells(), " ".join(notes))
    blocks: list[Block] = [
        picture(plot_comparison, comparison, "Each plan as planned and over the runs"),
        table,
        Sentences("Problems", [f"{e.name}: {e.error}" for e in comparison.entries if e.error]),
        *(Setbacks(f"Violations of {name}", number) for number, (name, _) in enumerate(days)),
        perturbations(comparison.description),
    ]
    lead = f"{counted(len(ordered), 'plan')} on the same {counted(comparison.runs, 'run')}."
    return Page(
        "Comparison",
        scenario,
        _comparison_cards(comparison),
        [Section("The plans", lead, blocks)],
        days,
        windows=best.statistics.windows if best.statistics else {},
    )


def _comparison_cards(comparison: Comparison) -> list[Card]:
    best, scenario = comparison.best, comparison.scenario
    assert best.result is not None
    assert best.statistics is not None
    ground = [
        entry.statistics
        for entry in comparison.entries
        if entry.statistics and entry.result and not entry.result.plan.flights
    ]
    alone = min(ground, key=lambda each: each.standing().aim, default=None)
    expected = Expectation(scenario, best.statistics, alone)
    write = money if best.statistics.by_cost else duration
    tone: Tone = "bad" if expected.misses_target else "good"
    cards = [
        Card("Best plan", best.name, comparison.reason, tone),
        Card(
            f"Mean {scenario.objective.minimize}",
            write(expected.mean),
            f"{write(best.result.aim)} as planned",
        ),
    ]
    rivals = [
        (against[0], against[1][0], entry.name)
        for entry in comparison.entries
        if comparison.beaten_by.get(entry.name) == "aim"
        and (against := comparison.against_best(entry))
    ]
    if rivals:
        lead, low, name = min(rivals)
        doubt = "" if low > 0 else "; these runs do not tell them apart"
        cards.append(Card("Lead", write(lead), f"over {name}{doubt}"))
    if alone and best.result.plan.flights:
        cards.append(expected_saving_card(expected))
    return [*cards, risk_card(best.statistics)]


def sweep_page(sweep: Sweep) -> Page:
    aim = sweep.scenario.objective.minimize
    blocks: list[Block] = [
        picture(plot_sweep, sweep, f"The {aim} against {sweep.keys[0]}"),
        table_of(sweep.cells(), " ".join([sweep.reason, *notes_on(sweep.rows)])),
    ]
    lead = f"{counted(len(sweep.rows), 'point')} over {', '.join(sweep.keys)}."
    return Page("Sweep", sweep.scenario, _sweep_cards(sweep), [Section("The grid", lead, blocks)])


def _sweep_cards(sweep: Sweep) -> list[Card]:
    by_cost = sweep.scenario.objective.minimize == "cost"
    write = money if by_cost else duration

    def setting(row: Mapping[str, Any]) -> str:
        return "\n".join(f"{key} = {row[key]}" for key in sweep.keys)

    def aim(row: Mapping[str, Any]) -> float:
        return standing_of(row, sweep.scenario).aim[0 if by_cost else 1]

    done = [row for row in sweep.rows if row["feasible"]]
    tone: Tone = "good" if len(done) == len(sweep.rows) else "bad"
    cards = [Card("Feasible", f"{len(done):,} of {len(sweep.rows):,}", "points have a plan", tone)]
    if (best := sweep.best) is None:
        return cards
    cards.append(Card("Best point", write(aim(best)), f"{setting(best)}\n{sweep.reason}"))
    if aim(worst := max(done, key=aim)) > aim(best):
        against = f"against the worst, {write(aim(worst))}:\n{setting(worst)}"
        cards.append(Card("Saving", percent(1 - aim(best) / aim(worst)), against))
    if best.get("held") is not None:
        note = (
            f"of runs empty a battery at the best point\n{percent(best['lost'])} leave parcels over"
        )
        tone = "bad" if standing_of(best, sweep.scenario).is_unsafe else "plain"
        cards.append(Card("Risk", percent(best["empty_battery"]), note, tone))
    return cards

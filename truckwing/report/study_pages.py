"""What the reports of a comparison and of a sweep say."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from truckwing.formatting import counted, duration, percent, signed
from truckwing.playback import day_of
from truckwing.plots import plot_comparison, plot_sweep
from truckwing.report.cards import saving_card
from truckwing.report.page_blocks import (
    Block,
    Card,
    Page,
    Section,
    Sentences,
    Setbacks,
    Table,
    Tone,
    picture,
)
from truckwing.report.risk_sections import perturbations, risk_card
from truckwing.results.comparison import Comparison, Entry
from truckwing.results.stress_result import ENDS_EARLY
from truckwing.results.sweep_result import Sweep

MOST_SITES_PLAYED = 6000
"""Over all the days of a page: it keeps the file small."""
SWEEP_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "makespan": ("Makespan", duration),
    "served_by_drone": ("By drone", percent),
    "truck_wait_share": ("Waiting", percent),
    "lowest_battery": ("Lowest battery", percent),
    "mean": ("Mean", duration),
    "p95": ("95% done by", duration),
    "as_planned": ("As planned", percent),
    "empty_battery": ("Empty battery", percent),
    "undelivered": ("Parcels left over", percent),
    "error": ("Problem", lambda error: error or ""),
}


def comparison_page(comparison: Comparison) -> Page:
    best, scenario = comparison.best, comparison.scenario
    ordered = sorted(comparison.entries, key=lambda entry: entry is not best)
    days = [(entry.name, day_of(entry.result)) for entry in ordered if entry.result]
    days = days[: max(1, MOST_SITES_PLAYED // len(scenario.sites))]
    header = ("Plan", "Planned", "Mean", "Against the best", "95% interval", "Quicker on")
    table = Table(
        "",
        (*header, "As planned", "Empty battery", "Parcels left over"),
        [_comparison_row(entry, entry is best) for entry in comparison.entries],
        "Differences are paired: each plan meets the same days."
        + _caution([entry.row() for entry in comparison.entries]),
        wide=True,
    )
    blocks: list[Block] = [
        picture(plot_comparison, comparison, "Each plan's makespan, as planned and over the runs"),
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


def _caution(rows: Iterable[Mapping[str, Any]]) -> str:
    return f" Note: {ENDS_EARLY}." if any(row.get("undelivered") for row in rows) else ""


def _comparison_cards(comparison: Comparison) -> list[Card]:
    best = comparison.best
    assert best.result is not None
    assert best.statistics is not None
    planned = f"{duration(best.result.makespan)} as planned"
    cards = [
        Card("Best plan", best.name, "feasible, with the lowest mean makespan", "good"),
        Card("Mean makespan", duration(best.statistics.makespan["mean"]), planned),
    ]
    rivals = [
        (entry.difference, entry.interval, entry.name)
        for entry in comparison.entries
        if entry is not best and entry.difference is not None and entry.interval
    ]
    if rivals and min(rivals)[0] < 0:
        cards[0] = Card("Best plan", best.name, "quicker plans leave more parcels over", "good")
    elif rivals:
        lead, (low, _), name = min(rivals)
        doubt = "" if low > 0 else "; these runs do not tell them apart"
        cards.append(Card("Lead", duration(lead), f"over {name}{doubt}"))
    alone = [e.result.makespan for e in comparison.entries if e.result and _is_ground_only(e)]
    if alone and best.result.plan.flights:
        cards.append(saving_card(replace(best.result, ground_makespan=min(alone))))
    return [*cards, risk_card(best.statistics)]


def _is_ground_only(entry: Entry) -> bool:
    return bool(entry.result and entry.result.feasible and not entry.result.plan.flights)


def _comparison_row(entry: Entry, is_best: bool) -> tuple[str, ...]:
    result, statistics = entry.result, entry.statistics
    if result is None or statistics is None:
        return (entry.name, "infeasible" if result else "no plan", *"-------")
    against = ("best", "-", "-")
    if not is_best and entry.difference is not None and entry.interval:
        interval = " to ".join(map(signed, entry.interval))
        against = (signed(entry.difference), interval, percent(entry.wins))
    return (
        entry.name,
        duration(result.makespan),
        duration(statistics.makespan["mean"]),
        *against,
        percent(statistics.as_planned),
        percent(statistics.empty_battery),
        percent(statistics.undelivered),
    )


def sweep_page(sweep: Sweep) -> Page:
    columns = {
        key: column
        for key, column in SWEEP_COLUMNS.items()
        if any(row.get(key) is not None for row in sweep.rows)
    }
    rows = [
        [str(row[key]) for key in sweep.keys]
        + [show(row.get(key)) for key, (_, show) in columns.items()]
        for row in sweep.rows
    ]
    blocks: list[Block] = [
        picture(plot_sweep, sweep, f"The makespan against {sweep.keys[0]}"),
        Table("", [*sweep.keys, *(title for title, _ in columns.values())], rows, wide=True),
    ]
    lead = f"{counted(len(rows), 'point')} over {', '.join(sweep.keys)}.{_caution(sweep.rows)}"
    return Page("Sweep", sweep.scenario, _sweep_cards(sweep), [Section("The grid", lead, blocks)])


def _sweep_cards(sweep: Sweep) -> list[Card]:
    def setting(row: Mapping[str, Any]) -> str:
        return "\n".join(f"{key} = {row[key]}" for key in sweep.keys)

    done = [row for row in sweep.rows if row["feasible"]]
    tone: Tone = "good" if len(done) == len(sweep.rows) else "bad"
    cards = [Card("Feasible", f"{len(done):,} of {len(sweep.rows):,}", "points have a plan", tone)]
    if not done:
        return cards
    figure = "mean" if all(row.get("mean") is not None for row in done) else "makespan"
    best, *_ = ranked = sorted(done, key=lambda row: row[figure])
    worst = ranked[-1]
    cards.append(Card(f"Lowest {figure}", duration(best[figure]), setting(best)))
    if worst[figure] > best[figure]:
        against = f"against the slowest, {duration(worst[figure])}:\n{setting(worst)}"
        cards.append(Card("Saving", percent(1 - best[figure] / worst[figure]), against))
    if figure == "mean":
        note = f"of runs leave the plan at the quickest point\n{percent(best['empty_battery'])}"
        note += " empty a battery"
        if best.get("undelivered"):
            note += f"\n{percent(best['undelivered'])} leave parcels over"
        cards.append(Card("Risk", percent(1 - best["as_planned"]), note))
    return cards

"""The answer at the top of the page."""

from collections import Counter

from truckwing.formatting import counted, duration, money, percent
from truckwing.report.page_blocks import Card, Tone
from truckwing.report.risk_sections import expected_cards, risk_card
from truckwing.results.plan_result import Result
from truckwing.time_of_day import format_clock, start_of


def plan_cards(result: Result) -> list[Card]:
    cards = [_verdict_card(result), _makespan_card(result)]
    if result.cost or result.aims_at_cost:
        cards.insert(1 if result.aims_at_cost else 2, _cost_card(result))
    if result.expected:
        verdict, aim, *_ = cards
        on_paper = aim._replace(label=f"{aim.label} on paper")
        if not result.feasible:
            return [verdict, on_paper, *expected_cards(result.expected)]
        return [*expected_cards(result.expected), verdict, on_paper]
    if not result.nominal:
        return [*cards, _contingency_card(result)]
    statistics = result.stress.statistics if result.stress else None
    return [*cards, saving_card(result), risk_card(statistics)]


def _verdict_card(result: Result) -> Card:
    day = result.measures
    note = f"{day.served:,} of {counted(day.customers, 'customer')} served"
    if not result.feasible:
        if all(map(result.is_left_out, result.violations)):
            return Card("Verdict", "Incomplete", note, "bad")
        return Card("Verdict", "Infeasible", counted(len(result.violations), "violation"), "bad")
    if late := result.accounts.late:
        note += f", {len(late):,} late"
    if not result.replay.as_planned:
        return Card("Verdict", "Off plan", note, "bad" if result.replay.undelivered else "plain")
    if day.flights:
        note += f"\n{day.served_by_drone:.0%} by drone in {counted(day.flights, 'flight')}"
    return Card("Verdict", "Feasible", note, "good")


def _makespan_card(result: Result) -> Card:
    start, notes = start_of(result.scenario), []
    if start is not None:
        first = min((each.start for each in result.accounts.vehicles.values()), default=0)
        hours = " to ".join(format_clock(start, time) for time in (first, result.makespan))
        notes.append(hours + (f", counted from {format_clock(start, 0)}" if first >= 1 else ""))
    if (landing := result.measures.last_landing) and landing > result.makespan:
        notes.append(f"last landing after {duration(landing)}")
    notes += [] if result.aims_at_cost else _proof(result)
    return Card("Makespan", duration(result.makespan), "\n".join(notes))


def _cost_card(result: Result) -> Card:
    notes = [f"{money(result.cost_per_parcel)} a parcel"]
    notes += _proof(result) if result.aims_at_cost else []
    return Card("Cost", money(result.cost), "\n".join(notes))


def _proof(result: Result) -> list[str]:
    if result.solution and result.solution.optimal:
        return ["proven optimal"]
    return [f"lower bound {result.aim_text(result.lower_bound)}"] if result.lower_bound else []


def saving_card(result: Result) -> Card:
    if not result.feasible:
        return Card("Saving", "None", "the plan does not work")
    if result.ground_fails:
        return Card("Saving", "Drones needed", "no plan was found for ground vehicles alone")
    if result.saving is None:
        return Card("Saving", "Not known", "there is no plan for ground vehicles alone to compare")
    tone: Tone = "bad" if result.saving < 0 else "plain"
    return Card("Saving", percent(result.saving), result.saving_note, tone)


def _contingency_card(result: Result) -> Card:
    kinds = Counter(each.kind.replace("_", " ") for each in result.replay.contingencies)
    note = ", ".join(f"{count} × {kind}" for kind, count in kinds.most_common())
    return Card("Contingencies", f"{kinds.total():,}", note)

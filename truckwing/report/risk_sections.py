"""What a stress test found, as parts of a page."""

from collections.abc import Callable, Iterator, Sequence

from sim.statistics import Statistics
from truckwing.formatting import counted, duration, money, percent, signed, span
from truckwing.playback import Day
from truckwing.plots import plot_distribution
from truckwing.report.page_blocks import (
    Bar,
    Block,
    Card,
    FlightLink,
    Section,
    Sentences,
    Setbacks,
    Table,
    Tone,
    picture,
)
from truckwing.results.expectation import Expectation
from truckwing.results.robustness import Robustness
from truckwing.results.stress_result import LEAST_WAIT_SHOWN, StressResult
from truckwing.time_of_day import format_clock, start_of

MOST_FLIGHTS = 10
MAKESPAN_FIGURES = {
    "mean": "Mean",
    "sd": "Standard deviation",
    "p50": "Median",
    "p90": "90% done by",
    "p95": "95% done by",
    "p99": "99% done by",
    "worst5": "Mean of the worst 5%",
}
SHARES = {
    "held": "The plan holds",
    "empty_battery": "With an empty battery",
    "lost": "With parcels left over",
    "overtime": "With overtime",
}


def expected_cards(expected: Expectation) -> list[Card]:
    """What to expect of the real day."""
    statistics, start = expected.statistics, start_of(expected.scenario)
    write = money if statistics.by_cost else duration
    note = f"9 days in 10: {span(expected.range, write)}"
    finish = format_clock(start, statistics.makespan["mean"], with_seconds=False)
    if statistics.by_cost or start is not None:
        note += f"\ndone at about {finish}"
    title = "Expected cost" if statistics.by_cost else "Expected finish"
    cards = [Card(title, write(expected.mean), note), risk_card(statistics)]
    return cards + ([expected_saving_card(expected)] if expected.saving_text else [])


def expected_saving_card(expected: Expectation) -> Card:
    saving, interval = expected.saving or (0.0, (0.0, 0.0))
    note = (
        f"against ground vehicles alone on the same days\n95% interval: {span(interval, percent)}"
    )
    return Card("Expected saving", percent(saving), note, "bad" if interval[1] < 0 else "plain")


def risk_card(statistics: Statistics | None) -> Card:
    """Only what the plan causes: an absent customer would befall any."""
    if statistics is None:
        return Card("Risk", "Not tested", "truckwing stress shows how it holds up on a bad day")
    standing = statistics.standing()
    notes = [f"of {counted(statistics.runs, 'run')} empty a battery"]
    if statistics.lost:
        notes.append(f"{percent(statistics.lost)} leave parcels over")
    if statistics.parcels["absent"]:
        notes.append(f"{percent(statistics.delivered_share)} of parcels are delivered")
    if statistics.on_time < 1:
        notes.append(f"{percent(statistics.on_time)} of deliveries are on time")
    notes.append(f"the plan holds on {percent(statistics.held)}")
    tone: Tone = "bad" if standing.is_unsafe or standing.is_unpunctual else "plain"
    return Card("Risk", percent(statistics.empty_battery), "\n".join(notes), tone)


def table_of(cells: Sequence[Sequence[str]], note: str) -> Table:
    """A table as it is printed, with its header first."""
    return Table("", [title.capitalize() for title in cells[0]], cells[1:], note, wide=True)


def stress_section(stress: StressResult, planned: Day, bad_day: int) -> Section:
    statistics = stress.statistics
    lead = (
        f"{counted(statistics.runs, 'run')} under the {stress.policy} policy, seed {stress.seed}."
    )
    blocks: list[Block] = [
        picture(plot_distribution, stress, "Histogram of the runs"),
        *statistics_tables(statistics),
        _influences(stress),
        perturbations(stress.description),
        _rendezvous(stress),
        risky_flights(statistics, planned),
        _late_customers(statistics),
        Setbacks(f"On the bad day (run {stress.bad_run})", bad_day),
        arrival_windows(statistics, planned),
    ]
    return Section("Under stress", lead, blocks)


def perturbations(description: str) -> Sentences:
    return Sentences("Perturbations", [s[:1].upper() + s[1:] for s in description.split("; ")])


def statistics_tables(statistics: Statistics) -> Iterator[Table]:
    def interval(key: str, show: Callable[[float], str]) -> str:
        return " – ".join(map(show, statistics.intervals.get(key, ())))

    yield Table(
        "Makespan",
        ("", "Estimate", "95% interval"),
        [
            (name, duration(statistics.makespan[key]), interval(key, duration))
            for key, name in MAKESPAN_FIGURES.items()
        ],
    )
    if statistics.cost["max"]:
        names = {**MAKESPAN_FIGURES, **{f"p{level}": f"{level}% under" for level in (90, 95, 99)}}
        costs = [
            (
                name,
                money(statistics.cost[key]),
                " – ".join(map(money, statistics.cost_intervals[key])),
            )
            for key, name in names.items()
        ]
        yield Table("Cost", ("", "Estimate", "95% interval"), costs)
    shares = [
        (name, percent(getattr(statistics, key)), interval(key, percent))
        for key, name in SHARES.items()
        if key != "overtime" or statistics.overtime
    ]
    shares += [
        (f"Contingency: {kind.replace('_', ' ')}", percent(share), "")
        for kind, share in statistics.contingencies.items()
    ]
    yield Table("Runs", ("", "Share", "95% interval"), shares)


def risky_flights(statistics: Statistics, day: Day) -> Block:
    title = "Risky flights"
    risks = sorted(statistics.flight_risk.items(), key=lambda item: -item[1])
    risks = [(flight, risk) for flight, risk in risks if risk > 0]
    if not risks:
        return Sentences(title, ["No battery ran empty in any run."] if day.flights else [])
    rows = [
        (
            FlightLink(flight),
            day.flights[flight][0].vehicle if flight in day.flights else "",
            ", ".join(day.served_on(flight)),
            Bar(percent(risk), 0, risk / risks[0][1], tone="bad"),
        )
        for flight, risk in risks[:MOST_FLIGHTS]
    ]
    note = f"The worst {MOST_FLIGHTS} of {len(risks):,}." if len(risks) > MOST_FLIGHTS else ""
    return Table(title, ("Flight", "Drone", "Serves", "Empty battery"), rows, note)


def _late_customers(statistics: Statistics) -> Table:
    risks = list(statistics.late_risk.items())
    rows = [(site, Bar(percent(risk), 0, risk, tone="bad")) for site, risk in risks[:MOST_FLIGHTS]]
    note = f"{percent(statistics.on_time)} of all deliveries begin in their window."
    return Table("Most often late", ("Customer", "Late on"), rows, note)


def _rendezvous(stress: StressResult) -> Table:
    worst = stress.rendezvous[:MOST_FLIGHTS]
    rows = [
        (
            FlightLink(each.flight),
            f"{each.vehicle} at {each.site}",
            duration(each.planned_wait),
            Bar(signed(each.added_wait), 0, each.added_wait / worst[0].added_wait),
        )
        for each in worst
        if each.added_wait > LEAST_WAIT_SHOWN
    ]
    return Table(
        "Rendezvous that delay", ("Flight", "Who waits", "Planned", "Added on average"), rows
    )


def _influences(stress: StressResult) -> Table:
    largest = max((abs(each.makespan) for each in stress.sensitivity), default=0) or 1
    rows = [
        (
            each.source,
            Bar(signed(each.makespan), 0, abs(each.makespan) / largest),
            percent(each.as_planned),
        )
        for each in stress.sensitivity
    ]
    return Table(
        "What matters most", ("Perturbation", "Adds to the mean", "Runs put off plan"), rows
    )


def arrival_windows(statistics: Statistics, day: Day) -> Table:
    windows = sorted(statistics.windows.items(), key=lambda item: item[1].p50)
    first = min((window.p05 for _, window in windows), default=0)
    width = max((window.p95 - first for _, window in windows), default=0) or 1
    rows = [
        (
            site,
            day.deliveries[site].vehicle if site in day.deliveries else "",
            format_clock(day.start, middle),
            Bar(
                f"{format_clock(day.start, low)} – {format_clock(day.start, high)}",
                (low - first) / width,
                (high - first) / width,
                mark=(middle - first) / width,
            ),
        )
        for site, (low, middle, high) in windows
    ]
    header = ("Customer", "Vehicle", "Median", "9 days in 10")
    return Table("Arrival times", header, rows, wide=True)


def robust_section(robust: Robustness) -> Section:
    lead = " ".join([f"{robust.headline.capitalize()}.", *robust.notes])
    table = table_of(robust.cells(), "These figures are from the days of the choice.")
    return Section("Robust plans", lead, [table])

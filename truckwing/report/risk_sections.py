"""What a stress test found, as parts of a page."""

from collections.abc import Callable, Iterator

from sim.statistics import Statistics
from truckwing.formatting import counted, duration, percent, signed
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
from truckwing.results.robustness import DEFAULT_RISK, Robustness
from truckwing.results.stress_result import LEAST_WAIT_SHOWN, StressResult
from truckwing.time_of_day import format_clock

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
    "as_planned": "As planned",
    "empty_battery": "With an empty battery",
    "undelivered": "With parcels left over",
}


def risk_card(statistics: Statistics | None) -> Card:
    if statistics is None:
        return Card("Risk", "Not tested", "truckwing stress shows how it holds up on a bad day")
    note = f"of {counted(statistics.runs, 'run')} leave the plan"
    note += f"\n{percent(statistics.empty_battery)} empty a battery"
    note += f"\n95% are done in {duration(statistics.makespan['p95'])}"
    tone: Tone = "bad" if statistics.empty_battery > DEFAULT_RISK else "plain"
    return Card("Risk", percent(1 - statistics.as_planned), note, tone)


def stress_section(stress: StressResult, planned: Day, bad_day: int) -> Section:
    statistics = stress.statistics
    lead = (
        f"{counted(statistics.runs, 'run')} under the {stress.policy} policy, seed {stress.seed}."
    )
    blocks: list[Block] = [
        picture(plot_distribution, stress, "Histogram of the makespan over the runs"),
        *statistics_tables(statistics),
        _influences(stress),
        perturbations(stress.description),
        _rendezvous(stress),
        risky_flights(statistics, planned),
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
    shares = [
        (name, percent(getattr(statistics, key)), interval(key, percent))
        for key, name in SHARES.items()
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
    span = max((window.p95 - first for _, window in windows), default=0) or 1
    rows = [
        (
            site,
            day.deliveries[site].vehicle if site in day.deliveries else "",
            format_clock(day.start, middle),
            Bar(
                f"{format_clock(day.start, low)} – {format_clock(day.start, high)}",
                (low - first) / span,
                (high - first) / span,
                mark=(middle - first) / span,
            ),
        )
        for site, (low, middle, high) in windows
    ]
    header = ("Customer", "Vehicle", "Median", "Window")
    return Table("Arrival windows", header, rows, "Nine runs in ten fall in the window.", wide=True)


def robust_section(robust: Robustness) -> Section:
    lead = (
        f"The target, an empty battery on under {100 * robust.target:g}% of days, is "
        f"{'met' if robust.met else 'not met'}. On fresh days the chosen plan has one on "
        f"{percent(robust.risk)}, against {percent(robust.plain_risk)} with no margins; "
        f"its mean makespan differs by {signed(robust.mean - robust.plain_mean)}."
    )
    rows = [candidate.cells() for candidate in robust.candidates]
    header = ("Battery reserve", "Time buffer", "Makespan", "Mean", "Empty battery", "")
    table = Table("", header, rows, "These figures are from the days of the choice.", wide=True)
    return Section("Robust plans", lead, [table])

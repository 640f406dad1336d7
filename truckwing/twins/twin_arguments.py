"""The plan, the log and the moment that a twin starts from, as users give them."""

from collections.abc import Iterable
from datetime import datetime, time
from os import PathLike
from pathlib import Path

from scenarios import bundled_examples
from scenarios.errors import InputError, some_of, warn
from scenarios.model.clock import DAY
from scenarios.model.scenario import Scenario
from scenarios.model.units import format_duration
from sim.observed import Log
from sim.observed.logs.time_column import seconds_of
from sim.observed.past.intended_plan import without_sites
from sim.plan import Plan
from sim.plan_file import plan_from_document, read_plan
from sim.plan_names import check_names
from truckwing.arguments import FilePath, PlanLike
from truckwing.results.plan_result import Result

Moment = float | str | datetime | time
Logs = FilePath | Iterable[FilePath]
WALL_CLOCK = "now"


def locate(file: FilePath, scenario: Scenario) -> Path:
    """The file or, if there is none, the one of that name that comes with a bundled example."""
    path = Path(file)
    if (
        scenario.path
        and scenario.path.is_relative_to(bundled_examples.FOLDER)
        and not path.exists()
    ):
        bundled = scenario.path.with_name(path.name or ".missing")
        if path.name == str(path) and bundled.is_file():
            warn(f"there is no {path} here, so the example's own is used: {bundled}")
            return bundled
    return path


def locate_all(files: Logs, scenario: Scenario) -> list[Path]:
    """One file or several, each once."""
    listed = [files] if isinstance(files, str | PathLike) else list(files)
    if not listed:
        raise InputError("no log is given")
    return list(dict.fromkeys(locate(file, scenario) for file in listed))


def plan_under_way(plan: PlanLike, scenario: Scenario) -> Plan:
    """The plan, which may serve orders that the scenario no longer has."""
    source: object = "plan"
    if isinstance(plan, Result):
        plan = plan.plan
    elif isinstance(plan, str | PathLike):
        plan = read_plan(source := locate(plan, scenario))
    elif not isinstance(plan, Plan):
        plan = plan_from_document(plan)
    orders = {site for flight in plan.flights for site in flight.serves}
    for route in plan.routes:
        orders |= {stop.at for stop in route.stops[1:-1] if stop.actions}
    gone = orders.difference(scenario.sites.ids)
    check_names(without_sites(plan, gone), scenario, source)
    if gone:
        warn(f"{source}: taken as cancelled, as the sites lack them: {some_of(sorted(gone))}")
    return plan


def seconds_at(at: Moment | None, log: Log) -> float:
    """The moment in seconds after the start; by default, that of the log's last row."""
    if at is None:
        return log.end
    try:
        seconds = seconds_of(datetime.now().astimezone() if at == WALL_CLOCK else at, log.clock)
    except ValueError as error:
        raise InputError(f"at = {at!r}: {error}") from None
    if seconds < 0:
        raise InputError(f"at = {at!r}: is {format_duration(-seconds)} before the start")
    if seconds > log.end + DAY:
        warn(f"at = {at!r}: is {format_duration(seconds - log.end)} after the log's last row")
    return seconds

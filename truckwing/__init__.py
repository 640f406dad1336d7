"""Plan, verify and stress-test deliveries by trucks and drones.

The names in ``__all__`` are the public API. Each is imported when it is first used, so that the
command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from truckwing import shadowing as shadowing  # before anything that a user's file could shadow
from truckwing.results import presenter
from truckwing.version import __version__ as __version__

_HOMES = {
    "planners.own.function_planner": "Limits",
    "planners.own.tours_and_flights": "make_plan travel_times",
    "planners.protocol": "NoPlanError",
    "scenarios.errors": "InputError InputWarning",
    "scenarios.model.scenario": "Scenario",
    "sim.dispatch.dispatcher": "Clearance Dispatcher Estimate Launch News Offer Situation",
    "sim.dispatch.policies": "Careful",
    "sim.events": "Event Violation",
    "sim.plan": "Action Flight Plan Route Stop",
    "sim.policy": "Policy",
    "truckwing.arguments": "build load load_plan",
    "truckwing.catalog": "examples planners",
    "truckwing.exports": "write_geojson write_gif",
    "truckwing.first_steps": "Findings check init",
    "truckwing.instances": "Instance generate import_instance",
    "truckwing.one_plan": "replay run stress",
    "truckwing.planning": "plan",
    "truckwing.plots": (
        "plot_comparison plot_distribution plot_map plot_progress "
        "plot_search plot_sweep plot_timeline"
    ),
    "truckwing.report": "write_report",
    "truckwing.results.benchmark": "Benchmark",
    "truckwing.results.comparison": "Comparison",
    "truckwing.results.plan_result": "Result",
    "truckwing.results.stress_result": "StressResult",
    "truckwing.results.sweep_result": "Sweep",
    "truckwing.results.twin_result": "TwinResult",
    "truckwing.studies.compare": "compare",
    "truckwing.studies.sweep": "sweep",
    "truckwing.twins.calibration": "Calibration calibrate",
    "truckwing.twins.following": "follow",
    "truckwing.twins.forecasting": "twin",
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)

if TYPE_CHECKING:
    from planners.own.function_planner import Limits as Limits
    from planners.own.tours_and_flights import make_plan as make_plan
    from planners.own.tours_and_flights import travel_times as travel_times
    from planners.protocol import NoPlanError as NoPlanError
    from scenarios.errors import InputError as InputError
    from scenarios.errors import InputWarning as InputWarning
    from scenarios.model.scenario import Scenario as Scenario
    from sim.dispatch.dispatcher import Clearance as Clearance
    from sim.dispatch.dispatcher import Dispatcher as Dispatcher
    from sim.dispatch.dispatcher import Estimate as Estimate
    from sim.dispatch.dispatcher import Launch as Launch
    from sim.dispatch.dispatcher import News as News
    from sim.dispatch.dispatcher import Offer as Offer
    from sim.dispatch.dispatcher import Situation as Situation
    from sim.dispatch.policies import Careful as Careful
    from sim.events import Event as Event
    from sim.events import Violation as Violation
    from sim.plan import Action as Action
    from sim.plan import Flight as Flight
    from sim.plan import Plan as Plan
    from sim.plan import Route as Route
    from sim.plan import Stop as Stop
    from sim.policy import Policy as Policy
    from truckwing.arguments import build as build
    from truckwing.arguments import load as load
    from truckwing.arguments import load_plan as load_plan
    from truckwing.catalog import examples as examples
    from truckwing.catalog import planners as planners
    from truckwing.exports import write_geojson as write_geojson
    from truckwing.exports import write_gif as write_gif
    from truckwing.first_steps import Findings as Findings
    from truckwing.first_steps import check as check
    from truckwing.first_steps import init as init
    from truckwing.instances import Instance as Instance
    from truckwing.instances import generate as generate
    from truckwing.instances import import_instance as import_instance
    from truckwing.one_plan import replay as replay
    from truckwing.one_plan import run as run
    from truckwing.one_plan import stress as stress
    from truckwing.planning import plan as plan
    from truckwing.plots import plot_comparison as plot_comparison
    from truckwing.plots import plot_distribution as plot_distribution
    from truckwing.plots import plot_map as plot_map
    from truckwing.plots import plot_progress as plot_progress
    from truckwing.plots import plot_search as plot_search
    from truckwing.plots import plot_sweep as plot_sweep
    from truckwing.plots import plot_timeline as plot_timeline
    from truckwing.report import write_report as write_report
    from truckwing.results.benchmark import Benchmark as Benchmark
    from truckwing.results.comparison import Comparison as Comparison
    from truckwing.results.plan_result import Result as Result
    from truckwing.results.stress_result import StressResult as StressResult
    from truckwing.results.sweep_result import Sweep as Sweep
    from truckwing.results.twin_result import TwinResult as TwinResult
    from truckwing.studies.compare import compare as compare
    from truckwing.studies.sweep import sweep as sweep
    from truckwing.twins.calibration import Calibration as Calibration
    from truckwing.twins.calibration import calibrate as calibrate
    from truckwing.twins.following import follow as follow
    from truckwing.twins.forecasting import twin as twin
else:

    def __getattr__(name: str) -> Any:
        if name not in _HOME_OF:
            raise AttributeError(f"module 'truckwing' has no attribute {name!r}")
        return getattr(import_module(_HOME_OF[name]), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


def _load_presenter() -> presenter.Presenter:
    from truckwing import presenting  # brings Matplotlib

    return presenting


presenter.load = _load_presenter

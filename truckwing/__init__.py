"""Plan, verify and stress-test deliveries by trucks and drones.

The names in ``__all__`` are the public API. Each is imported when it is first used, so that the
command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.0.0"

_HOMES = {
    "planners.protocol": "NoPlanError",
    "scenarios.errors": "InputError InputWarning",
    "scenarios.model.scenario": "Scenario",
    "sim.events": "Event Violation",
    "sim.plan": "Action Flight Plan Route Stop",
    "sim.policy": "Policy",
    "truckwing.catalog": "examples planners",
    "truckwing.day": "replay run stress",
    "truckwing.exports": "write_geojson write_gif",
    "truckwing.first_steps": "Findings check init",
    "truckwing.inputs": "load load_plan",
    "truckwing.instances": "Instance generate import_instance",
    "truckwing.planning": "plan",
    "truckwing.plots": (
        "plot_comparison plot_distribution plot_map plot_search plot_sweep plot_timeline"
    ),
    "truckwing.report": "write_report",
    "truckwing.results": "Result",
    "truckwing.studies": "Comparison StressResult Sweep",
    "truckwing.studies.compare": "compare",
    "truckwing.studies.sweep": "sweep",
    "truckwing.twins": "Calibration TwinResult calibrate follow twin",
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}

__all__ = [
    "Action",
    "Calibration",
    "Comparison",
    "Event",
    "Findings",
    "Flight",
    "InputError",
    "InputWarning",
    "Instance",
    "NoPlanError",
    "Plan",
    "Policy",
    "Result",
    "Route",
    "Scenario",
    "Stop",
    "StressResult",
    "Sweep",
    "TwinResult",
    "Violation",
    "calibrate",
    "check",
    "compare",
    "examples",
    "follow",
    "generate",
    "import_instance",
    "init",
    "load",
    "load_plan",
    "plan",
    "planners",
    "plot_comparison",
    "plot_distribution",
    "plot_map",
    "plot_search",
    "plot_sweep",
    "plot_timeline",
    "replay",
    "run",
    "stress",
    "sweep",
    "twin",
    "write_geojson",
    "write_gif",
    "write_report",
]

if TYPE_CHECKING:
    from planners.protocol import NoPlanError
    from scenarios.errors import InputError, InputWarning
    from scenarios.model.scenario import Scenario
    from sim.events import Event, Violation
    from sim.plan import Action, Flight, Plan, Route, Stop
    from sim.policy import Policy
    from truckwing.catalog import examples, planners
    from truckwing.day import replay, run, stress
    from truckwing.exports import write_geojson, write_gif
    from truckwing.first_steps import Findings, check, init
    from truckwing.inputs import load, load_plan
    from truckwing.instances import Instance, generate, import_instance
    from truckwing.planning import plan
    from truckwing.plots import (
        plot_comparison,
        plot_distribution,
        plot_map,
        plot_search,
        plot_sweep,
        plot_timeline,
    )
    from truckwing.report import write_report
    from truckwing.results import Result
    from truckwing.studies import Comparison, StressResult, Sweep
    from truckwing.studies.compare import compare
    from truckwing.studies.sweep import sweep
    from truckwing.twins import Calibration, TwinResult, calibrate, follow, twin
else:

    def __getattr__(name: str) -> Any:
        if name not in _HOME_OF:
            raise AttributeError(f"module 'truckwing' has no attribute {name!r}")
        return getattr(import_module(_HOME_OF[name]), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]

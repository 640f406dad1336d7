"""Writing scenario files from the literature's benchmark files, or from a generator."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scenarios.literature.generators import generate_instance
from scenarios.literature.importers import read_instance
from scenarios.model.scenario import Scenario
from scenarios.reading.draft import Draft
from sim.plan_file import plan_from_document
from truckwing.arguments import FilePath
from truckwing.formatting import counted, facts
from truckwing.results.output import default_folder


@dataclass(frozen=True, repr=False)
class Instance:
    """A scenario that was just written, with what was assumed to make it."""

    scenario: Scenario
    path: Path
    plan_path: Path | None
    notes: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        settings = self.scenario.settings
        return {
            "scenario": str(self.path),
            "plan": self.plan_path and str(self.plan_path),
            "customers": len(self.scenario.sites.customers),
            "roads": settings.roads.kind,
            "fleets": [
                fleet.model_dump(mode="json", exclude_unset=True) for fleet in settings.fleet
            ],
            "rules": settings.rules.model_dump(),
            "minimize": settings.objective.minimize,
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        summary = self.summary()
        rows = [
            ("Roads", summary["roads"]),
            *((fleet.pop("name"), _pairs(fleet)) for fleet in summary["fleets"]),
            ("Rules", _pairs(summary["rules"])),
            ("Minimize", summary["minimize"]),
            *(("Assumed", note) for note in self.notes),
            ("Scenario", summary["scenario"]),
            ("Plan", summary["plan"]),
        ]
        title = f"{self.scenario.name}: {counted(summary['customers'], 'customer')}, in SI units"
        return facts(title, rows)


def import_instance(
    source: FilePath,
    solution: FilePath | None = None,
    *,
    format: str | None = None,
    out: FilePath | None = None,
    **options: Any,
) -> Instance:
    """Convert a benchmark file into a scenario in ``out``, and a solution of it into a plan.

    The format is told from the file unless it is given. Options depend on the format.
    """
    path = Path(source)
    options["solution"] = None if solution is None else Path(solution)
    return _write(read_instance(format or None, path, **options), out)


def generate(
    family: str, *, seed: int = 0, out: FilePath | None = None, **options: Any
) -> Instance:
    """Write a random scenario of one of the papers' families. Options depend on the family."""
    return _write(generate_instance(family, seed=seed, **options), out)


def _write(draft: Draft, out: FilePath | None) -> Instance:
    scenario = draft.build()
    if draft.plan:
        plan_from_document(draft.plan, scenario, source="the solution")
    path = draft.write(Path(out) if out else default_folder(scenario.name))
    plan_path = path.with_name("plan.json") if draft.plan else None
    return Instance(scenario, path, plan_path, tuple(draft.notes))


def _pairs(keys: dict[str, Any]) -> str:
    def shown(value: object) -> str:
        if isinstance(value, dict):
            by_depot = all(isinstance(count, int) for count in value.values())
            return " + ".join(map(str, value.values())) if by_depot else "(a table)"
        return f"{value:.6g}" if isinstance(value, float) else str(value).lower()

    return ", ".join(f"{key} {shown(value)}" for key, value in keys.items() if value is not None)

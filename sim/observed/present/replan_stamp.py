"""What a plan that was made under way remembers of that moment."""

from dataclasses import replace

from pydantic import BaseModel

from scenarios.model.scenario import Scenario
from scenarios.model.validation import validate
from sim.observed.past.intended_plan import sites_of
from sim.plan import Plan
from sim.state import Downed

PROVENANCE_KEY = "replanned"


class Stamp(BaseModel):
    """What a later call needs of the moment at which a plan was made, and no log shows."""

    at: float = 0.0
    holders: dict[str, str] = {}
    removed_sites: list[str] = []
    downed: tuple[Downed, ...] = ()
    first_finish: float | None = None
    """The makespan of the morning's plan, which lateness is still measured against."""


def stamp_of(plan: Plan) -> Stamp:
    document = plan.provenance.get(PROVENANCE_KEY, {})
    return validate(Stamp, document, f"the plan's {PROVENANCE_KEY!r}")


def stamped(plan: Plan, stamp: Stamp) -> Plan:
    return replace(
        plan, provenance={**plan.provenance, PROVENANCE_KEY: stamp.model_dump(mode="json")}
    )


def former_sites(scenario: Scenario, plan: Plan) -> set[str]:
    """The orders that the plan, or one before it, knew and the scenario no longer has."""
    return sites_of(plan).union(stamp_of(plan).removed_sites).difference(scenario.sites.ids)

"""How vehicles react to a day that goes differently from the plan."""

from dataclasses import dataclass

from scenarios.errors import InputError, suggestion
from sim.dispatch.dispatcher import Dispatcher

POLICIES = ("blind", "careful", "replan")


@dataclass(frozen=True)
class Policy:
    """``blind`` follows the plan. ``careful`` guards batteries. ``replan`` also plans anew."""

    name: str = "blind"
    reserve: float = 0.1
    """The share of a new battery that a careful policy does not fly on."""
    delay: float = 600.0
    """How many seconds late a delivery must be to call for a new plan."""

    def __post_init__(self) -> None:
        if self.name not in POLICIES:
            raise InputError(f"there is no policy {self.name!r}{suggestion(self.name, POLICIES)}")
        if not 0 <= self.reserve < 1:
            raise InputError(f"reserve = {self.reserve}: expected a share from 0 to below 1")
        if not self.delay > 0:
            raise InputError(f"delay = {self.delay}: expected a positive number of seconds")

    @property
    def is_careful(self) -> bool:
        return self.name != "blind"


AnyPolicy = str | Policy | Dispatcher


def checked_policy(policy: AnyPolicy) -> Policy | Dispatcher:
    """Either has a ``name``. Raises InputError for anything that is no policy."""
    if isinstance(policy, Policy | Dispatcher):
        return policy
    if isinstance(policy, str):
        return Policy(policy)
    hint = "; call the class to get one" if isinstance(policy, type) else ""
    raise InputError(
        f"policy = {policy!r}: expected {', '.join(POLICIES)}, a Policy or a Dispatcher{hint}"
    )

"""What a log tells of a day, read against the plan and the fallbacks that it has called for."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from scenarios.model.scenario import Scenario
from sim.events import Event
from sim.observed.logs.log_entries import Entry, Log
from sim.observed.past.intended_plan import Intent, without_sites
from sim.observed.past.seen_day import SeenDay
from sim.observed.past.tidy_day import seen_day
from sim.observed.positions.inferred_log import infer_rows
from sim.observed.present.present_state import Present
from sim.observed.present.replan_stamp import former_sites, stamp_of
from sim.plan import Plan
from sim.state import DayState, Downed


@dataclass(frozen=True)
class Observation:
    """What a log tells of a day."""

    state: DayState
    assumed: tuple[str, ...]
    """What was taken to have happened although it has no row."""
    mended: tuple[str, ...]
    """How the rest of the plan was made to fit the day."""
    intent: Intent
    seen: SeenDay
    legs: Mapping[str, Event]
    """The leg that each vehicle is on, from when it set out."""
    inferred: tuple[Entry, ...] = ()
    """The rows that were inferred from fixes."""
    inference: tuple[str, ...] = ()
    """That, in words."""
    decided_at: float = 0.0
    """When the last new plan or fallback was made."""

    @property
    def sent(self) -> tuple[Downed, ...]:
        return tuple(self.intent.sent.values())

    @property
    def events(self) -> list[Event]:
        """The activities that have ended."""
        return list(self.state.past)


def observe(
    scenario: Scenario,
    plan: Plan,
    log: Log,
    now: float,
    *,
    sent: Iterable[Downed] | None = None,
    repairs: Iterable[Entry] = (),
) -> Observation:
    """Read the rows up to ``now`` against the plan. Raises InputError if they contradict.

    ``sent`` says who fetches which drone, in order; by default, as the plan remembers. A vehicle
    that has failed and is in one of the later ``repairs`` is only held up.
    """
    stamp, plan = stamp_of(plan), without_sites(plan, former_sites(scenario, plan))
    intent = Intent(scenario, plan, stamp.downed if sent is None else sent)
    log, inferred, inference = infer_rows(intent, log, now)
    day = seen_day(intent, log, now, repairs)
    present = Present(intent, day)
    return Observation(
        state=present.state,
        assumed=tuple(day.assumed),
        mended=tuple(present.rest.changes),
        intent=intent,
        seen=day,
        legs=present.legs,
        inferred=tuple(inferred),
        inference=tuple(inference),
        decided_at=stamp.at,
    )

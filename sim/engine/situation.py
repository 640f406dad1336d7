"""What a dispatcher sees of a run, and the days that it tries out."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from scenarios.errors import InputError
from scenarios.model.scenario import Scenario
from sim.agenda import Agenda
from sim.checks import find_breaches
from sim.checks.breach import Breach
from sim.checks.under_way_checks import check_holders
from sim.conditions.day_conditions import Conditions
from sim.conditions.known_perturbations import as_perturbations
from sim.courses import Course
from sim.dispatch.day_estimates import estimate_of
from sim.dispatch.dispatcher import Dispatcher, Estimate, Launch
from sim.dispatch.handover import Handover, Option
from sim.dispatch.knowledge import Knowledge
from sim.dispatch.lost_work import struck
from sim.dispatch.orders import Orders
from sim.dispatch.policies import own_copy
from sim.engine.snapshot import snapshot
from sim.engine.vehicles import Vehicles
from sim.events import Replay, Violation
from sim.plan import Plan
from sim.state import DayState

TryOut = Callable[[Agenda, Conditions, Dispatcher], Replay]
Fault = tuple[str, str | None, str | None]


def unfit_answer(dispatcher: Dispatcher, moment: str, answer: object, expected: str) -> InputError:
    return InputError(f"{dispatcher.name}.{moment} gave {answer!r:.80}: expected {expected}")


class LiveSituation:
    """Implements ``Situation``. With no ``try_out``, it is that of a day which is being tried."""

    def __init__(
        self,
        vehicles: Vehicles,
        knowledge: Knowledge,
        dispatcher: Dispatcher,
        try_out: TryOut | None,
    ) -> None:
        self._vehicles, self._knowledge = vehicles, knowledge
        self._dispatcher, self._try_out = dispatcher, try_out
        self.held: dict[str, float] = {}
        """The flights that the dispatcher has held, and until when."""
        self.refused: set[tuple[str, str]] = set()
        """Drones with the customers of their cancelled flights."""

    @property
    def scenario(self) -> Scenario:
        return self._vehicles.agenda.scenario

    @property
    def now(self) -> float:
        return max(self._vehicles.env.now, self._vehicles.conditions.now)

    @property
    def grounded_until(self) -> float:
        return self._vehicles.conditions.grounded_until(self.now)

    @property
    def repairs(self) -> dict[str, float]:
        standing = (each for each in self._vehicles.grounds.values() if each.still_until > self.now)
        return {each.name: each.still_until for each in standing if each.has_work}

    @property
    def launches(self) -> list[Launch]:
        return [
            self._launch(course)
            for drone in self._vehicles.drones.values()
            if drone.phase != "out"
            for course in drone.queue
        ]

    @property
    def state(self) -> DayState:
        state = self._for_planning().state
        working = (name for name in self.scenario.vehicles if not state.has_failed(name))
        return replace(
            state, known=as_perturbations(self._known(), working, self._dispatcher.reserve)
        )

    def agenda(self) -> Agenda:
        """What is left to do, the actions in hand apart."""
        state = snapshot(self._vehicles, self.now, committed=True)
        return Agenda(self.scenario, state.plan, state, self._knowledge.lookups, check=False)

    def agenda_of(self, plan: Plan) -> Agenda:
        """Raises InputError for a name that the scenario does not know."""
        return Agenda(self.scenario, plan, self._for_planning().state, self._knowledge.lookups)

    def estimate(self, plan: Plan | None = None, *, cancel: Collection[str] = ()) -> Estimate:
        if self._try_out is None:
            return Estimate()
        agenda = self.agenda() if plan is None else self.agenda_of(plan)
        orders = struck(agenda, dict.fromkeys(cancel, ""))
        estimate = self._estimate(self._handover(orders, cancel), orders)
        faults = 0 if plan is None else len(self.new_faults(agenda))
        return estimate._replace(broken_rules=estimate.broken_rules + faults)

    def new_faults(self, agenda: Agenda) -> list[str]:
        """The rules that a new plan breaks and the present one keeps."""
        old = self._faults(self._for_planning())
        return [message for fault, message in self._faults(agenda).items() if fault not in old]

    def settle(self, orders: Orders, cancelled: Collection[str]) -> Orders:
        """Have the dispatcher find a vehicle for each downed drone and each orphan."""
        handover = self._handover(orders, cancelled)
        self.refused.update(handover.refused)
        if self._try_out is None:
            return handover.settle(orders)
        tried: dict[object, Estimate] = {}

        def estimate(option: Option) -> Estimate:
            settled = handover.settle(option.apply())
            key = tuple(sorted(settled.routes.items())), settled.flights
            if key not in tried:
                tried[key] = self._estimate(handover, settled)
            return tried[key]

        def choose(orders: Orders, options: list[Option]) -> Option:
            offers = [_Offer(*each[1:4], orders.waiting, each, estimate) for each in options]
            chosen = self._dispatcher.hand_over(offers, self)
            if not isinstance(chosen, _Offer) or chosen not in offers:
                raise unfit_answer(self._dispatcher, "hand_over", chosen, "one of the offers")
            return options[offers.index(chosen)]

        return handover.settle(orders, choose)

    def _launch(self, course: Course) -> Launch:
        until = self.held.get(course.flight.id)
        return self._knowledge.launch(course, until and max(until, self.now), until is not None)

    def _known(self) -> Conditions:
        return self._vehicles.conditions.known_at(self.now)

    def _for_planning(self) -> Agenda:
        return Orders.of(self.agenda()).with_fetches_undone().as_agenda()

    def _handover(self, orders: Orders, cancelled: Collection[str]) -> Handover:
        flights = (c.flight for name, c in orders.agenda.courses.items() if name in cancelled)
        refused = self.refused | {
            (flight.drone, site) for flight in flights for site in flight.serves
        }
        return Handover(self._known(), self._knowledge, self._dispatcher.reserve, refused)

    def _estimate(self, handover: Handover, orders: Orders) -> Estimate:
        assert self._try_out
        agenda = handover.settle(orders).as_agenda()
        day = self._try_out(agenda, handover.known, own_copy(self._dispatcher, self.scenario))
        return estimate_of(self.scenario, day, sum(v.rule == "deadlock" for v in day.violations))

    def _faults(self, agenda: Agenda) -> Mapping[Fault, str]:
        assert self._try_out
        day = self._try_out(agenda, Conditions.calm(self.scenario).known_at(self.now), Dispatcher())
        stuck = (violation for violation in day.violations if violation.rule == "deadlock")
        found: tuple[Breach | Violation, ...]
        found = (*find_breaches(agenda), *stuck, *check_holders(agenda, day.events))
        return {(each.rule, each.vehicle, each.site): each.message for each in found}


@dataclass(frozen=True, eq=False)
class _Offer:
    kind: Literal["drive", "fly", "fetch", "leave out"]
    vehicle: str | None
    site: str
    waiting: int
    _option: Option = field(repr=False)
    _estimate: Callable[[Option], Estimate] = field(repr=False)

    def estimate(self) -> Estimate:
        return self._estimate(self._option)

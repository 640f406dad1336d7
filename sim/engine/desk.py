"""Between the vehicles and the dispatcher: it takes the news, asks, and gives out the orders."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from numbers import Real

from scenarios.errors import InputError
from scenarios.model.units import format_duration
from sim.agenda import Agenda
from sim.conditions.day_conditions import Conditions
from sim.courses import Course
from sim.dispatch.dispatcher import GO, Clearance, Dispatcher, News
from sim.dispatch.knowledge import Knowledge, Timetable
from sim.dispatch.lost_work import struck, with_strays
from sim.dispatch.orders import Orders
from sim.engine.actor import Process
from sim.engine.situation import LiveSituation, TryOut, unfit_answer
from sim.engine.vehicles import Vehicles
from sim.events import Contingency
from sim.plan import Plan

MOST_HOLDS = 10_000
"""Of one flight. A dispatcher that holds it more often would do so for ever."""
_START = News("start", "the day begins")


class Desk:
    """Implements ``Radio``. Whatever the dispatcher says, it cancels the flights that cannot be."""

    def __init__(
        self,
        vehicles: Vehicles,
        dispatcher: Dispatcher,
        try_out: TryOut,
        timetable: Callable[[], Timetable] | None,
        is_trial: bool,
    ) -> None:
        self._vehicles, self._dispatcher, self._try_out = vehicles, dispatcher, try_out
        self._env, self._conditions, self._is_trial = vehicles.env, vehicles.conditions, is_trial
        timetable = timetable or partial(self._timetable, vehicles.agenda)
        self._knowledge = Knowledge(vehicles.conditions, vehicles.agenda.lookups, timetable)
        self._day = LiveSituation(
            vehicles, self._knowledge, dispatcher, None if is_trial else try_out
        )
        self._lets_all_go = type(dispatcher).clear_launch is Dispatcher.clear_launch
        self._holds: dict[str, float] = {}
        """Until when each flight is held."""
        self._times_held: Counter[str] = Counter()

    def open(self, news: News | None = None) -> None:
        """See to whatever the day begins with, before any vehicle moves.

        ``news`` comes at the state's present, and so finds the vehicles with their actions in hand.
        """
        if self._is_trial:
            return
        agenda = self._vehicles.agenda
        react = partial(self._react, news or _START, must_mend=agenda.has_loose_ends, is_first=True)
        if news:
            self._env.timeout(agenda.state.now).callbacks.append(lambda _: react())
        elif agenda.under_way or not self._conditions.on_paper:
            react()
        if any(span.start > self._conditions.now for span in self._conditions.groundings):
            self._env.process(self._watch_groundings())

    def clear_launch(self, course: Course) -> float:
        now, flight = self._env.now, course.flight.id
        if self._holds and (until := self._holds.get(flight, 0.0)) > now:
            return until
        if self._conditions.groundings and (until := self._conditions.grounded_until(now)) > now:
            seconds, reason = until - now, "drones are grounded"
        elif self._lets_all_go:
            return now
        else:
            launch = self._knowledge.launch(course, now, flight in self._day.held)
            answer = self._dispatcher.clear_launch(launch, self._day)
            if answer is GO:
                return now
            self._check("clear_launch", answer, isinstance(answer, Clearance), "a Clearance")
            seconds, reason = answer
            if not (until := now + seconds) > now:
                return now
            self._day.held[flight] = until if until < math.inf else now
        if seconds == math.inf:
            self._react(News("cancel", f"{flight} is cancelled"), {flight: reason})
        else:
            self._hold(course, until, reason)
        return until

    def landing_level(self, course: Course) -> float | None:
        level = self._dispatcher.landing_level(course.flight, self._day)
        if level is not None and not (type(level) is float and 0 <= level <= 1):
            is_share = isinstance(level, Real) and 0 <= level <= 1
            self._check("landing_level", level, is_share, "a share from 0 to 1, or None")
        return level

    def whereabouts(self, vehicle: str) -> tuple[int, str]:
        if carrier := self._vehicles.grounds.get(vehicle):
            return carrier.whereabouts()
        scenario = self._day.scenario
        depot = scenario.vehicles[vehicle].depot
        return depot, f"at {scenario.sites.ids[depot]}"

    def report_delivery(self, vehicle: str, site: str) -> None:
        self._knowledge.last_delivery[vehicle] = site, self._env.now
        patience = self._dispatcher.patience
        if (
            patience < math.inf
            and not self._is_trial
            and (late := self._knowledge.lateness(vehicle)) > patience
        ):
            self.report(News("delay", f"{vehicle} is {format_duration(late)} late at {site}", late))

    def report(self, news: News) -> None:
        if news.kind != "loss":
            self._knowledge.reset(partial(self._timetable, self._day.agenda()))
        is_fetch_held_up = news.kind == "repair" and bool(self._vehicles.journal.lying)
        self._react(news, must_mend=news.kind == "loss" or is_fetch_held_up)

    def _watch_groundings(self) -> Process:
        for start, end in self._conditions.groundings:
            if start > self._day.now:
                yield self._env.timeout(start - self._env.now)
                if any(drone.queue for drone in self._vehicles.drones.values()):
                    self._react(News("grounding", "drones are grounded", end - start))

    def _hold(self, course: Course, until: float, reason: str) -> None:
        flight, who, now = course.flight, course.launcher or course.drone.name, self._env.now
        self._holds[flight.id] = until
        self._times_held[flight.id] += 1
        if self._times_held[flight.id] > MOST_HOLDS:
            raise InputError(
                f"the policy {self._dispatcher.name} has held {flight.id} {MOST_HOLDS:,} times "
                f"({reason}): clear_launch must let it go or cancel it in the end"
            )
        message = f"{who} holds {flight.id} for {format_duration(until - now)}: {reason}"
        self._note(Contingency("hold", who, flight.origin, now, flight.id, message))

    def _react(
        self,
        news: News,
        cancelled: Mapping[str, str] | None = None,
        *,
        must_mend: bool = False,
        is_first: bool = False,
    ) -> None:
        asks = not self._is_trial
        off = self._called_off(news) if asks else {}
        off |= self._impossible() | dict(cancelled or {})
        if off or must_mend:
            first, orders = self._vehicles.agenda, struck(self._day.agenda(), off)
            if is_first and first.under_way and first.plan == first.state.plan:
                orders = with_strays(orders, first)
            self._adopt(orders.with_fetches_undone() if news.kind == "repair" else orders, off)
            # A hand-over may have made another flight wait too long.
            while asks and (off := self._flights_off(News("cancel", news.message))):
                self._adopt(struck(self._day.agenda(), off), off)
            if news is _START and self._vehicles.journal.contingencies:
                news = News("cancel", self._vehicles.journal.contingencies[0].message)
        if asks and (plan := self._dispatcher.new_plan(news, self._day)) is not None:
            self._take_up(plan, news)

    def _called_off(self, news: News) -> dict[str, str]:
        answer = self._dispatcher.call_off(news, self._day)
        self._check("call_off", answer, isinstance(answer, Mapping), "a dict of reasons by flight")
        if answer:
            to_come = {c.flight.id for drone in self._vehicles.drones.values() for c in drone.queue}
            is_known = to_come.union(self._vehicles.grounds).issuperset(answer)
            self._check("call_off", answer, is_known, "only flights to come and vehicles in use")
        return dict(answer)

    def _flights_off(self, news: News) -> dict[str, str]:
        off = self._called_off(news)
        return {name: why for name, why in off.items() if name not in self._vehicles.grounds}

    def _check(self, moment: str, answer: object, is_fit: bool, expected: str) -> None:
        if not is_fit:
            raise unfit_answer(self._dispatcher, moment, answer, expected)

    def _impossible(self) -> dict[str, str]:
        """The flights to come that nobody could launch."""
        is_grounded = self._day.grounded_until == math.inf
        if not (is_grounded or self._conditions.wind):
            return {}
        return {
            course.flight.id: "drones are grounded" if is_grounded else "the wind is too strong"
            for drone in self._vehicles.drones.values()
            for course in drone.queue
            if is_grounded or self._knowledge.need(course).seconds == math.inf
        }

    def _take_up(self, plan: Plan, news: News) -> None:
        self._check("new_plan", plan, isinstance(plan, Plan), "a Plan or None")
        agenda = self._day.agenda_of(plan)
        if faults := self._day.new_faults(agenda):
            raise InputError(f"the policy {self._dispatcher.name} gave a faulty plan: {faults[0]}")
        message = f"the rest of the day is planned anew: {news.message}"
        self._note(Contingency("replan", None, None, self._day.now, None, message))
        self._holds.clear()
        self._day.held.clear()
        dropped = set(agenda.skipped).difference(self._day.agenda().skipped)
        given_up = tuple((site, "the new plan leaves it out") for site in sorted(dropped))
        self._adopt(replace(Orders.of(agenda), given_up=given_up), {})
        if off := self._impossible():
            self._adopt(struck(self._day.agenda(), off), off)

    def _adopt(self, orders: Orders, cancelled: Mapping[str, str]) -> None:
        orders = self._day.settle(orders, cancelled)
        taken = self._vehicles.journal.contingencies
        standing = {each.message for each in taken if each.kind == "fetch"}
        taken += (note for note in orders.notes if note.message not in standing)
        self._vehicles.follow(agenda := orders.as_agenda())
        self._knowledge.reset(partial(self._timetable, agenda))

    def _timetable(self, agenda: Agenda) -> Timetable:
        calm = Conditions.calm(agenda.scenario).known_at(agenda.state.now)
        calm.fetch_time = self._conditions.fetch_time
        return Timetable.of(self._try_out(agenda, calm, Dispatcher()).events)

    def _note(self, contingency: Contingency) -> None:
        self._vehicles.journal.contingencies.append(contingency)

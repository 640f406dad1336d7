"""Changing to a new plan in the middle of a run."""

import math

from sim.agenda import Agenda
from sim.engine.detours import add_visit
from sim.engine.fallback import send_for
from sim.engine.run import Run, Timetable, judge
from sim.engine.snapshot import snapshot
from sim.events import Contingency, Replay
from sim.state import Replanner


def play_with_replanning(run: Run, replanner: Replanner, until: float) -> None:
    """Play a run, and ask for a new plan at the end of each instant that calls for one."""
    while (time := run.env.peek()) <= until and time < math.inf:
        run.play(time)
        if reason := run.reason_to_replan:
            run.reason_to_replan = None
            _replan(run, replanner, reason)


def _replan(run: Run, replanner: Replanner, reason: str) -> None:
    """A plan that breaks a rule which the present one keeps is not taken up."""
    state = snapshot(run, run.env.now, committed=True)
    if state.delivered.union(state.set_aside, _in_the_air(run)).issuperset(
        run.agenda.open_customers
    ):
        return
    expected = judge(Agenda(run.scenario, state.plan, state))
    plan = replanner(state)
    if plan is not None and plan != state.plan:
        agenda = Agenda(run.scenario, plan, state)
        if _faults(offered := judge(agenda)) <= _faults(expected):
            _adopt(run, agenda)
            expected, message = offered, f"the rest of the day is planned anew: {reason}"
            run.contingencies.append(Contingency("replan", None, None, state.now, None, message))
    run.timetable = Timetable(expected.events)


def _in_the_air(run: Run) -> list[str]:
    flying = (drone for drone in run.drones.values() if drone.phase == "flying")
    return [site for drone in flying for site in drone.progress.course.flight.serves]


def _faults(replay: Replay) -> set[tuple[str, str | None, str | None]]:
    return {(each.rule, each.vehicle, each.site) for each in replay.violations}


def _adopt(run: Run, agenda: Agenda) -> None:
    for name in agenda.routes:
        run.ground(name)
    for name in agenda.queues:
        run.drone(name)
    run.agenda = agenda
    run.courses.update(agenda.courses)
    run.called_off -= agenda.courses.keys()
    run.holds.clear()
    for name, drone in run.drones.items():
        drone.follow(agenda)
    for name, vehicle in run.grounds.items():
        fetches = [(site, task) for site, task in run.remaining(vehicle) if task.type == "fetch"]
        vehicle.follow(agenda)
        run.spare_room[name], run.late[name] = 0, 0.0
        for site, task in fetches:
            if not add_visit(run, vehicle, site, task):
                send_for(run, run.downed[task.flight], task.flight, None)
        vehicle.wake()

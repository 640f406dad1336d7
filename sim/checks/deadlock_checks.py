"""No vehicle waits for ever."""

from collections.abc import Iterator

from sim.agenda import Agenda
from sim.courses import Course
from sim.events import Violation
from sim.plan import Action


def check_deadlocks(left: Agenda) -> Iterator[Violation]:
    """``left`` is what remains of the plan when nothing more can happen."""
    for name, (here, *_) in left.stops.items():
        progress = left.state.ground[name]
        if progress.failed or not here.actions:
            continue
        action, course = _awaited(left, here.actions)
        drone, first = course.drone.name, left.queues[course.drone.name][0]
        if first.in_air:
            cause = f"waits for {first.recoverer} to recover it from {first.flight.id}"
        else:
            cause = f"waits for {first.launcher} to launch it on {first.flight.id}"
        message = (
            f"deadlock: {name} waits at {here.at} to {action.type} {action.flight}, "
            f"and {drone} {cause}"
        )
        yield Violation("deadlock", name, here.at, progress.since, message)


def _awaited(left: Agenda, actions: tuple[Action, ...]) -> tuple[Action, Course]:
    """Under the fixed order, a drone that has come is not the one that is waited for."""
    handled = [(action, left.courses[action.flight]) for action in actions if action.flight]
    return next((pair for pair in handled if not pair[1].in_air), handled[0])

"""A whole move, and the way into the compiled search."""

import math

from planners.auto.carried.moves.nudges import change_pad, exchange, shift_end
from planners.auto.carried.moves.recreate import recreate
from planners.auto.carried.moves.reshape import add_waypoint, neighbour, transplant
from planners.auto.carried.moves.ruin import ruin
from planners.auto.carried.schedule.billing import exact_cost
from planners.auto.carried.schedule.editing import remove
from planners.auto.carried.schedule.layout import (
    ARRIVE,
    DELIVER,
    FREE,
    LAUNCH,
    NONE,
    RECOVER,
    ROUNDING,
    WAITING,
    Best,
    Problem,
    State,
)
from planners.auto.carried.schedule.links import lift_break
from planners.auto.carried.schedule.measuring import measure_drive, measure_flight
from planners.auto.carried.schedule.pricing import is_idle, is_too_dear
from planners.auto.carried.schedule.scope import (
    bridge_gaps,
    count_waiting,
    include,
    keep,
    open_windows,
    save_if_best,
    undo,
)
from planners.compiling import by_reference, subroutine
from planners.kernel import below, lean_kernel, uniform

SPAN = 20
"""The most nodes that a flight may pass over for its ends to be kept in one window."""
NEIGHBOURS_IN_SCOPE = 4
WANDER_FROM = 300
"""With more customers than this, seeds stay near each other, and so their data in the cache."""


@lean_kernel
def anneal(problem: Problem, state: State, best: Best, moves: int, temperature: float) -> None:
    """Try some moves. A plan that is new to the search is first measured, and mended if need be."""
    _anneal(by_reference(problem), by_reference(state), by_reference(best), moves, temperature)


@subroutine
def _anneal(problem: Problem, state: State, best: Best, moves: int, temperature: float) -> None:
    work = state.work[0]
    if work.touched > 0:
        _settle(problem, state, best)
    for _ in range(moves if len(problem.customers) and not work.stuck else 0):
        most = -temperature * math.log(1.0 - uniform(state.random))
        if _disturb(problem, state, most) and recreate(problem, state, most):
            keep(problem, state, best)
            save_if_best(problem, state, best)
        else:
            undo(state)


@subroutine
def _settle(problem: Problem, state: State, best: Best) -> None:
    """Time a whole plan, taking out whatever breaks a rule."""
    nodes, work = state.nodes, state.work[0]
    work.free = 0
    for number in range(len(nodes)):
        node = nodes[number]
        work.free += int(node.kind == FREE and number >= len(problem.sites))
        if node.kind == ARRIVE and number != state.routes[node.route].first:
            measure_drive(problem, state, number)
        elif node.kind == LAUNCH and node.route != NONE:
            measure_flight(problem, state, number)
    for customer in problem.customers:
        node = nodes[customer]
        is_barred = (
            node.kind == DELIVER and not problem.allowed[state.routes[node.route].fleet, customer]
        )
        if work.emptied or is_barred:
            remove(problem, state, customer, False)
    for _ in range(2 * len(nodes)):
        work.stuck = not exact_cost(problem, state) < math.inf
        if not (work.stuck and _remove_culprit(problem, state)):
            break
    for customer in problem.customers:
        if nodes[customer].kind == WAITING:
            nodes[customer].cost = problem.sites[customer].penalty
    keep(problem, state, best)
    work.missing, work.forfeit, work.penalties = 0, 0.0, 0.0
    for customer in problem.customers:
        count_waiting(problem, state, customer, int(nodes[customer].kind == WAITING))
    if not work.stuck:
        save_if_best(problem, state, best)


@subroutine
def _remove_culprit(problem: Problem, state: State) -> bool:
    """Remove the node that broke a rule or, if it is pinned, the last before it that is not."""
    nodes = state.nodes
    at = state.work[0].culprit
    culprit = nodes[at]
    first = state.routes[culprit.route].first
    while at != first:
        if remove(problem, state, at, False):
            return True
        at = nodes[at].prev
    # No plan can help it, so the search must not mind it.
    if culprit.kind == DELIVER:
        culprit.parcels, culprit.weight, problem.sites[culprit.site].holder = 0, 0.0, culprit.route
    elif culprit.kind == RECOVER:
        nodes[culprit.partner].allowance = math.inf
    return bool(culprit.kind in (DELIVER, RECOVER))


@subroutine
def _choose_seed(problem: Problem, state: State) -> int:
    work, random, customers = state.work[0], state.random, problem.customers
    place = below(random, len(customers))
    work.rescuing = (
        work.forfeit > ROUNDING * problem.terms.must_serve and uniform(random) < work.urgency
    )
    if work.rescuing:
        for _ in range(len(customers)):
            if state.nodes[customers[place]].kind == WAITING:
                break
            place = (place + 1) % len(customers)
    elif len(customers) > WANDER_FROM and work.seed != NONE and uniform(random) < 0.97:
        return int(problem.neighbours[work.seed, below(random, problem.neighbours.shape[1])])
    work.seed = customers[place]
    return int(work.seed)


@subroutine
def _disturb(problem: Problem, state: State, most: float) -> bool:
    """Change the plan near a random customer, and open the windows round the changes."""
    work, random, habits = state.work[0], state.random, problem.habits
    seed = _choose_seed(problem, state)
    work.span, work.faulty, work.stake, work.dismissing = SPAN, False, 0.0, NONE
    if not work.rescuing and uniform(random) < habits.nudge:
        if not _nudge(problem, state, seed) or work.faulty or is_too_dear(problem, state, most):
            return False
        for place in range(work.touched):
            include(state, state.touched[place], habits.nudge_padding)
    else:
        _set_mood(problem, state)
        reshaped = uniform(random) < habits.transplant and transplant(problem, state, seed, False)
        if not reshaped or work.rescuing or uniform(random) < 0.3:
            ruin(problem, state, seed)
        for _ in range(2 if problem.terms.waypoints else 0):
            if uniform(random) >= (0.4 if work.rescuing else 0.15):
                break
            add_waypoint(problem, state, seed)
        _choose_scope(problem, state, seed)
    # What is touched from here on must lie in the windows.
    work.span = 0
    bridge_gaps(state, habits.bridge)
    open_windows(state)
    if problem.terms.breaks and (problem.terms.fixed_order or uniform(random) < 0.3):
        _lift_breaks(state)
    return bool(work.windows > 0)


@subroutine
def _set_mood(problem: Problem, state: State) -> None:
    """Draw how this move's offers are to err, so that no plan is out of their reach."""
    work, random, habits = state.work[0], state.random, problem.habits
    work.blink = habits.blink * uniform(random) * uniform(random) * 4
    work.thrift = habits.thrift * uniform(random) * problem.terms.second
    work.bold = uniform(random) < habits.bold
    work.appetite = 1 + 3 * uniform(random) if uniform(random) < habits.generous else 1.0
    work.daring = uniform(random) < (0.3 if work.rescuing else 0.03)
    work.founding = uniform(random) < habits.founding
    work.frugal = problem.terms.by_cost and uniform(random) < 0.85


@subroutine
def _lift_breaks(state: State) -> None:
    """Take the breaks out of the windows, so that customers may take their places."""
    for number in range(state.work[0].windows):
        window = state.windows[number]
        rest_break = state.routes[window.route].rest_break
        if rest_break != NONE and state.nodes[rest_break].window == number:
            lift_break(state, window.route)


@subroutine
def _nudge(problem: Problem, state: State, seed: int) -> bool:
    draw, habits = uniform(state.random), problem.habits
    if problem.pads.shape[1] > 1 and uniform(state.random) < 0.1:
        return change_pad(problem, state, seed)
    if draw < habits.exchange:
        return exchange(problem, state, seed, neighbour(problem, state, seed))
    if draw < habits.exchange + habits.shift:
        return shift_end(problem, state, seed)
    return transplant(problem, state, seed, True)


@subroutine
def _choose_scope(problem: Problem, state: State, seed: int) -> None:
    """Take in the changes, the waiting customers' neighbours and now and then any other route."""
    work, random, habits = state.work[0], state.random, problem.habits
    padding = habits.padding * (4 if uniform(random) < 0.1 else 1)
    for place in range(work.touched):
        include(state, state.touched[place], padding)
    for piece in range(work.pieces):
        for rank in range(min(NEIGHBOURS_IN_SCOPE, problem.neighbours.shape[1])):
            include(state, problem.neighbours[state.pieces[piece], rank], 1)
    for _ in range(min(len(state.routes), 2)):
        route = state.routes[below(random, len(state.routes))]
        chance = habits.idle_routes if is_idle(state.nodes, route) else habits.other_routes
        if work.rescuing:
            holder = problem.sites[seed].holder
            route = route if holder == NONE else state.routes[holder]
            include(state, route.first, len(state.nodes))
        elif route.parked or work.appetite > 1 or work.founding or uniform(random) < chance:
            include(state, route.first if uniform(random) < 0.5 else route.last, padding)

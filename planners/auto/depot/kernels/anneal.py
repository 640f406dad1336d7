"""The inner loop: ruin, recreate, balance, and accept as in simulated annealing."""

import math

from planners.auto.depot.kernels.balance import balance_teams
from planners.auto.depot.kernels.day import OUT, Day, larger, smaller, vehicle_of, wide
from planners.auto.depot.kernels.recreate import serve
from planners.auto.depot.kernels.rings import (
    read_trips,
    recount,
    release_empty_trips,
    settle,
    take_out,
    write_trips,
)
from planners.auto.depot.kernels.route_pool import pool_touched
from planners.auto.depot.kernels.route_times import skip_first_wait
from planners.auto.depot.kernels.ruin import (
    CHEAP_STOPS,
    gather_absent,
    reconnect,
    remove_strings,
    sweep,
    transfer,
)
from planners.auto.depot.kernels.score import (
    aim_at,
    loss_of,
    makespan_of,
    reappraise,
    retime_changed,
    steer_prices,
    steer_weights,
)
from planners.compiling import by_reference, subroutine
from planners.kernel import below, lean_kernel, shuffle, uniform
from scenarios.arrays import Ints

CACHED_CUSTOMERS = 300
STEERING_PERIOD = 50
SEEKING_MISSED, BARE_TRANSFER = 0.3, 0.3
BETTER = 1 - 1e-12


@lean_kernel
def anneal(arrays: Day, trips: Ints, newcomers: Ints, iterations: int) -> None:
    """Add the trips, find places for the newcomers, and search on at the set temperature.

    One entry for all three keeps compiling short. Where limits are walls, the plan is first cut
    down to them.
    """
    day = by_reference(arrays)
    read_trips(day, trips)
    _take_stock(day)
    if day.aim[0].strict:
        _mend(day)
    if len(newcomers):
        _construct(day, newcomers)
    _note_best(day)
    for _ in range(iterations):
        _steer(day)
        if _iterate(day):
            _note_best(day)
    for vehicle in range(len(day.vehicles)):
        if day.totals[vehicle].trips and not day.vehicles[vehicle].flies:
            skip_first_wait(day, vehicle)


@subroutine
def _take_stock(day: Day) -> None:
    """Work every sum out anew."""
    ledger = day.ledger[0]
    ledger.missed, ledger.penalties = 0, 0.0
    for customer in day.customers:
        if day.nodes[customer].trip == OUT and day.penalty[customer] == math.inf:
            ledger.missed += 1
        elif day.nodes[customer].trip == OUT:
            ledger.penalties += day.penalty[customer]
    for vehicle in range(len(day.vehicles)):
        recount(day, vehicle)
    retime_changed(day)
    settle(day, True)
    reappraise(day)


@subroutine
def _mend(day: Day) -> None:
    """Take customers, at random, off the vehicles that pass a limit, until none does."""
    ledger, customers = day.ledger[0], day.customers
    while ledger.late or ledger.overloaded:
        first, found = below(day.random, len(customers)), False
        for step in range(len(customers)):
            customer = customers[(first + step) % len(customers)]
            if day.nodes[customer].trip != OUT:
                found = day.totals[vehicle_of(day, customer)].fault > 0
                if found:
                    take_out(day, customer)
                    break
        release_empty_trips(day)
        retime_changed(day)
        settle(day, True)
        if not found:
            return


@subroutine
def _construct(day: Day, newcomers: Ints) -> None:
    """Serve those who are still out and for whom there is a place, whatever their penalties."""
    aim = day.aim[0]
    for customer in newcomers:
        if day.nodes[customer].trip == OUT and day.penalty[customer] > 0:
            serve(day, customer, aim.per_fault / 2, wide(OUT), wide(OUT))
            settle(day, True)
            if aim.hurries and makespan_of(day) > aim.target:
                aim_at(day, makespan_of(day))
                reappraise(day)
    _take_stock(day)


@subroutine
def _steer(day: Day) -> None:
    aim, progress, ledger = day.aim[0], day.progress[0], day.ledger[0]
    progress.iterations += 1
    progress.in_time += not ledger.late
    progress.in_load += not ledger.overloaded
    if progress.iterations % STEERING_PERIOD == 0:
        if aim.hurries:
            steer_weights(day)
        if not aim.strict:
            steer_prices(day, STEERING_PERIOD)
        if aim.hurries or not aim.strict:
            reappraise(day)
        progress.in_time = progress.in_load = 0


@subroutine
def _note_best(day: Day) -> None:
    """Keep the plan if it is the best so far. The target follows the lowest makespan met."""
    aim, progress, ledger = day.aim[0], day.progress[0], day.ledger[0]
    if ledger.late or ledger.overloaded:
        return
    figure, better = ledger.value + ledger.penalties, ledger.missed < progress.best_missed
    tied = ledger.missed == progress.best_missed
    if aim.hurries:
        figure, loss = makespan_of(day), loss_of(day, ledger.missed, ledger.penalties)
        if loss < aim.target_loss - 1 or (loss <= aim.target_loss + 1 and figure < aim.target):
            aim.target_loss = loss
            aim_at(day, figure)
            reappraise(day)
        gain = (progress.best_penalties - ledger.penalties) * aim.per_penalty
        better, tied = better or (tied and gain > 1), tied and abs(gain) <= 1
    if better or (tied and figure < progress.best_aim * BETTER):
        progress.best_missed, progress.best_penalties = ledger.missed, ledger.penalties
        progress.best_aim, progress.best_length = figure, 0
        for vehicle in range(len(day.vehicles)):
            progress.best_length = write_trips(day, vehicle, day.best, progress.best_length)


@subroutine
def _iterate(day: Day) -> bool:
    """Make one move, and say whether it is kept."""
    aim, tactics, now, kept = day.aim[0], day.tactics[0], day.ledger[0], day.ledger[1]
    luck = -math.log(1 - uniform(day.random))
    allowance = luck * tactics.temperature
    loss_allowance = luck * tactics.loss_temperature
    accepted = _rebuild(day, allowance + loss_allowance)
    if accepted:
        if aim.hurries and uniform(day.random) < tactics.balancing:
            balance_teams(day)
            retime_changed(day)
        loss = loss_of(day, now.missed - kept.missed, now.penalties - kept.penalties)
        change = now.value - kept.value + (larger(loss - loss_allowance, 0.0) if loss > 0 else loss)
        faults = now.late + now.overloaded
        if aim.strict:
            change += aim.per_fault * (faults - kept.late - kept.overloaded)
        accepted = change < allowance
        if not accepted and aim.hurries and not faults and loss < 1:
            accepted = makespan_of(day) < aim.target * BETTER
    if accepted and now.value + now.penalties < tactics.pool_below and not now.missed:
        pool_touched(day)
    settle(day, accepted)
    return accepted


@subroutine
def _rebuild(day: Day, allowance: float) -> bool:
    """Take some customers out and put them back. False once that cannot be accepted."""
    nodes, tactics, random = day.nodes, day.tactics[0], day.random
    seed, team, count = _next_seed(day), wide(OUT), wide(0)
    if nodes[seed].trip != OUT:
        team, stops = wide(day.vehicles[vehicle_of(day, seed)].team), nodes[nodes[seed].trip].stops
        draw = uniform(random) * larger(1.0, stops / CHEAP_STOPS)
        if draw < tactics.reconnecting:
            if stops > 1 and not reconnect(day, seed):
                return False
        elif draw < tactics.reconnecting + tactics.transferring:
            if not transfer(day, seed):
                return False
            if uniform(random) < BARE_TRANSFER:
                release_empty_trips(day)
                retime_changed(day)
                return True
        elif draw < tactics.reconnecting + tactics.transferring + tactics.sweeping:
            count = sweep(day, seed)
    goal = 1 + below(random, tactics.most_removed)
    distant = larger(1.0, len(day.customers) / CACHED_CUSTOMERS)
    has_absent = day.ledger[1].missed > 0 or day.ledger[1].penalties > 0
    day.progress[0].stamp += 1
    for places_left in range(2 if uniform(random) * distant < tactics.scattering else 1, 0, -1):
        share = (goal + places_left - 1) // places_left
        if share:
            before = count
            count = remove_strings(day, seed, count, count + share)
            goal -= count - before
        if has_absent:
            most = day.adjacent.shape[1] if uniform(random) < tactics.sweeping else share
            count = gather_absent(day, seed, count, max(1, most))
        seed = day.customers[below(random, len(day.customers))]
    release_empty_trips(day)
    retime_changed(day)
    if day.aim[0].strict and not day.aim[0].irregular:
        now, kept = day.ledger[0], day.ledger[1]
        if now.overloaded > kept.overloaded or now.late > kept.late:
            return False
    _order(day, count)
    return _recreate(day, count, team, allowance)


@subroutine
def _recreate(day: Day, count: int, team: int, allowance: float) -> bool:
    """Put the removed customers back in their order, where that pays."""
    aim, tactics, random = day.aim[0], day.tactics[0], day.random
    now, kept = day.ledger[0], day.ledger[1]
    # Greedy insertion seldom begins a group anywhere, as its first customer costs the most. So
    # the first few may shun their team, open a trip, or be served at a loss.
    shunning = 1 + below(random, count) if uniform(random) < tactics.shunning else 0
    daring = 1 + below(random, count) if uniform(random) < tactics.daring else 0
    favoured = below(random, len(day.teams)) if uniform(random) < tactics.opening else OUT
    # A customer nearly always adds to the value, so a move can be given up once it is too dear.
    hasty = uniform(random) < tactics.hastening
    missed, penalties = now.missed - kept.missed, now.penalties - kept.penalties
    for place in range(count):
        penalty = day.penalty[day.removed[place]]
        missed -= penalty == math.inf
        penalties -= 0.0 if penalty == math.inf else penalty
    for place in range(count):
        customer = day.removed[place]
        penalty = day.penalty[customer]
        slack = allowance - loss_of(day, missed, penalties)
        slack += kept.value - now.value if hasty else aim.per_fault
        if slack < 0 or (missed > 0 and not tactics.loss_temperature):
            return False
        bar = aim.per_missed if penalty == math.inf else penalty * aim.per_penalty
        if place < daring:
            bar = aim.per_fault * (2 if aim.irregular else 0.5)
        shunned = team if place < shunning else OUT
        if not serve(day, customer, smaller(bar, slack) if hasty else bar, shunned, favoured):
            missed += penalty == math.inf
            penalties += 0.0 if penalty == math.inf else penalty
        favoured = OUT
    return True


@subroutine
def _next_seed(day: Day) -> int:
    """Any customer; on a large day mostly one near the last, whose legs are still in the cache."""
    progress, customers, random = day.progress[0], day.customers, day.random
    first = below(random, len(customers))
    if day.ledger[0].missed and uniform(random) < SEEKING_MISSED:
        for step in range(len(customers)):
            progress.seed = customers[(first + step) % len(customers)]
            if day.nodes[progress.seed].trip == OUT and day.penalty[progress.seed] == math.inf:
                break
    elif below(random, len(customers)) < CACHED_CUSTOMERS:
        progress.seed = customers[first]
    else:
        progress.seed = day.adjacent[progress.seed, below(random, day.adjacent.shape[1])]
    return int(progress.seed)


@subroutine
def _order(day: Day, count: int) -> None:
    """Shuffle the removed customers, or sort them by one of the keys in ``day.orders``."""
    removed = day.removed
    shuffle(day.random, removed, count)
    row = below(day.random, len(day.orders))
    keys = day.orders[row]
    for place in range(1, count):
        customer, slot = removed[place], place
        while slot and keys[removed[slot - 1]] > keys[customer]:
            removed[slot] = removed[slot - 1]
            slot -= 1
        removed[slot] = customer

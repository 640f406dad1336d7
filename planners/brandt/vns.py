"""The variable neighbourhood search: Algorithms 2, 3 and 4."""

import math
from typing import NamedTuple

from planners.brandt.operators import (
    Workspace,
    alter_truck_route,
    increase_truck_customers,
    list_free_stops,
    reduce_truck_customers,
)
from planners.brandt.schedule import evaluate
from planners.kernel import below, lean_kernel, uniform
from planners.tandem.problem import Tandem
from planners.tandem.routing import FLIGHTS, LANDING, LAUNCH, Routing, copy_routing


class Tuning(NamedTuple):
    """The parameters that the kernels need; ``Matheuristic`` describes them."""

    route_neighbours: int
    alpha: float
    annealing_iterations: int
    annealing_neighbours: int
    start_temperature: float
    end_temperature: float
    beta: float
    penalty: float


@lean_kernel
def optimize_routes(
    tandem: Tandem, best: Routing, trial: Routing, work: Workspace, tuning: Tuning
) -> None:
    """Algorithm 3 (VRO), for each neighbour of the best solution, which it replaces if no worse."""
    copy_routing(best, trial)
    for _ in range(tuning.route_neighbours):
        reduce_truck_customers(tandem, trial, work)
        _repair(tandem, trial, work, icnt_next=True)
        _keep_if_no_worse(tandem, best, trial, work)
        icnt_first = uniform(work.random) <= tuning.alpha
        if icnt_first:
            increase_truck_customers(tandem, trial, work)
        else:
            alter_truck_route(tandem, trial, work)
        _repair(tandem, trial, work, icnt_next=not icnt_first)
        _keep_if_no_worse(tandem, best, trial, work)


@lean_kernel
def _repair(tandem: Tandem, trial: Routing, work: Workspace, icnt_next: bool) -> None:
    """ICNT and TRA in turn until the trial is feasible, at worst with no flight left."""
    while evaluate(tandem, trial, work.schedule)[1]:
        if icnt_next:
            increase_truck_customers(tandem, trial, work)
        else:
            alter_truck_route(tandem, trial, work)
        icnt_next = not icnt_next


@lean_kernel
def anneal_flights(
    tandem: Tandem, best: Routing, trial: Routing, work: Workspace, tuning: Tuning
) -> None:
    """Algorithm 4 (SA): move the ends of flights, with the truck's route left as it is."""
    copy_routing(best, trial)
    cost, _ = evaluate(tandem, trial, work.schedule)
    temperature = tuning.start_temperature
    for _ in range(tuning.annealing_iterations):
        if temperature < tuning.end_temperature or not trial.counts[FLIGHTS]:
            return
        for _ in range(tuning.annealing_neighbours):
            flight = below(work.random, trial.counts[FLIGHTS])
            launch, landing = trial.flights[flight, LAUNCH], trial.flights[flight, LANDING]
            _change_triplet(trial, work, flight)
            makespan, faults = evaluate(tandem, trial, work.schedule)
            new_cost = makespan + tuning.penalty * faults
            if new_cost < cost or uniform(work.random) < math.exp((cost - new_cost) / temperature):
                cost = new_cost
                _keep_if_no_worse(tandem, best, trial, work)
            else:
                trial.flights[flight, LAUNCH], trial.flights[flight, LANDING] = launch, landing
        temperature *= tuning.beta


@lean_kernel
def _change_triplet(trial: Routing, work: Workspace, flight: int) -> None:
    """Move both ends of a flight, or as likely just one, to stops that no flight uses."""
    count = list_free_stops(trial, work)
    draw = uniform(work.random)
    if count and draw < 0.75:
        trial.flights[flight, LAUNCH] = trial.stops[work.choices[below(work.random, count)]]
    if count and draw >= 0.25:
        trial.flights[flight, LANDING] = trial.stops[work.choices[below(work.random, count)]]


@lean_kernel
def _keep_if_no_worse(tandem: Tandem, best: Routing, trial: Routing, work: Workspace) -> None:
    makespan, faults = evaluate(tandem, trial, work.schedule)
    if not faults and makespan <= evaluate(tandem, best, work.schedule)[0]:
        copy_routing(trial, best)

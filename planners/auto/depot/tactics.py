"""How the search goes about each kind of day. The figures are tuned on the benchmarks."""

from dataclasses import dataclass

import numpy as np

from planners.auto.depot.goal import SMALL_DAY, Goal
from planners.auto.depot.problem import Problem

LENIENT_WITH_WINDOWS = 150
"""Customers. On larger days, pricing lateness takes more time than it gains."""


@dataclass(frozen=True)
class Heats:
    """Temperatures, in the unit that ``Stream`` works out for the goal."""

    hot: float
    warm: float
    cold: float
    shortest_cycle: int
    """Iterations per customer."""
    cycle_per_pair: float
    """Iterations for each pair of customers, if that makes a cycle longer."""
    lenient: bool
    """Whether limits may be passed at a price while the search is on its way."""


def heats_for(problem: Problem, goal: Goal) -> Heats:
    if goal.hurries:
        return Heats(5.0, 0.5, 0.1, 600, 2, lenient=False)
    count = len(problem.customers)
    lenient = count <= LENIENT_WITH_WINDOWS or not problem.traits["timed"].any()
    return Heats(0.8, 0.15, 0.025, 300, count / 25, lenient=lenient)


def set_tactics(tactics: np.void, problem: Problem, goal: Goal) -> None:
    traits, hurries = problem.traits, goal.hurries
    timed, several_teams = traits["timed"].any(), len(problem.teams) > 1
    optional = np.isfinite(goal.penalty[problem.customers]).any()
    plain_race = hurries and not timed and traits["latest"].min() >= problem.horizon
    mixed = not hurries and len(np.unique(traits["fleet"][~traits["flies"]])) > 1
    chosen = {
        "most_removed": 14 if hurries else 18,
        "enough_neighbours": 10 if plain_race else 14 if timed else 12,
        "strangers": 24,
        "shortlist": 8,
        "trip_ends": not plain_race,
        "blinking": 0.02,
        "doubting": 0.2 if len(problem.customers) <= SMALL_DAY else 0.01,
        "reconnecting": 0.1,
        "transferring": 0.0 if plain_race else 0.25 if mixed else 0.05 if several_teams else 0.01,
        "sweeping": 0.05 if mixed else 0.0 if plain_race and not optional else 0.01,
        "scattering": 0.4 if hurries else 0.1,
        "splitting": 0.3 if hurries else 0.5,
        "sparing_long": 0.0 if hurries else 0.5,
        "shunning": 0.1 if several_teams or hurries else 0.0,
        "opening": 0.0 if plain_race else 0.1 if mixed else 0.03,
        "daring": 0.3 if optional or problem.has_closed_legs else 0.05,
        "balancing": 0.7 if traits["intricate"].any() else 1.0,
        "hastening": 0.0 if hurries else 0.9,
        "sound_share": 0.3,
        "price_step": max(0.08, min(2.0, 10 / max(1, len(problem.customers)))),
    }
    for name, value in chosen.items():
        tactics[name] = value

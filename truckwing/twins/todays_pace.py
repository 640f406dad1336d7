"""What the log says of today: a day that has been slow so far is likely to stay slow."""

from scenarios.model.perturbations import Perturbations
from sim.observed import Log, Observation
from sim.observed.pace.factor_fitting import Ratios, factor_of_today
from sim.observed.pace.logged_durations import SOURCES, Source, durations

ALSO_MOVED_BY: dict[Source, tuple[str, ...]] = {
    "road_time": ("congestion", "closure"),
    "flight_time": ("wind",),
}
"""Perturbations whose effect a log cannot tell from that of the factor."""


def todays_perturbations(
    usual: Perturbations, observation: Observation, log: Log
) -> tuple[Perturbations, dict[str, float]]:
    """The perturbations with each factor of the day narrowed by the log, and its expected value."""
    seen, learnt = durations(observation.intent, observation.seen), {}
    for source in dict.fromkeys(SOURCES.values()):
        key = f"{source}_per_day"
        prior = getattr(usual, key)
        if prior and not set(usual.sources()).intersection(ALSO_MOVED_BY.get(source, ())):
            today = Ratios.of((each for each in seen if each.source == source), log.resolution)
            if (factor := factor_of_today(prior, getattr(usual, source), today)) is not prior:
                learnt[key] = factor
    return usual.model_copy(update=learnt), {key: each.expected for key, each in learnt.items()}

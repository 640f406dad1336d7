"""The scenario that a search is given: expected times, tighter limits, and an outlook."""

import math
from dataclasses import replace
from statistics import NormalDist
from typing import Any, NamedTuple, cast

import numpy as np

from planners.outlook import ExpectedDay, Outlook, Spread
from planners.risk.expected_travel import ExpectedRoads, expected_air, traffic_over, worst_winds
from planners.risk.sampled_days import SampledDays
from planners.risk.slack import with_slack
from scenarios.arrays import Floats
from scenarios.model.factors import Factor
from scenarios.model.fleet import Fleet
from scenarios.model.perturbations import Perturbations
from scenarios.model.scenario import Scenario
from scenarios.roads.protocol import Roads

SAMPLED_DAYS = 2000
BINDING_SHARE = 0.1
"""Flights near their limit, for each customer: a first guess at how many share the risk."""
MOST_CAUTION = 8.0
_HANDLING_KEYS = ("launch_time", "recovery_time", "swap_time", "reload_time")


class Margins(NamedTuple):
    """Standard deviations that a plan keeps in hand."""

    caution: float = 0.0
    """In each battery."""
    slack: float = 0.0
    """Before the end of each window."""
    shift_slack: float = 0.0
    """Before the end of each shift."""
    by_site: Floats | None = None
    """Added to the caution of flights to each site. Infinite where no drone is to go."""
    held_back: float = 0.0
    """Not a deviation, but a share of each battery: for a planner that reads no outlook."""

    def scaled(self, share: float) -> "Margins":
        caution, slack, shift_slack = (
            share * self.caution,
            share * self.slack,
            share * self.shift_slack,
        )
        return Margins(caution, slack, shift_slack, self.by_site, share * self.held_back)

    @classmethod
    def first_guess(cls, scenario: Scenario, risk: float) -> "Margins":
        flights = max(1.0, BINDING_SHARE * len(scenario.sites.customers))
        punctual = deviations(1 - scenario.objective.on_time)
        return cls(deviations(risk / flights), punctual / 2, punctual)


def deviations(chance: float) -> float:
    """How far into its tail a normal variable lies with this chance; never below the mean."""
    return min(-NormalDist().inv_cdf(min(max(chance, 1e-15), 0.5)), MOST_CAUTION)


def expected_day(
    scenario: Scenario,
    table: Perturbations,
    margins: Margins,
    span: tuple[float, float] | None = None,
    *,
    never_quicker: bool = False,
) -> ExpectedDay:
    """The day as it is expected between the two times of ``span``, which bound the plan's work.

    With ``never_quicker``, nothing is taken to go faster than on paper.
    """
    span = span or (0.0, rough_makespan(scenario))
    days = SampledDays(scenario, table, SAMPLED_DAYS, np.random.default_rng(0))
    floor = 1.0 if never_quicker else 0.0
    kinds = ("road", "flight", "service", "handling")
    mean = {kind: max(floor, _mean(table, f"{kind}_time")) for kind in kinds}
    spread = {kind: _spread(table, f"{kind}_time") for kind in kinds}
    traffic, swing = traffic_over(days, span)
    spread["road"] = spread["road"]._replace(per_day=math.hypot(spread["road"].per_day, swing))
    health, wear = _health(table.battery_health, margins.caution)

    by_site = np.zeros(len(scenario.sites)) if margins.by_site is None else margins.by_site
    ground = frozenset(fleet.name for fleet in scenario.settings.ground_fleets)
    sites = replace(
        scenario.sites,
        service_time=scenario.sites.service_time * mean["service"],
        served_by=tuple(
            (names or ground) & ground if added == math.inf else names
            for names, added in zip(scenario.sites.served_by, by_site, strict=True)
        ),
    )
    usable = health * (1 - margins.held_back)
    fleets = tuple(_expected_fleet(fleet, mean, usable) for fleet in scenario.settings.fleet)
    roads = ExpectedRoads(scenario, mean["road"] * max(floor, traffic), table.closure, span)
    caution = margins.caution + np.where(by_site < math.inf, by_site, 0.0)
    winds = worst_winds(table.wind, NormalDist().cdf(-margins.caution))
    is_random = any(any(each) for each in spread.values())
    day = ExpectedDay(
        settings=scenario.settings.model_copy(update={"fleet": fleets, "perturbations": None}),
        sites=sites,
        roads=cast(Roads, roads),
        air=expected_air(scenario, days, mean["flight"], floor),
        path=scenario.path,
        outlook=Outlook(
            caution=np.clip(caution, 0, MOST_CAUTION) * is_random,
            road=spread["road"],
            flight=spread["flight"],
            service=spread["service"],
            handling=spread["handling"],
            wear=wear,
            winds=winds,
            still_air=scenario.air.distances * mean["flight"] if len(winds) else winds,
            groundings=_known_groundings(scenario, table),
        ),
    )
    return with_slack(day, margins.slack, margins.shift_slack)


def rough_makespan(scenario: Scenario) -> float:
    """About how long the ground vehicles work, for want of a plan."""
    customers, vehicles = scenario.sites.customers, scenario.ground_vehicles
    if len(customers) < 2 or not vehicles:
        return 3600.0
    fleet, depot = vehicles[0].fleet, vehicles[0].depot
    times = np.nan_to_num(scenario.roads.times(fleet)[customers], posinf=0.0)
    nearest = np.partition(times, 2, axis=1)[:, 2]
    work = (nearest + scenario.service_times(fleet)[customers]).sum() / len(vehicles)
    return float(max(work + times[:, depot].max(), scenario.sites.earliest.max(), 1.0))


def _factors(table: Perturbations, source: str) -> tuple[Factor | None, Factor | None]:
    return getattr(table, source), getattr(table, f"{source}_per_day")


def _mean(table: Perturbations, source: str) -> float:
    return math.prod(factor.expected for factor in _factors(table, source) if factor)


def _spread(table: Perturbations, source: str) -> Spread:
    return Spread(*(_variation(factor) for factor in _factors(table, source)))


def _variation(factor: Factor | None) -> float:
    if factor is None or not factor.is_random:
        return 0.0
    return factor.cv or float(_sample(factor).std() / factor.expected)


def _sample(factor: Factor) -> Floats:
    return factor.draw(np.random.default_rng(0), 10 * SAMPLED_DAYS)


def _health(factor: Factor | None, caution: float) -> tuple[float, float]:
    """The expected share of a new battery, and the share of that which a worn one lacks."""
    if factor is None:
        return 1.0, 0.0
    expected = min(factor.expected, 1.0)
    worn = float(np.quantile(_sample(factor), NormalDist().cdf(-caution)))
    return expected, max(0.0, 1 - worn / expected) if caution else 0.0


def _expected_fleet(fleet: Fleet, mean: dict[str, float], health: float) -> Fleet:
    factors = {
        **dict.fromkeys(_HANDLING_KEYS, mean["handling"]),
        **dict.fromkeys(("takeoff_time", "landing_time"), mean["flight"]),
        **dict.fromkeys(("endurance", "battery"), health),
        "service_time": mean["service"],
    }
    keys: dict[str, Any] = {
        key: value * factor for key, factor in factors.items() if (value := getattr(fleet, key))
    }
    # The reserve is a share of a new battery, and a worn one has lost part of it already.
    return fleet.model_copy(update=keys | {"reserve": max(0.0, 1 - (1 - fleet.reserve) / health)})


def _known_groundings(scenario: Scenario, table: Perturbations) -> Floats:
    merged: list[list[float]] = []
    spans = []
    for grounding in table.scripted().grounding:
        assert not isinstance(grounding.at, tuple)
        assert not isinstance(grounding.duration, tuple)
        start = scenario.settings.seconds_at(grounding.at, 0.0)
        spans.append(
            (start, math.inf if grounding.duration is None else start + grounding.duration)
        )
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], end)
        elif end > 0:
            merged.append([start, end])
    return np.array(merged, float).reshape(-1, 2)

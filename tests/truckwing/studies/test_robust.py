import truckwing
from tests.builders import drone, scenario, truck

# The quickest plan sends the drone to a and back, which takes 400 s of its 410 s.
POINTS = {"depot": (0, 0), "a": (0, 400), "b": (300, 0, {"served_by": "truck"})}
FLEETS = truck(), drone(endurance=410)
QUICK = {"iterations": 200, "runs": 500, "robust": True, "workers": 1}


def test_a_risky_flight_is_given_up_and_its_cost_is_told():
    windy = {"flight_time_per_day": {"dist": "uniform", "low": 0.9, "high": 1.1}}
    result = truckwing.run(scenario(POINTS, *FLEETS, perturbations=windy), **QUICK)
    assert (result.makespan, result.plan.flights) == (1200, ())
    assert result.robust.met
    assert result.robust.risk == result.stress.statistics.empty_battery == 0
    assert 0.3 < result.robust.plain_risk < 0.45  # a factor above 1.025: 37.5% of days
    assert result.robust.plain_risk != result.robust.candidates[0].risk, "the days are fresh"


def test_a_safe_flight_is_kept():
    calm = {"flight_time_per_day": {"dist": "uniform", "low": 0.99, "high": 1.01}}
    result = truckwing.run(scenario(POINTS, *FLEETS, perturbations=calm), **QUICK)
    assert (result.makespan, result.robust.met) == (600, True)


def test_a_target_out_of_reach_is_reported_as_missed():
    points = POINTS | {"a": (0, 400, {"served_by": "drone"})}
    windy = {"flight_time_per_day": {"dist": "uniform", "low": 0.9, "high": 1.1}}
    result = truckwing.run(scenario(points, *FLEETS, perturbations=windy), **QUICK)
    assert not result.robust.met
    assert "NOT met" in str(result)

import numpy as np
import pytest

from scenarios.errors import InputError
from scenarios.model.factors import Factor
from scenarios.model.perturbations import Perturbations
from tests.builders import drone, scenario, truck


def table(**keys):
    points = {"depot": (0, 0), "a": (100, 0)}
    day = scenario(points, truck(), drone(), perturbations=keys)
    return day.settings.perturbations


@pytest.mark.parametrize("dist", ["lognormal", "gamma", "uniform", "triangular"])
@pytest.mark.parametrize("mean", [None, 1.5])
def test_a_factor_has_its_mean_and_cv(dist, mean):
    drawn = Factor(dist=dist, cv=0.3, mean=mean).draw(np.random.default_rng(0), 100_000)
    assert (drawn.mean(), drawn.std() / drawn.mean()) == pytest.approx((mean or 1, 0.3), rel=0.01)


def test_only_what_is_the_same_every_day_is_scripted():
    fixed = {"vehicle": "truck-1", "at": "40 min", "duration": "15 min"}
    mixed = table(
        road_time={"cv": 0.1},
        service_time=2,
        wind={"speed": 3},
        breakdown=[fixed, fixed | {"probability": 0.5}, fixed | {"at": [0, 60]}],
    )
    assert mixed.is_random
    assert not mixed.scripted().is_random
    assert mixed.scripted().describe() == [
        "service time of each delivery × 2",
        "truck-1 breaks down at 40 min 00 s for 15 min 00 s",
    ]


def test_what_cannot_change_a_day_is_no_source():
    assert table(road_time={"cv": 0}, flight_time=1, absent={"probability": 0}).sources() == ()


def test_a_table_survives_being_written_out():
    given = table(absent={"site": "a"}, wind={"speed": [1, 2]}, drone_failure={"probability": 1})
    assert Perturbations(**given.model_dump(exclude_unset=True)) == given


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"road_times": 2}, "did you mean 'road_time'"),
        ({"road_time": {"dist": "normal", "cv": 0.1}}, "normal"),
        ({"road_time": {"cv": -1}}, "road_time.*cv"),
        ({"road_time": 0}, "road_time"),
        ({"road_time": {"dist": "gamma"}}, "takes cv, but has nothing"),
        ({"road_time": {"dist": "uniform", "cv": 0.9}}, "makes factors negative"),
        ({"road_time": {"dist": "uniform", "low": 2, "high": 1}}, "low <= mode <= high"),
        ({"wind": {"speed": [5, 1]}}, "from low to high"),
        ({"absent": {"probability": 2}}, "probability"),
        ({"absent": {"site": "depot"}}, "no such customer"),
        ({"breakdown": {"vehicle": "truck-1"}}, "expected at or probability"),
        ({"breakdown": {"vehicle": "drone-1", "at": 5}}, "no such ground vehicle"),
        ({"grounding": {"at": "09:30"}}, "needs the scenario's start"),
        ({"closure": {"duration": 60}}, "euclidean roads have no streets"),
    ],
)
def test_a_mistake_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        table(**keys)

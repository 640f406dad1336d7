import pytest

from sim.engine import replay
from tests.builders import truck
from tests.sim.days import line, plan


@pytest.mark.parametrize(
    ("stops", "expected"),
    [
        ("depot, a *, depot, b *, depot", [("revisit", 20)]),
        ("depot, a *, b *, a, depot", [("revisit", 50)]),
        ("depot, a *, depot, b *, depot, depot", [("revisit", 20), ("revisit", 80)]),
        ("depot, a *, b *, a", [("route", 50)]),
    ],
)
def test_a_violation_has_the_time_of_its_own_visit_to_the_site(stops, expected):
    day = replay(line({"a": 10, "b": 30}, truck()), plan(f"truck-1: {stops}"))
    assert [(each.rule, each.time) for each in day.violations] == expected

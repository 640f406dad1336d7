"""Trials without a vehicle or a break."""

import pytest

from planners.auto.carried.outset import start_of_day
from planners.auto.carried.savings import Saving, latest_break, lightest_vehicle
from tests.builders import truck
from tests.sim.days import carried, line, plan

BREAK = {"duration": 200, "earliest": 300, "latest": 900}


def paid_day(distance, cost_per_hour=30):
    van = truck(count=2, fixed_cost=5, cost_per_hour=cost_per_hour, **{"break": BREAK})
    return line({"a": distance, "b": 10}, van, carried())


@pytest.mark.parametrize(
    ("distance", "cost_per_hour", "is_tried"),
    [
        (500, 30, True),  # 100 s of a day of 1,200 s would have to go
        (850, 30, False),  # 800 s of 1,900 s
        (500, 0, False),
    ],
)
def test_a_round_is_tried_without_its_break_if_that_is_near_and_paid(
    distance, cost_per_hour, is_tried
):
    one_round = plan("truck-1: depot, b *, a * z, depot")
    saving = Saving(idle=frozenset({"truck-2"}), unrested=frozenset({"truck-1"}))
    assert latest_break(paid_day(distance, cost_per_hour), one_round) == (
        saving if is_tried else None
    )


def test_a_vehicle_that_takes_no_break_is_home_before_it_falls_due():
    outset = start_of_day(paid_day(500), plan(), unrested={"truck-1"})
    first, second = (lane.vehicle for lane in outset.lanes)
    assert (first.latest, first.rest_break) == (900, None)
    assert second.rest_break.latest == 900


def test_the_vehicle_with_the_least_to_do_is_tried_at_home():
    two = plan("truck-1: depot, a * z, depot", "truck-2: depot, b *, depot")
    assert lightest_vehicle(paid_day(500), two) == Saving(idle=frozenset({"truck-2"}))

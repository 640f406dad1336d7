"""A policy of one's own, through the public functions."""

import pytest

import truckwing
from tests.builders import drone, truck
from tests.sim.days import carried, line, plan, servers
from truckwing import Clearance, Dispatcher, InputError
from truckwing.studies.stress import Days

NOISE = {"road_time": {"cv": 0.3}}
DAY = line({"a": 100, "b": 60}, truck(), carried(endurance=120), perturbations=NOISE)
MEETING = plan("truck-1: depot +f1, a * -f1, depot", "f1 drone-1: depot b a")


class HoldsOnce(Dispatcher):
    def __init__(self, seconds):
        self.seconds, self.asked = seconds, []

    def clear_launch(self, launch, day):
        self.asked.append(day.now)
        return Clearance() if self.asked[1:] else Clearance.hold(self.seconds, "a whim")


def answering(moment, answer):
    return type("Mine", (Dispatcher,), {moment: lambda *_: answer})()


def test_each_run_has_its_own_copy_here_and_on_workers():
    def stress(policy, workers=1):
        return truckwing.stress(DAY, MEETING, runs=100, policy=policy, workers=workers)

    blind, here, there = stress("blind"), stress(HoldsOnce(30)), stress(HoldsOnce(30), 2)
    assert here.statistics.makespans - blind.statistics.makespans == pytest.approx([30] * 100)
    assert (there.policy, there.makespan) == ("HoldsOnce", here.makespan)


def test_plans_are_compared_under_it():
    plans = {"meeting": MEETING, "alone": plan("truck-1: depot, b *, a *, depot")}
    never = answering("clear_launch", Clearance.cancel("no"))
    for policy, is_safe in (("blind", False), (never, True)):
        compared = truckwing.compare(DAY, plans, runs=20, policy=policy, workers=1)
        assert (compared.rows[0]["empty_battery"] == 0) == is_safe


def test_it_chooses_among_the_offers():
    class Slowest(Dispatcher):
        def hand_over(self, offers, day):
            return max(offers, key=lambda offer: offer.estimate())

    fleets = truck(), truck(name="van", speed=2), drone()
    day = line({"a": 100}, *fleets, perturbations={"grounding": {}})
    shuttle = plan("f1 drone-1: depot a depot")
    taken = [servers(truckwing.replay(day, shuttle, policy=p).replay) for p in ("blind", Slowest())]
    assert taken == [{"a": "van-1"}, {"a": "truck-1"}]


def test_a_study_does_not_resume_from_that_of_another_dispatcher():
    names = [repr(Days(5, HoldsOnce(seconds))) for seconds in (30, 30, 40)]
    assert names[0] == names[1] != names[2]


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (Dispatcher, "call the class"),
        (print, "expected blind, careful, replan, a Policy or a Dispatcher"),
        (answering("clear_launch", None), "Mine.clear_launch gave None: expected a Clearance"),
        (answering("clear_launch", Clearance.hold(1, "no")), "must let it go or cancel it"),
        (answering("landing_level", 20), "a share from 0 to 1"),
        (answering("call_off", ["f1"]), "a dict of reasons"),
        (answering("call_off", {"f9": "no"}), "only flights to come"),
        (answering("new_plan", plan("truck-1: depot, a *, depot")), "faulty plan: b is not served"),
    ],
)
def test_a_faulty_policy_is_told_what_is_wrong(policy, message):
    with pytest.raises(InputError, match=message):
        truckwing.replay(DAY, MEETING, run=0, policy=policy)

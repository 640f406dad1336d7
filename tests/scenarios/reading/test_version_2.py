"""The keys and columns of a working day, and the checks across them."""

import math
import re

import pytest

from scenarios.errors import InputError, InputWarning
from scenarios.reading.loader import vary
from tests.scenarios.files import DRONE, SITES, TRUCK, load

DAY = """id,type,x,y,earliest,latest,penalty,launch
north,depot,0,0,,,,
south,depot,0,-900,,,,
a,customer,300,400,300,1800,"€12.50",No
b,customer,-600,800,,,0,TRUE
lay-by,pad,0,500,,,,
"""
BREAK = 'break = { duration = "30 min", earliest = "11:30", latest = "1pm" }\n'
MATRIX = '[roads]\nkind = "matrix"\nfile = "legs.csv"'


def test_the_new_columns_are_read(tmp_path, recwarn):
    sites = load(tmp_path, "version = 2", DAY).sites
    assert (sites.earliest[2], sites.latest[2], sites.latest[3]) == (300, 1800, math.inf)
    assert sites.penalty[2:].tolist() == [12.5, 0, math.inf]
    assert sites.may_launch.tolist() == [True, True, False, True, True]
    assert (sites.customers.tolist(), sites.pads.tolist()) == ([2, 3], [4])
    assert not recwarn


@pytest.mark.parametrize("toml", ["", "version = 1"])
def test_version_1_ignores_them_whatever_they_hold_and_says_so(tmp_path, toml):
    with pytest.warns(InputWarning, match="'earliest', 'latest'.*version = 2") as caught:
        scenario = load(tmp_path, toml, DAY.replace("1800", "soon"))
    sites = scenario.sites
    assert len(caught) == 1
    assert not sites.earliest.any()
    assert sites.may_launch.all()
    assert {*sites.latest, *sites.penalty} == {math.inf}
    with pytest.raises(InputError, match="latest 'soon'"):
        vary(scenario, ["version=2"])


def test_version_1_keeps_its_times_beside_headings_that_version_2_knows(tmp_path):
    text = "id,type,x,y,Dwell time (min)\nd,depot,0,0,\na,,500,0,5\n"
    with pytest.warns(InputWarning, match="version = 2"):
        assert math.isnan(load(tmp_path, "", text).sites.service_time[1])
    assert load(tmp_path, "version = 2", text).sites.service_time[1] == 300


def test_a_vague_heading_counts_only_if_its_cells_look_the_part(tmp_path):
    text = "id,type,x,y,From,Deliver to,Service,Due date,Time\nd,depot,0,0\n"
    text += "a,,500,0,Acme,12 Oak Road,Express,2026-05-04,2026-05-03 17:20\n"
    with pytest.warns(InputWarning, match="'From', 'Deliver to', 'Service', 'Due date', 'Time'"):
        load(tmp_path, "version = 2", text)


def test_every_new_key_can_be_set_from_outside(tmp_path):
    fleets = TRUCK + "count = { north = 2 }\n" + BREAK + DRONE + "endurance = 900"
    changes = [
        *("fleet.truck.count.south=1", "fleet.truck.break.duration=45 min"),
        *("fleet.truck.shift_end=17:00:00", "fleet.truck.cost_per_km=0.4"),
        *("fleet.drone.reserve=15%", "objective.minimize=cost", "rules.stop_order=deliver_last"),
    ]
    toml = 'version = 2\nstart = "08:00"'
    loaded = load(tmp_path, toml, DAY, fleets=fleets, overrides=changes)
    for scenario in loaded, vary(load(tmp_path, toml, DAY, fleets=fleets), changes):
        assert [vehicle.depot for vehicle in scenario.ground_vehicles] == [0, 0, 1]
        truck = scenario.vehicles["truck-3"]
        assert (truck.rest_break, truck.latest) == ((2700, 12_600, 18_000), 32_400)
        assert (scenario.fleets["drone"].reserve, scenario.objective.minimize) == (0.15, "cost")
    assert vary(loaded, ["fleet.truck.break="]).vehicles["truck-1"].rest_break is None


@pytest.mark.parametrize(
    ("toml", "keys", "message"),
    [
        (
            "",
            'shift_end = "17:00"',
            "shift_end = '17:00': is a clock time, but the scenario has no",
        ),
        ("", "shift_start = 900\nshift_end = 600", "ends before it begins"),
        ('start = "08:00"', 'shift_end = "07:00"', "ends before the start, 08:00"),
        ('start = "08:00"', 'shift_end = "5:00"', "could be before the start or after noon"),
        ('start = "08:00"', BREAK.replace("1pm", "11:00"), "fleet.truck.break.earliest = '11:30'"),
        ("", "break = { duration = 600 }", "fleet.truck.break.latest is missing"),
        ("", 'shift_end = "teatime"', "fleet.truck.shift_end = 'teatime': is not a time"),
        ("", "count = { dept = 1 }", "count = 'dept': no depot has this id; did you mean 'depot'?"),
        ("", "count = { depot = -1 }", "fleet.truck.count.depot = -1: must be greater"),
        ("", 'count = { depot = 1 }\ndepots = ["b"]', "which depots leaves out"),
        ("", 'fixed_cost = "40 EUR"', "expected a bare number"),
        ("", "reserve = 0.1", "reserve = 0.1: applies only to drones"),
        ("", DRONE + "reserve = 15", "reserve = 15: must be less than 1"),
        ("", DRONE + BREAK, "break: applies only to ground fleets"),
        ("", DRONE + 'carrier = "truck"\nshift_end = 60', "work when their carriers do"),
        ("[objective]\nlate_cost_per_hour = 5", "", 'needs minimize = "cost"'),
        (MATRIX, "cost_per_km = 1", "cost_per_km needs distances"),
    ],
)
@pytest.mark.filterwarnings("ignore::scenarios.errors.InputWarning")
def test_keys_that_do_not_fit_are_refused(tmp_path, toml, keys, message):
    files = {"legs.csv": "time,depot,a,b\ndepot,0,60,90\na,60,0,90\nb,90,90,0\n"}
    with pytest.raises(InputError, match=re.escape(message)):
        load(tmp_path, toml, fleets=TRUCK + keys, files=files)


@pytest.mark.parametrize(
    ("toml", "sites", "keys", "message"),
    [
        ('[objective]\nminimize = "cost"', SITES, "", "no fleet has a price"),
        ('[objective]\nminimize = "cost"\nlate_cost_per_hour = 5', SITES, "", "has a latest"),
        ('start = "14:00"', SITES, BREAK, "break is never taken"),
        ('start = "08:00"', SITES, BREAK + 'shift_end = "11:45"', "before the shift ends"),
        ("", "id,type,x,y,latest\nd,depot,0,0,600\n", "shift_start = 900", "cannot work from 'd'"),
        ("", DAY.replace("500,,,", "500,,60,"), "", "a pad is always open"),
        ("", DAY.replace("-900,,,", "-900,,,5"), "", "only a customer can be left out"),
        ("", SITES, DRONE + "partial_charge = true", "there is no charge_time"),
    ],
)
def test_keys_that_can_have_no_effect_are_warned_of(tmp_path, toml, sites, keys, message):
    with pytest.warns(InputWarning, match=message):
        load(tmp_path, f"version = 2\n{toml}", sites, fleets=TRUCK + keys)

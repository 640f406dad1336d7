"""Windows, shifts and breaks as people type them. Expected times are hours from the start."""

import math
import random
import warnings
from datetime import datetime, time, timedelta

import pytest

from scenarios.errors import InputError, InputWarning
from scenarios.reading.loader import load_scenario, vary
from tests.scenarios.files import TRUCK, load, workbook

INF = math.inf
pytestmark = pytest.mark.filterwarnings("error::scenarios.errors.InputWarning")


def with_cells(folder, headings, *rows, start="08:00", keys=""):
    lines = [f"id|type|x|y|{headings}", "depot|depot|0|0"]
    lines += [f"c{number}||500|0|{row}" for number, row in enumerate(rows)]
    toml = "version = 2\n" + (f'start = "{start}"\n' if start else "") + keys
    return load(folder, toml, "\n".join(lines), fleets=TRUCK)


def hours(scenario, site=1):
    return scenario.sites.earliest[site] / 3600, scenario.sites.latest[site] / 3600


@pytest.mark.parametrize(
    "text",
    [
        *("9:00-12:00", "09:00 - 12:00", "9–12", "9am to noon", "9 a.m. \u2014 12 p.m.", "9-12pm"),
        *("0900-1200", "9.00-12.00", "9h00-12h", "klo 9-12", "9 - 12 Uhr", "between 9 and 12"),
        *("from 9:00 until 12:00", "9:00:00 AM - 12:00:00 PM", "[09:00, 12:00]", "9am-12"),
        *("2026-05-04 09:00-12:00", "2026-05-04T09:00/2026-05-04T12:00", "4.5.2026 9:00-12:00"),
        *("May 4, 2026 9:00 AM - 12:00 PM", "3600-14400", "1 h to 4 h", "60-240 min"),
        "\uff19\uff1a\uff10\uff10\uff5e\uff11\uff12\uff1a\uff10\uff10",
    ],
)
def test_nine_to_twelve_in_one_cell(tmp_path, text):
    assert hours(with_cells(tmp_path, "Time window", text)) == (1, 4)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("earliest|latest", "9:00|12:00"),
        ("TW start|TW end", "9 AM|noon"),
        ("Ready time|Due date", "3600|14400"),
        ("From|To", "09:00|12:00"),
        ("earliest (min)|latest (min)", "60|240"),
        ("Earliest (hh:mm)|Latest (hh:mm)", "900|1200"),
        ("earliest|latest", "0900|1200"),
        ("earliest|latest", "9.00|12.00"),
        ("earliest|latest", "9:00:00 am|4 h"),
        ("earliest|latest", "09:00-12:00|"),
        ("earliest|latest", "05/04/2026 09:00|05/04/2026 12:00"),
    ],
)
def test_nine_to_twelve_in_two_cells(tmp_path, headings, cells):
    assert hours(with_cells(tmp_path, headings, cells)) == (1, 4)


@pytest.mark.parametrize(
    ("start", "text", "expected"),
    [
        ("08:00", "after 2pm", (6, INF)),
        ("08:00", "14:00-", (6, INF)),
        ("08:00", "by 10:30", (0, 2.5)),
        ("08:00", "-10:30", (0, 2.5)),
        ("08:00", "before midnight", (0, 16)),
        ("08:00", "any time", (0, INF)),
        ("22:00", "00:00-24:00", (0, INF)),
        ("08:00", "7-9", (0, 1)),
        ("08:00", "1-3pm", (5, 7)),
        ("08:00", "11-1pm", (3, 5)),
        ("08:00", "9am-5", (1, 9)),
        ("08:00", "22:00-02:00", (14, 18)),
        ("08:00", "22-2", (14, 18)),
        ("08:00", "20:00-24:00", (12, 16)),
        ("08:00", "09:00-10:00+1", (1, 26)),
        ("22:00", "01:00-03:00", (3, 5)),
        ("22:00", "by 02:00", (0, 4)),
        ("20:00", "18:00-08:00", (0, 12)),
        ("01:00", "22:00-02:00", (0, 1)),
        ("22:00", "2026-05-05 01:00 to 2026-05-05 03:00", (3, 5)),
        ("2026-05-04T22:00", "05/05/2026 01:00-03:00", (3, 5)),
        ("2026-05-04T08:00", "5/4/26 9:00-12:00", (1, 4)),
        ("2026-04-05T08:00", "5/4/26 9:00-12:00", (1, 4)),
        ("2026-05-04T08:00+03:00", "2026-05-04T06:00Z/2026-05-04T04:00:00-05:00", (1, 4)),
        ("2026-03-29T01:00 Europe/Helsinki", "05:00-06:00", (3, 4)),  # Clocks go on at 03:00.
    ],
)
def test_a_window_finds_its_place_beside_the_start(tmp_path, start, text, expected):
    assert hours(with_cells(tmp_path, "window", text, start=start)) == expected


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [
        ("window", "1-3", "could be before the start or after noon"),
        ("window", "after 2", "could be before the start or after noon"),
        ("window", "9-5", "could end after noon or on the next day"),
        ("window", "12:00-09:00", "ends before it begins"),
        ("window", "9h-12h", "could be clock times or count from the start"),
        ("window", "900-1200", "could be clock times or count from the start"),
        ("window", "9-12, 14-17", "holds two windows"),
        ("window", "10:00", "is not a window"),
        ("window", "morning", "is not a"),
        ("window", "2026-09-12", "a spreadsheet makes one of a window"),
        ("earliest|latest", "9|12", "could be on the clock"),
        ("earliest|latest", "0.375|0.5", "spreadsheet's days"),
        ("earliest|latest", "46146.375|46146.5", "spreadsheet's days"),
        ("earliest|latest", "7200|3600", "ends before it begins"),
        ("earliest|latest", "-50|3600", "is negative"),
        ("earliest|latest", "9:00|12:75", "is not a time"),
        ("earliest|window", "10:00|9-12", "two different windows"),
        ("latest (days)", "100", "'days' is not a unit of time"),
    ],
)
def test_an_ambiguous_window_gets_a_message(tmp_path, headings, cells, cause):
    with pytest.raises(InputError, match=rf"sites\.csv: .*{cause}"):
        with_cells(tmp_path, headings, cells)


def test_clock_times_without_a_start_are_one_mistake(tmp_path):
    with pytest.raises(InputError, match=r"^[^\n]*row 3: window '9-12' .* has no start[^\n]*$"):
        with_cells(tmp_path, "window", *["9-12"] * 4, start=None)


def test_a_window_that_is_over_at_the_start_is_not_moved_to_the_next_day(tmp_path):
    with pytest.warns(InputWarning, match="close before the start, 08:00: 'c0'"):
        assert hours(with_cells(tmp_path, "window", "06:00-07:30")) == (0, -0.5)


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        (time(9), time(12, 30), (1, 4.5)),
        (datetime(2026, 5, 4, 9), datetime(2026, 5, 5), (1, 16)),
        (timedelta(hours=22), timedelta(hours=26), (14, 18)),
        (time(20), (1, "h:mm"), (12, 16)),
    ],
)
def test_a_workbooks_time_cells_are_clock_times(tmp_path, first, last, expected):
    rows = [["id", "type", "x", "y", "earliest", "latest"], ["d", "depot", 0, 0]]
    book = workbook([*rows, ["a", None, 500, 0, first, last]])
    assert hours(load(tmp_path, 'version = 2\nstart = "08:00"', book)) == expected


def test_a_unit_that_may_not_be_meant_for_the_windows(tmp_path):
    with pytest.warns(InputWarning, match="hours from the start"):
        assert hours(with_cells(tmp_path, "Window (h)", "9-12")) == (9, 12)
    text = "Service times in minutes\nid,type,x,y,window\nd,depot,0,0\na,,500,0,9-12"
    assert hours(load(tmp_path, 'version = 2\nstart = "08:00"', text)) == (1, 4)


def test_times_in_utc_beside_a_start_with_no_zone_are_warned_of(tmp_path):
    with pytest.warns(InputWarning, match="times in UTC are read as local"):
        assert hours(with_cells(tmp_path, "latest", "2026-05-04T10:00:00Z")) == (0, 2)


def test_any_jumble_is_refused_or_is_a_window_that_saves_to_the_same(tmp_path):
    warnings.simplefilter("ignore")  # pytest puts the filters back.
    rng, read = random.Random(0), 0
    times = ["9", "12", "0", "24", "9:30", "23:15", "01:00", "5pm", "noon", "midnight", "2 h", ""]
    bits = ["", "", "", "", "", "+1", "Z", "+03:00", "2026-05-05 ", "0001-01-01 ", ".", ",", "٣"]
    for _ in range(250):
        ends = [rng.choice(bits) + rng.choice(times) + rng.choice(bits) for _ in "ab"]
        headings, mark = rng.choice([("window", "-"), ("earliest|latest", "|")])
        start = rng.choice(["08:00", "22:00", "2026-05-04T20:00+03:00", None])
        try:
            scenario = with_cells(tmp_path, headings, mark.join(ends), start=start)
        except InputError:
            continue
        read += 1
        assert hours(load_scenario(scenario.save(tmp_path / "saved"))) == hours(scenario), ends
    assert read > 20


def test_clock_times_follow_a_change_of_the_start_and_quantities_do_not(tmp_path):
    scenario = vary(with_cells(tmp_path, "window", "9-12", "1 h to 4 h"), ["start=7am"])
    assert (hours(scenario, 1), hours(scenario, 2)) == ((2, 5), (1, 4))
    with pytest.raises(InputError, match=r"row 3 \(c0\) is a clock time"):
        vary(scenario, ["start="])


@pytest.mark.parametrize(
    ("start", "keys", "expected"),
    [
        ("08:00", 'shift_start = "9am"\nshift_end = "17:30"', (1, 9.5)),
        ("08:00", "shift_start = 09:00:00\nshift_end = 2026-05-04T17:30:00", (1, 9.5)),
        ("08:00", 'shift_start = "6.30"\nshift_end = "8 h"', (0, 8)),
        ("05:00", 'shift_start = "22:00"\nshift_end = "06:00"', (17, 25)),
        ("08:00", 'shift_end = "02:00+1"', (0, 18)),
        (None, 'shift_start = "1:30:00"\nshift_end = "unlimited"', (1.5, INF)),
    ],
)
def test_a_shift_may_be_clock_times(tmp_path, start, keys, expected):
    scenario = load(tmp_path, f'start = "{start}"' if start else "", fleets=TRUCK + keys)
    vehicle = scenario.vehicles["truck-1"]
    assert (vehicle.earliest / 3600, vehicle.latest / 3600) == expected


def test_a_vehicle_starts_when_its_depot_opens_and_is_done_before_either_closes(tmp_path):
    sites = "id,type,x,y,window\nwest,depot,0,0,9-15\neast,depot,900,0,10-18\n"
    fleets = TRUCK + 'end = "east"\nshift_end = "17:00"'
    vehicles = load(tmp_path, 'version = 2\nstart = "08:00"', sites, fleets=fleets).vehicles
    assert [(v.earliest / 3600, v.latest / 3600) for v in vehicles.values()] == [(1, 7), (2, 9)]

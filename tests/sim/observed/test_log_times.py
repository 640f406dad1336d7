"""How a log may write its times. Each column has a departure and, 5 min on, an arrival."""

import warnings

import pytest

from scenarios.errors import InputError, InputWarning
from sim.observed import read_log
from tests.logged_day import day, write_rows


def read(folder, start, times, heading="time"):
    events = "truck-1,depart,depot", "truck-1,arrive,a"
    rows = [f'"{time}",{event}' for time, event in zip(times, events, strict=True)]
    return read_log(write_rows(folder, rows, f"{heading},vehicle,event,site"), day(start=start))


def seconds(log):
    return [entry.time for entry in log.entries]


@pytest.mark.parametrize(
    ("start", "pattern"),
    [
        ("09:00", "09.0{}"),
        ("09:00", "09,0{}"),
        ("09:00", "9.0{}.00"),
        ("09:00", "9h0{}"),
        ("09:00", "090{}"),
        ("09:00", "090{}00"),
        ("09:00", "9.0{} a.m."),
        ("09:00", "31.3.2026 klo 9.0{}"),
        ("09:00", "2026-03-31 09:0{}:00 -0400"),
        ("09:00", "09:0{}:00 EDT"),
        ("09:00", "4 Mar 2026 09:0{}"),
        ("09:00", "04-Mar-26 09:0{}"),
        ("09:00", "March 4th, 2026 at 9:0{} AM"),
        ("09:00", "Tue Mar 31 09:0{}:00 2026"),
        ("09:00", "3/31/26 9:0{}"),
        ("09:00", "2026/3/4 9:0{}"),
        ("09:00", "20260331T090{}00"),
        ("2026-02-01T09:00", "01/02/2026 09:0{}"),
        ("2026-01-02T09:00", "01/02/2026 09:0{}"),
        ("09:00-04:00", "2026-03-31T13:0{}:00.000Z"),
        ("09:00-04:00", "Tue, 31 Mar 2026 13:0{}:00 GMT"),
        ("09:00-04:00", "15:0{} CEST"),
        ("09:00-04:00", "2026-03-31 16:0{} UTC+3"),
        ("09:00-04:00", "2026-03-31 16:0{} Europe/Helsinki"),
        ("09:00-04:00", "2026-03-31T16:0{}:00+03:00[Europe/Helsinki]"),
        ("09:00-04:00", "Tue Mar 31 2026 09:0{}:00 GMT-0400 (EDT)"),
        ("09:00+05:30", "09:0{} IST"),
        ("01:00+03:00", "2026-03-30T22:0{}:00Z"),
        ("09:00 Europe/Helsinki", "2026-03-28T07:0{}:00Z"),
        ("09:00 Europe/Helsinki", "2026-03-29T06:0{}:00Z"),
        (None, "0:0{}:00"),
        (None, "0 days 00:0{}:00"),
        ("00:00", "00:0{}:00"),
        ("09:00", "+0:0{}:00"),
        ("09:00", "T+{} min"),
        ("09:00", "PT{}M"),
        ("09:00", "{}m 0s"),
    ],
)
def test_a_time_with_one_reading_is_read_in_silence(tmp_path, start, pattern):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert seconds(read(tmp_path, start, [pattern.format(n) for n in (0, 5)])) == [0, 300]


@pytest.mark.parametrize(
    ("heading", "times"),
    [
        ("time", ("1774962000", "1774962300")),
        ("time (ms)", ("1774962000000", "1774962300000")),
        ("time (ms)", ("0", "300000")),
        ("time (UTC)", ("2026-03-31 13:00", "2026-03-31 13:05")),
        ("elapsed", ("0:00:00", "0:05:00")),
        ("time (min)", ("00.00", "05.00")),
    ],
)
def test_a_heading_may_say_what_the_times_are(tmp_path, heading, times):
    assert seconds(read(tmp_path, "09:00-04:00", times, heading)) == [0, 300]


@pytest.mark.parametrize(
    ("start", "times", "expected", "doubt"),
    [
        ("10:00", ("10.00", "10.05"), [0, 300], "read as clock times, but could be seconds"),
        ("10:00", ("1000", "1005"), [1000, 1005], "read as seconds, but could be clock times"),
        ("09:00", ("0:00:00", "0:05:00"), [0, 300], "time since the start"),
        ("09:00", ("2026-03-31T09:00Z", "2026-03-31T09:05Z"), [0, 300], "start has no zone"),
    ],
)
def test_a_second_reading_is_named(tmp_path, start, times, expected, doubt):
    with pytest.warns(InputWarning, match=doubt):
        log = read(tmp_path, start, times)
    assert (seconds(log), len(log.doubts)) == (expected, 1)


@pytest.mark.parametrize(
    ("start", "times"),
    [("09:00", ("5.25", "305.25")), (None, ("0005", "0305")), ("09:00", ("5", "12"))],
)
def test_seconds_stay_seconds(tmp_path, start, times):
    assert seconds(read(tmp_path, start, times)) == [float(time) for time in times]


@pytest.mark.parametrize(
    ("start", "times", "way_out"),
    [
        (None, ("09.00", "09.05"), 'add start = "08:00"'),
        ("09:00", ("9.05", "9.1"), "could be 9:10 or a decimal hour"),
        ("09:00", ("09.00", "09.75"), "not a clock time"),
        (None, ("0:00", "5:00"), "write 5:00:00 or 0:5:00"),
        ("09:00-04:00", ("09:00 IST", "09:05 IST"), "unknown or unclear; write \\+02:00"),
        ("09:00", ("2026-03-31T06:00Z", "2026-03-31T06:05Z"), 'start = "09:00\\+03:00"'),
        ("09:00", ("1774936800", "1774937100"), 'start = "09:00\\+03:00"'),
        ("09:00", ("3/4/26 9:00", "3/4/26 9:05"), "give the scenario's start a date"),
        ("09:00", ("31 Feb 2026 9:00", "31 Feb 2026 9:05"), "no such date"),
    ],
)
def test_a_time_that_cannot_be_settled_is_refused_with_the_way_out(tmp_path, start, times, way_out):
    with pytest.raises(InputError, match=way_out):
        read(tmp_path, start, times)


def test_a_column_of_dates_goes_with_the_times(tmp_path):
    rows = ["2026-03-31,09:00,truck-1,depart,depot", "2026-04-01,08:00,truck-1,arrive,a"]
    path = write_rows(tmp_path, rows, "date,time,vehicle,event,site")
    assert seconds(read_log(path, day(start="09:00"))) == [0, 23 * 3600]


def test_files_in_different_zones_share_one_clock(tmp_path):
    local = write_rows(tmp_path, ["2026-03-31T09:00+03:00,truck-1,depart,depot"])
    utc = write_rows(tmp_path, ["2026-03-31T06:05Z,truck-1,arrive,a"], name="utc.csv")
    assert seconds(read_log([local, utc], day(start="09:00"))) == [0, 300]

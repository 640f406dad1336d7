from datetime import datetime, time

import pytest

from scenarios.errors import InputError, InputWarning
from scenarios.tables import write_table
from sim.engine import replay
from sim.observed import read_log, write_log
from tests.logged_day import HEADER, PLAN, POINTS, ROWS, day, write_rows


def rows_of(log):
    return [f"{e.time:g},{e.vehicle},{e.event},{e.site}" for e in log.entries]


@pytest.mark.parametrize("name", ["log.csv", "log.xlsx"])
def test_a_run_is_written_as_the_log_worked_by_hand(tmp_path, name):
    write_log(tmp_path / name, day(), replay(day(), PLAN))
    assert sorted(rows_of(read_log(tmp_path / name, day()))) == sorted(ROWS)


def test_a_written_log_has_the_four_columns_and_no_more(tmp_path):
    write_log(tmp_path / "log.csv", day(), replay(day(), PLAN))
    assert (tmp_path / "log.csv").read_text().splitlines()[0] == HEADER


@pytest.mark.parametrize(
    ("start", "text", "seconds"),
    [
        (None, "90", 90),
        (None, "1.5 min", 90),
        ("08:00", "08:15", 900),
        ("08:00", "8:15:30.5", 930.5),
        ("08:00", "1:05 PM", 18_300),
        ("23:30", "00:10", 2400),
        ("08:00", "2026-03-31 08:15:00", 900),
        ("2026-03-31T08:00", "08:15", 900),
        ("2026-03-31T08:00", "31/03/2026 08:15", 900),
        ("2026-03-31T08:00", "3/31/2026 8:15 AM", 900),
        ("2026-02-01T08:00", "01.02.2026 08:15", 900),
        ("2026-03-31T23:30", "2026-04-01T00:10:00", 2400),
        ("2026-03-31T08:00+03:00", "2026-03-31T05:15:00Z", 900),
        ("2026-03-31T08:00+03:00", "2026-03-31T08:15:00", 900),
    ],
)
def test_times_count_from_the_start(tmp_path, start, text, seconds):
    path = write_rows(tmp_path, [f"{text},truck-1,depart,depot"])
    assert read_log(path, day(start=start)).end == seconds


@pytest.mark.parametrize(
    ("start", "text", "cause"),
    [
        (None, "08:15", "has no start"),
        (None, "-5", "before the start"),
        (None, "nan", "nan"),
        (None, "1774944900", "has no start"),
        ("08:00", "05:00", "before the start"),
        ("08:00", "25:61", "not a clock time"),
        ("08:00", "01/02/2026 08:15", "day or month first"),
        ("2026-03-31T08:00", "2026-04-02T08:15", "over a day after"),
    ],
)
def test_a_time_that_could_mislead_is_refused(tmp_path, start, text, cause):
    with pytest.raises(InputError, match=f"row 2.*{cause}"):
        read_log(write_rows(tmp_path, [f"{text},truck-1,depart,depot"]), day(start=start))


def test_a_spreadsheets_day_numbers_do_not_pass_for_seconds(tmp_path):
    rows = ["46112.3334,truck-1,depart,depot", "46112.3369,truck-1,arrive,a"]
    with pytest.raises(InputError, match="day numbers"):
        read_log(write_rows(tmp_path, rows), day(start="08:00"))


def test_a_row_just_before_the_start_is_at_the_start(tmp_path):
    with pytest.warns(InputWarning, match="row 2 .* before the start"):
        log = read_log(write_rows(tmp_path, ["07:58,truck-1,depart,depot"]), day(start="08:00"))
    assert log.end == 0


def test_a_workbook_may_hold_real_dates_and_times(tmp_path):
    from openpyxl import Workbook

    book = Workbook()
    book.active.append(HEADER.split(","))
    book.active.append([time(8, 1), "truck-1", "depart", "depot"])
    book.active.append([datetime(2026, 3, 31, 8, 6), "truck-1", "arrive", "a"])
    book.save(tmp_path / "log.xlsx")
    log = read_log(tmp_path / "log.xlsx", day(start="08:00"))
    assert [entry.time for entry in log.entries] == [60, 360]


def test_a_spreadsheet_export_reads_as_the_clean_file(tmp_path):
    text = "Monday\r\n\r\nTime (min);Vehicle;Status;Location\r\n1,5;Truck-1; Arrived ;A\r\n"
    (tmp_path / "log.csv").write_bytes(text.encode("utf-16"))
    assert rows_of(read_log(tmp_path / "log.csv", day())) == ["90,truck-1,arrive,a"]


def test_ids_stay_as_typed(tmp_path):
    scenario = day(POINTS | {"007": (1, 1), "=x": (2, 2)})
    rows = [(1, "truck-1", "arrive", "007"), (2, "truck-1", "arrive", "=x")]
    write_table(tmp_path / "log.csv", HEADER.split(","), rows)
    assert [e.site for e in read_log(tmp_path / "log.csv", scenario).entries] == ["007", "=x"]


def test_all_bad_rows_are_listed_at_once(tmp_path):
    rows = [
        "1,truk-1,depart,depot",
        "2,truck-1,arive,a",
        "3,truck-1,arrive,z",
        "4,truck-1,launch,a",
        "5,truck-1,deliver,depot",
        "6,truck-1,arrive,",
        "7,drone-1,fail,",
    ]
    with pytest.raises(InputError) as caught:
        read_log(write_rows(tmp_path, rows), day())
    title, *lines = str(caught.value).splitlines()
    causes = ["'truck-1'?", "'arrive'?", "no site 'z'", "not a drone", "a depot", "is missing"]
    assert "log.csv: 6 mistakes" in title
    for number, (line, cause) in enumerate(zip(lines, causes, strict=True), start=2):
        assert f"row {number}:" in line
        assert cause in line


def test_a_growing_log_is_read_up_to_its_last_line_end(tmp_path):
    path, text = tmp_path / "log.csv", "\n".join([HEADER, *ROWS[:3]]) + "\n"
    for cut in range(len(HEADER) + 1, len(text) + 1):
        path.write_text(text[:cut])
        assert rows_of(read_log(path, day(), growing=True)) == ROWS[: text[:cut].count("\n") - 1]


def test_one_stray_battery_does_not_turn_shares_into_percentages(tmp_path):
    rows = [f"{time},drone-1,position,,{charge}" for time, charge in enumerate((0.9, 1.02, 0.8))]
    path = write_rows(tmp_path, rows, "time,vehicle,event,site,battery")
    with pytest.warns(InputWarning):
        assert [row.battery for row in read_log(path, day()).entries] == [0.9, 0.8]

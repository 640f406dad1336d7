from types import SimpleNamespace

import pytest

import truckwing
from scenarios.errors import InputWarning
from tests.command_line import SITES, write_triangle
from tests.logged_day import HEADER, MAKESPAN, PLAN, ROWS, day
from truckwing.twins import following


@pytest.fixture
def between_looks(monkeypatch):
    """Each wait of ``follow`` does the next of the things in this list instead."""
    things = []
    clock = SimpleNamespace(sleep=lambda _: things.pop(0)(), monotonic=lambda: 0)
    monkeypatch.setattr(following, "time", clock)
    return things


def appending(path, text):
    def append():
        with path.open("a") as stream:
            stream.write(text)

    return append


def test_it_follows_a_log_that_is_written_a_few_letters_at_a_time(tmp_path, between_looks):
    path, text = tmp_path / "log.csv", "\n".join(ROWS) + "\n"
    path.write_text(HEADER + "\n")
    between_looks += [appending(path, text[at : at + 7]) for at in range(0, len(text), 7)]
    results = list(truckwing.follow(day(), PLAN, path))
    assert [result.now for result in results] == [0, *(int(row.split(",")[0]) for row in ROWS)]
    assert {result.makespan["mean"] for result in results} == {MAKESPAN}
    assert [result.finished for result in results] == [False] * len(ROWS) + [True]


def test_it_waits_for_a_log_to_appear_and_for_a_mistake_to_be_mended(tmp_path, between_looks):
    path = tmp_path / "log.csv"
    versions = [*ROWS[:6], "330,truck-1,deliver,a"], ["5,lorry,depart,depot"], ROWS
    between_looks += [
        lambda rows=rows: path.write_text("\n".join([HEADER, *rows, ""])) for rows in versions
    ]
    with pytest.warns(InputWarning) as warned:
        (result,) = truckwing.follow(day(), PLAN, path)
    assert result.finished
    for warning, cause in zip(warned, ["no such file", "twice", "'lorry'"], strict=True):
        assert cause in str(warning.message)


def test_it_sees_an_order_that_is_added_to_the_sites(tmp_path, between_looks):
    scenario, plan = write_triangle(tmp_path)
    (tmp_path / "log.csv").write_text(f"{HEADER}\n0,drone-1,launch,depot\n")
    between_looks.append(lambda: (tmp_path / "sites.csv").write_text(SITES + "z,customer,9,9,\n"))
    results = truckwing.follow(scenario, plan, tmp_path / "log.csv")
    assert next(results).feasible
    assert [each.message for each in next(results).violations] == ["z is not served"]

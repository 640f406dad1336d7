import json
from dataclasses import replace

import pytest

from scenarios.errors import InputError
from sim.plan_file import plan_document, read_plan, write_plan
from tests.builders import truck
from tests.sim.days import carried, line, plan

SCENARIO = line({"007": 100, "Töölö": 60}, truck(), carried())
PLAN = plan("truck-1: depot +f1@2.5, 007 * -f1, depot", "f1 drone-1: depot Töölö 007")
TEXT = json.dumps(plan_document(PLAN), indent=1, ensure_ascii=False)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "plan.json"


def test_a_plan_reads_back_with_its_provenance(path):
    write_plan(replace(PLAN, provenance={"planner": "auto", "seed": 3}), path)
    read = read_plan(path, SCENARIO)
    assert (read, read.provenance) == (PLAN, {"planner": "auto", "seed": 3})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_plan_reads_as_windows_saves_it(path, encoding, line_end):
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_plan(path, SCENARIO) == PLAN


@pytest.mark.parametrize(
    ("lines", "version"),
    [
        (["truck-1: depot, 007 *@5, depot"], 1),
        (["truck-1@30: depot, 007 *, depot"], 2),
        (["truck-1: depot, 007 * z, depot"], 2),
        (["f1 drone-1@0: depot 007 depot"], 2),
    ],
)
def test_a_plan_is_written_in_the_oldest_version_that_holds_it(path, lines, version):
    write_plan(plan(*lines), path)
    assert (read_plan(path), json.loads(path.read_bytes())["version"]) == (plan(*lines), version)


def test_not_before_may_have_a_unit(path):
    path.write_text(TEXT.replace("2.5", '"2 min"'), encoding="utf-8")
    assert read_plan(path).routes[0].stops[0].actions[0].not_before == 120


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (TEXT, "", []),
        (TEXT, "[1, 2]", []),
        (TEXT, TEXT[:100], ["line"]),
        ('"truckwing-plan"', '"route-list"', ["format", "route-list"]),
        ('"version": 1', '"version": 3', ["version", "newer"]),
        ('"deliver"', '"drop"', ["routes[0].stops[1].actions[0].type", "drop"]),
        ('"serves"', '"serve"', ["flights[0]", "serve", "did you mean 'serves'"]),
        ('"at": "007"', '"at": "7"', ["routes[0].stops[1].at = '7'", "no such site"]),
        ('"id": "f1"', '"id": "f2"', ["actions[0].flight = 'f1'", "no such flight"]),
        ('"drone-1"', '"truck-1"', ["flights[0].drone = 'truck-1'", "no such drone"]),
        ('"launch"', '"deliver"', ["routes[0].stops[0].actions[0]", "takes no flight"]),
        ('"deliver"', '"launch"', ["needs a flight"]),
        ("2.5", "-1", ["not_before", "-1"]),
        ("2.5", "NaN", ["not_before"]),
        ("2.5", '"soon"', ["not_before", "soon"]),
        (
            '"routes": [',
            '"routes": [{"vehicle": "truck-1", "stops": []},',
            ["routes[0] has the same"],
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_malformed_plan_is_refused_with_the_file_the_key_and_the_value(path, old, new, words):
    path.write_text(TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError) as error:
        read_plan(path, SCENARIO)
    assert [word for word in (str(path), *words) if word not in str(error.value)] == []

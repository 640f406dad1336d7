import json
import tomllib
from pathlib import Path

import jsonschema
import pytest

from scenarios.bundled_examples import FOLDER, examples
from scenarios.model.schema import scenario_schema
from sim.plan_file import plan_schema
from tests.command_line import PLAN

SCHEMAS = Path(__file__).parents[2] / "docs" / "schemas"


def published(name):
    return json.loads((SCHEMAS / f"{name}.schema.json").read_text(encoding="utf-8"))


def faults(document, name):
    return [
        e.message for e in jsonschema.Draft202012Validator(published(name)).iter_errors(document)
    ]


@pytest.mark.parametrize(("name", "make"), [("scenario", scenario_schema), ("plan", plan_schema)])
def test_the_published_schema_is_current(tmp_path, name, make):
    fresh = tmp_path / f"{name}.schema.json"
    fresh.write_text(json.dumps(make(), indent=2) + "\n")
    jsonschema.Draft202012Validator.check_schema(make())
    assert published(name) == json.loads(fresh.read_text()), f"copy {fresh} to {SCHEMAS}"


@pytest.mark.parametrize("example", examples().values(), ids=lambda example: example.name)
def test_the_schema_takes_each_example_but_not_an_unknown_key(example):
    document = tomllib.loads(example.path.read_text(encoding="utf-8"))
    assert not faults(document, "scenario")
    document["fleet"][0]["colour"] = "red"
    assert faults(document, "scenario")


def test_the_schema_takes_plans_but_not_one_with_a_bad_route():
    for plan in PLAN, *(json.loads(path.read_bytes()) for path in FOLDER.glob("*/plan.json")):
        assert not faults(plan, "plan")
    assert faults(PLAN | {"routes": [{"vehicle": "truck-1", "stops": "depot"}]}, "plan")


def test_the_schemas_take_the_files_of_version_2():
    folder = Path(__file__).parents[1] / "compatibility" / "version2"
    assert not faults(json.loads((folder / "plan.json").read_bytes()), "plan")
    for name in "day.toml", "matrix.toml":
        assert not faults(tomllib.loads((folder / name).read_text(encoding="utf-8")), "scenario")

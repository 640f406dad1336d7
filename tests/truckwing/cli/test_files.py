import pytest

from scenarios.bundled_examples import examples
from tests.command_line import answer, invoke

PAPERS = {
    "pdstsp": {"two-step", "hybrid", "branch-and-cut"},
    "pdsmtsp": {"hybrid", "branch-and-cut"},
    "mixed-fleet": {"mixed-fleet", "ant-colony"},
    "tdtl": {"iterated-greedy", "tdtl-milp"},
    "fdtsp": {"matheuristic", "fdtsp-milp"},
    "mtspd": {"gvns", "mtspd-milp"},
}


def test_each_example_is_listed_with_a_description():
    listed = {entry["name"]: entry["description"] for entry in answer("examples")["examples"]}
    assert {"helsinki", "tspd", "mfstsp", "more-or-faster", *PAPERS} <= listed.keys()
    assert all(len(description) > 20 for description in listed.values())


@pytest.mark.parametrize("example", examples())
def test_auto_flies_drones_in_each_example(example):
    summary = answer("plan", example, "--iterations", 1000)
    assert summary["feasible"]
    assert summary["flights"] > 0


@pytest.mark.parametrize("example", PAPERS)
def test_a_papers_example_fits_its_planners(example):
    fitting = {
        each["name"] for each in answer("planners", example)["planners"] if not each["refusal"]
    }
    assert fitting >= PAPERS[example] | {"auto"}
    assert len(fitting) < len(answer("planners")["planners"])


def test_import_says_what_it_assumed_and_its_plan_replays(folder):
    (folder / "line.txt").write_text("/* paces */ 1.0 0.5\n3\n0 0 depot\n0 40 a\n30 0 b\n")
    (folder / "best.txt").write_text("2\n0 2 1 0\n2 0 -1 0\n")
    text = invoke("import", "line.txt", "best.txt", "--out", "made").stdout
    assert "speed 2" in text
    assert "revisit true" in text
    # The drone's 90 units take 45, and the truck then drives 30 home.
    assert answer("replay", "made/scenario.toml", "made/plan.json", "--no-plots")["makespan"] == 75


def test_generate_takes_units(folder):
    made = answer("generate", "rural", "--customers", 7, "--drone-speed", "72 km/h", "--out", "g")
    assert (made["customers"], made["fleets"][1]["speed"]) == (7, pytest.approx(20))
    assert (folder / made["scenario"]).exists()

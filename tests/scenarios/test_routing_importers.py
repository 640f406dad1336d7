import csv

import pytest

import truckwing
from scenarios.errors import InputError
from scenarios.literature.importers import read_instance
from sim.accounts import accounts_of
from sim.engine import replay
from sim.plan_file import plan_from_document

SOLOMON = """S3

VEHICLE
NUMBER     CAPACITY
  2         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

 0 0 0 0 0 1000 0
 1 30 0 4 100 500 10
 2 2 3 5 0 700 20
"""
NODES = """DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 30 0
3 2 3
DEMAND_SECTION
1 0
2 4
3 5
"""
CVRP = f"CAPACITY : 10\n{NODES}"
WINDOWS = "TIME_WINDOW_SECTION\n1 0 2000\n2 500 600\n3 900 950\n"


@pytest.fixture
def imported(tmp_path):
    def read(name, text, solution=None, **options):
        (tmp_path / name).write_text(text)
        if solution:
            (tmp_path / "best.sol").write_text(solution)
        solution = solution and tmp_path / "best.sol"
        return truckwing.import_instance(tmp_path / name, solution, out=tmp_path / "out", **options)

    return read


def arcs_from_depot(instance):
    scenario = truckwing.load(instance.path)
    return scenario.roads.times(scenario.settings.fleet[0])[0].tolist()


@pytest.mark.parametrize("name", ["s.txt", "S.TXT", "s.vrp", "s"])
def test_solomon_is_told_from_its_headings(imported, name):
    instance = imported(name, SOLOMON)
    scenario = truckwing.load(instance.path)
    sites, truck = scenario.sites, scenario.fleets["truck"]
    assert (truck.count, truck.capacity, truck.may_reload) == (2, 10, False)
    assert (sites.earliest.tolist(), sites.latest.tolist()) == ([0, 100, 0], [1000, 500, 700])
    assert (sites.parcels[1:].tolist(), sites.service_time[1:].tolist()) == ([4, 5], [10, 20])
    assert arcs_from_depot(instance) == [0, 30, 3.6]


def test_vrplib_gives_vehicles_service_and_windows(imported):
    scenario = imported("v.vrp", f"VEHICLES: 2\nSERVICE_TIME: 90\n{CVRP}{WINDOWS}").scenario
    assert (scenario.fleets["truck"].count, scenario.fleets["truck"].service_time) == (2, 90)
    assert scenario.sites.latest.tolist() == [2000, 600, 950]
    assert scenario.objective.minimize == "cost"


@pytest.mark.parametrize(
    ("head", "options", "arc"),
    [
        ("TYPE: CVRP", {"minimize": "cost"}, 4),
        ("TYPE: VRPTW\nSERVICE_TIME: 1", {}, 3.6),
        ("TYPE: MDVRPTW\nSERVICE_TIME: 1", {}, 3.606),
        ("TYPE: HFVRP\nSERVICE_TIME: 1", {}, 13**0.5),
        ("TYPE: CVRP", {"rounding": "none"}, 13**0.5),
    ],
)
def test_each_set_rounds_its_own_way(imported, head, options, arc):
    assert arcs_from_depot(imported("v.vrp", f"{head}\n{CVRP}", **options))[2] == arc


def test_a_plain_file_keeps_the_makespan_unless_it_comes_with_a_solution(imported):
    plain = imported("v.vrp", CVRP).scenario
    assert (plain.objective.minimize, plain.fleets["truck"].may_reload) == ("makespan", True)
    solved = imported("v.vrp", CVRP, "Route #1: 1\nRoute #2: 2\nCost 68\n").scenario
    assert (solved.objective.minimize, solved.fleets["truck"].may_reload) == ("cost", False)


def test_vehicles_that_differ_become_fleets_at_their_depots(imported):
    text = (
        f"{NODES}DEPOT_SECTION\n1\n3\nCAPACITY_SECTION\n1 5\n2 9\n3 5\n"
        "VEHICLES_DEPOT_SECTION\n1 3\n2 1\n3 1\nVEHICLES_FIXED_COST_SECTION\n1 7\n2 8\n3 7\n"
        "VEHICLES_ALLOWED_CLIENTS_SECTION\n2\n"
    )
    instance = imported("v.vrp", text, "Route #1: 1\nRoute #2:\nRoute #3:\n")
    vehicles = instance.scenario.vehicles
    assert {n: (v.depot, v.fleet.capacity, v.fleet.fixed_cost) for n, v in vehicles.items()} == {
        "truck1-1": (0, 5, 7),
        "truck1-2": (2, 5, 7),
        "truck2-1": (0, 9, 8),
    }
    assert instance.scenario.sites.served_by[1] == {"truck1"}
    assert '"truck1-2"' in instance.plan_path.read_text()
    assert "Not imported: the row of depot 3 in DEMAND_SECTION." in instance.notes


def test_a_prize_is_a_penalty_and_a_distance_limits_the_duration(imported):
    scenario = imported("v.vrp", f"DISTANCE: 99\n{CVRP}PRIZE_SECTION\n1 0\n2 0\n3 12\n").scenario
    assert scenario.sites.penalty[1:].tolist() == [float("inf"), 12]
    assert scenario.fleets["truck"].max_duration == 99


@pytest.mark.parametrize(
    ("extra", "options", "named"),
    [
        ("RELEASE_TIME_SECTION\n1 0\n2 5\n3 5\n", {}, "RELEASE_TIME_SECTION"),
        (f"DISTANCE: 70\n{WINDOWS}", {}, "DISTANCE"),
        ("4 1\n", {}, "the end of DEMAND_SECTION"),
        ("TYPE: OVRP\n", {}, "OVRP"),
        (WINDOWS, {"format": "vrplib-pdsmtsp"}, "TIME_WINDOW_SECTION"),
        (WINDOWS, {"format": "tsplib"}, "TIME_WINDOW_SECTION"),
    ],
)
def test_what_is_not_imported_is_named(imported, extra, options, named):
    notes = imported("v.vrp", CVRP + extra, **options).notes
    assert any(note.startswith("Not imported") and named in note for note in notes)


def test_sacramento_is_in_miles_round_an_unlisted_depot(imported):
    text = "Customers 2\nCoordinate X\t Coordinate Y \tDemand\n35 0 1.5\n0 -1 64\n"
    instance = imported("2.5.1.txt", text)
    scenario = instance.scenario
    assert arcs_from_depot(instance)[1] == pytest.approx(3600)
    assert scenario.may_serve(scenario.fleets["drone"]).tolist() == [False, True, False]
    assert scenario.fleets["truck"].cost_per_km * 1.609344 == pytest.approx(0.127351)


@pytest.mark.parametrize(
    ("name", "text", "solution", "said"),
    [
        ("a.txt", "my points\n1 2\n", None, "taken for the agatz format.*--format"),
        ("a.dat", "my points\n", None, "cannot be told.*--format"),
        ("s.txt", SOLOMON + "3 1 1\n", None, "line 13: expected 7 numbers"),
        ("s.txt", SOLOMON, "Route #1: 1 3\n", "line 1: expected a node.*'3'"),
        ("s.txt", SOLOMON, "Cost 3\n", "has no line such as 'Route"),
        ("v.vrp", f"VEHICLES: 1\n{CVRP}", "Route #1: 1\nRoute #2: 2\n", "vehicles are 1 to 1"),
        ("v.sol", "Route #1: 1\n", None, "is a solution"),
    ],
)
def test_a_file_that_cannot_be_read_is_named_with_the_cause(imported, name, text, solution, said):
    with pytest.raises(InputError, match=f"(?s){said}"):
        imported(name, text, solution)


def test_a_route_starts_late_to_keep_its_duration(imported):
    text = f"VEHICLES_MAX_DURATION: 400\n{CVRP}{WINDOWS}"
    instance = imported("v.vrp", text, "Route #1: 1 2\n")
    # Leaving at 570, it is at the first customer as its window shuts, and home at 903.6.
    assert '"start": 570' in instance.plan_path.read_text()
    assert truckwing.replay(instance.path, instance.plan_path).feasible


@pytest.mark.parametrize(
    "name",
    [
        *("solomon/RC201.txt", "homberger/R1_10_2.vrp", "uchoa/X-n101-k25.vrp"),
        *("vidal/PR11A.vrp", "prizes/C2_10_4.vrp", "pessoa/X115-HVRP.vrp"),
    ],
)
def test_a_published_solution_replays_at_its_published_cost(data, name):
    path = data / name
    with (path.parent / "published.csv").open() as table:
        [best] = [
            row["best_known"] for row in csv.DictReader(table) if row["instance"] == path.stem
        ]
    draft = read_instance(None, path, solution=path.with_suffix(".sol"))
    scenario = draft.build()
    day = replay(scenario, plan_from_document(draft.plan, scenario))
    assert day.violations == []
    assert accounts_of(scenario, day).cost == pytest.approx(float(best), abs=0.005)

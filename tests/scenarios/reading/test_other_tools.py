"""Tables as routers, GIS programs, pandas and spreadsheets save them."""

import json
import math
import unicodedata

import pytest

from scenarios.errors import InputError, InputWarning
from tests.scenarios.files import TRUCK, load, road_times, workbook
from tests.scenarios.reading.test_matrix_table import PAIRS, TIMES, with_matrix

ROWS = PAIRS.partition("\n")[2]
BY_NUMBER = ROWS.replace("depot", "0").replace("a", "1").replace("b", "2")
NUMBERED = "id,type\n0,depot\n1,\n2,\n"
HEADER = ["id", "type", "x", "y", "weight"]


@pytest.mark.parametrize(
    ("text", "keys", "seconds"),
    [
        ("from_location_id,to_location_id,time_min\n" + ROWS, "", 60),
        ("OriginID,DestinationID,Total_TravelTime\n" + ROWS, 'unit = "min"', 60),
        ("FROM_ID,TO_ID,DURATION_H\n" + ROWS, "", 3600),
        ("Von,Nach,Dauer\n" + ROWS, 'columns = { from = "Von", to = "Nach", time = "Dauer" }', 1),
        ("src,dst,total_cost\n" + ROWS, 'unit = "s"', 1),
        ("from_index,to_index,seconds\n" + BY_NUMBER, "in_order = true", 1),
        ("0,1,2\n3,0,4\n5,6,0\n", "in_order = true", 1),
        (",0,1,2\n0,0,1,2\n1,3,0,4\n2,5,6,0\n", "in_order = true", 1),
        ('"","X1","X2","X3"\n1,0,1,2\n2,3,0,4\n3,5,6,0\n', "in_order = true", 1),
    ],
)
def test_a_matrix_is_read_under_other_headings(tmp_path, recwarn, text, keys, seconds):
    assert (road_times(with_matrix(tmp_path, text, keys)) == seconds * TIMES).all()
    assert not recwarn


def test_the_times_to_a_stranger_are_not_taken_for_the_ids_down_the_side(tmp_path):
    text = ",9,0,1,2\n0,2,0,1,2\n1,0,3,0,4\n2,1,5,6,0\n9,0,2,0,1\n"
    with pytest.warns(InputWarning, match="left out: '9'"):
        assert (road_times(with_matrix(tmp_path, text, sites=NUMBERED)) == TIMES).all()


def test_qgis_gives_distances(tmp_path):
    scenario = with_matrix(tmp_path, "InputID,TargetID,Distance\n" + ROWS, fleets=TRUCK)
    assert (road_times(scenario) == TIMES / 10).all()


@pytest.mark.parametrize(
    "text",
    [
        ",,0\n" + BY_NUMBER,
        ",i,j,t\n" + "".join(f"{n},{row}\n" for n, row in enumerate(BY_NUMBER.split())),
        "i,j,t\n" + BY_NUMBER.replace(",", ".0,"),
    ],
)
def test_under_headings_that_say_nothing_the_columns_of_ids_are_the_ends(tmp_path, text):
    with pytest.warns(InputWarning) as caught:
        assert (road_times(with_matrix(tmp_path, text, sites=NUMBERED)) == TIMES).all()
    assert "legs are taken to go from column" in str(caught[0].message)


def test_the_heading_and_not_the_order_gives_the_direction(tmp_path):
    assert (road_times(with_matrix(tmp_path, "TargetID,InputID,time\n" + ROWS)) == TIMES.T).all()


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        ("from_index,to_index,time\n" + BY_NUMBER, "", "row 1 has 'from_index'.*in_order = true"),
        ("from,to,entry_cost,total_cost\n" + ROWS, "", "has no column 'time'.*columns = "),
        ("from,to,car time,bike time\n" + ROWS, "", "could each be the time"),
        ("0,1,2,3\n1,0,2,3\n1,2,0,3\n1,2,3,0\n", "in_order = true", "."),
        (ROWS, "", "expected the columns from, to and time"),
    ],
)
def test_a_matrix_that_cannot_be_told_gives_one_message(tmp_path, text, keys, cause):
    with pytest.raises(InputError, match=cause) as raised:
        with_matrix(tmp_path, text, keys)
    assert "\n" not in str(raised.value)


def test_a_routers_reply_follows_the_order_of_the_sites(tmp_path):
    reply = {
        "durations": [[0, 60, 120], [180, 0, None], [300, 360, 0]],
        "distances": [[0, 1, 2], [3, 0, None], [5, 6, 0]],
        "metadata": {"query": {"units": "km"}},
    }
    toml, fleet = '[roads]\nkind = "matrix"\nfile = "r.json"', TRUCK.replace("speed = 10", "")
    with pytest.warns(InputWarning, match="follow the order of the sites"):
        scenario = load(tmp_path, toml, NUMBERED, fleets=fleet, files={"r.json": json.dumps(reply)})
    assert road_times(scenario)[1].tolist() == [180, 0, math.inf]
    assert scenario.roads.distance(scenario.fleets["truck"], 2, 1) == 6000


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("WKT", "POINT (24.94 60.17)"),
        ("geom", "SRID=4326;Point Z(24.94 60.17 3)"),
        ("Location", "60.17, 24.94"),
        ("Sijainti", "(60.17, 24.94)"),
        ("lon/lat", "[24.94, 60.17]"),
        ("GPS", "60°10'12\u2033N 24°56'24\u2033E"),
        ("lat, lon", "60,170; 24,940"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*is read as latitude, then longitude")
def test_a_point_may_stand_in_one_column(tmp_path, heading, cell):
    sites = load(tmp_path, "", f"id|type|{heading}\nd|depot|{cell}\n").sites
    assert sites.latlon[0] == pytest.approx([60.17, 24.94])


def test_a_point_that_is_not_in_degrees_is_in_metres(tmp_path):
    sites = load(tmp_path, "", "id,type,WKT\nd,depot,POINT (385000 6672000)\n").sites
    assert (sites.latlon, sites.xy.tolist()) == (None, [[385_000, 6_672_000]])


@pytest.mark.parametrize(
    ("heading", "no", "yes"), [("is_depot", "False", "True"), ("Depot?", "", "x"), ("IsHub", 0, 1)]
)
def test_a_flag_marks_the_depot_unless_the_scenario_names_one(tmp_path, heading, no, yes):
    text = f"name,x,y,{heading}\nCafe,500,0,{no}\nYard,0,0,{yes}\n"
    assert load(tmp_path, "", text).sites.depots.tolist() == [1]
    with pytest.warns(InputWarning, match="not used"):
        assert load(tmp_path, '[sites]\ndepot = "Cafe"', text).sites.depots.tolist() == [0]


def test_a_users_own_types_are_customers_unless_they_are_like_a_depot(tmp_path):
    text = "id,type,x,y\nDC,Depot,0,0\na,Residential,500,0\nb,Warehouse,0,500\n"
    with pytest.warns(InputWarning, match="taken as customers: 'Residential', 'Warehouse'"):
        assert load(tmp_path, "", text).sites.customers.tolist() == [1, 2]
    with pytest.raises(InputError, match="type 'Depot 2' is like 'depot'"):
        load(tmp_path, "", text.replace("Residential", "Depot 2").replace("Warehouse", ""))


def test_ids_that_differ_only_in_unicode_form_are_one_id(tmp_path):
    whole, parts = "Töölö", unicodedata.normalize("NFD", "Töölö")
    sites, keys = f"id\n{parts}\na\nb\n", f'[sites]\ndepot = "{parts}"'
    scenario = with_matrix(tmp_path, PAIRS.replace("depot", whole), keys, sites)
    assert (scenario.sites.ids[0], road_times(scenario)[1, 0]) == (whole, 3)
    with pytest.raises(InputError, match="duplicate id"):
        with_matrix(tmp_path, PAIRS, keys, sites + whole)


def test_a_column_that_is_wrong_throughout_is_one_mistake(tmp_path):
    text = "id,type,x,y,Mass\nd,depot,0,0,\n" + "".join(f"{n},,500,0,heavy\n" for n in range(40))
    with pytest.raises(
        InputError, match=r"csv: 'Mass', taken for the column weight, is wrong in 40"
    ):
        load(tmp_path, "", text)
    with pytest.warns(InputWarning, match="not used: 'Mass'"):
        assert not load(tmp_path, '[sites]\ncolumns = { weight = "" }', text).sites.weight.any()


def test_hidden_rows_and_columns_are_told_of_and_rows_can_be_skipped(tmp_path, recwarn):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = True

    rows = [HEADER, ["d", "depot", 0, 0], ["later", None, 900, 0, 1], ["a", None, 500, 0, 2]]
    book = workbook(rows, hide)
    assert load(tmp_path, '[sites]\nhidden_rows = "skip"', book).sites.ids == ("d", "a")
    assert len(load(tmp_path, '[sites]\nhidden_rows = "read"', book).sites) == 3
    assert not recwarn
    with pytest.warns(InputWarning, match="1 hidden row was read, from row 3"):
        assert len(load(tmp_path, "", book).sites) == 3
    with pytest.warns(InputWarning, match="hidden columns were read: 'weight'"):
        load(
            tmp_path,
            "",
            workbook(rows, lambda sheet: sheet.column_dimensions.group("E", hidden=True)),
        )


def test_a_merged_cell_counts_in_each_of_its_rows(tmp_path):
    def merge(sheet):
        for cells in "A1:A2", "B1:B2", "C1:D1", "E4:E5":
            sheet.merge_cells(cells)

    rows = [["id", "type", "Position", None, "Load"], [None, None, "x", "y", "weight"]]
    rows += [["d", "depot", 0, 0], ["a", None, 500, 0, 2], ["b", None, 0, 500], ["c", None, 9, 9]]
    with pytest.warns(InputWarning, match="a merged cell counts in each of its rows.*'weight'"):
        assert load(tmp_path, "", workbook(rows, merge)).sites.weight.tolist() == [0, 2, 2, 0]


ON_THE_GLOBE = "id,type,lat,lon\nd,depot,60,25\na,,60.05,25\n"


def two_sites(folder, content, name="legs.csv", keys=""):
    toml = f'version = 2\n[roads]\nkind = "matrix"\nfile = "{name}"\n{keys}'
    van = '[[fleet]]\nname = "truck"\nkind = "ground"\n'
    return load(folder, toml, ON_THE_GLOBE, fleets=van, files={name: content})


@pytest.mark.parametrize("cell", ["0 days 01:05:00", "PT1H5M", "P0DT1H5M0S", "1 hour 5 mins"])
def test_a_duration_is_read_as_programs_write_it(tmp_path, cell):
    assert road_times(two_sites(tmp_path, f",d,a\nd,0,{cell}\na,{cell},0\n"))[0, 1] == 3900


def test_a_column_of_units_gives_the_unit_of_each_row(tmp_path, recwarn):
    legs = two_sites(tmp_path, "from,to,time,unit\nd,a,10,min\na,d,0.25,h\n")
    assert road_times(legs).tolist() == [[0, 600], [900, 0]]
    text = "id,type,weight,x,y,Weight UOM\nd,depot,,0,0,\na,,800,900,0,g\nb,,2,0,900,KG\n"
    assert load(tmp_path, "version = 2", text).sites.weight.tolist() == [0, 0.8, 2]
    assert not recwarn


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("To \\ From,d,a\nd,0,600\na,700,0\n", "each row is read as an origin"),
        (",d,a\nd,0,600\na,0,0\n", "5.6 km, from 'a' to 'd', takes no time"),
    ],
)
def test_a_square_that_may_be_transposed_or_half_filled_is_warned_of(tmp_path, text, warning):
    with pytest.warns(InputWarning, match=warning):
        two_sites(tmp_path, text)


def test_a_reply_with_a_record_for_each_leg_is_read(tmp_path):
    here, there = {"time": 0, "distance": 0}, {"time": 600, "distance": 6}
    valhalla = {"sources_to_targets": [[here, there], [dict.fromkeys(there), here]]}
    leg = {"status": "OK", "duration": {"value": 600}, "distance": {"value": 6000}}
    google = {"rows": [{"elements": [leg, leg]}, {"elements": [{"status": "ZERO_RESULTS"}, leg]}]}
    for reply in valhalla, google:
        scenario = two_sites(tmp_path, json.dumps(reply), "legs.json", "in_order = true")
        assert road_times(scenario).tolist() == [[0, 600], [math.inf, 0]]
        assert scenario.roads.distances(scenario.fleets["truck"])[0, 1] == 6000


@pytest.mark.parametrize(
    "point",
    ["c({}, 37.7)", "[{}, 37.7]", '{{""type"": ""Point"", ""coordinates"": [{}, 37.7]}}'],
)
def test_a_point_that_surely_has_the_longitude_first_is_read_so(tmp_path, recwarn, point):
    text = f'id,type,place\nd,depot,"{point.format(-122.4)}"\na,,"{point.format(-122.5)}"\n'
    assert load(tmp_path, "", text).sites.latlon.tolist() == [[37.7, -122.4], [37.7, -122.5]]
    assert not recwarn


def test_unix_times_are_not_taken_for_seconds_from_the_start(tmp_path):
    text = "id,type,x,y,earliest,latest\nd,depot,0,0,,\na,,900,0,1767258000,1767268800\n"
    with pytest.raises(InputError, match="look like Unix times"):
        load(tmp_path, "version = 2", text)

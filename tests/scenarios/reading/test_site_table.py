import json

import pytest

from scenarios.errors import InputError, InputWarning
from tests.scenarios.files import TRUCK, load, road_times


def test_every_bad_row_is_listed_at_once_with_its_row_and_id(tmp_path):
    text = """id,type,lat,lon,weight,parcels,served_by
depot,depot,60.17,24.94,,,
a,customer,60.18,24.95,,,

a,customer,60.16,24.93,,,
b,customer,,24.93,,,
c,customer,60.16,NaN,inf,,
d,customer,24.93,60.16,,,
e,customer,60.16,24.93,-1,1.5,dron
f,depto,0,0,,,
"""
    with pytest.raises(InputError) as raised:
        load(tmp_path, "", text)
    for line in [
        "sites.csv: 10 mistakes",
        "row 5 (a): duplicate id, also in row 3",
        "row 6 (b): lat is missing",
        "row 7 (c): lon 'NaN' is not a finite number",
        "row 7 (c): weight 'inf' is not a finite number",
        "row 8 (d): lat 24.93 and lon 60.16 look swapped",
        "row 9 (e): weight '-1' is negative",
        "row 9 (e): parcels '1.5' is not a whole number",
        "row 9 (e): served_by 'dron' names an unknown fleet, 'dron'; did you mean 'drone'?",
        "row 10 (f): type 'depto' is like 'depot'",
        "was the address not found?",
    ]:
        assert line in str(raised.value)


@pytest.mark.parametrize(
    ("toml", "text", "cause"),
    [
        ("", "id,type,lat,lon\nd,depot,-122.3,37.8\n", "look swapped: a latitude is at most 90"),
        ("", "id,type,lat,lon\nd,depot,6672000,385000\n", "not degrees; for metres"),
        ('[roads]\nkind = "grid"', "id,type,x,y\nd,depot,24.9,60.1\na,,25,60.2\n", "like degrees"),
        ("", "id,x,y\nd,0,0\n", "no site is a depot.*depot = 'd'"),
        ('[sites]\ndepot = "D"', "id,x,y\nd,0,0\n", "no site 'D'.*did you mean 'd'"),
        ("", "id,type,lat\nd,depot,60\n", "no column 'lon'"),
        ("", "id,type\nd,depot\n", "neither the columns x and y nor lat and lon"),
        ('[sites]\ncolumns = { x = "Est" }', "id,East,y\nd,0,0\n", "did you mean 'East'"),
    ],
)
def test_a_table_that_cannot_be_meant_is_refused(tmp_path, toml, text, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, toml, text)


def test_columns_can_be_mapped_and_the_rest_are_named_in_one_warning(tmp_path):
    toml = '[sites]\ndepot = 1\ncolumns = { id = "Order", x = "E", y = "N" }'
    text = "Order,Name,E,N,Type,Phone\n2,Shop,30,40,shop,555\n1,Base,0,0,office,\n"
    with pytest.warns(InputWarning, match="not used: 'Name', 'Type', 'Phone'") as caught:
        sites = load(tmp_path, toml, text).sites
    assert len(caught) == 1
    assert (sites.ids, sites.depots.tolist(), sites.xy[0].tolist()) == (("2", "1"), [1], [30, 40])


def test_optional_columns_override_the_fleet_or_are_blank(tmp_path):
    text = """id,type,x,y,parcels,service_time,served_by
depot,depot,0,0,,,
a,,100,0,2,1:30:00,
b,,100,0,,2 min,Truck
c,,0,100,,,"drone, truck"
"""
    scenario = load(tmp_path, "", text, overrides=["fleet.truck.service_time=7"])
    truck, drone = scenario.settings.fleet
    assert scenario.service_times(truck).tolist() == [0, 5400, 120, 7]
    assert scenario.may_serve(truck).tolist() == [False, True, True, True]
    assert scenario.may_serve(drone).tolist() == [False, False, False, True]
    assert road_times(scenario)[1, 2] == 0


def test_degrees_may_have_minutes_and_hemispheres(tmp_path):
    text = "id;type;lat;lon\nd;depot;33°30'S;70°45'36\"W\na;;-33,6;W 70.7\n"
    assert load(tmp_path, "", text).sites.latlon.ravel() == pytest.approx(
        [-33.5, -70.76, -33.6, -70.7]
    )


def test_no_customers_and_no_drones_are_ordinary(tmp_path):
    scenario = load(tmp_path, "", "id,type,lat,lon\nd,depot,60,25\n", fleets=TRUCK)
    assert road_times(scenario).tolist() == [[0]]


@pytest.mark.parametrize("last_row", ["Total,,400,600", "Sum:,,,"])
def test_a_row_of_totals_is_left_out_but_a_customer_called_total_is_not(tmp_path, last_row):
    text = "id,type,x,y\nd,depot,100,200\na,,300,400\n"
    with pytest.warns(InputWarning, match="row 4 holds totals"):
        assert load(tmp_path, "", text + last_row).sites.ids == ("d", "a")
    assert load(tmp_path, "", text + "Total,,50,60").sites.ids == ("d", "a", "Total")


@pytest.mark.parametrize(
    ("geometry", "cause"),
    [
        ({"type": "LineString", "coordinates": [[0, 0], [1, 1]]}, "feature 1: .*expected a Point"),
        ({"type": "Point", "coordinates": [385000, 6672000]}, "save it in WGS 84"),
    ],
)
def test_geojson_sites_must_be_points_in_degrees(tmp_path, geometry, cause):
    feature = json.dumps({"type": "Feature", "id": "d", "geometry": geometry})
    with pytest.raises(InputError, match=cause):
        load(tmp_path, '[sites]\nfile = "s.geojson"', files={"s.geojson": feature})

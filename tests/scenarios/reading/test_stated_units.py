"""A unit is taken from wherever it stands, and numbers that have none are held against others."""

import pytest

import truckwing
from scenarios.errors import InputError, InputWarning
from scenarios.literature.generators import FAMILIES, generate_instance
from scenarios.reading.loader import load_scenario
from tests.scenarios.files import TRUCK, load, road_times, workbook
from tests.scenarios.reading.test_matrix_table import PAIRS, SQUARE, TIMES, with_matrix

TOWN = "id,type,lat,lon{}\ndepot,depot,50.0,10.0\na,,50.09,10.0{}\n"
pytestmark = pytest.mark.filterwarnings("error::scenarios.errors.InputWarning")


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        (SQUARE.replace("id", "Drive time (min)"), 60),
        (SQUARE.replace("id", "From/To (min)"), 60),
        (SQUARE.replace("id", "Time matrix [minutes]"), 60),
        (SQUARE.replace("id", "time\uff08min\uff09"), 60),
        (SQUARE.replace("id", "minutes"), 60),
        (SQUARE.replace("id", "time (ms)"), 0.001),
        (SQUARE.replace("id", "From (row) / To (column)"), 1),
        (SQUARE.replace("b\n", "b\n,min,min,min\n", 1), 60),
        ("Driving times in minutes\n\n" + SQUARE, 60),
        ("".join(f",{row}\n" for row in SQUARE.replace("id", "min").split()), 60),
        (SQUARE.replace("id", "time (h:mm:ss)").replace("4", "0:00:04"), 1),
        ("Monday\nUnit: hours\n" + SQUARE, 3600),
        ("Driving times in Helsinki, zone (H)\n" + SQUARE, 1),
        ('"Travel (minutes), by van"\n' + PAIRS, 60),
        (PAIRS.replace("time\n", "time\n,,min\n"), 60),
        (PAIRS.replace("time", "DriveTimeMinutes"), 60),
    ],
)
def test_a_matrix_takes_its_unit_from_anywhere(tmp_path, text, seconds):
    assert road_times(with_matrix(tmp_path, text)) == pytest.approx(seconds * TIMES)


@pytest.mark.parametrize(
    ("text", "metres"),
    [(SQUARE.replace("id", "Road distance (km)"), 1000), ("Distances by road\n" + SQUARE, 1)],
)
def test_a_square_may_say_that_it_holds_distances(tmp_path, text, metres):
    assert (road_times(with_matrix(tmp_path, text, fleets=TRUCK)) == metres * TIMES / 10).all()


@pytest.mark.parametrize(
    "text",
    [
        SQUARE.replace("id", "Drive time (jiffies)"),
        SQUARE.replace("id", "From/To (1/10 min)"),
        SQUARE.replace("id", "Duration (h:mm)"),
        "Times in jiffies\n" + SQUARE,
        "Times in jiffies\n" + PAIRS,
    ],
)
def test_a_unit_that_is_not_known_is_refused_until_the_scenario_gives_one(tmp_path, text):
    with pytest.raises(InputError, match="is not a unit of time"):
        with_matrix(tmp_path, text)
    assert (road_times(with_matrix(tmp_path, text, 'unit = "min"')) == 60 * TIMES).all()


@pytest.mark.parametrize("text", [SQUARE.replace("id", "time"), PAIRS])
def test_a_last_word_that_may_be_a_unit_is_warned_of(tmp_path, text):
    with pytest.warns(InputWarning, match="'time_jiffies' gives no unit that is known"):
        with_matrix(tmp_path, text.replace("time", "time_jiffies"))


@pytest.mark.parametrize(
    "text",
    [
        "id,type,x,y,WeightGrams,ServiceTimeMin\nd,depot,0,0\na,,500,0,800,5",
        "Weights in g; service times in minutes\nid,type,x,y,weight,service_time\nd,depot,0,0\n"
        "a,,500,0,800,5",
        "id,type,x,y,weight,service_time\n,,m,m,[g],(min)\nd,depot,0,0\na,,500,0,800,5",
    ],
)
def test_sites_take_their_units_from_anywhere(tmp_path, text):
    sites = load(tmp_path, "", text).sites
    assert (sites.xy[1, 0], sites.weight[1], sites.service_time[1]) == (500, 0.8, 300)


@pytest.mark.parametrize(
    ("value", "shown_as"),
    [
        (800, '0" g"'),
        (800, r"#,##0\ \g;[Red]-0"),
        (800, '"g "0'),
        (800, '0.0," kg"'),
        (800, '[>=1000]0.0," kg";0" g"'),
        (0.8, '_(* #,##0.00_);_(* (#,##0.00);_(* "-"??_)'),
        (0.8, 'General" kg"'),
    ],
)
def test_a_cells_number_format_gives_its_unit(tmp_path, value, shown_as):
    header = ["id", "type", "x", "y", "weight", "parcels", "service time"]
    row = [(7, '"C"000'), None, 500, 0, (value, shown_as), (2, '0" pcs"'), (5, '0" min"')]
    sites = load(tmp_path, "", workbook([header, ["d", "depot", 0, 0], row])).sites
    assert (sites.ids[1], sites.parcels[1], sites.service_time[1]) == ("C007", 2, 300)
    assert sites.weight[1] == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("sites", "keys", "message", "mend"),
    [
        (TOWN.format(",weight", ",800"), "", "weighs 800 kg", 'sites.units.weight="kg"'),
        (TOWN.format(",service_time", ",5"), "", "takes 5 s", "sites.units.service_time=s"),
        (TOWN.format("", ""), "max_duration = 8", "means 8 s", "fleet.truck.max_duration=8 s"),
        (
            "id,type,X,Y\nd,depot,-96.8,32.78\na,,-122.4,47.6\n",
            "",
            "x and y look like degrees.*lon = 'X', lat = 'Y'",
            "sites.units={ x = 'm', y = 'm' }",
        ),
        ("id,type,x,y\nd,depot,-17.44,14.69\na,,28.05,-26.2", "", "like deg", "sites.units.x=m"),
        ("id,type,x,y\nd,depot,0,0\na,,3,4\nb,,9,0\n", "", "within 9 m", "sites.units.x=m"),
    ],
)
def test_an_unlikely_number_is_warned_of_until_its_unit_is_stated(
    tmp_path, sites, keys, message, mend
):
    with pytest.warns(InputWarning, match=message):
        load(tmp_path, "", sites, fleets=TRUCK + keys)
    load(tmp_path, "", sites, fleets=TRUCK + keys, overrides=[mend])


@pytest.mark.parametrize(
    ("headings", "outcome", "message"),
    [
        ("lat (rad),lon,a", pytest.raises(InputError), "expected degrees"),
        ("lat,lon,Penalty (per min)", pytest.raises(InputError), "late_cost_per_hour"),
        ("lat,lon,Quantity (kg)", pytest.raises(InputWarning), "a count of parcels"),
        ("x (km),y,weight", pytest.raises(InputWarning), "different units"),
    ],
)
def test_a_unit_that_does_not_suit_its_column_is_not_passed_over(
    tmp_path, headings, outcome, message
):
    with outcome as raised:
        load(tmp_path, "version = 2", f"id,type,{headings}\nd,depot,1,1,1\n")
    assert message in str(raised.value)


def test_x_and_y_that_say_they_are_degrees_are(tmp_path):
    text = "id,type,X (deg),Y (deg)\nd,depot,10,50\n"
    assert load(tmp_path, "", text).sites.latlon.tolist() == [[50, 10]]


@pytest.mark.parametrize(
    ("heading", "value", "message", "unit"),
    [
        ("time", 15, r"impossible for the sites' coordinates.* 2,402 km/h.*roads\.unit", "min"),
        ("time", 900_000, "km/h", "ms"),
        ("time", 0, "every time is 0", None),
        ("distance", 12, r"distances are impossible.*roads\.unit", "km"),
    ],
)
def test_legs_are_held_against_the_coordinates(tmp_path, heading, value, message, unit):
    text = f"from,to,{heading}\ndepot,a,{value}\na,depot,{value}\n"
    fleet = TRUCK if heading == "distance" else TRUCK.replace("speed = 10", "")
    with pytest.warns(InputWarning, match=message):
        with_matrix(tmp_path, text, sites=TOWN.format("", ""), fleets=fleet)
    if unit:
        with_matrix(tmp_path, text, f'unit = "{unit}"', TOWN.format("", ""), fleet)


def test_times_are_held_against_distances_where_there_are_no_coordinates(tmp_path):
    text = "from,to,time,distance\ndepot,a,15,9000\na,depot,16,9000\n"
    with pytest.warns(InputWarning, match=r"impossible for its distances.*roads\.units"):
        with_matrix(tmp_path, text, sites="id,type\ndepot,depot\na,\n")


def test_no_example_and_no_generated_instance_is_doubted(tmp_path):
    for example in truckwing.examples():
        load_scenario(example.path)
    for family in FAMILIES:
        load_scenario(generate_instance(family, seed=1).write(tmp_path / family))

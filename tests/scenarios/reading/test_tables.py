"""The reading layer: an ordinary file gives the same sites as a clean one."""

import csv
import io
import json
import random
import warnings

import numpy as np
import openpyxl
import pytest

from scenarios.errors import InputError, InputWarning
from scenarios.tables import read_table, write_table
from tests.scenarios.files import load

NAMES = ["007", "NA", "1e3", "null", "Töölö", "Crème brûlée", "a, b", "x;y", 'the "Oak"', "1,5"]
HEADINGS = [
    ["id", "ID", " Name ", "Site ID"],
    ["type", "TYPE", "Site type"],
    ["lat", "Latitude", "LAT (deg)"],
    ["lon", "lng", "Longitude"],
    ["weight", "Weight (kg)", "weight_kg"],
    ["service_time", "Service Time", "service time [s]"],
]
FORMULAS = ["=1+1", "+358 40", "-5", "@home", "'=quoted", '="007"', "=HYPERLINK(A1,B1)"]


def random_rows(rng):
    return [
        [
            name,
            "customer" if number else "depot",
            round(rng.uniform(-33.9, -33.8), 5),
            round(rng.uniform(151.1, 151.2), 5),
            round(rng.uniform(0, 9), 2),
            rng.randrange(30, 300),
        ]
        for number, name in enumerate(rng.sample(NAMES, rng.randint(2, len(NAMES))))
    ]


def untidy(rows, rng, mark):
    """The rows as a person might lay them out."""
    order = rng.sample(range(len(HEADINGS)), len(HEADINGS))
    lines = [[rng.choice(choices) for choices in HEADINGS]]
    for name, kind, *numbers in rows:
        lat, lon, weight, seconds = (str(n).replace(".", mark) if mark else n for n in numbers)
        weight = rng.choice([weight, f"{weight} kg", f"{round(numbers[2] * 1000)} g"])
        lines.append([name, rng.choice([kind, kind.title()]), lat, lon, weight, seconds])
    lines = [[line[column] for column in order] for line in lines]
    for _ in range(rng.randrange(3)):
        lines.insert(rng.randint(0, len(lines)), rng.choice([[], [""] * len(order)]))
    return rng.choice([[], [["Deliveries for Monday"], []]]) + lines


def as_text(lines, rng):
    delimiter, end = rng.choice(",;\t"), rng.choice(["\n", "\r\n", "\r"])
    stream = io.StringIO(newline="")
    stream.write(rng.choice(["", f"sep={delimiter}{end}"]))
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(stream, delimiter=delimiter, lineterminator=end, quoting=quoting).writerows(lines)
    text = rng.choice([stream.getvalue(), stream.getvalue().rstrip(end)])
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))


def as_workbook(*sheets):
    workbook, stream = openpyxl.Workbook(), io.BytesIO()
    for lines in sheets:
        sheet = workbook.create_sheet()
        for line in lines:
            sheet.append(line)
    workbook.save(stream)
    return stream.getvalue()


def assert_sites_are(sites, rows):
    assert list(sites.ids) == [row[0] for row in rows]
    assert sites.depots.tolist() == [0]
    found = np.column_stack([sites.latlon, sites.weight, sites.service_time])
    np.testing.assert_allclose(found, [row[2:] for row in rows], rtol=1e-12)


@pytest.mark.filterwarnings("ignore:.*was read as cp1252")
@pytest.mark.parametrize("seed", range(10))
def test_any_way_of_saving_text_gives_the_same_sites(tmp_path, seed):
    rng = random.Random(seed)
    for _ in range(20):
        rows = random_rows(rng)
        text = as_text(untidy(rows, rng, rng.choice(".,")), rng)
        assert_sites_are(load(tmp_path, "", text).sites, rows)


@pytest.mark.parametrize("seed", range(8))
def test_a_workbook_gives_the_same_sites(tmp_path, seed):
    rng = random.Random(seed)
    rows = random_rows(rng)
    book = as_workbook([["Notes"]], untidy(rows, rng, rng.choice([None, None, ","])))
    scenario = load(tmp_path, '[sites]\nfile = "day.xlsx"', files={"day.xlsx": book})
    assert_sites_are(scenario.sites, rows)


def test_geojson_points_give_the_same_sites(tmp_path):
    rows = random_rows(random.Random(0))
    features = [
        {
            "id": name,
            "geometry": {"type": "Point", "coordinates": [lon, lat, 12]},
            "properties": {"Type": kind, "weight": weight, "service_time": seconds},
        }
        for name, kind, lat, lon, weight, seconds in rows
    ]
    files = {"day.geojson": json.dumps({"type": "FeatureCollection", "features": features})}
    assert_sites_are(load(tmp_path, '[sites]\nfile = "day.geojson"', files=files).sites, rows)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("name", ["sites.csv", "legs.csv", "scenario.toml"])
def test_a_damaged_file_is_read_or_refused_and_never_crashes(tmp_path, name, seed):
    rng = random.Random(seed)
    square = "time,depot,a,b\ndepot,0,1,2.5\na,3,0,4\nb,5,6,0\n"
    pairs = "from,to,time\ndepot,a,1\ndepot,b,2.5\na,b,4\n"
    toml = '[roads]\nkind = "matrix"\nfile = "legs.csv"\nsymmetric = true'
    bits = [*b',;"\n\t.-=[]e9\0\xff', *b"depot"]
    refused = 0
    with warnings.catch_warnings(action="ignore"):
        load(tmp_path, toml, files={"legs.csv": square if seed % 2 else pairs})
        whole = {file.name: file.read_bytes() for file in tmp_path.iterdir()}
        for _ in range(40):
            data = bytearray(whole[name])
            for _ in range(rng.randint(1, 3)):
                at = rng.randrange(len(data) + 1)
                data[at : at + rng.choice([0, 1, 1, 9])] = rng.choices(bits, k=rng.randrange(3))
            try:
                scenario = load(tmp_path, files=whole | {name: data})
            except InputError as error:
                assert str(error).startswith(str(tmp_path))
                refused += 1
            else:
                assert np.isfinite(scenario.sites.xy).all()
    assert refused


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ["Hélène", "Åsa Sørensen", "Peña"]),
        ("cp1252", ["Hyvinkää", "L\u2019Île", "3 m³"]),
        ("cp1250", ["Łódź", "Kraków"]),
        ("cp1250", ["Dvořák", "Říčany"]),
        ("cp1254", ["Şişli", "Kadıköy"]),
        ("cp1257", ["Rīga", "Šiaulių gatvė"]),
        ("cp1251", ["Склад на Тверской", "Аптека", "Книжный магазин"]),
        ("cp932", ["東京の倉庫", "さくら商店", "ホテル新宿"]),
    ],
)
def test_a_code_page_is_told_from_the_names(tmp_path, page, names):
    text = "id,type,x,y\ndepot,depot,0,0\n" + "".join(f"{name},,500,500\n" for name in names)
    with pytest.warns(InputWarning, match=f"read as {page}"):
        assert load(tmp_path, "", text.encode(page)).sites.ids == ("depot", *names)


def test_a_stated_encoding_is_used_without_a_warning(tmp_path, recwarn):
    text = "id,type,x,y\nč,depot,0,0\n".encode("cp1250")
    assert load(tmp_path, '[sites]\nencoding = "cp1250"', text).sites.ids == ("č",)
    assert not recwarn


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,type,x,y\nTöölö,depot,0,0\n".encode() + b"caf\xe9,,1,1\n", "UTF-8, but line 3 is not"),
        ('id,type,x,y\nd,depot,0,0\n"a,,1,1\nb,,2,2\n', "row 3: a quote"),
        ("id,type,x,y\nd,depot,0,0\na,,1,5,2,5\n", r"row 3 \(a\): has 6 cells under 4"),
        ("id;type;x;y\nd;depot;0;0\na;;1,250;7\n", "could be 1.250 or 1250; set decimal"),
        ("id,type,x,X,y\nd,depot,0,0,0\n", "both 'x' and 'X' could be"),
        ("id,type,x,y,weight (st)\nd,depot,0,0,1\n", "'st' is not a unit of weight"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
        (b"PK\x03\x04 cut short", "cannot be read as an .xlsx"),
        ("", "is empty"),
    ],
)
def test_an_ambiguous_or_broken_table_is_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"sites.csv: .*{cause}"):
        load(tmp_path, "", text)


@pytest.mark.parametrize(
    ("cell", "keys", "metres"),
    [
        ("1,250", 'decimal = ","', 1.25),
        ("1,250", 'decimal = "."', 1250),
        ("1.234,5", "", 1234.5),
        ("1\u00a0234,5", "", 1234.5),
        ("−1,5 km", "", -1500),
        ("\uff11\uff12\uff0e\uff15", "", 12.5),
        ("2", 'units = { x = "km", y = "km" }', 2000),
    ],
)
def test_numbers_are_read_as_they_are_written_abroad(tmp_path, cell, keys, metres):
    scenario = load(tmp_path, f"[sites]\n{keys}", f"id;type;x;y\nd;depot;0;0\na;;{cell};700\n")
    assert scenario.sites.xy[1, 0] == metres


@pytest.mark.parametrize("name", ["out.csv", "out.tsv", "out.xlsx"])
def test_text_like_a_formula_stays_text_and_reads_back_unchanged(tmp_path, name):
    path = tmp_path / name
    write_table(path, ["id", "x"], [(text, -1.5) for text in FORMULAS])
    rows = list(read_table(path, {"id": (), "x": ()}))
    assert [(row["id"], row["x"]) for row in rows] == [(text, "-1.5") for text in FORMULAS]
    if name.endswith("xlsx"):
        assert {cell.data_type for cell in openpyxl.load_workbook(path).active["A"]} == {"s"}
    else:
        assert not {line.lstrip('"')[0] for line in path.read_text().splitlines()} & set("=+-@")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(ZeroDivisionError):
        write_table(path, ["x"], ([1 / number] for number in (1, 0)))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]

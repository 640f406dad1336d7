"""Scenario files for tests, written as text."""

import io

import openpyxl

from scenarios.reading.loader import load_scenario

TRUCK = '[[fleet]]\nname = "truck"\nkind = "ground"\nspeed = 10\n'
DRONE = '[[fleet]]\nname = "drone"\nkind = "drone"\nspeed = 20\n'
SITES = "id,type,x,y\ndepot,depot,0,0\na,customer,300,400\nb,customer,-600,800\n"


def write(folder, toml="", sites=SITES, *, fleets=TRUCK + DRONE, files=None):
    """The path of a scenario with these tables above its fleets. Contents are text or bytes."""
    contents = {"scenario.toml": f"{toml}\n{fleets}", "sites.csv": sites, **(files or {})}
    for name, content in contents.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / "scenario.toml"


def load(folder, *parts, overrides=(), **named):
    return load_scenario(write(folder, *parts, **named), overrides)


def sites_table(points, axes="x,y"):
    """The first of {id: point} is the depot."""
    rows = [
        f"{name},{'customer' if row else 'depot'},{float(first)!r},{float(second)!r}"
        for row, (name, (first, second)) in enumerate(points.items())
    ]
    return "\n".join([f"id,type,{axes}", *rows, ""])


def workbook(rows, change=lambda sheet: None):
    """The bytes of one sheet. A cell may be a pair of a value and its number format."""
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for number, row in enumerate(rows, start=1):
        for column, given in enumerate(row, start=1):
            cell = book.active.cell(number, column, given[0] if type(given) is tuple else given)
            if type(given) is tuple:
                cell.number_format = given[1]
    change(book.active)
    book.save(stream)
    return stream.getvalue()


def road_times(scenario, fleet="truck"):
    return scenario.roads.times(scenario.fleets[fleet])

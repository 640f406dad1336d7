"""The commands that write or look over scenario files, and those that list what there is."""

from pathlib import Path
from typing import Annotated, Any

import typer

import truckwing
from truckwing.cli.display import answer
from truckwing.cli.shared_options import AsJson, ScenarioArgument, quantity
from truckwing.formatting import table

Folder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="By default outputs/<scenario name>/.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in fleet.drone.count=3."),
]
Trucks = Annotated[int | None, typer.Option(metavar="N", help="The number of trucks.")]
Drones = Annotated[int | None, typer.Option(metavar="N", help="Drones per depot or carrier.")]
Speed = Annotated[str | None, typer.Option(metavar="SPEED", help="With a unit, or in m/s.")]


def import_instance(
    source: Annotated[Path, typer.Argument(help="A benchmark file, or an mFSTSP folder.")],
    solution: Annotated[
        Path | None, typer.Argument(help="A solution: a .sol, Agatz, mFSTSP or a TSPLIB tour.")
    ] = None,
    format: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="agatz, mfstsp, saleu, zachos, brandt, ibroska, sacramento, solomon, tsplib and "
            "vrplib are told from the file. tdtl, tsplib-pdstsp and vrplib-pdsmtsp make other "
            "problems of such files.",
        ),
    ] = None,
    trucks: Trucks = None,
    drones: Drones = None,
    truck_speed: Speed = None,
    motorbike_speed: Speed = None,
    drone_speed: Speed = None,
    vehicles: Annotated[
        int | None, typer.Option(metavar="N", help="mfstsp: the vehicle file, as in 101.")
    ] = None,
    eligible: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="tsplib-pdstsp: open to drones.")
    ] = None,
    corner: Annotated[
        bool, typer.Option("--corner", help="tsplib-pdstsp: put the depot in the corner.")
    ] = False,
    minimize: Annotated[
        str | None, typer.Option(metavar="AIM", help="vrplib: cost or makespan.")
    ] = None,
    rounding: Annotated[
        str | None,
        typer.Option(metavar="HOW", help="solomon, vrplib: integer, tenths, thousandths or none."),
    ] = None,
    out: Folder = None,
    as_json: AsJson = False,
) -> None:
    """Convert a benchmark file into a scenario, and its solution into a plan."""
    instance = truckwing.import_instance(
        source,
        solution,
        format=format,
        out=out,
        trucks=trucks,
        drones=drones,
        vehicles=vehicles,
        eligible=eligible,
        corner=corner or None,
        minimize=minimize,
        rounding=rounding,
        **_speeds(truck=truck_speed, motorbike=motorbike_speed, drone=drone_speed),
    )
    answer(instance.summary(), str(instance), as_json)


def generate(
    family: Annotated[
        str,
        typer.Argument(
            help="saleu, zachos, uniform, one-centre, two-centres, urban, suburban, rural, T1-T5."
        ),
    ],
    customers: Annotated[int | None, typer.Option(metavar="N", help="How many.")] = None,
    depots: Annotated[int | None, typer.Option(metavar="N", help="zachos: how many.")] = None,
    trucks: Trucks = None,
    drones: Drones = None,
    truck_speed: Speed = None,
    motorbike_speed: Speed = None,
    drone_speed: Speed = None,
    endurance: Annotated[
        str | None, typer.Option(metavar="TIME", help="urban, suburban, rural: of a battery.")
    ] = None,
    problem: Annotated[
        str | None, typer.Option(metavar="NAME", help="uniform and the centres: tdtl or tspd.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the instance.")] = 0,
    out: Folder = None,
    as_json: AsJson = False,
) -> None:
    """Write a random scenario of one of the papers' families."""
    instance = truckwing.generate(
        family,
        seed=seed,
        out=out,
        customers=customers,
        depots=depots,
        trucks=trucks,
        drones=drones,
        endurance=quantity("--endurance", endurance, "time"),
        problem=problem,
        **_speeds(truck=truck_speed, motorbike=motorbike_speed, drone=drone_speed),
    )
    answer(instance.summary(), str(instance), as_json)


def init(
    sites: Annotated[Path, typer.Argument(help="A table of sites: CSV, TSV, xlsx or GeoJSON.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default scenario.toml, beside SITES.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write a commented scenario for a table of sites."""
    from truckwing.first_steps.starter import write_starter  # brings NumPy and the readers

    path, columns = write_starter(sites, out)
    text = f"Columns: {columns}\nWrote {path}. Next: truckwing check {path}"
    answer({"scenario": str(path)}, text, as_json)


def check(scenario: ScenarioArgument, settings: Settings = None, as_json: AsJson = False) -> None:
    """Show how a scenario was understood, and who cannot be served, or not on time."""
    findings = truckwing.check(truckwing.load(scenario, set=settings or ()))
    answer(findings.summary(), str(findings), as_json)


def planners(
    scenario: Annotated[
        str | None, typer.Argument(metavar="[SCENARIO]", help="Say which planners can take it.")
    ] = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """List the planners and their parameters."""
    listed = truckwing.planners(scenario and truckwing.load(scenario, set=settings or ()))
    rows = []
    for planner in listed:
        rows.append((planner.name, planner.summary))
        if scenario:
            rows.append(("", f"No: {planner.refusal}" if planner.refusal else "Fits."))
        elif planner.parameters:
            rows.append(("", " ".join(f"{k}={v}" for k, v in planner.parameters.items())))
    answer({"planners": [planner._asdict() for planner in listed]}, table(rows), as_json)


def examples(as_json: AsJson = False) -> None:
    """List the bundled examples."""
    listed = truckwing.examples()
    entries = [{"name": e.name, "path": str(e.path), "description": e.description} for e in listed]
    answer({"examples": entries}, table((e.name, e.description) for e in listed), as_json)


def _speeds(**texts: str | None) -> dict[str, Any]:
    return {
        f"{fleet}_speed": quantity(f"--{fleet}-speed", text, "speed")
        for fleet, text in texts.items()
    }

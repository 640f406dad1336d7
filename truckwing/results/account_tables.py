"""A day's accounts as rows of text, for the printed summary and the report alike."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from sim.accounts import Accounts, Costs
from truckwing.formatting import duration, kilograms, kilometres, money, percent
from truckwing.results.measures import Measures
from truckwing.time_of_day import format_clock

Rows = list[Sequence[str]]
Figure = tuple[str, Callable[[Any], str], Sequence[float | None]]
"""A label, how to write its values, and the values."""


def cost_per_parcel(accounts: Accounts) -> float | None:
    """The whole cost, penalties included, over the parcels that are delivered."""
    return accounts.cost / accounts.parcels.delivered if accounts.parcels.delivered else None


def side_by_side(own: Accounts, ground: Accounts | None) -> Rows:
    """The day's totals, beside those of ground vehicles alone. What is nil in both is left out."""
    days = [own, ground] if ground else [own]
    lines: list[Figure] = [
        ("Cost", money, [day.cost for day in days]),
        *(
            (f"- {part}", money, [day.costs[number] for day in days])
            for number, part in enumerate(Costs._fields)
        ),
        ("Cost a parcel", money, list(map(cost_per_parcel, days))),
        ("Parcels delivered", "{:,}".format, [day.parcels.delivered for day in days]),
        ("Late deliveries", "{:,}".format, [len(day.late) for day in days]),
        ("Driven", kilometres, [day.distance.ground for day in days]),
        ("Flown", kilometres, [day.distance.air for day in days]),
        ("CO2", kilograms, [day.co2 for day in days]),
    ]
    rows = [(label, *map(write, values)) for label, write, values in lines if any(values)]
    return [("", "this plan", "ground vehicles alone")[: 1 + len(days)], *rows]


def by_vehicle(accounts: Accounts, measures: Measures, start: float | None = None) -> Rows:
    """A row for each vehicle that works, with times of day if the day has a ``start``."""
    names = [name for name in measures.vehicles if name in accounts.vehicles]
    days = [measures.vehicles[name] for name in names]
    own = [accounts.vehicles[name] for name in names]
    moment = duration if start is None else partial(format_clock, start)
    columns: list[Figure] = [
        ("customers", "{:,}".format, [day.customers for day in days]),
        ("flights", "{:,}".format, [day.flights for day in days]),
        ("start", moment, [each.start for each in own]),
        ("finish", moment, [day.finish for day in days]),
        ("overtime", duration, [each.overtime for each in own]),
        ("waits", duration, [day.waits for day in days]),
        ("lowest battery", percent, [day.lowest_battery for day in days]),
        ("distance", kilometres, [each.distance for each in own]),
        ("CO2", kilograms, [each.co2 for each in own]),
        ("cost", money, [each.costs.total for each in own]),
    ]
    shown = [
        (title, *map(write, values))
        for title, write, values in columns
        if any(values) or (title == "lowest battery" and 0 in values)
    ]
    return list(zip(("vehicle", *names), *shown, strict=True))


def costs_by_vehicle(accounts: Accounts) -> Rows:
    """Each vehicle's cost in its parts, then the whole day's, which adds the penalties."""
    parts = [part for part, amount in accounts.costs._asdict().items() if amount]
    rows = [
        *((name, each.costs) for name, each in accounts.vehicles.items()),
        ("all", accounts.costs),
    ]
    cells = [
        (name, *(money(getattr(costs, part) or None) for part in parts), money(costs.total))
        for name, costs in rows
    ]
    return [("vehicle", *parts, "total"), *(cells if parts else ())]

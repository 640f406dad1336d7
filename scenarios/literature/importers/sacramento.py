"""The instances of Sacramento, Pisinger and Ropke (2019)."""

from pathlib import Path

from scenarios.errors import InputError
from scenarios.literature import paper_problems
from scenarios.literature.importers.words import Words, numbered_lines
from scenarios.reading.draft import Draft

MILE = 1609.344


def read_sacramento(path: Path, *, trucks: int | None = None, drones: int = 1) -> Draft:
    """``Customers N``, a line of headings, then ``x y kg`` in miles. The depot is at the origin."""
    lines = numbered_lines(path)
    head = Words(path, lines[:1])
    head.text("the word Customers")
    count = head.whole("the number of customers", 1)
    words = Words(path, lines[2:])
    customers = [(words.point(), words.amount("the weight")) for _ in range(count)]
    if words:
        raise InputError(f"{path}: has more than the {count} customers that its first line names")
    sites = paper_problems.site_rows([(0, 0), *((x * MILE, y * MILE) for (x, y), _ in customers)])
    for site, (_, weight) in zip(sites[1:], customers, strict=True):
        site["weight"] = weight
    ample = min(count, 10 + count // 20)
    draft = paper_problems.vrpd(
        path.stem, sites, trucks=ample if trucks is None else trucks, drones=drones
    )
    draft.notes.append("Miles are written as metres, costs are euros, and the depot is at (0, 0).")
    draft.notes.append("The paper's 30 min of endurance include the launch and the recovery.")
    if trucks is None:
        draft.notes.append(f"The paper allows any number of trucks; there are {ample} here.")
    return draft

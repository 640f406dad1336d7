"""The instances and solutions of Agatz, Bouman and Schmidt (2018)."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from scenarios.literature import paper_problems
from scenarios.literature.importers.plan_draft import PlanDraft
from scenarios.literature.importers.words import Words, numbered_lines
from scenarios.reading.draft import Draft


def read_agatz(path: Path, *, solution: Path | None = None) -> Draft:
    """A TSP-D, with its plan if a solution is given."""
    draft = _read_instance(path, paper_problems.tspd, fewest_nodes=1)
    if solution:
        draft.plan = _read_solution(solution, len(draft.sites))
    return draft


def read_tdtl(path: Path) -> Draft:
    """The same file as the problem of González-R et al. (2020)."""
    draft = _read_instance(path, paper_problems.tdtl, fewest_nodes=2)
    draft.notes.append("The route starts at the first node and ends at the last.")
    draft.notes.append("The endurance is #MAXFLY, or else twice the mean flying time of an arc.")
    return draft


def _read_instance(path: Path, problem: Callable[..., Draft], fewest_nodes: int) -> Draft:
    lines = numbered_lines(path)
    words = Words(path, (line for line in lines if not line[1].startswith("#")))
    truck_pace = words.positive("the truck's time per unit of distance")
    drone_pace = words.positive("the drone's time per unit of distance")
    points = []
    for _ in range(words.whole("the number of nodes", fewest_nodes)):
        points.append(words.point())
        words.text("the node's name")
    if len(words) > 3 * len(points):  # Any file that begins with three numbers gets this far.
        raise InputError(f"{path}: gives {len(points)} as its number of nodes, but holds far more")

    restrictions = Words(path, (line for line in lines if line[1].startswith("#")))
    endurance, barred = math.inf, set()
    while restrictions:
        match restrictions.text("a restriction"):
            case "#MAXFLY":
                endurance = restrictions.positive("the longest flying time", finite=False)
            case "#NOVISIT":
                barred.add(restrictions.whole("a node", 0, len(points) - 1))
            case _:
                raise restrictions.error("expected #MAXFLY or #NOVISIT")

    draft = problem(
        path.stem,
        paper_problems.site_rows(points, truck_only=barred),
        truck_speed=1 / truck_pace,
        drone_speed=1 / drone_pace,
        endurance=None if endurance == math.inf else endurance,
    )
    draft.notes.append("The file gives time per unit of distance; speeds are its inverse.")
    if words:
        draft.notes.append(f"Not imported: the {len(words)} words after the last node.")
    return draft


def _read_solution(path: Path, nodes: int) -> dict[str, Any]:
    words = Words(path, numbered_lines(path))
    operations = []
    at = 0
    for _ in range(words.whole("the number of operations")):
        start = words.whole("the node where the last operation ended", at, at)
        at = words.whole("the end node", 0, nodes - 1)
        flown = words.whole("the drone's node", -1, nodes - 1)
        count = words.whole("the number of inner nodes")
        inner = [words.whole("an inner node", 0, nodes - 1) for _ in range(count)]
        operations.append((flown, [*inner, at] if inner or at != start else []))

    plan = PlanDraft("0")
    served = {0} | {flown for flown, _ in operations}
    for flown, driven in operations:
        if flown > 0:
            plan.launch("drone-1", str(flown))
        for node in driven:
            plan.drive(str(node))
            if node not in served:
                plan.deliver()
                served.add(node)
        if flown > 0:
            plan.recover("drone-1")
    return plan.document()

"""Solutions in the ``.sol`` form of CVRPLIB: ``Route #1: 5 3 7``, with nodes counted from 0."""

import math
import re
from itertools import pairwise
from pathlib import Path
from typing import Any

from scenarios.errors import InputError
from scenarios.literature.importers.plan_draft import PlanDraft, plan_document
from scenarios.literature.importers.routing_problem import RoutingProblem
from scenarios.literature.importers.words import Words, numbered_lines
from scenarios.reading.draft import Draft

_ROUTE = re.compile(r"route\s*#?\s*(\d+)\s*:(.*)", re.IGNORECASE)
_COST = re.compile(r"cost\s*[:=]?\s*(\S+)", re.IGNORECASE)


class RouteLists:
    """The routes of a solution by their numbers, without the empty ones."""

    def __init__(self, path: Path, nodes: int) -> None:
        self.path = path
        self.routes: dict[int, list[int]] = {}
        self._notes = []
        for number, line in numbered_lines(path):
            if route := _ROUTE.fullmatch(line):
                if int(route[1]) in self.routes:
                    raise InputError(f"{path}, line {number}: a second route {route[1]}")
                words = Words(path, [(number, route[2])])
                if visited := [words.whole("a node", 0, nodes - 1) for _ in range(len(words))]:
                    self.routes[int(route[1])] = visited
            elif cost := _COST.fullmatch(line):
                self._notes.append(f"The solution gives its own cost as {cost[1]}.")
            elif not line[0].isalpha():
                raise InputError(f"{path}, line {number}: expected 'Route #1: ...', not {line!r}")
        if not self.routes:
            raise InputError(f"{path}: has no line such as 'Route #1: 5 3 7'")

    def with_plan(self, problem: RoutingProblem) -> Draft:
        """The problem with this solution. Where trucks differ, route k is that of truck k."""
        numbers = range(1, len(self.routes) + 1) if len(set(problem.trucks)) == 1 else self.routes
        if max(numbers) > len(problem.trucks) or min(numbers) < 1:
            raise InputError(
                f"{self.path}: has routes {min(numbers)} to {max(numbers)}, "
                f"but the vehicles are 1 to {len(problem.trucks)}"
            )
        names, draft = problem.vehicle_names(), problem.draft()
        routes = [
            _route(problem, number - 1, names[number - 1], nodes)
            for number, nodes in zip(numbers, self.routes.values(), strict=True)
        ]
        draft.plan = plan_document(routes, [])
        draft.notes += self._notes
        return draft


def _route(problem: RoutingProblem, number: int, name: str, nodes: list[int]) -> dict[str, Any]:
    truck = problem.trucks[number]
    path = [truck.depot, *nodes[nodes[0] == truck.depot :]]
    path += [truck.depot] * (path[-1] != truck.depot)
    plan = PlanDraft(problem.sites[truck.depot]["id"])
    for node in path[1:]:
        plan.drive(problem.sites[node]["id"])
        if problem.sites[node]["type"] == "customer":
            plan.deliver()
    start = _late_start(problem, path) if truck.max_duration is not None else 0
    return plan.route(name) | ({"start": start} if start > 0 else {})


def _late_start(problem: RoutingProblem, path: list[int]) -> float:
    """The start that makes a route shortest: late enough never to wait, if the windows allow."""
    busy, no_wait, latest = 0.0, 0.0, math.inf
    for origin, node in pairwise(path):
        site = problem.sites[node]
        busy += float(problem.arcs[origin, node])
        no_wait = max(no_wait, site.get("earliest", 0) - busy)
        latest = min(latest, site.get("latest", math.inf) - busy)
        busy += site.get("service_time", problem.service_time)
    return round(min(no_wait, latest), 9)

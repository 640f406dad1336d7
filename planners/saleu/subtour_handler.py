"""The SCIP plug-in that adds the subtour constraints (3.14) and (3.28) as they are violated."""

from itertools import permutations
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Conshdlr, quicksum

from planners import milp
from planners.saleu.formulation import Formulation
from planners.saleu.subtours import fractional_subtours, integer_subtours
from scenarios.arrays import Floats

Answer = dict[str, Any]
Terms = list[tuple[float, milp.Variable]]


class SubtourHandler(Conshdlr):  # type: ignore[misc]
    """SCIP fixes the names of the methods that start with ``cons``."""

    def __init__(self, formulation: Formulation, *, fractional: bool) -> None:
        self._arcs, self._by_truck = formulation.arcs, formulation.by_truck
        self._sites = formulation.sites
        self._places = tuple(np.array(list(self._arcs)).T)
        self.integer_cuts = self.fractional_cuts = 0
        # SCIP cannot see these constraints, so the symmetries that it finds may not hold.
        formulation.model.setParam("misc/usesymmetry", 0)
        formulation.model.includeConshdlr(
            self,
            "subtours",
            "trucks' tours pass the depot",
            sepapriority=1_000_000,
            enfopriority=-2_000_000,
            chckpriority=-2_000_000,
            sepafreq=1 if fractional else -1,
            needscons=False,
        )

    def conscheck(self, _: Any, solution: Any, *__: Any) -> Answer:
        broken = integer_subtours(self._flow(solution))
        return {"result": SCIP_RESULT.INFEASIBLE if broken else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *_: Any) -> Answer:
        """At an integer point."""
        subtours = integer_subtours(self._flow(None))
        for subtour in subtours:
            terms = self._cut(subtour, subtour[0])
            self.model.addCons(quicksum(weight * variable for weight, variable in terms) <= 0)
        self.integer_cuts += len(subtours)
        return {"result": SCIP_RESULT.CONSADDED if subtours else SCIP_RESULT.FEASIBLE}

    def consenfops(self, *_: Any) -> Answer:
        """At a point for which no LP was solved."""
        return self.conscheck(None, None)

    def conssepalp(self, *_: Any) -> Answer:
        """At a fractional point."""
        flow = self._flow(None)
        visited = flow.sum(axis=1)
        visited[0] = 0.0
        subtours = fractional_subtours(flow, visited)
        for subtour in subtours:
            self.fractional_cuts += 1
            if self._add_row(self._cut(subtour, max(subtour, key=visited.__getitem__))):
                return {"result": SCIP_RESULT.CUTOFF}
        return {"result": SCIP_RESULT.SEPARATED if subtours else SCIP_RESULT.DIDNOTFIND}

    def conslock(self, _: Any, locktype: Any, positive: int, negative: int) -> None:
        """Tell presolving that a change of any of these may break a constraint yet to come."""
        locks = positive + negative
        for variable in (*self._arcs.values(), *self._by_truck.values()):
            self.model.addVarLocksType(variable, locktype, locks, locks)

    def _flow(self, solution: Any) -> Floats:
        flow, value = np.zeros((len(self._sites), len(self._sites))), self.model.getSolVal
        flow[self._places] = [value(solution, variable) for variable in self._arcs.values()]
        return flow

    def _cut(self, subtour: list[int], customer: int) -> Terms:
        """Terms with a sum of at most 0: if a truck serves the customer, it leaves the set.

        By (3.25) the arcs inside the set say the same, and for a small set they are fewer.
        """
        outside = sorted(set(self._sites) - set(subtour))
        if len(subtour) <= len(outside):
            inside = [(1.0, self._arcs[arc]) for arc in permutations(subtour, 2)]
            return inside + [(-1.0, self._by_truck[site]) for site in subtour if site != customer]
        leaving = [(-1.0, self._arcs[origin, site]) for origin in subtour for site in outside]
        return [*leaving, (1.0, self._by_truck[customer])]

    def _add_row(self, terms: Terms) -> bool:
        """True if the row leaves this node with no solution."""
        model = self.model
        row = model.createEmptyRowUnspec("subtour", lhs=None, rhs=0.0, local=False)
        model.cacheRowExtensions(row)
        for weight, variable in terms:
            model.addVarToRow(row, variable, weight)
        model.flushRowExtensions(row)
        infeasible = bool(model.addCut(row))
        model.addPoolCut(row)
        model.releaseRow(row)
        return infeasible

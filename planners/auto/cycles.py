"""Annealing in cycles: the temperatures of one stream, and how several streams share a run."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, Self, TypeVar

from planners.driver import Driver, Search

STEPS_PER_CYCLE = 25


@dataclass
class Cooling:
    """Cycles from hot to cold. The last one is cut to fit what is left of the run."""

    hot: float
    cold: float
    cycle: float
    """Iterations in a whole cycle."""
    full_heat_from: float
    """A cycle cut below this share starts cooler, as it could not mend what full heat undoes."""
    phase: float = 0.0
    cycles_done: int = 0
    _spent: int = 0
    _began: float = 0.0

    @property
    def starting(self) -> bool:
        """Whether the step in hand is a cycle's first."""
        return not self._spent

    def steps(self, iterations: int, progress: float) -> Iterator[tuple[int, float]]:
        """Cut a slice into counts of iterations, each with its temperature."""
        while iterations:
            if self._spent >= self.cycle:
                self._spent, self._began = 0, progress
                self.cycles_done += 1
            spent = self._spent / self.cycle
            self.phase = max(spent, (progress - self._began) / (1 - self._began))
            length = spent / self.phase if self.phase else 0.0
            hot = max(self.cold, self.hot * math.sqrt(min(1.0, length / self.full_heat_from)))
            count = min(iterations, math.ceil(self.cycle / STEPS_PER_CYCLE))
            yield count, hot * (self.cold / hot) ** self.phase
            self._spent += count
            iterations -= count


class Refinable(Search, Protocol):
    def refine(self, leader: Self) -> None:
        """Go on from the leader's best plan in the next run, at heats that keep its outline."""


Stream = TypeVar("Stream", bound=Refinable)


def explore_then_refine(
    driver: Driver,
    streams: Sequence[Stream],
    *,
    exploring: float,
    rounds: int = 1,
    share: float = 1.0,
    record: bool = True,
    key: Callable[[Stream], Any] = lambda stream: stream.best_makespan,
) -> Stream:
    """Let the streams search on their own, then in rounds from the best plan; return the best.

    ``exploring`` is the first part's share of this run, and ``share`` the run's of what is left.
    """
    spent = share * exploring
    driver.run(streams, share=spent, record=record)
    for rounds_left in range(rounds, 0, -1):
        leader = min(streams, key=key)
        for stream in streams:
            stream.refine(leader)
        part = (share - spent) / rounds_left
        driver.run(streams, share=part / (1 - spent), record=record)
        spent += part
    return min(streams, key=key)

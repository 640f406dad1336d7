"""The words of a log: its events, and the names of its vehicles and sites."""

import re
from collections.abc import Collection
from typing import get_args

from scenarios.errors import suggestion
from sim.observed.logs.log_entries import Milestone

SPELLINGS: dict[Milestone, tuple[str, ...]] = {
    "arrive": ("arrived", "arrival"),
    "depart": ("departed", "departure"),
    "deliver": ("delivered", "delivery"),
    "absent": (
        *("not home", "not at home", "nobody home", "no answer", "customer absent", "refused"),
        *("attempted", "failed attempt", "attempt failed", "failed delivery", "delivery failed"),
        *("not delivered", "undelivered"),
    ),
    "launch": ("launched",),
    "recover": ("recovered", "recovery"),
    "break": (),
    "fail": (),
    "repair": ("repaired",),
    "delay": ("delayed",),
    "grounding": ("grounded",),
    "position": ("fix", "gps"),
}
UNCLEAR_FAILURES = ("failed", "failure")
"""At a customer, these may speak of the delivery or of the vehicle."""


def _folded(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


_EVENTS = {_folded(word): event for event, words in SPELLINGS.items() for word in (event, *words)}


def is_event(text: str) -> bool:
    return _folded(text) in _EVENTS or _folded(text) in UNCLEAR_FAILURES


def event_named(text: str, customer: str | None) -> Milestone:
    """The event of a row, which names that customer or none. Raises ValueError."""
    word = _folded(text)
    if not text:
        raise ValueError("the event is missing")
    if word in UNCLEAR_FAILURES and customer:
        raise ValueError(
            f"{text!r} at {customer} has two readings; write 'absent' if the delivery failed, "
            "or 'fail' if the vehicle is out for the day"
        )
    if word in UNCLEAR_FAILURES:
        return "fail"
    if word not in _EVENTS:
        raise ValueError(f"there is no event {text!r}{suggestion(text, get_args(Milestone))}")
    return _EVENTS[word]


class Names:
    """A scenario's vehicles or sites. Where that leaves no doubt, ``Van 1`` is ``van-1``."""

    def __init__(self, kind: str, names: Collection[str]) -> None:
        self._kind, self._names = kind, set(names)
        alike: dict[str, list[str]] = {}
        for name in names:
            alike.setdefault(self._loosely(name), []).append(name)
        self._loose = {word: found[0] for word, found in alike.items() if len(found) == 1}

    def _loosely(self, text: str) -> str:
        return _folded(text) if self._kind == "vehicle" else text.casefold()

    def get(self, text: str) -> str | None:
        return text if text in self._names else self._loose.get(self._loosely(text))

    def within(self, title: str) -> str | None:
        """The one name that a title such as ``van-1_monday`` holds."""
        words = re.findall(r"[^\W_]+", title)[:20]
        spans = (words[a:b] for a in range(len(words)) for b in range(a + 1, len(words) + 1))
        found = {self.get("".join(span)) for span in spans} - {None}
        return found.pop() if len(found) == 1 else None

    def __call__(self, text: str) -> str:
        """Raises ValueError unless the text is one of the names."""
        if not text:
            raise ValueError(f"the {self._kind} is missing")
        if name := self.get(text):
            return name
        hint = suggestion(text, sorted(self._names))
        raise ValueError(f"the scenario has no {self._kind} {text!r}{hint}")

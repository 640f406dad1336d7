"""Changing a scenario's keys from outside its file, as ``--set fleet.drone.count=3`` does."""

import tomllib
from collections.abc import Iterable
from datetime import date, time
from typing import Any

from scenarios.errors import InputError, suggestion, warn


def apply_overrides(document: dict[str, Any], overrides: Iterable[str]) -> None:
    """Apply ``key=value`` strings in place. An empty value takes the key out.

    A value is TOML, or else text. An item of a list goes by its name, or by its position from 0.
    """
    for override in overrides:
        key, equals, text = override.partition("=")
        steps = key.strip().replace("[", ".").replace("]", "").split(".")
        if not equals or not all(steps):
            raise InputError(f"--set {override}: expected key=value, as in fleet.drone.count=3")
        try:
            _assign(document, steps, text.strip())
        except ValueError as error:
            raise InputError(f"--set {override}: {error}") from None


def parse_value(text: str) -> Any:
    """A TOML value in which text needs no quotes, since a shell takes them off."""
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        if text.startswith("{"):
            raise ValueError('not a TOML table, such as { dist = "lognormal", cv = 0.2 }') from None
        if text.startswith("[") and text.endswith("]"):
            return [parse_value(item.strip()) for item in text[1:-1].split(",")]
        return text
    return text if isinstance(value, date | time) else value  # JSON has no times.


def _assign(holder: Any, steps: list[str], text: str) -> None:
    for depth, step in enumerate(steps):
        if not isinstance(holder, dict | list):
            raise ValueError(f"{'.'.join(steps[:depth])} is a value, and has no key {step!r}")
        if _is_lone_table(holder) and not step.isdecimal():
            holder = holder[0]
        elif isinstance(holder, dict) and step == "0" and depth < len(steps) - 1:
            continue
        slot: Any = step if isinstance(holder, dict) else _position(holder, step, steps[depth - 1])
        absent = isinstance(holder, dict) and holder.get(step) is None
        if absent and not text:
            warn(f"--set {'.'.join(steps)}=: the scenario has no such key to take out")
            return
        if depth < len(steps) - 1:
            inner = {} if absent else holder[slot]
            holder[slot] = list(inner) if isinstance(inner, tuple) else inner
            holder = holder[slot]
        elif text:
            holder[slot] = parse_value(text)
        else:
            del holder[slot]


def _is_lone_table(holder: Any) -> bool:
    """An incident may be written as a table or as a list of one, and takes the same keys."""
    lone = isinstance(holder, list) and len(holder) == 1
    return lone and isinstance(holder[0], dict) and "name" not in holder[0]


def _position(items: list[Any], step: str, key: str) -> int:
    names = [
        str(item["name"]) if isinstance(item, dict) and "name" in item else "" for item in items
    ]
    if step in names:
        return names.index(step)
    if step.isdecimal() and int(step) < len(items):
        return int(step)
    known = [name or str(position) for position, name in enumerate(names)]
    raise ValueError(f"there is no {key} {step!r}{suggestion(step, known)}")

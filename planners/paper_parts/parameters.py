"""Checks on a planner's parameters."""

import math


def require_within(planner: object, least: float, most: float, *names: str) -> None:
    """Raise ValueError unless each named field is a finite number from ``least`` to ``most``."""
    for name in names:
        value = getattr(planner, name)
        if not (math.isfinite(value) and least <= value <= most):
            wanted = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
            raise ValueError(f"{name} must be {wanted}, not {value!r}")


def require_positive(planner: object, *names: str) -> None:
    """Raise ValueError unless each named field is a finite number above zero."""
    for name in names:
        if not 0 < (value := getattr(planner, name)) < math.inf:
            raise ValueError(f"{name} must be above 0, not {value!r}")

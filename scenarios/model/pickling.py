"""Keeping a scenario small on its way to another process."""

from functools import cached_property
from typing import Any


class Lean:
    """Leaves its cached properties behind when it is pickled."""

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }

"""What a result asks of the floor above it, which it may not import."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Protocol


class Presenter(Protocol):
    """Turns any result into pictures and a page."""

    def save_pictures(self, result: Any, folder: Path, formats: Sequence[str]) -> list[Path]: ...

    def notebook_html(self, result: Any) -> str: ...


load: Callable[[], Presenter]
"""Supplied by ``truckwing/__init__.py``, which runs before any result can exist."""

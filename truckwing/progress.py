"""How long work tells a display about itself."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Gets the name of the work in hand and the share of it that is done."""

COMPILING = "Compiling"


def silent(work: str, share: float) -> None:
    """Show nothing."""

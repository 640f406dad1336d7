"""Where a scenario comes from: to find its files, and to name them in messages."""

import os
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Origin:
    scenario: str
    sites: str
    path: Path | None = None

    def locate(self, name: str) -> Path:
        """A file that the scenario names, with either kind of slash."""
        folder = self.path.parent if self.path else Path()
        return folder / os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111 (never raises)

"""Where a scenario comes from: to find its files, and to name them in messages."""

import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from scenarios.errors import InputError


@dataclass(frozen=True)
class Origin:
    scenario: str
    sites: str
    path: Path | None = None
    held: Mapping[str, bytes] = field(default_factory=dict)
    """The files of a map or of zones that were given in memory, by name."""
    scratch: Path | None = None

    def locate(self, name: str) -> Path:
        """A file that the scenario names, with either kind of slash."""
        if self.scratch and name in self.held:
            return self.scratch / name
        folder = self.path.parent if self.path else Path()
        return folder / os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111 (never raises)

    @contextmanager
    def unpacked(self) -> Iterator["Origin"]:
        """The origin with its held files on disk while the block runs."""
        if not self.held:
            yield self
            return
        with tempfile.TemporaryDirectory() as folder:
            for name, data in self.held.items():
                Path(folder, name).write_bytes(data)
            try:
                yield replace(self, scratch=Path(folder))
            except InputError as error:
                raise InputError(str(error).replace(folder + os.sep, "")) from None

"""The bundled examples: each a folder whose scenario file begins with a line about it."""

from dataclasses import dataclass
from pathlib import Path

FOLDER = Path(__file__).with_name("examples")
SCENARIO_FILE = "scenario.toml"


@dataclass(frozen=True)
class Example:
    name: str
    path: Path
    description: str


def examples() -> dict[str, Example]:
    """Every example by name, in alphabetical order."""
    found = {}
    for path in sorted(FOLDER.glob(f"*/{SCENARIO_FILE}")):
        first_line = path.read_text(encoding="utf-8").partition("\n")[0]
        found[path.parent.name] = Example(path.parent.name, path, first_line.lstrip("# "))
    return found

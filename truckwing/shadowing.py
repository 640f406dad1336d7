"""Telling users when a file of theirs has the name of one of our packages."""

import sys
from importlib.util import find_spec
from pathlib import Path

_A_FILE_OF = {"planners": "plan_builder.py", "sim": "plan_file.py", "scenarios": "errors.py"}


def refuse_shadows() -> None:
    """Raise ImportError if Python would import a user's file for ours. That file is not run."""
    for package, own_file in _A_FILE_OF.items():
        if package in sys.modules:
            found = getattr(sys.modules[package], "__file__", None)
        else:
            found = spec.origin if (spec := find_spec(package)) else None
        if not found:
            continue
        file = Path(found)
        if file.stem != "__init__":
            raise _clash(file, package)
        if not all(file.with_name(name).exists() for name in (own_file, "py.typed")):
            raise _clash(file.parent, package)
    sys.meta_path.append(_HiddenFiles())


class _HiddenFiles:
    """The other way round: our package hides a user's folder that has no ``__init__.py``.

    Such a folder is harmless until a module is sought in it. This is asked after all else failed.
    """

    def find_spec(self, name: str, *_: object, **__: object) -> None:
        package, _dot, module = name.partition(".")
        if package in _A_FILE_OF and module:
            for place in sys.path:
                if (file := Path(place, package, f"{module}.py")).is_file():
                    raise _clash(file.absolute().parent, package, f"{file.absolute()}: ")


def _clash(path: Path, package: str, about: str = "") -> ImportError:
    return ImportError(
        f"{about}{path} has the name of Truckwing's own package {package!r}, and Python can import "
        "only one of the two. Give yours another name, or move it.",
        path=str(path),
    )


refuse_shadows()

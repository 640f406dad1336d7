"""What takes the place of numba's own cache, which misses a change in another file, and which
ends the run when its folder is damaged or full."""

import hashlib
import os
import pickle
import sys
from typing import Any

import llvmlite
import numba
import numpy as np

from planners.kernel_cache import storage
from planners.kernel_cache.sources import constants, source_digests

_FORMAT = 1
_SETTINGS_THAT_CHANGE_NO_CODE = {"NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS"}


def keep_between_runs(dispatcher: Any) -> None:
    """Numba has no public way to do this, so any surprise costs a compile and a warning."""
    function = getattr(dispatcher, "py_func", None)
    if function is None or function.__closure__:
        return
    # The source is read as it is imported: it may have been upgraded by the time of the first call.
    if sources := source_digests(function.__module__):
        dispatcher._cache = _Entries(function, dispatcher.targetoptions, sources)


class _Entries:
    """One kernel's machine code for each signature, behind the methods that numba calls."""

    cache_path = None

    def __init__(self, function: Any, options: dict[str, Any], sources: dict[str, str]) -> None:
        self._modules = sorted(sources)
        name = function.__module__, function.__qualname__, function.__code__.co_firstlineno
        self._origin = name, sorted(options.items()), sorted(sources.items())

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            context.refresh()
            if stored := storage.read(self._key(signature, context.codegen())):
                return numba.core.compiler.CompileResult._rebuild(context, *pickle.loads(stored))
        except Exception as error:
            storage.warn_once(f"compiled code cannot be read back, and is made again: {error!r}")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            if not compiled.library.has_dynamic_globals:  # Addresses hold in this process only.
                contents = numba.core.serialize.dumps(compiled._reduce())
                storage.write(self._key(signature, compiled.codegen), contents)
        except Exception as error:
            storage.warn_once(f"numba {numba.__version__} cannot keep compiled code: {error!r}")

    def flush(self) -> None:
        """Nothing here is ever stale."""

    def _key(self, signature: Any, codegen: Any) -> str:
        settings = sorted(
            (name, value)
            for name, value in os.environ.items()
            if name.startswith("NUMBA_") and name not in _SETTINGS_THAT_CHANGE_NO_CODE
        )
        versions = sys.version_info[:2], numba.__version__, llvmlite.__version__, np.__version__
        parts = (
            (_FORMAT, versions, codegen.magic_tuple(), settings),
            (self._origin, [constants(module) for module in self._modules]),
            _described(signature),
        )
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:40]


def _described(kind: Any) -> Any:
    """The name of a numba type leaves out the fields of a named tuple."""
    if not isinstance(kind, tuple | numba.types.BaseTuple):
        return str(kind)
    members = [_described(member) for member in kind]
    if named := getattr(kind, "instance_class", None):
        return named.__module__, named.__qualname__, named._fields, members
    return members

"""A user's function: finding it by name, sending it to workers, and noticing that it changed."""

import hashlib
import importlib
import importlib.util
import inspect
import pickle
import re
import sys
import sysconfig
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial, reduce
from io import BytesIO
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, cast

from scenarios.errors import InputError, suggestion

REFERENCE = re.compile(r"(?P<module>[\w.]+|.+\.py):(?P<function>[\w.]+)")
OUR_PACKAGES = ("truckwing", "planners", "sim", "scenarios")
ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
INSTALLED = re.compile(r"[\\/](site|dist)-packages[\\/]")
CACHED: Any = type(lru_cache(len))

_before_running: dict[str, str] = {}


def find_function(reference: str) -> Callable[..., Any]:
    """The function that ``module:function`` or ``path/to/file.py:function`` names."""
    source, _, name = reference.rpartition(":")
    try:
        module = _module(source)
    except Exception as error:
        fault = f"{type(error).__name__}: {error}"
        raise InputError(f"planner {reference}: {source} cannot be imported: {fault}") from error
    try:
        function = reduce(getattr, name.split("."), cast(Any, module))
    except AttributeError:
        hint = suggestion(name, [key for key, each in vars(module).items() if callable(each)])
        raise InputError(f"planner {reference}: {source} has no {name!r}{hint}") from None
    if not callable(function):
        raise InputError(f"planner {reference}: {name} is not a function")
    return cast(Callable[..., Any], function)


def _module(source: str) -> ModuleType:
    """A file in the working folder comes first, and may have the name of any other module."""
    file = Path(source if source.endswith(".py") else f"{source}.py").absolute()
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
    if not (file.is_file() or source.endswith(".py")):
        importlib.invalidate_caches()
        return importlib.import_module(source)
    name = file.stem
    while name in sys.modules or name in sys.stdlib_module_names:
        if getattr(sys.modules.get(name), "__file__", None) == str(file):
            return sys.modules[name]
        name += "_"
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        exec(compile(file.read_bytes(), file, "exec"), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    return module


def name_of(function: Callable[..., Any]) -> str:
    if isinstance(function, partial):
        return name_of(function.func)
    return getattr(function, "__name__", type(function).__name__).strip("<>")


def portable(code: object) -> bytes:
    """A pickle that holds the user's own modules, since a worker may not have their files."""
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, value: Any) -> Any:
            # Left to itself, a function under lru_cache goes by its name alone.
            if isinstance(value, CACHED) and _is_own(sys.modules.get(value.__module__)):
                return _cached, (value.__wrapped__, value.cache_parameters())
            return super().reducer_override(value)

    registered = cloudpickle.list_registry_pickle_by_value()
    own = [each for each in _own_modules() if each.__name__ not in registered]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        Pickler(file := BytesIO()).dump(code)
        return file.getvalue()
    except (TypeError, pickle.PicklingError):
        pass  # such as a lock in a module; a worker that can import it makes its own
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)
    return cast(bytes, cloudpickle.dumps(code))


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return lru_cache(**options)(function)


def _own_modules() -> list[ModuleType]:
    return [
        module
        for name, module in list(sys.modules.items())
        if _is_own(module) and module.__name__ == name
    ]


def _is_own(module: object) -> bool:
    """Whether it is source that is neither installed nor part of Truckwing."""
    if not isinstance(module, ModuleType) or module.__name__.partition(".")[0] in OUR_PACKAGES:
        return False
    file = str(vars(module).get("__file__"))
    installed = file.startswith(sysconfig.get_path("stdlib")) or INSTALLED.search(file)
    return file.endswith(".py") and not installed


def fingerprint(function: Callable[..., Any]) -> str:
    """A digest of the user's code that the function reaches, and of the values that it holds."""
    digest = _digest(function)
    return _before_running.get(digest, digest)


@contextmanager
def keeping_its_fingerprint(function: Callable[..., Any]) -> Iterator[None]:
    """What a function changes itself, such as a cache or a counter, does not make it another."""
    before = fingerprint(function)
    try:
        yield
    finally:
        _before_running[_digest(function)] = before


def _digest(function: Callable[..., Any]) -> str:
    text = "\n".join(_traits(function, {}))
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


def _traits(value: Any, seen: dict[int, object]) -> Iterator[str]:
    if isinstance(value, str | bytes | int | float | None):
        yield repr(value)
    elif id(value) not in seen:
        seen[id(value)] = value
        yield type(value).__name__
        for part in _parts(value):
            yield from _traits(part, seen)


def _parts(value: Any) -> list[Any]:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if inspect.ismethod(value):
        return [value.__func__, value.__self__]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, ModuleType):
        is_readable = _is_own(value) and Path(str(value.__file__)).is_file()
        return [Path(str(value.__file__)).read_bytes() if is_readable else value.__name__]
    if not inspect.isfunction(value) and "__wrapped__" in getattr(value, "__dict__", ()):
        return [value.__wrapped__]  # compiled or cached
    home = sys.modules.get(getattr(value, "__module__", None) or "")
    if home and home.__name__ != "__main__" and not _is_own(home):
        if hasattr(type(value), "to_numpy"):
            return [repr(value.to_numpy().tolist())]  # a frame's own repr leaves rows out
        return [ADDRESS.sub("", repr(value))]
    if inspect.isfunction(value):
        used = [value.__globals__.get(name) for name in _names(value.__code__)]
        held = [cell.cell_contents for cell in value.__closure__ or ()]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, used, held]
    if inspect.isclass(value):
        members = vars(value).items()
        return [each for key, each in members if inspect.isfunction(each) or key[0] != "_"]
    if hasattr(value, "tobytes"):
        return [value.tobytes()]
    return [type(value), getattr(value, "__dict__", None) or ADDRESS.sub("", repr(value))]


def _names(code: CodeType) -> list[str]:
    inner = (name for each in code.co_consts if isinstance(each, CodeType) for name in _names(each))
    return [*code.co_names, *inner]

"""Checking a document against a model, with messages in the terms of the user's file."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from scenarios.errors import InputError, Mistakes, suggestion

Model = TypeVar("Model", bound=BaseModel)

_TABLE, _LIST = "expected a table of keys", "expected a list"
_WHOLE, _BOOLEAN = "expected a whole number", "expected true or false"
_CAUSES = {
    "model_type": _TABLE,
    "model_attributes_type": _TABLE,
    "dict_type": _TABLE,
    "tuple_type": _LIST,
    "list_type": _LIST,
    "int_type": _WHOLE,
    "int_parsing": _WHOLE,
    "int_from_float": _WHOLE,
    "bool_type": _BOOLEAN,
    "bool_parsing": _BOOLEAN,
    "string_type": "expected text in quotes",
    "string_too_short": "must not be empty",
}


def validate(model: type[Model], document: object, source: object) -> Model:
    """The document as a model. Raises InputError listing each bad key, its value and the cause."""
    try:
        return model.model_validate(document)
    except ValidationError as failure:
        errors = failure.errors()
    mistakes = Mistakes(source)
    seen: set[str] = set()
    for error in errors:
        key = _key(error, document)
        # A union fails once per member, and a list whose items all fail is also "too short".
        follows = error["type"] == "too_short" and any(other.startswith(key) for other in seen)
        if key not in seen and not follows:
            seen.add(key)
            for line in _describe(error, key, model):
                mistakes.add(line)
    mistakes.raise_any()
    raise AssertionError("a failed validation has at least one error")


def check_version(document: object, source: object, newest: int = 1) -> None:
    """Refuse a file of a later format, before its new keys are taken for mistakes."""
    version = document.get("version") if isinstance(document, Mapping) else None
    if isinstance(version, int | float) and version > newest:
        raise InputError(
            f"{source}: version = {version}: the file is newer than this Truckwing, "
            f"which reads up to version {newest}; upgrade Truckwing"
        )


def shown(value: object) -> str:
    """A value as it might stand in a file, cut short if it is long."""
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _describe(error: ErrorDetails, key: str, model: type[BaseModel]) -> list[str]:
    kind, value = error["type"], error["input"]
    if kind == "missing":
        return [f"{key} is missing"]
    if kind == "extra_forbidden":
        cause = "unknown key" + _nearest_key(model, error["loc"])
    else:
        cause = _CAUSES.get(kind) or error["msg"].removeprefix("Value error, ")
        cause = cause.replace("Input should be", "must be")
    if kind == "value_error" and isinstance(value, Mapping | BaseModel):
        return [f"{key}: {line}" if key else line for line in cause.splitlines()]
    return [f"{key} = {shown(value)}: {cause}" if key else f"{cause}, not {shown(value)}"]


def _key(error: ErrorDetails, document: Any) -> str:
    """The dotted key of an error. An item of a list goes by its name, if it has one."""
    key, place = "", error["loc"]
    for depth, step in enumerate(place, start=1):
        if isinstance(step, int) and isinstance(document, list | tuple) and step < len(document):
            document = document[step]
            name = document.get("name") if isinstance(document, Mapping) else None
            key += f".{name}" if name and isinstance(name, str) else f"[{step}]"
        elif isinstance(document, Mapping) and step in document:
            document = document[step]
            key += f".{step}"
        elif error["type"] == "missing" and depth == len(place):
            key += f".{step}"
    return key.removeprefix(".")


def _nearest_key(model: type[BaseModel], place: Sequence[int | str]) -> str:
    models = [model]
    for step in place[:-1]:
        fields = [
            field
            for outer in models
            for name, field in outer.model_fields.items()
            if (field.alias or name) == step
        ]
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    word = str(place[-1])
    known = {f.alias or name: None for m in models for name, f in m.model_fields.items()}
    for table, field in model.model_fields.items():
        homes = [inner for inner in _models_in(field.annotation) if word in inner.model_fields]
        if homes and not set(homes) & set(models) and word not in model.model_fields:
            return f"; it belongs in {table!r}"
    if word in model.model_fields and model not in models:
        return "; it belongs at the top of the file, above the first table"
    known.pop(word, None)
    return suggestion(word, known)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if inner := get_args(annotation):
        for argument in inner:
            yield from _models_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation

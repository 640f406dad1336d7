"""Refusing keys that do not go together."""

from collections.abc import Iterable, Iterator

from scenarios.model.table_model import TableModel
from scenarios.model.validation import shown


def refuse(faults: Iterable[str]) -> None:
    if text := "\n".join(faults):
        raise ValueError(text)


def given_keys(table: TableModel, keys: Iterable[str]) -> Iterator[str]:
    """``key = value`` for each of the keys that is not at its default."""
    for key in keys:
        value = getattr(table, key)
        field = type(table).model_fields[key]
        if value != field.get_default(call_default_factory=True):
            name = field.alias or key
            yield name if isinstance(value, TableModel) else f"{name} = {shown(value)}"

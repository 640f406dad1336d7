"""Reading files as people save them: any common encoding, any line end."""

import json
from pathlib import Path
from typing import Any

from scenarios import limits
from scenarios.errors import InputError, suggestion
from scenarios.files.encodings import encoding_of

_CHUNK = 1 << 20


def unreadable(path: Path, error: OSError) -> InputError:
    """The error for a file that cannot be opened, with a neighbour of a like name if any."""
    if not isinstance(error, FileNotFoundError):
        return InputError(f"{path}: cannot be read: {error.strerror or error}")
    hint = suggestion(path.name, sorted(other.name for other in path.parent.glob("*")))
    return InputError(f"{path}: no such file{hint if hint.endswith('?') else ''}")


def read_bytes(path: Path, limit: limits.Limit = limits.DOCUMENT_BYTES) -> bytes:
    """A file's contents. Raises InputError if it cannot be read or is past the limit."""
    try:
        limit.check(path.stat().st_size, path)
        if path.is_file():
            return path.read_bytes()
        piped = bytearray()
        with path.open("rb") as stream:
            while chunk := stream.read(_CHUNK):
                piped += chunk
                limit.check(len(piped), path)
        return bytes(piped)
    except OSError as error:
        raise unreadable(path, error) from error


def read_text(path: Path | str) -> str:
    """A file's text, with no byte-order mark and with ``\\n`` as its line end."""
    data = read_bytes(Path(path))
    text = data.decode(encoding_of(data, path)).lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_json(path: Path | str) -> Any:
    """A JSON file's value. A key given twice is refused, since one of the two would be lost."""

    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise ValueError(f"the key {key!r} is given twice in one object")
            found[key] = value
        return found

    text = read_text(path)
    try:
        return json.loads(text, object_pairs_hook=table)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        found = repr(text[error.pos : error.pos + 30]) if error.pos < len(text) else "the end"
        raise InputError(f"{path}: {place}: not valid JSON: {error.msg}, at {found}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None

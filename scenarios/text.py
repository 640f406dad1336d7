"""Reading files as people save them: any common encoding, any line end."""

import codecs
import json
from pathlib import Path
from typing import Any

from scenarios import limits
from scenarios.errors import InputError, suggestion, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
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


def encoding_of(data: bytes, source: object, declared: str | None = None) -> str:
    """An encoding that decodes all of the data. A code page is a guess, and is warned of."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if known := marked or declared or _unmarked_utf16(data):
        if not _decodes(data, known):
            raise InputError(f"{source}: is not {known} text throughout; save it again as UTF-8")
        return known
    if b"\0" in data:
        raise InputError(f"{source}: is not a text file")
    return "utf-8" if _decodes(data, "utf-8") else _code_page(data, source)


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400]
    for name, high_bytes in ("utf-16-le", head[1::2]), ("utf-16-be", head[::2]):
        if high_bytes.count(0) > len(head) / 4 and b"\0\0\0" not in head:
            return name
    return None


def _decodes(data: bytes, encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for start in range(0, len(data), _CHUNK):
            decoder.decode(data[start : start + _CHUNK])
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def _code_page(data: bytes, source: object) -> str:
    telling = b"\n".join(line for line in data[: 8 * _CHUNK].splitlines() if not line.isascii())
    page = next((page for page in _likely_pages(telling) if _decodes(data, page)), None)
    if page is None:
        raise InputError(f"{source}: is in no known text encoding; save it again as UTF-8")
    example = telling.split(b"\n")[0].decode(page, "replace")[:60]
    warn(
        f"{source}: is not UTF-8, and was read as {page}: {example!r}; "
        "if that looks wrong, save it as UTF-8"
    )
    return page


def _likely_pages(telling: bytes) -> list[str]:
    """Western text has its accented letters one or two at a time; other scripts, whole words."""
    if b"\x80" * 3 not in bytes(byte & 0x80 for byte in telling[:_CHUNK]):
        return _CODE_PAGES
    from charset_normalizer import from_bytes

    guesses = from_bytes(telling, cp_isolation=_CODE_PAGES)
    return [guess.encoding for guess in guesses] + _CODE_PAGES

"""Telling which encoding a text file is in."""

import codecs
import re
from collections import Counter

from scenarios.errors import InputError, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ALPHABETS = {
    "cp1252": "àâæçéèêëîïôœùûüÿ äöüß áéíóúñü áâãàçéêíóôõú àèéìòù åäöæøéüšž áðéíóúæö",
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű ăâîşţ čćđšž äöüß",
    "cp1254": "çğıİöşüâî",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äöõüšž",
}
"""The code pages of the Latin script, the most common first, with each language's own letters."""
_OTHER_PAGES = [f"cp{page}" for page in (1251, 1253, 1255, 1256, 1258, 874, 932, 949, 950)]
_CODE_PAGES = [*_ALPHABETS, *_OTHER_PAGES, "gb18030"]
_WORD = re.compile(rb"[A-Za-z\x80-\xff]{3,}")
_CHUNK = 1 << 20
_SAMPLE = 100_000


def encoding_of(data: bytes, source: object, declared: str | None = None) -> str:
    """An encoding that decodes all of the data. A code page is a guess, and is warned of."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if known := marked or declared or _unmarked_utf16(data):
        if not _decodes(data, known):
            raise InputError(f"{source}: is not {known} text throughout; save it again as UTF-8")
        return known
    if b"\0" in data:
        raise InputError(f"{source}: is not a text file: it has a NUL byte in it")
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
    _refuse_mixed(data[: 8 * _CHUNK].decode(errors="replace"), source)
    telling = b"\n".join(line for line in data[: 8 * _CHUNK].splitlines() if not line.isascii())
    page = next((page for page in _likely_pages(telling[:_SAMPLE]) if _decodes(data, page)), None)
    if page is None:
        raise InputError(f"{source}: is in no known text encoding; save it again as UTF-8")
    example = telling.split(b"\n")[0].decode(page, "replace")[:60]
    warn(
        f"{source}: is not UTF-8, and was read as {page}: {example!r}; "
        "if that looks wrong, save it as UTF-8"
    )
    return page


def _refuse_mixed(text: str, source: object) -> None:
    """Any code page would garble a file that is mostly UTF-8."""
    damaged = text.count("\ufffd")
    if damaged and len(re.findall("[^\0-\x7f]", text)) > 3 * damaged:
        line = text.count("\n", 0, text.index("\ufffd"))
        found = text.split("\n")[line].strip()[:60]
        raise InputError(f"{source}: is UTF-8, but line {line + 1} is not: {found!r}; retype it")


def _likely_pages(telling: bytes) -> list[str]:
    """A few names are too little for a general detector, so Latin ones go by their alphabets."""
    words = Counter(word for word in _WORD.findall(telling) if not word.isascii())
    fits = {
        page: sum(count for word, count in words.items() if _is_spelled_in(page, word))
        for page in _ALPHABETS
    }
    latin = sorted(fits, key=lambda page: -fits[page])
    if 2 * fits[latin[0]] > words.total() or not re.search(rb"[\x80-\xff]{3}", telling):
        return latin + _CODE_PAGES
    from charset_normalizer import from_bytes

    guesses = from_bytes(telling, cp_isolation=_CODE_PAGES)
    return [guess.encoding for guess in guesses] + _CODE_PAGES


def _is_spelled_in(page: str, word: bytes) -> bool:
    letters = {letter for letter in word.decode(page, "replace") if not letter.isascii()}
    return any(letters <= {*own, *own.upper()} for own in _ALPHABETS[page].split())

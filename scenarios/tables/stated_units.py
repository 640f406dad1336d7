"""Finding a unit where people put it: in a heading, or in the words above a table."""

import re
import unicodedata

from scenarios.model.units import UNITS, unit_size

DEGREES = ("deg", "degrees", "decimal degrees", "dd", "°")

_LONGEST = 200
_BRACKETED = re.compile(r"(.*?)\s*[(\[]\s*(?:in )?(.*?)\s*[)\]]\W*")
_SUFFIXED = re.compile(r"(.+?)(?:[ _]in)?[ _,:./-]+([^\W_]+)\.?")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_SUBJECTS = {
    "time": "times?|durations?",
    "length": "distances?|lengths?|coordinates|x and y",
    "weight": "weights?|mass(?:es)?",
}
_ANNOUNCED = re.compile(r"(?:^|\bin\s|[(\[:=,]|\s[-–]\s)\s*([^\W\d_]+)\b(?![/:-])", re.IGNORECASE)


def words_of(heading: str) -> list[str]:
    """``FromID`` and ``from_id`` are both ``from`` and ``id``."""
    return re.findall(r"[^\W\d_]+", _CAMEL_HUMP.sub(" ", _plain(heading)).casefold())


def is_unit(word: str) -> bool:
    return word.casefold() in DEGREES or any(unit_size(word, dimension) for dimension in UNITS)


def stem_and_unit(heading: str) -> tuple[str, str | None]:
    """``Weight (kg)``, ``weight_kg`` and ``WeightKg`` are the column ``weight``, in kg.

    Whatever stands in brackets counts as a unit, so that one that is not known can be refused.
    """
    text = _plain(heading)
    if match := _BRACKETED.fullmatch(text):
        return match[1] or match[2], match[2] or None
    match = _SUFFIXED.fullmatch(_CAMEL_HUMP.sub(" ", text))
    if match and is_unit(match[2]):
        return match[1], match[2]
    return heading, text if len(text) > 1 and is_unit(text) else None


def unit_in_title(title: str, dimension: str, *, of_anything: bool = False) -> str | None:
    """The unit in a line such as ``Driving times in minutes``; it may be one that is not known.

    The line must speak of the dimension, unless the table holds nothing else.
    """
    text, subject = _plain(title), _SUBJECTS.get(dimension, dimension)
    if of_anything or re.search(rf"\b({subject}|units?)\b", text, re.IGNORECASE):
        for word in _ANNOUNCED.findall(text):
            is_initials = word.isupper() and word.casefold() in ("h", "m", "s", "g", "t", "mi")
            if unit_size(word, dimension) and not is_initials:
                return str(word)
    claim = re.search(rf"(?i:\b(?:{subject}))(?: matrix)? (?:in |[(\[])([a-z]+)[)\].]*$", text)
    return claim[1] if claim else None


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text[:_LONGEST]).split())

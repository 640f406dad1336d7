"""Users' text in matplotlib: no formulas, and a font for any script that has one installed."""

from functools import cache
from weakref import WeakSet

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.text import Text

from scenarios.errors import warn
from truckwing.plots.sheet import Sheet

BUNDLED_FONT = "DejaVu Sans"
NO_GLYPH = "□"
_warned: WeakSet[object] = WeakSet()


def literal(ax: Axes, text: str, most: int = 28) -> str:
    """The text as matplotlib must be given it to draw it as typed, cut to ``most`` characters."""
    text = "".join(char if char.isprintable() else " " for char in text)
    if len(text) > most:
        # Ids that share a long beginning differ at the end.
        tail = most // 3
        text = f"{text[: most - tail - 1]}…{text[-tail:]}"
    if not (isinstance(ax.figure, Sheet) and ax.figure.viewer_has_fonts):
        drawable = "".join(char if _family_for(char) else NO_GLYPH for char in text)
        if drawable != text and ax.figure not in _warned:
            _warned.add(ax.figure)
            warn(
                "no installed font has all the characters of your names, so pictures show boxes "
                "for some; install a font for that script, or save them as SVG"
            )
        text = drawable
    return text.replace("$", r"\$")


def choose_fonts(ax: Axes) -> None:
    """Give each text on the axes the installed fonts that its characters need."""
    for text in ax.findobj(Text):
        needed = {_family_for(char) for char in text.get_text() if not char.isascii()}
        if families := sorted(family for family in needed if family):
            text.set_fontfamily([*text.get_fontfamily(), *families])


@cache
def _family_for(char: str) -> str | None:
    if char.isascii() or ord(char) in _characters_of(BUNDLED_FONT):
        return BUNDLED_FONT
    # The last-resort font has a box for everything, and the formula fonts misuse their codes.
    unfit = ("Last Resort", "LastResort", ".", "cm", "STIX")
    fonts = [font for font in font_manager.fontManager.ttflist if not font.name.startswith(unfit)]
    families = sorted({font.name for font in fonts if font.weight in (400, "normal")})
    return next((family for family in families if ord(char) in _characters_of(family)), None)


@cache
def _characters_of(family: str) -> frozenset[int]:
    try:
        file = font_manager.findfont(font_manager.FontProperties(family=[family]))
        return frozenset(font_manager.get_font(file).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()

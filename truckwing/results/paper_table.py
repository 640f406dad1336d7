"""A table as Markdown and as LaTeX."""

import re
from collections.abc import Sequence
from typing import NamedTuple

LATEX_SIGNS = {sign: f"\\{sign}" for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
}


class PaperTable(NamedTuple):
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    names: int
    """How many of the first columns hold names. The others hold figures."""


def markdown(table: PaperTable) -> str:
    def line(cells: Sequence[str]) -> str:
        escaped = (re.sub(r"([\\|*`<\[$]|\b_|_\b)", r"\\\1", _one_line(cell)) for cell in cells)
        return f"| {' | '.join(escaped)} |\n"

    rule = ["---" if column < table.names else "---:" for column in range(len(table.header))]
    return f"{table.caption}\n\n" + "".join(map(line, [table.header, rule, *table.rows]))


def latex(table: PaperTable) -> str:
    """It needs no package."""

    def text(cell: str) -> str:
        return _one_line(cell).translate(str.maketrans(LATEX_SIGNS))

    def line(cells: Sequence[str]) -> str:
        figures = (re.sub(r"-(?=\d)", "$-$", text(cell)) for cell in cells[table.names :])
        return " & ".join([*map(text, cells[: table.names]), *figures]) + r" \\"

    columns = "l" * table.names + "r" * (len(table.header) - table.names)
    lines = [
        r"\begin{table}",
        r"\centering\footnotesize",
        rf"\caption{{{text(table.caption)}}}",
        rf"\begin{{tabular}}{{{columns}}}",
        *(r"\hline", line(table.header), r"\hline", *map(line, table.rows), r"\hline"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _one_line(cell: str) -> str:
    return " ".join(cell.split())

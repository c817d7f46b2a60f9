"""Text and tables as LaTeX that needs no package. Users' text stays text."""

import math
import re
import unicodedata
from collections.abc import Sequence

from .tables import TEXT, Table, display_width

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma "
    "sigma tau upsilon phi chi psi omega"
)
_MATHS = {
    **{chr(ord("α") + k): "\\" + name for k, name in enumerate(_GREEK.split()) if name != "-"},
    **{"±": r"\pm", "×": r"\times", "÷": r"\div", "−": "-", "≤": r"\le", "≥": r"\ge"},
    **{"→": r"\to", "∞": r"\infty", "≈": r"\approx", "Σ": r"\Sigma", "·": r"\cdot", "µ": r"\mu"},
    **{"°": r"^\circ", "«": r"\ll", "»": r"\gg"},
}
_SPELLINGS = {
    **{character: "\\" + character for character in "#$%&_{}"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    # After the end of a row, LaTeX would take a bracket or a star for an option.
    **{"[": "{[}", "]": "{]}", "*": "{*}", '"': r"\texttt{\char34}", "`": r"\texttt{\char18}"},
    **{"–": "--", "—": "---", "‘": "{`}", "’": "{'}", "“": "{``}", "”": "{''}", "…": r"\dots{}"},
    **{"ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ı": r"\i{}"},
    **{"ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}"},
    **{character: rf"\ensuremath{{{code}}}" for character, code in _MATHS.items()},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
_LINES_A_PAGE = 36
# The most characters that fit across an article's page at each size.
_SIZES = ((72, ""), (80, r"\small"), (88, r"\footnotesize"), (104, r"\scriptsize"))


def _letter(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if not character.isprintable():
        return " "
    base, *marks = list(unicodedata.normalize("NFD", character))
    if not (base.isascii() and all(mark in _ACCENTS for mark in marks)):
        return character
    for mark in marks:
        base = f"\\{_ACCENTS[mark]}{{{base}}}"
    return base


def escaped(text: str) -> str:
    r"""Text as LaTeX prints it. Letters of scripts that LaTeX has no commands for stay as they are.

    Examples
    --------
    >>> print(escaped("Hôpital A&E, 50%"))
    H\^{o}pital A\&E, 50\%
    """
    pieces = re.split(r"(?<=-)(?=-)|(?<=')(?=')", unicodedata.normalize("NFC", text))
    return "{}".join("".join(map(_letter, piece)) for piece in pieces)  # No accidental ligature.


def figure(text: str) -> str:
    r"""A number that Python has formatted, for use in mathematics."""
    text = re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", text)
    return text.replace(",", "{,}").replace("%", r"\%").replace("inf", r"\infty")


def _groups(table: Table) -> list[list[int]]:
    """The columns, with each half-width beside the figure that it belongs to."""
    groups: list[list[int]] = []
    for k, column in enumerate(table.columns):
        if k and column.heading == "±" and table.columns[k - 1].digits != TEXT:
            groups[-1].append(k)
        else:
            groups.append([k])
    return groups


def _cell(parts: Sequence[str], is_text: bool, width: int) -> str:
    if is_text and display_width(parts[0]) > width:
        return rf"\parbox[t]{{{width * 0.52:.1f}em}}{{\raggedright {escaped(parts[0])}\strut}}"
    if is_text or parts[0] == "–":
        return escaped(parts[0])
    return "$" + r" \pm ".join(figure(part) for part in parts if part != "–") + "$"


def _heading(lines: list[str], side: str) -> str:
    if len(lines) <= 1:
        return escaped("".join(lines))
    stacked = r"\\".join(map(escaped, lines))
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}"


def _fitted(
    headings: list[str], widths: list[int], is_text: list[bool]
) -> tuple[list[list[str]], list[int], str]:
    """Each heading's lines, each column's width and a size of type at which the table fits."""

    def total() -> int:
        return sum(max([w, *map(len, h)]) + 2 for w, h in zip(widths, lines, strict=True))

    lines = [[heading] for heading in headings]
    if total() > _SIZES[0][0]:
        lines = [h.split() if len(h) > w else [h] for h, w in zip(headings, widths, strict=True)]
    for most in range(40, 11, -2):
        if total() > _SIZES[-1][0]:
            widths = [min(w, most) if t else w for w, t in zip(widths, is_text, strict=True)]
    return lines, widths, next((size for most, size in _SIZES if total() <= most), r"\tiny")


def table_as_latex(table: Table) -> str:
    """A `table` environment with the caption and the note, or several if one page is too short."""
    groups = _groups(table)
    columns = [table.columns[group[0]] for group in groups]
    is_text = [column.digits == TEXT for column in columns]
    rows = [[[row[k] for k in group] for group in groups] for row in table.cells()]
    needed = [
        max((display_width(" ± ".join(row[k])) for row in rows), default=0)
        for k in range(len(groups))
    ]
    lines, widths, size = _fitted([column.heading for column in columns], needed, is_text)
    height = max(math.ceil(n / w) if w else 1 for n, w in zip(needed, widths, strict=True))
    sides, count = ["l" if text else "r" for text in is_text], max(_LINES_A_PAGE // height, 1)
    body = [" & ".join(map(_cell, row, is_text, widths)) + r" \\" for row in rows]
    note = rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {escaped(table.note)}}}"
    pages = []
    for first in range(0, len(body) or 1, count):
        title = escaped(table.title or table.name.capitalize()) + (" (continued)" if first else "")
        page = [
            r"\begin{table}[htbp]",
            rf"\centering\caption{{{title}}}\smallskip",
            *([size + r"\setlength{\tabcolsep}{0.45em}"] if size else []),
            rf"\begin{{tabular}}{{{''.join(sides)}}}",
            r"\hline",
            " & ".join(map(_heading, lines, sides)) + r" \\",
            r"\hline",
            *body[first : first + count],
            r"\hline",
            r"\end{tabular}",
            *([note] if table.note and first + count >= len(body) else []),
            r"\end{table}",
        ]
        pages.append("\n".join(page) + "\n")
    return "\\clearpage\n".join(pages)

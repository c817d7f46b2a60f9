"""Crews' cards as an HTML page that prints one to a sheet."""

import math
from itertools import groupby
from typing import NamedTuple

from ...analysis.card_numbers import Card, CardLine
from ...analysis.cards import Cards
from ...analysis.facility_remarks import care_remarks, limit_remarks, moment, openings_and_closings
from ...analysis.results.tables import display_width
from ...core.output import PathLike, write_text
from ...scenarios.scenario import Scenario
from .paper import printed_page

_ROOM = 172  # Millimetres for the hospitals on a Letter sheet, which is shorter than A4.


class _Size(NamedTuple):
    """A size of type in cards.css. Heights are of one line, in millimetres."""

    style: str
    across: int  # Cells in a line.
    cells_height: float
    letters: int  # In a line of the heading.
    heading_height: float
    is_heading_beside: bool = False


_SIZES = (
    _Size("large", 15, 9.2, 80, 6.4),
    _Size("medium", 20, 6.7, 100, 5),
    _Size("small", 18, 5.5, 32, 2.7, is_heading_beside=True),
)


class _Strip(NamedTuple):
    """A line of a card as it is printed. Each cell has a count of patients above its number."""

    hospital: str
    remarks: list[str]
    cells: list[tuple[str, str]]


def _span(first: int, last: int) -> str:
    return f"{first}–{last}" if last > first else str(first)


def _rank_cells(line: CardLine) -> list[tuple[str, str]]:
    """Counts share a cell if no other hospital ranks between them, which changes no choice."""
    runs = groupby(enumerate(line.numbers), key=lambda pair: pair[1] - pair[0])
    spans = [list(run) for _, run in runs]
    return [(_span(span[0][0], span[-1][0]), str(span[0][1])) for span in spans]


def _minute_cells(line: CardLine, beds: int, across: int, decimals: int) -> list[tuple[str, str]]:
    """One cell while a bed is free, one for each place in the queue, and the step beyond."""
    queue = range(beds, beds + across - 2)
    step = line.numbers[beds] - line.trip
    return [
        (_span(0, beds - 1), f"{line.trip:.{decimals}f}"),
        *((str(count), f"{line.numbers[count]:.{decimals}f}") for count in queue),
        ("more", f"+{round(step, decimals + 1):g}"),
    ]


def _strips(s: Scenario, card: Card, across: int) -> list[_Strip]:
    longest = max(line.trip for line in card.lines) or 1
    decimals = min(max(1 - math.floor(math.log10(longest)), 1), 4)
    strips = []
    for line in sorted(card.lines, key=lambda line: line.trip):
        j, remarks, cells = line.facility, [], _rank_cells(line)
        if line.beds:
            since = f" from {moment(s, line.since)}" if line.since else ""
            beds = f"{line.beds:,} bed{'s' * (line.beds > 1)}"
            remarks = [f"{beds}{since}, treatment {line.treatment:.4g} min."]
            cells = _minute_cells(line, line.beds, across, decimals)
        remarks += [*limit_remarks(s, j, card.triage), *care_remarks(s, j)]
        strips.append(_Strip(s.facility_names[j], remarks, cells))
    return strips


def _height(strip: _Strip, size: _Size) -> float:
    letters = display_width(" ".join([strip.hospital, *strip.remarks]))
    heading = math.ceil(letters / size.letters) * size.heading_height
    cells = math.ceil(len(strip.cells) / size.across) * size.cells_height
    return max(heading, cells) if size.is_heading_beside else heading + cells


def _room(cards: Cards, card: Card) -> float:
    """What is left for the hospitals, after the paragraphs that only some cards have."""
    s = cards.scenario
    words = " ".join([*cards._simulated["notes"], *_closings(s, card), cards._worth().note])
    extra = 3.5 * (display_width(words) // 120) + 11 * len(cards._warnings())
    return _ROOM - extra - 8 * s.incident.has_limits - 8 * int(s.incident.likes.max() >= 0)


def _layout(cards: Cards, card: Card) -> tuple[list[_Strip], str]:
    """The card's strips, and the largest size in which they fit on one sheet or come closest."""
    s, room, layouts = cards.scenario, _room(cards, card), []
    for size in _SIZES:
        strips = _strips(s, card, size.across)
        layouts.append((max(sum(_height(strip, size) for strip in strips), room), strips, size))
    _, strips, size = min(layouts, key=lambda layout: layout[0])
    return strips, size.style


def _closings(s: Scenario, card: Card) -> list[str]:
    facilities = dict.fromkeys(line.facility for line in card.lines)
    return list(filter(None, (openings_and_closings(s, j) for j in facilities)))


def write_cards(cards: Cards, path: PathLike) -> None:
    """Write crews' cards as HTML. Each carries its own instructions, since it travels alone.

    Parameters
    ----------
    cards : Cards
        A result of `casevac.cards`.
    path : str or path
        The file to write.
    """
    s = cards.scenario
    by_rank = groupby(cards._order, key=s.incident.ranks.__getitem__)
    page = printed_page(
        "cards.html",
        scenario=s,
        title=f"Crew’s card: {s.name}" if s.name else "Crew’s card",
        cards=cards,
        class_order=[list(group) for _, group in by_rank],
        layout=_layout,
        closings=_closings,
    )
    write_text(path, page)

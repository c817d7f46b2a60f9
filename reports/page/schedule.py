"""A schedule as sheets to print: one for each location's transport officer."""

from collections.abc import Sequence
from typing import NamedTuple

from ...analysis.results.result import Section
from ...analysis.results.tables import Table
from ...analysis.schedule.result import Schedule
from ...core.output import PathLike, write_text
from ...scenarios.scenario import Scenario
from ...scenarios.schedules import made_at
from .paper import printed_page
from .sheet_rows import NumberedRow, Rows
from .sheets import MANY, ClassSection, Sheets, sheets_of

_MOST_BOXES = 5000  # A row of more gets a space for a tally.
_LONGEST_PIECE = 150  # A longer row is printed in pieces, so that each piece fits on a page.
_TALLEST_COLUMN = 10  # In lines of boxes.
_LINES_ON_A_PAGE = 18  # Of boxes, in one column, with all else that a sheet holds.
_BOXES_ACROSS = {1: 25, 2: 10, 3: 5}  # What fits beside a name, by the number of columns.


class _RowBlock(NamedTuple):
    """Rows that are read down one column and then the next. A page never divides a block."""

    columns: int
    rows: list[NumberedRow]


def _pieces(row: NumberedRow) -> list[NumberedRow]:
    if row.boxes > _MOST_BOXES:
        return [row]
    starts = range(0, row.boxes, _LONGEST_PIECE)
    return [row._replace(boxes=min(row.boxes - start, _LONGEST_PIECE)) for start in starts]


def _height(row: NumberedRow, columns: int) -> int:
    return 1 if row.boxes > _MOST_BOXES else -(-row.boxes // _BOXES_ACROSS[columns])


def _is_short(rows: Sequence[NumberedRow]) -> bool:
    """Whether a sheet with these rows fits on one page in a single column."""
    return sum(_height(row, 1) for row in rows) <= _LINES_ON_A_PAGE


def _columns(rows: Sequence[NumberedRow]) -> int:
    """One column is easiest to read, so more are used only when the list is long."""

    def total_height(columns: int) -> int:
        heights = [_height(row, columns) for row in rows]
        return max([-(-sum(heights) // columns), *heights])

    fewest = (columns for columns, most in ((1, 3), (2, 5)) if total_height(columns) <= most)
    return next(fewest, min(_BOXES_ACROSS, key=total_height))


def _blocks(rows: Sequence[NumberedRow], whole_sheet: Sequence[NumberedRow]) -> list[_RowBlock]:
    pieces = [piece for row in rows for piece in _pieces(row)]
    columns = 1 if _is_short(whole_sheet) else _columns(pieces)
    blocks, room = list[_RowBlock](), 0
    for row in pieces:
        if _height(row, columns) > room:
            blocks.append(_RowBlock(columns, []))
            room = columns * _TALLEST_COLUMN
        blocks[-1].rows.append(row)
        room -= _height(row, columns)
    return blocks


def _laps(section: ClassSection, round: Sequence[NumberedRow]) -> int:
    """As many as fit across the page; or up to five taller ones, to hold twice those expected."""
    first, each_lap = (sum(r.boxes for r in section.rows if r.repeats == n) for n in (False, True))
    needed = -(-(2 * section.expected - first) // each_lap)
    fitting = 28 // (max(row.boxes for row in round) + 1)
    return min(max(fitting, min(needed, 5), 2), 12)


def _decimals(sheets: Sheets) -> int:
    """Control compares the locations' minutes, so two that differ should not print alike."""
    parts = (part for sheet in sheets.locations for each in sheet.sections for part in each.parts)
    nearest = {minutes for part in parts for _, minutes in part.reach.minutes[:3]}
    return 1 if len({round(minutes, 1) for minutes in nearest}) == len(nearest) else 2


def schedule_html(
    scenario: Scenario,
    rows: Rows,
    round: Rows = (),
    warnings: Sequence[str] = (),
    about: Sequence[Section] = (),
) -> str:
    """Lay out a schedule for printing.

    Parameters
    ----------
    scenario : Scenario
        The incident that the schedule is for.
    rows : sequence of mappings
        The first rows in order, as in `Schedule.rows`, with the scenario's own spelling of each
        name. They are numbered from 1.
    round : sequence of mappings, optional
        The rows that repeat, with the same keys. They are numbered on from the last of `rows`.
    warnings : sequence of str, optional
        What every page must say. Warnings about one row or location are worked out here.
    about : sequence of str or Table, optional
        Paragraphs and tables for a last sheet, which is for the planner.

    Returns
    -------
    str
        A self-contained HTML page.

    Examples
    --------
    >>> row = {"location": "North", "facility": "Alder", "casualties": 3}
    >>> schedule_html(casevac.load("by-hand"), [row]).count("□")
    3
    """
    sheets = sheets_of(scenario, rows, round)
    return printed_page(
        "sheets.html",
        scenario=scenario,
        title=f"Transport list: {scenario.name}" if scenario.name else "Transport list",
        made_at=made_at(scenario),
        sheets=sheets,
        has_control=len(sheets.locations) > 1 and bool(sheets.flexible),
        has_rounds=bool(round),
        warnings=warnings,
        about=about,
        blocks=_blocks,
        laps=_laps,
        decimals=_decimals(sheets),
        most_boxes=_MOST_BOXES,
        many=MANY,
    )


def write_schedule(schedule: Schedule, path: PathLike) -> None:
    """Write a schedule's sheets as HTML, with a last one on what the list is worth.

    Parameters
    ----------
    schedule : Schedule
        A result of `casevac.schedule`.
    path : str or path
        The file to write.
    """
    about = [
        part
        for part in schedule._sections()
        if not (isinstance(part, Table) and part.name in ("rows", "round"))
    ]
    s = schedule
    write_text(path, schedule_html(s.scenario, s.rows, s.round, s.warnings, about))

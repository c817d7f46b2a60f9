"""One pair a row, with a column for each end: r5py, r5r, QNEAT3, ArcGIS, pandas and R."""

from collections.abc import Iterator

from ...tables.sheets import SheetRow, cells_in
from .reading import FACILITIES, LOCATIONS, Interpretation, TravelTable, is_figure, side_of

_NAMED = 9  # The support of a column that the scenario names.
_MOST_CANDIDATES = 3


def _candidates(table: TravelTable, side: int) -> dict[int, int]:
    key = ("from_column", "to_column")[side]
    if heading := getattr(table.request, key):
        return {table.column_named(heading, key): _NAMED}
    columns = table.columns_of(side)
    return {c: columns[c] for c in sorted(columns, key=lambda c: -columns[c])[:_MOST_CANDIDATES]}


def _filled_down(body: list[SheetRow], left: int, right: int) -> list[SheetRow]:
    """Merged cells, saved as CSV, leave a place in the first of its rows alone."""
    rows, above, seen = [], None, set[object]()
    for row in body:
        if row[left] not in (None, above):
            above, seen = row[left], set()
        # A pair that the group already has is a total.
        is_ditto = row[left] is None and row[right] is not None and row[right] not in seen
        seen.add(row[right])
        cells = row.cells
        rows.append(
            SheetRow(row.number, [*cells[:left], above, *cells[left + 1 :]]) if is_ditto else row
        )
    return rows


def readings(table: TravelTable) -> Iterator[Interpretation]:
    """One for each two columns that may hold the locations and the facilities."""
    if table.request.rows:
        return
    origins, ends = _candidates(table, LOCATIONS), _candidates(table, FACILITIES)
    sites, facilities = table.sides
    for a, b in sorted((a, b) for a in origins for b in ends if a != b):
        reading = Interpretation(
            f"from {table.title(a)} to {table.title(b)}",
            f"from_column = {table.title(a)}, to_column = {table.title(b)}",
            axes=frozenset((a, b)),
            support=(origins[a] + ends[b],),
            is_certain=min(origins[a], ends[b]) >= 3 or _NAMED in (origins[a], ends[b]),
            header=table.header,
            label_columns=(a, b),
        )
        may_have_dittos = reading.is_certain and None in table.column(min(a, b))
        body = _filled_down(table.body, *sorted((a, b))) if may_have_dittos else table.body
        if body != table.body:
            reading.notes.append("a place left blank was taken as the one above it.")
        starts, stops = (cells_in(body, c) if may_have_dittos else table.column(c) for c in (a, b))
        places = sites.find_each(starts), facilities.find_each(stops)
        for row, i, j in zip(body, *places, strict=True):
            if i is not None and j is not None:
                reading.cells.append((i, j, row, -1))
            elif len(row.filled) > 1:
                reading.strangers += [row[a], row[b]]
        if (side_of(table.heading(a)), side_of(table.heading(b))) == (FACILITIES, LOCATIONS):
            reading.notes.append(
                "its trips go from the facilities, and were taken for the way there."
            )
        is_doubtful = not (table.header or reading.is_certain) and min(origins[a], ends[b]) < 2
        if is_doubtful and len(reading.routes) < len(sites) * len(facilities):
            continue  # With no headings, some values may just happen to be numbered places.
        values = (row[c] for _, _, row, _ in reading.cells for c in row.filled if c not in (a, b))
        if reading.is_certain or any(map(is_figure, values)):  # Or it is a wide table's header.
            yield reading

"""A list of facilities with a value for each, from the only location; or the other way round."""

from collections.abc import Iterator

from ....core.errors import quoted
from .reading import (
    FACILITIES,
    LOCATIONS,
    Interpretation,
    TravelTable,
    is_counter,
    is_figure,
    side_of,
)


def _names_another(table: TravelTable, column: int, side: int) -> bool:
    """Whether a column seems to say whose trips these are, and so says that they are another's."""
    cells, heading = {row[column] for row in table.body} - {None}, table.heading(column)
    if any(map(is_figure, cells)) or (is_counter(heading) and heading is not None):
        return side_of(heading) == side and len(cells) < len(table.body)
    return bool(cells) and (
        side_of(heading) == side or (len(cells) == 1 < len(table.body) and heading is None)
    )


def readings(table: TravelTable) -> Iterator[Interpretation]:
    """One for each column that lists the side that has several places."""
    for side in (LOCATIONS, FACILITIES):
        listed = table.sides[1 - side]
        for column, support in (
            table.columns_of(1 - side).items() if len(table.sides[side]) == 1 else ()
        ):
            others = (c for c in range(table.width) if c != column)
            if (support <= 0 and table.header is None) or any(
                _names_another(table, c, side) for c in others
            ):
                continue
            reading = Interpretation(
                f"by the names in {table.title(column)}",
                "a table with only the right one",
                axes=column,
                support=(support,),
                header=table.header,
                label_columns=(column,),
            )
            for row in table.body:
                if (k := listed.find(row[column])) is not None:
                    reading.cells.append((k, 0, row, -1) if side else (0, k, row, -1))
                elif len(row.filled) > 1:
                    reading.strangers.append(row[column])
            only = quoted(table.sides[side].names[0])
            reading.notes.append(f"its trips were taken as {'to' if side else 'from'} {only}.")
            if table.width > 1 and (table.header or support > 1):
                yield reading

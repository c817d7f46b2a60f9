"""Match a cell, or any other mention, to one of a scenario's names."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from .quantities import name_key, squash


def figure_of(cell: Any) -> float | None:
    """Spreadsheets turn a name such as 007 into the number 7, and pandas turns 7 into 7.0."""
    text = str(cell).strip().replace(",", ".")
    return float(text) if re.fullmatch(r"\d{1,15}(\.\d*)?", text, re.ASCII) else None


class Names:
    """Some names, such as those of the locations."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self._found: dict[Any, int | None] = {None: None}
        self._by_key = {name_key(name): k for k, name in enumerate(names)}
        figures = [figure_of(name) for name in names]
        once = Counter(figures)
        self._by_figure = {f: k for k, f in enumerate(figures) if f is not None and once[f] == 1}

    def find(self, cell: Any) -> int | None:
        """The position of the name that a cell holds."""
        if cell not in self._found:
            position = self._by_key.get(name_key(str(cell)))
            if position is None and self._by_figure and (figure := figure_of(cell)) is not None:
                position = self._by_figure.get(figure)
            self._found[cell] = position
        return self._found[cell]

    def find_each(self, cells: Sequence[Any]) -> list[int | None]:
        """The same for a long column, in which few cells differ."""
        positions = {cell: self.find(cell) for cell in set(cells)}
        return list(map(positions.__getitem__, cells))

    def find_loosely(self, text: str) -> int | None:
        """Also without spaces or punctuation, which R turns into dots, if that leaves one name."""
        found = self.find(text)
        return self._by_letters.get(squash(text)) if found is None else found

    @cached_property
    def _by_letters(self) -> dict[str, int]:
        letters = [squash(name) for name in self.names]
        once = Counter(letters)
        return {
            key: k
            for k, key in enumerate(letters)
            if once[key] == 1 and not key.isdecimal() and key
        }

    def __len__(self) -> int:
        return len(self.names)

"""A schedule's rows as the printed sheets number them, and the order of classes that they imply."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...scenarios.scenario import Scenario

Rows = Sequence[Mapping[str, Any]]


class NumberedRow(NamedTuple):
    """A row of the schedule. `location`, `triage` and `facility` are positions in the scenario."""

    number: int
    location: int
    triage: int
    facility: int
    boxes: int
    vehicle: str | None
    repeats: bool


class Place(NamedTuple):
    """Where a class's round and surplus stand: after a row, and in turn if others stand there."""

    after: int
    turn: int

    def __str__(self) -> str:
        return f"{self.after}{letters(self.turn).lower()}"


def letters(position: int) -> str:
    """A to Z, and then AA, AB and so on."""
    return (letters(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)


def numbered(scenario: Scenario, rows: Rows, round: Rows) -> list[NumberedRow]:
    """The first rows and then the round, numbered from 1."""
    position = scenario.incident.position
    return [
        NumberedRow(
            number,
            position("locations", row["location"]),
            position("classes", row.get("class")),
            position("facilities", row["facility"]),
            row["casualties"],
            row.get("vehicle"),
            number > len(rows),
        )
        for number, row in enumerate([*rows, *round], 1)
    ]


def last_places(scenario: Scenario, rows: list[NumberedRow]) -> dict[int, Place]:
    """By class: after its last row; or else before the first less urgent row; or else last."""
    ranks, first = scenario.incident.ranks, [row for row in rows if not row.repeats]
    places: dict[int, Place] = {}
    listed = {row.triage for row in first}
    for k in sorted(scenario.incident.by_urgency, key=lambda k: k not in listed):
        own = [row.number for row in first if row.triage == k]
        less_urgent = (row.number - 1 for row in first if ranks[row.triage] > ranks[k])
        after = own[-1] if own else next(less_urgent, len(first))
        places[k] = Place(after, sum(place.after == after for place in places.values()))
    return places


def class_order(rows: list[NumberedRow], places: dict[int, Place]) -> list[list[int]]:
    """The classes in the order in which these rows move them. Those that alternate are grouped."""
    starts = dict(places)
    for row in rows:
        if not row.repeats:
            starts[row.triage] = min(starts[row.triage], Place(row.number, -1))
    groups: list[list[int]] = []
    for k in sorted(starts, key=starts.__getitem__):
        if not groups or starts[k] > max(places[other] for other in groups[-1]):
            groups.append([])
        groups[-1].append(k)
    return groups

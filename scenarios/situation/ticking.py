"""Tick off a list those who have been sent, and so find what is left of it."""

from collections import defaultdict
from collections.abc import Mapping

from ..scenario import Scenario
from ..schedule_checks import ANY_VEHICLE, Row

Route = tuple[int, int, int]  # Location, class and facility: the first three parts of a Row.


def _sent_by_vehicle(s: Scenario, before: Mapping[Route, int]) -> dict[Route, dict[int, int]]:
    """By route and kind of vehicle, less those who had gone before the list was made."""
    incident, kinds = s.incident, [kind.name for kind in s.incident.kinds]
    sent: dict[Route, dict[int, int]] = defaultdict(lambda: defaultdict(int))
    left = dict(before)
    for row in incident.situation.sent if incident.situation else ():
        i, j = incident.position("locations", row.location), s.facility_names.index(row.facility)
        route = i, incident.position("classes", row.class_), j
        people = sum(incident.counts(row.casualties))
        earlier = min(people, left.get(route, 0))
        left[route] = left.get(route, 0) - earlier
        sent[route][kinds.index(row.vehicle) if row.vehicle else ANY_VEHICLE] += people - earlier
    return sent


def _tick(rows: list[Row], ticks: list[int], chosen: list[int], people: int) -> int:
    """Tick the chosen first rows in order, and then their round. Returns those left over."""
    for n in (n for n in chosen if not rows[n].repeats):
        count = min(people, rows[n].casualties - ticks[n])
        ticks[n], people = ticks[n] + count, people - count
    repeated = [n for n in chosen if rows[n].repeats]
    while repeated and people:
        n = min(repeated, key=lambda n: ticks[n] // rows[n].casualties)
        count = min(people, rows[n].casualties - ticks[n] % rows[n].casualties)
        ticks[n], people = ticks[n] + count, people - count
    return people


def _ticks(rows: list[Row], sent: dict[Route, dict[int, int]]) -> list[int]:
    """By row. A vehicle takes the rows that name it, then those that name none, then any."""
    ticks, on_route = [0] * len(rows), defaultdict(list)
    for n, row in enumerate(rows):
        on_route[row[:3]].append(n)
    for route, by_kind in sent.items():
        for kind, people in sorted(by_kind.items(), reverse=True):
            left = people
            for suits in ((kind,), (ANY_VEHICLE,), None) if kind != ANY_VEHICLE else (None,):
                chosen = [n for n in on_route[route] if suits is None or rows[n].kind in suits]
                left = _tick(rows, ticks, chosen, left)
    return ticks


def _begun_laps(round: list[tuple[Row, int]]) -> list[Row]:
    """What is left of the laps that have been begun, as first rows. Each row has its ticks."""
    laps = max(-(-ticks // row.casualties) for row, ticks in round)
    left = (
        row._replace(casualties=min(lap * row.casualties - ticks, row.casualties), repeats=False)
        for lap in range(1, laps + 1)
        for row, ticks in round
    )
    return [row for row in left if row.casualties > 0]


def ticked_off(rows: list[Row], s: Scenario, before: Mapping[Route, int]) -> tuple[list[Row], int]:
    """What is left of the list, and how many were ticked off it.

    A row that is used up stays, with 0 casualties, as its class's surplus stands after it.
    """
    ticks = _ticks(rows, _sent_by_vehicle(s, before))
    lasts, left = {row.triage: n for n, row in enumerate(rows)}, []
    has_begun = {row.triage for row, n in zip(rows, ticks, strict=True) if row.repeats and n}
    for n, row in enumerate(rows):
        if not row.repeats:
            left.append(row._replace(casualties=row.casualties - ticks[n]))
        elif row.triage not in has_begun:
            left.append(row)
        if row.triage in has_begun and n == lasts[row.triage]:
            pairs = zip(rows, ticks, strict=True)
            round = [(r, count) for r, count in pairs if r.repeats and r.triage == row.triage]
            left += [*_begun_laps(round), *(r for r, _ in round)]
    return left, sum(ticks)

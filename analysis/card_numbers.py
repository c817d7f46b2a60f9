"""The numbers on a crew's card: one for each facility at each count of its patients.

The crew goes to the lowest. For `soonest-bed` a number is that rule's score in minutes, without the
handling time, which is the same for every facility. For the paper's policies it is the rank of the
priority, so that rounding can never change a crew's choice.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats, Ints
from ..policies.assignment import BEATS
from ..policies.policy import Policy
from ..scenarios.scenario import Scenario
from .facility_remarks import bed_changes
from .reach import Reach, in_minutes, reach_by, reaches

SOONEST_BED = "soonest-bed"
_LONGEST_QUEUE = 20


@dataclass(frozen=True, eq=False)
class CardLine:
    """One facility on a card. With `soonest-bed` it has a line for each number of beds."""

    facility: int
    trip: float  # In minutes, without handling.
    numbers: list[float]  # By the count of patients, from 0.
    beds: int | None = None
    since: float = 0.0  # When the facility first has those beds, in the scenario's time unit.
    treatment: float | None = None  # The mean, in minutes.


@dataclass(frozen=True, eq=False)
class Card:
    """For one location and class, and the vehicles that can go to the same facilities."""

    location: int
    triage: int
    loads: dict[str, int]  # The most that each kind carries; empty for plain ambulances.
    flies: bool
    lines: list[CardLine]  # In the order of the file's facilities.


def ranks_of(priorities: Floats) -> Ints:
    """1 for the highest. As in Algorithm 1, those that differ only by rounding go in order."""
    flat = priorities.ravel()
    order = np.argsort(-flat, kind="stable")
    ranked = flat[order]
    tiers = np.cumsum(np.append(ranked[:1], ranked[:-1]) > ranked * BEATS)
    return np.argsort(order[np.lexsort((order, tiers))]).reshape(priorities.shape) + 1


def _crews(s: Scenario) -> Iterator[tuple[int, int, dict[str, int], Reach]]:
    """The location, class, vehicles and reach of each card."""
    for i in range(len(s.locations)):
        if not s.is_pooled:
            yield i, 0, {}, reach_by(s, s.incident.modes[0], i, 0)
            continue
        for k in s.incident.by_urgency:
            groups: dict[Reach, dict[str, int]] = {}
            for kind, reach in reaches(s, i, k):
                groups.setdefault(reach, {})[kind.name] = int(kind.carries[k])
            for reach in sorted(groups, key=lambda reach: reach.flies):
                yield i, k, groups[reach], reach


def _lines_in_minutes(s: Scenario, k: int, reach: Reach, depth: int) -> Iterator[CardLine]:
    for j, trip in sorted(reach.minutes):
        treatment = in_minutes(s, float(s.incident.treatment_times[j, k]))
        first_times: dict[int, float] = {}
        for time, beds in bed_changes(s, j):
            first_times.setdefault(beds, time)
        for beds in filter(None, first_times):
            waits = np.maximum(np.arange(depth) + 1 - beds, 0) * treatment / beds
            yield CardLine(j, trip, (trip + waits).tolist(), beds, first_times[beds], treatment)


def _lines_in_ranks(rates: Floats, gains: Floats, reach: Reach) -> Iterator[CardLine]:
    trips = {j: trip for j, trip in sorted(reach.minutes) if rates[j] > 0}
    ranks = ranks_of((rates[:, None] * gains)[list(trips)])
    for (j, trip), numbers in zip(trips.items(), ranks.tolist(), strict=True):
        yield CardLine(j, trip, numbers)


def cards_of(policy: Policy) -> list[Card]:
    """A card for each location, class and group of vehicles that has somewhere to go."""
    s, cards = policy.scenario, []
    most = int(np.maximum(s.beds, s.patients).max())
    if policy.name == SOONEST_BED:
        most = max(most, *(n for j in range(len(s.facilities)) for _, n in bed_changes(s, j)))
    depth = most + _LONGEST_QUEUE + 1
    gains = None if policy.name == SOONEST_BED else policy.rule(depth).tables[0]
    for i, k, loads, reach in _crews(s):
        if gains is None:
            lines = list(_lines_in_minutes(s, k, reach, depth))
        else:
            lines = list(_lines_in_ranks(s.travel_rates[i], gains, reach))
        cards += [Card(i, k, loads, reach.flies, lines)] if lines else []
    return cards

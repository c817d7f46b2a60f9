"""Rows for the classes whose survival does not fall with time, such as the walking wounded.

Simulated survivors say little about where these should go, so a rule sends them: to facilities
that are not needed for the most urgent class, where the wait for a bed should be shortest.
"""

import math
from collections import Counter, defaultdict

import numpy as np

from ..core.arrays import Floats
from ..models.pace import beds_at
from ..scenarios.scenario import Scenario
from ..scenarios.schedule_checks import ANY_VEHICLE, Row
from ..scenarios.vehicle_columns import columns_of, load_of

_FARTHEST = 4  # To spare the urgent facilities, one must be within this many times the nearest.
_ROUND_LOADS, _OWN_ROUND_LOADS, _MOST_STEPS = 8, 4, 200


def _preferred(s: Scenario, k: int, trips: Floats) -> Floats:
    """The trips, with infinity for each facility that is passed over for a better sort."""
    incident, urgent = s.incident, s.incident.urgent_classes
    most_urgent = [c for c in urgent if incident.ranks[c] == incident.ranks[urgent].min()]
    stays_open = beds_at(s, np.array([np.inf]))[:, 0] > 0
    is_spare = ~incident.accepts[:, most_urgent].any(axis=1)
    is_spare &= (is_spare & (trips <= _FARTHEST * trips.min())).any()
    for merit in (stays_open, incident.rewards[:, k], is_spare):
        trips = np.where(merit >= merit[np.isfinite(trips)].max(), trips, np.inf)
    return trips


def _trips_by_column(s: Scenario, k: int) -> dict[tuple[int, int], Floats]:
    """By location and column: the loaded trip to each preferred facility."""
    incident, columns = s.incident, columns_of(s)
    trips: dict[tuple[int, int], Floats] = defaultdict(lambda: np.full(len(s.facilities), np.inf))
    for v, i, j, _ in incident.trips_of([k]):
        trips[i, int(columns[v, k])][j] = incident.modes[incident.kinds[v].mode].loaded[i, j]
    return {key: _preferred(s, k, trips[key]) for key in sorted(trips)}


def _shared_out(s: Scenario, k: int, trips: dict[int, Floats], people: Floats) -> Floats:
    """By location and facility: these people, each sent where a bed should be free soonest."""
    incident, sent = s.incident, np.zeros(s.travel_rates.shape)
    turn = np.nan_to_num(incident.treatment_times[:, k]) / np.maximum(incident.first_beds, 1)
    others = (incident.walk_ins + incident.patients).sum(axis=1)
    steps = min(math.ceil(people.max()), _MOST_STEPS)
    for _ in range(steps):
        for i, trip in trips.items():
            sent[i, np.argmin(trip + (others + sent.sum(axis=0)) * turn)] += people[i] / steps
    return sent


def _in_whole_loads(shares: Floats, loads: int) -> list[int]:
    """A facility for each load, so that every first few loads keep close to the shares."""
    given, facilities = np.zeros(len(shares)), []
    for n in range(loads):
        facilities.append(int(np.argmax(shares / shares.sum() * (n + 1) - given)))
        given[facilities[-1]] += 1
    return facilities


def level_rows(s: Scenario, k: int) -> list[Row]:
    """Rows for everyone of the class; or for an uncertain incident, one lap and then a round."""
    incident, by_column, rows = s.incident, _trips_by_column(s, k), []
    people = incident.all_casualties[:, k].astype(float) * incident.uncertainty.mean_count_factor
    # The column for any vehicle sorts first, so it is the one that a location keeps.
    main = dict(reversed(by_column.keys()))
    sent = _shared_out(s, k, {i: by_column[i, main[i]] for i in sorted(main)}, people)
    for (i, column), trips in by_column.items():
        seats = min(load_of(s, column, k), math.ceil(people[i] * 4))
        shares = np.where(np.isfinite(trips), sent[i], 0)
        shares = shares if shares.any() else (trips == trips.min()).astype(float)
        if incident.is_uncertain:
            loads = _ROUND_LOADS if column == ANY_VEHICLE else _OWN_ROUND_LOADS
            turns = _in_whole_loads(shares, loads)
            counts = Counter(turns)
            common = math.gcd(*counts.values())
            if column == ANY_VEHICLE or len(counts) == 1:
                rows += [Row(i, k, j, seats * n // common, column) for j, n in counts.items()]
            else:  # Two busloads running would swamp one facility.
                rows += [Row(i, k, j, seats, column) for j in turns]
        elif column == main[i]:
            left = int(incident.all_casualties[i, k])
            seats *= math.ceil(left / seats / _MOST_STEPS)
            for j, loads in Counter(_in_whole_loads(shares, math.ceil(left / seats))).items():
                rows.append(Row(i, k, j, min(seats * loads, left), column))
                left -= rows[-1].casualties
    return [*rows, *(row._replace(repeats=True) for row in rows if incident.is_uncertain)]

"""A list made of tickets, each for one vehicle's load on one route.

Pick-ups say when a route's first ticket falls due, and its second, and so on. Parameters move a
route's start, give it a first burst, and change its rate. Sorting all the tickets gives a list that
rotates among the facilities, and is sensible wherever it is cut off. For an uncertain incident, the
tickets that follow the first rows become the round.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from ..core.arrays import Floats, Ints, Records
from ..policies.rule import ROW
from ..scenarios.scenario import Scenario
from ..scenarios.schedule_checks import ANY_VEHICLE
from ..scenarios.vehicle_columns import columns_of, load_of
from ..solvers.schedule import PickUp

Route = tuple[int, int, int, int]  # Location, class, facility, and the vehicle that it names.

# A wave plan's first rows cover this many times the forecast, as far as they fit on two sheets.
_LEAST_COVER, _MOST_COVER, _MOST_FIRST_ROWS = 0.9, 1.6, 76
_ROUND_ROWS, _OWN_ROUND_ROWS = 20, 3  # For a location's classes together; for a named vehicle.
_MOST_EXACT_ROWS = 1200
_START_STEP, _BURST_STEP, _RATE_STEP = 0.04, 0.35, 0.1  # A fair trial; a start's is of the span.
_UNUSED = 0.02  # The tickets that a route starts with if nothing went that way.


def _numbered(keys: Sequence[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)


def _places_within(groups: Ints, amounts: Ints) -> Ints:
    """For each entry, the sum of the amounts of the earlier entries of its group."""
    order = np.argsort(groups, kind="stable")
    before, places = np.cumsum(amounts[order]) - amounts[order], np.empty_like(amounts)
    places[order] = before - before[np.searchsorted(groups[order], groups[order])]
    return places


def _span(pick_ups: list[PickUp]) -> float:
    """About how long the pick-ups go on."""
    times, *_, people = np.array(pick_ups).T
    return 2 * float(np.average(times, weights=people)) or 1.0


def _by_route(scenario: Scenario, pick_ups: list[PickUp]) -> dict[Route, list[tuple[float, float]]]:
    incident, routes = scenario.incident, defaultdict(list)
    for time, i, k, j, kind, people in sorted(pick_ups):
        routes[i, k, j, kind].append((time, people))
    if incident.is_uncertain:  # On a large day, routes that no run has used may be needed.
        columns, groups = columns_of(scenario), {route[:2] for route in routes}
        middle = _span(pick_ups) / 2
        for v, i, j, k in incident.trips:
            if (i, k) in groups:
                nearness = incident.modes[incident.kinds[v].mode].rates[i]
                unused = middle, _UNUSED * nearness[j] / nearness.max()
                routes.setdefault((i, k, j, int(columns[v, k])), [unused])
    return dict(sorted(routes.items()))


class Tickets:
    """The lists near one that these pick-ups give. `turns` says which classes' rows come first."""

    def __init__(self, scenario: Scenario, pick_ups: list[PickUp], turns: Ints) -> None:
        routes, self._is_endless = _by_route(scenario, pick_ups), scenario.incident.is_uncertain
        sites, classes, wards, kinds = map(np.array, zip(*routes, strict=True))
        self._rows = np.zeros(len(routes), ROW)
        self._rows["location"], self._rows["triage"] = sites, classes
        self._rows["facility"], self._rows["kind"] = wards, kinds
        self._group = _numbered([route[:2] for route in routes])
        self._column = _numbered([(i, k, kind) for i, k, _, kind in routes])
        self._turns, self._span = turns[classes], _span(pick_ups)
        forecast = scenario.incident.all_casualties[sites, classes]
        seats = {route[1::2]: load_of(scenario, route[3], route[1]) for route in routes}
        self._size_up(forecast, np.array([seats[route[1::2]] for route in routes]), scenario)
        self._tabulate(list(routes.values()))
        # Routes share parameters: those to one facility, and those from one location.
        self._owners = [np.arange(len(routes))]
        if len(set(sites.tolist())) > 1:
            self._owners += [_numbered([route[1:] for route in routes]), self._group]
        if len(set(self._turns.tolist())) < len(set(classes.tolist())):
            self._owners += [_numbered(classes.tolist())]
        offsets = np.cumsum([0, *(owners.max() + 1 for owners in self._owners)])
        self._slots = np.array(self._owners) + offsets[:-1, None]
        self._weights = np.array([1 if len(self._owners) == 1 else 0.7, 0.7, 1.5, 3])
        self._weights, owned = self._weights[: len(self._owners)], np.zeros(offsets[-1], np.int64)
        owned[self._slots] = classes
        self.classes = np.tile(owned, 3)  # Of each parameter.

    def _size_up(self, forecast: Ints, seats: Ints, scenario: Scenario) -> None:
        """Each route's ticket, and how far its first rows and its round reach."""
        most = math.ceil(scenario.incident.uncertainty.most_count_factor) * forecast
        seats, sites = np.minimum(seats, most), self._rows["location"]
        smallest = np.full(self._group.max() + 1, seats.max())
        np.minimum.at(smallest, self._group, seats)
        share = 1 / np.bincount(self._group)[self._group]  # So that each group counts once.
        loads = forecast / smallest[self._group] * share
        if not self._is_endless:
            self._cover, multiple = forecast, np.ceil(loads.sum() / _MOST_EXACT_ROWS)
        else:
            needed = np.bincount(sites, loads)[sites]
            multiple = np.ceil(needed * _LEAST_COVER / _MOST_FIRST_ROWS)
            cover = np.minimum(_MOST_FIRST_ROWS * multiple / needed, _MOST_COVER)
            self._cover = np.ceil(cover * forecast).astype(np.int64)
        is_named = self._rows["kind"] != ANY_VEHICLE
        self._rows["casualties"] = seats * np.where(is_named, 1, multiple)
        each = np.clip(_ROUND_ROWS / np.bincount(sites, share)[sites], 3, 10).round()
        self._round = np.where(is_named, _OWN_ROUND_ROWS, each).astype(np.int64) * self._is_endless

    def _tabulate(self, routes: list[list[tuple[float, float]]]) -> None:
        """When each route has had 0, ½, 1, … tickets. Past its pick-ups, it keeps to its share."""
        sizes = self._rows["casualties"]
        totals = np.array([sum(people for _, people in route) for route in routes])
        in_group = np.bincount(self._group, totals)[self._group]
        ends = np.zeros(self._group.max() + 1)
        np.maximum.at(ends, self._group, [route[-1][0] for route in routes])
        shares = totals / np.bincount(self._column, totals)[self._column]
        reach = np.maximum(totals, self._cover * totals / in_group) / sizes + shares * self._round
        counts = np.ceil(1.4 * reach + 1 + self._round * shares).astype(np.int64)
        tables = []
        for r, route in enumerate(routes):
            times, people = np.array(route).T
            wanted, end = sizes[r] * np.arange(4 * counts[r] + 2) / 2, ends[self._group[r]]
            pace = max(end, self._span / 10) / totals[r]
            within = np.interp(wanted, np.cumsum(people) - people / 2, times)
            tables.append(np.where(wanted > totals[r], end + (wanted - totals[r]) * pace, within))
        self._due, self._route = np.concatenate(tables), np.repeat(np.arange(len(routes)), counts)
        self._first = np.cumsum([0, *map(len, tables)])[self._route]
        self._last = 4.0 * counts[self._route]
        self._number = _places_within(self._route, np.ones_like(self._route)) + 0.5

    def rows(self, parameters: Floats) -> Records:
        """The list for these parameters. All 0 keeps to the pick-ups."""
        by_route = self._weights @ parameters.reshape(3, -1)[:, self._slots]
        start, burst, rate = by_route[:, self._route]
        place = 2 * (self._number - _BURST_STEP * burst) * np.exp(-_RATE_STEP * rate)
        place = np.minimum(np.maximum(place, 1e-6 * self._number), self._last)
        slot = self._first + place.astype(np.int64)
        due = self._due[slot] + place % 1 * (self._due[slot + 1] - self._due[slot])
        # Tickets that are due together go round the routes, and not one route after another.
        due += self._span * (_START_STEP * start + 1e-7 * self._number)
        route = self._route[np.lexsort((due, self._turns[self._route]))]
        rows = self._rows[route]
        left = self._cover[route] - _places_within(self._group[route], rows["casualties"])
        if self._is_endless:
            rows["repeats"] = is_later = left <= 0
            place_in_round = _places_within(self._column[route], is_later.astype(np.int64))
            return rows[~is_later | (place_in_round < self._round[route])]
        # The last ticket of a group takes whoever is left.
        rows["casualties"] = np.minimum(rows["casualties"], left)
        lasts = len(route) - 1 - np.unique(self._group[route][::-1], return_index=True)[1]
        rows["casualties"][lasts] = left[lasts]
        return rows[left > 0]

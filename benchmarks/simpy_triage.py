"""A triaged incident as one would write it in SimPy, under `soonest-bed`.

It covers what the bundled examples use: flexible vehicles, lognormal trips with returns,
exponential treatments, and a timeline. It takes only the scenario's numbers from casevac.
"""

import heapq
import itertools
import math
import random
from collections.abc import Generator, Iterable
from typing import Any

import simpy

from casevac import Scenario

Process = Generator[Any, Any, None]
Trip = tuple[int, int, int]  # Class, location and facility.


class TriagedIncident:
    """Vehicles, treatments and entries of the timeline are processes."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.scenario, self.random, incident = scenario, random.Random(seed), scenario.incident
        self.incident, self.variance = incident, math.log1p(scenario.travel.cv**2)
        self.modes = [(mode.loaded.tolist(), mode.empty.tolist()) for mode in incident.modes]
        self.accepts, self.rewards = incident.accepts.tolist(), incident.rewards.tolist()
        self.treatments = incident.treatment_times.tolist()
        self.curves = [(c.initial, c.midpoint or math.inf, c.shape or 1) for c in incident.curves]

    def _drive(self, mean: float) -> simpy.Timeout:
        factor = self.random.lognormvariate(-self.variance / 2, math.sqrt(self.variance))
        return self.env.timeout(mean * factor)

    def _treat(self, j: int, k: int) -> Process:
        yield self.env.timeout(self.random.expovariate(1 / self.treatments[j][k]))
        self.busy[j] -= 1
        self._fill_beds(j)

    def _fill_beds(self, j: int) -> None:
        while self.queues[j] and self.busy[j] < self.beds[j]:
            k, _, counts = heapq.heappop(self.queues[j])
            self.busy[j] += 1
            self.ahead[j][k] -= 1
            initial, midpoint, shape = self.curves[k]
            chance = initial / (1 + (self.env.now / midpoint) ** shape)
            self.value += counts * self.rewards[j][k] * chance
            self.env.process(self._treat(j, k))

    def _admit(self, j: int, k: int, people: int, counts: bool = True) -> None:
        for _ in range(people):
            heapq.heappush(self.queues[j], (k, next(self.tickets), counts))
        self.ahead[j][k] += people
        self._fill_beds(j)

    def _choose(self, kind: Any, sites: Iterable[int], standing: int | None) -> Trip | None:
        loaded, empty = self.modes[kind.mode]
        for k, seats in enumerate(kind.carries.tolist()):
            scores = [
                (
                    (0 if standing is None else empty[i][standing])
                    + loaded[i][j]
                    + max(self.busy[j] + sum(self.ahead[j][: k + 1]) + 1 - beds, 0)
                    * self.treatments[j][k]
                    / beds,
                    i,
                    j,
                )
                for i in sites
                if seats and self.waiting[i][k]
                for j, beds in enumerate(self.beds)
                if beds and loaded[i][j] and self.accepts[j][k]
            ]
            if scores:
                return k, *min(scores)[1:]
        return None

    def _take(self, kind: Any, i: int, k: int) -> int:
        load = min(int(kind.carries[k]), self.waiting[i][k])
        self.waiting[i][k] -= load
        return load

    def _wake(self) -> None:
        for number in sorted(self.idle):
            self.idle.pop(number).succeed()

    def _vehicle(self, number: int, kind: Any) -> Process:
        yield self.env.timeout(kind.available_at)
        (loaded, empty), standing = self.modes[kind.mode], None
        while True:
            if not (trip := self._choose(kind, range(len(self.waiting)), standing)):
                yield self.idle.setdefault(number, self.env.event())
                continue
            k, i, j = trip
            if standing is not None:
                reserved = self._take(kind, i, k)
                yield self._drive(empty[i][standing])
                self.waiting[i][k] += reserved
                self._wake()
                k, i, j = self._choose(kind, [i], None)
            load = self._take(kind, i, k)
            self.ahead[j][k] += load
            yield self._drive(loaded[i][j])
            self.ahead[j][k] -= load
            self._admit(j, k, load)
            standing = j

    def _happening(self, entry: Any) -> Process:
        s = self.scenario
        names = s.location_names if entry.location else s.facility_names
        place = names.index(entry.location or entry.facility)
        yield self.env.timeout(self.random.uniform(entry.time, entry.until or entry.time))
        if entry.beds is not None:
            self.beds[place] = entry.beds
            self._fill_beds(place)
        elif entry.walk_ins:
            self._admit(place, s.class_names.index(entry.class_), 1)
        else:
            self.waiting[place][s.class_names.index(entry.class_)] += 1
            self._wake()

    def replicate(self) -> float:
        """One run's expected survivors."""
        s, self.env, self.value = self.scenario, simpy.Environment(), 0.0
        self.idle, self.tickets = {}, itertools.count()
        self.waiting, self.beds = self.incident.casualties.tolist(), self.incident.beds.tolist()
        self.busy, self.queues = [0] * len(self.beds), [[] for _ in self.beds]
        self.ahead = [[0] * len(self.curves) for _ in self.beds]  # Waiting there, or on the way.
        for j, by_class in enumerate(self.incident.patients.tolist()):
            for k, people in enumerate(by_class):
                self._admit(j, k, people, counts=False)
        for entry in s.timeline:
            for _ in range(entry.casualties or entry.walk_ins or 1):
                self.env.process(self._happening(entry))
        fleet = (kind for kind in self.incident.kinds for _ in range(kind.count))
        for number, kind in enumerate(fleet):
            self.env.process(self._vehicle(number, kind))
        self.env.run()
        return self.value

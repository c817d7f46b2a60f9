"""The simulated system as one would write it in SimPy, under `shortest-wait`."""

import math
import random
from collections.abc import Generator
from typing import Any

import simpy

from casevac import Scenario

Process = Generator[Any, Any, None]


class Incident:
    """Lognormal trips with returns, empty facilities, and rewards at the start of treatment."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.scenario, self.random = scenario, random.Random(seed)
        self.rates, self.service_rates = (
            scenario.travel_rates.tolist(),
            scenario.service_rates.tolist(),
        )
        self.beds, self.homes = scenario.beds.tolist(), scenario.ambulances.tolist()

    def _lognormal(self, mean: float, cv: float) -> float:
        variance = math.log1p(cv * cv)
        return mean * self.random.lognormvariate(-variance / 2, math.sqrt(variance))

    def _trip(self, i: int, j: int) -> simpy.Timeout:
        return self.env.timeout(self._lognormal(0.5 / self.rates[i][j], self.scenario.travel.cv))

    def _best_route(self, i: int) -> tuple[float, int]:
        return min(
            (1 / rate + max(self.patients[j] + 1 - beds, 0) / (beds * mu) + 1 / mu, j)
            for j, (rate, beds, mu) in enumerate(
                zip(self.rates[i], self.beds, self.service_rates, strict=True)
            )
        )

    def _patient(self, j: int) -> Process:
        facility = self.scenario.facilities[j]
        with self.wards[j].request() as bed:
            yield bed
            self.value += math.exp(-self.scenario.discount_rate * self.env.now)
            yield self.env.timeout(self._lognormal(facility.treatment_time, facility.treatment_cv))
        self.patients[j] -= 1

    def _deliver(self, i: int) -> Generator[Any, Any, int]:
        j = self._best_route(i)[1]
        yield self._trip(i, j)
        self.patients[j] += 1
        self.env.process(self._patient(j))
        return j

    def _dedicated(self, i: int) -> Process:
        while self.left[i]:
            self.left[i] -= 1
            j = yield from self._deliver(i)
            yield self._trip(i, j)

    def _flexible(self) -> Process:
        j = None
        while sites := [i for i, left in enumerate(self.left) if left]:
            i = min(sites, key=self._best_route)
            self.left[i] -= 1
            if j is not None:
                yield self._trip(i, j)
            j = yield from self._deliver(i)

    def replicate(self) -> float:
        """One run's value."""
        self.env, self.value = simpy.Environment(), 0.0
        self.wards = [simpy.Resource(self.env, beds) for beds in self.beds]
        self.left, self.patients = self.scenario.casualties.tolist(), [0] * len(self.beds)
        for i, count in enumerate(self.homes):
            for _ in range(count):
                self.env.process(self._dedicated(i))
        for _ in range(self.scenario.flexible_ambulances):
            self.env.process(self._flexible())
        self.env.run()
        return self.value

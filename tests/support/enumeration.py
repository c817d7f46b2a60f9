"""The MDPs as the paper states them, solved by listing every action. Shares no product code."""

from functools import cache
from itertools import product

import numpy as np


def actions(scenario, casualties):
    """Every feasible matrix of ambulances by route."""
    dedicated, flexible = scenario.ambulances.tolist(), scenario.flexible_ambulances
    rows = []
    for rates, n, w in zip(scenario.travel_rates, dedicated, casualties, strict=True):
        most = min(w, n + flexible)
        counts = product(*(range(most + 1 if rate else 1) for rate in rates))
        rows.append([row for row in counts if sum(row) <= most])
    return [
        np.array(action)
        for action in product(*rows)
        if sum(max(sum(row) - n, 0) for row, n in zip(action, dedicated, strict=True)) <= flexible
    ]


def algorithm_1(scenario, priorities, casualties):
    """Route by route, as printed."""
    left, dedicated = list(casualties), scenario.ambulances.tolist()
    flexible, action = scenario.flexible_ambulances, np.zeros(priorities.shape, int)
    for i, j in sorted(np.ndindex(priorities.shape), key=lambda route: -priorities[route]):
        if priorities[i, j] > 0:
            own = min(left[i], dedicated[i])
            shared = min(left[i] - own, flexible)
            action[i, j] = own + shared
            left[i] -= own + shared
            dedicated[i] -= own
            flexible -= shared
    return action


def step(counts, k, by):
    return (*counts[:k], counts[k] + by, *counts[k + 1 :])


def finite_values(scenario, policy=None):
    """V(w, x) of EC.1, with the rewards of patients present. `policy(w, x)` gives an action."""
    s = scenario
    choices = cache(lambda w: actions(s, w))

    @cache
    def value(w, x):
        service = s.service_rates * np.minimum(x, s.beds)
        earned = sum(
            rate * (s.rewards[j] + value(w, step(x, j, -1)))
            for j, rate in enumerate(service)
            if rate
        )
        after = np.zeros(s.travel_rates.shape)
        for i, j in np.argwhere(s.travel_rates):
            after[i, j] = value(step(w, i, -1), step(x, j, 1)) if w[i] else 0
        flows = np.array([policy(w, x)] if policy else choices(w)) * s.travel_rates
        total = s.discount_rate + service.sum() + flows.sum(axis=(1, 2))
        return ((earned + (flows * after).sum(axis=(1, 2))) / total).max()

    return value


def finite_value(scenario, policy=None):
    """V(w0, x0) − V(0, x0)."""
    value = finite_values(scenario, policy)
    w, x = tuple(scenario.casualties.tolist()), tuple(scenario.patients.tolist())
    return value(w, x) - value((0,) * len(w), x)


def unlimited_optimum(scenario, queue_limit):
    """Value iteration on the uniformised chain, in which an arrival at a full facility is lost."""
    s, sizes = scenario, scenario.beds + queue_limit + 1
    arrivals = np.array(
        [(a * s.travel_rates).sum(axis=0) for a in actions(s, [99] * len(s.locations))]
    )
    x = np.indices(sizes)
    service = [rate * np.minimum(x[j], s.beds[j]) for j, rate in enumerate(s.service_rates)]
    beta = s.capacities.sum() + arrivals.sum(axis=1).max()

    def shifted(values, j, by):
        return values.take(np.clip(np.arange(sizes[j]) + by, 0, sizes[j] - 1), axis=j) - values

    def solve(rates):
        values, change = np.zeros(sizes), 1
        while change * beta > 1e-11 * s.discount_rate:
            ups = np.array([shifted(values, j, 1) for j in range(len(sizes))])
            drift = np.tensordot(rates, ups, 1).max(axis=0)
            drift += sum(
                rate * (s.rewards[j] + shifted(values, j, -1)) for j, rate in enumerate(service)
            )
            updated = (beta * values + drift) / (beta + s.discount_rate)
            values, change = updated, abs(updated - values).max()
        return values[tuple(s.patients)]

    return solve(np.unique(arrivals, axis=0)) - solve(0 * arrivals[:1])

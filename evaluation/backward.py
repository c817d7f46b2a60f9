"""The kernels of the finite model's backward pass.

With G_ij the reward of an arrival plus the value of the state that it leads to,

    U(w, x) = [Σ s_j U(w, x − e_j) + Σ a_ij τ_ij G_ij] / (α + Σ s_j + Σ a_ij τ_ij).

For the optimum, Algorithm 1 on τ_ij (G_ij − U) alternates with this ratio until U stops rising.
That is Dinkelbach's method, and it ends at the exact maximum because the actions are finite.
"""

import numpy as np

from ..policies.assignment import assign, share_fleet
from ..policies.compiling import inlined, inner, kernel, sum_of
from ..policies.layout import OPTIMAL, STATIC, Rule, System, View
from ..policies.priorities import fill_priorities
from ..scenarios.arrays import Floats, Ints
from .state_space import Space

_RISES = 1 + 1e-14


@inlined
def _departures(system: System, space: Space, row: Floats, x: int) -> tuple[float, float]:
    """The ratio's numerator and denominator if no ambulance moves."""
    total, rate = 0.0, system.discount_rate
    for j in range(len(system.beds)):
        service = min(np.int64(space.patients[x, j]), system.beds[j]) * system.service_rates[j]
        total += service * row[space.below[x, j]]
        rate += service
    return total, rate


@inlined
def _arrival(space: Space, values: Floats, fewer: int, x: int, j: int) -> float:
    """G_ij, where the row of w − e_i starts at `fewer`."""
    own = space.own_rewards[j, space.patients[x, j]]
    return float(own + values[np.uint64(fewer + space.above[x, j])])


@inlined
def _ratio(
    system: System, space: Space, view: View, values: Floats, fewer: Ints, x: int,
    total: float, rate: float,
) -> float:  # fmt: skip
    for i in range(len(fewer)):
        if view.assigned[i] > 0:
            j = max(view.route[i], 0)
            flow = view.assigned[i] * system.rates[i, j]
            total += flow * _arrival(space, values, fewer[i], x, j)
            rate += flow
    return total / rate


@inlined
def _improve(
    system: System, space: Space, view: View, values: Floats, fewer: Ints, x: int, value: float
) -> float:
    """Algorithm 1 on τ (G − U). Returns Σ a τ (G − U)."""
    locations, facilities = system.rates.shape
    for i in range(locations):
        route, best = -1, 0.0
        if view.casualties[i] > 0:
            for j in range(facilities):
                priority = system.rates[i, j] * (_arrival(space, values, fewer[i], x, j) - value)
                if priority > best:
                    route, best = j, priority
        view.route[i], view.best[i] = route, best
    share_fleet(system, view)
    gain = 0.0
    for i in range(locations):
        gain += view.assigned[i] * view.best[i]
    return gain


@inner
def _optimal_row(
    system: System, space: Space, view: View, values: Floats, fewer: Ints, row: Floats
) -> None:
    for i in range(len(fewer)):
        view.assigned[i] = 0
    for x in range(len(row)):
        total, rate = _departures(system, space, row, x)
        # The last state's action is usually best here too, and then one check confirms it.
        value = _ratio(system, space, view, values, fewer, x, total, rate)
        while (
            total + _improve(system, space, view, values, fewer, x, value) > rate * value * _RISES
        ):
            better = _ratio(system, space, view, values, fewer, x, total, rate)
            if better <= value:
                break
            value = better
        row[x] = value


@inner
def _priority_row(
    system: System, space: Space, rule: Rule, view: View, values: Floats, fewer: Ints, row: Floats
) -> None:
    for x in range(len(row)):
        for j in range(len(view.patients)):
            view.patients[j] = space.patients[x, j]
        fill_priorities(system, rule, view, 0, len(fewer))
        assign(system, view)
        total, rate = _departures(system, space, row, x)
        row[x] = _ratio(system, space, view, values, fewer, x, total, rate)


@inner
def _static_row(
    system: System, space: Space, rule: Rule, view: View, values: Floats, fewer: Ints, row: Floats
) -> None:
    flows = view.priority
    locations, facilities = flows.shape
    for i in range(locations):
        planned = sum_of(rule.shares[i])
        scale = view.casualties[i] / planned if planned > view.casualties[i] else 1.0
        for j in range(facilities):
            flows[i, j] = scale * rule.shares[i, j] * system.rates[i, j]
    for x in range(len(row)):
        total, rate = _departures(system, space, row, x)
        for i in range(locations):
            for j in range(facilities):
                if flows[i, j] > 0:
                    total += flows[i, j] * _arrival(space, values, fewer[i], x, j)
                    rate += flows[i, j]
        row[x] = total / rate


@kernel
def sweep(
    system: System, space: Space, rule: Rule, view: View, values: Floats, offsets: Ints,
    fewer: Ints, layers: tuple[int, int], part: tuple[int, int],
) -> None:  # fmt: skip
    """Fill part k of n of each layer in a range. Layer n starts at values[offsets[n]]."""
    for layer in range(layers[0], layers[1]):
        first, width = space.layer_starts[layer], space.widths[layer]
        count = space.layer_starts[layer + 1] - first
        for rank in range(count * part[0] // part[1], count * (part[0] + 1) // part[1]):
            w = space.by_layer[first + rank]
            for i, stride in enumerate(space.w_strides):
                view.casualties[i] = w // stride % (space.casualties[i] + 1)
                if view.casualties[i] > 0:
                    fewer[i] = offsets[layer - 1] + space.rank[w - stride] * space.widths[layer - 1]
            start = offsets[layer] + rank * width
            row = values[start : start + width]
            if rule.kind == OPTIMAL:
                _optimal_row(system, space, view, values, fewer, row)
            elif rule.kind == STATIC:
                _static_row(system, space, rule, view, values, fewer, row)
            else:
                _priority_row(system, space, rule, view, values, fewer, row)

"""The states (w, x) that a finite incident can reach, in an order that suits a backward pass.

Layer n holds the states with n casualties left. After k have been moved, Σ_j (x_j − x0_j)⁺ ≤ k.
The patient counts x are numbered by that excess and then by their total. So each layer uses a
prefix of one list, and x − e_j always comes before x.
"""

import math
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats, Ints
from ...core.compiling import inlined
from ...core.errors import InputError
from ...core.lanes import LANES
from ...core.vocabulary import argument
from ...policies.view import View
from ...scenarios.scenario import Scenario
from ..outcome import own_rewards

Numbers = NDArray[np.uint32]  # Unsigned, which spares the kernels a test for negative indices.


class Space(NamedTuple):
    """The numbered states. A state's place in its layer is rank[w] × widths[layer] + x."""

    casualties: Ints  # w0
    w_strides: Ints
    by_layer: Ints  # The numbers of w, layer after layer.
    layer_starts: Ints
    rank: Ints
    widths: Ints
    wave_ends: Ints  # A wave is the x of one excess and total, of which none leads to another.
    patients: Numbers  # By facility and the number of x, with LANES to spare; so are these:
    above: Numbers  # The number of x + e_j.
    below: Numbers  # The number of x − e_j; of x itself where x_j = 0.
    service: Floats  # s_j, by facility and its patients; so is this:
    own_rewards: Floats


class Size(NamedTuple):
    """How large the space would be. The counts are exact."""

    states: int
    largest_layer: int
    table_bytes: int


@inlined
def at_location(space: Space, layer: int, rank: int, i: int) -> tuple[int, int]:
    """This row's w_i, and the rank of w − e_i."""
    w, stride = space.by_layer[space.layer_starts[layer] + rank], space.w_strides[i]
    left = w // stride % (space.casualties[i] + 1)
    # With nobody left at i any row will do, as no ambulance is sent.
    return left, space.rank[w - stride] if left > 0 else 0


@inlined
def enter_row(space: Space, view: View, fewer: Ints, layer: int, rank: int) -> None:
    """Put this row's w in the view, and the rank of each w − e_i in `fewer`."""
    for i in range(len(fewer)):
        view.sites[i].casualties, fewer[i] = at_location(space, layer, rank, i)


@inlined
def share_of_layer(space: Space, layer: int, part: tuple[int, int]) -> tuple[int, int]:
    """Where the ranks of part k of n start and end."""
    count = space.layer_starts[layer + 1] - space.layer_starts[layer]
    return count * part[0] // part[1], count * (part[0] + 1) // part[1]


@inlined
def band_of_layer(space: Space, layer: int, band: tuple[int, int]) -> tuple[int, int]:
    """Where the x start and end that this layer has in common with the one band[1] above it, but
    not with the one band[0] above it."""
    low, high, count = layer + band[0], layer + band[1], len(space.widths)
    return space.widths[low] if low < count else 0, space.widths[high] if high < count else 0


def casualties_of(scenario: Scenario) -> Ints:
    """w0. Raises InputError if the scenario has no limit on casualties."""
    if scenario.casualties is None:
        raise InputError(
            "The finite model needs casualties at every location.",
            advice=f"Add them, or use {argument('evaluate', 'unlimited')}.",
        )
    return scenario.casualties


def _reachable(scenario: Scenario) -> list[bool]:
    return [any(rates) for rates in scenario.travel_rates.T.tolist()]


def _sums(counts: list[int], most: int) -> list[int]:
    """The counts by total, after adding a term that can be 0 to `most`."""
    running = [0, *accumulate(counts + [0] * most)]
    return [running[n + 1] - running[max(n - most, 0)] for n in range(len(counts) + most)]


def least_states(scenario: Scenario) -> int:
    """A quick lower bound on the number of states, for incidents too large to count."""
    casualties = casualties_of(scenario).tolist()
    total, reachable = sum(casualties), sum(_reachable(scenario))
    return max(
        math.prod(w + 1 for w in casualties), math.comb(total + reachable + 1, reachable + 1)
    )


def size_of(scenario: Scenario) -> Size:
    """Count the states without listing them."""
    in_layer = [1]
    for casualties in casualties_of(scenario).tolist():
        in_layer = _sums(in_layer, casualties)
    by_excess = [1] + [0] * (len(in_layer) - 1)
    for patients, reached in zip(scenario.patients.tolist(), _reachable(scenario), strict=True):
        more = accumulate(by_excess) if reached else by_excess
        by_excess = [patients * same + up for same, up in zip(by_excess, more, strict=True)]
    widths = list(accumulate(by_excess))[::-1]
    layers = [count * width for count, width in zip(in_layer, widths, strict=True)]
    tables = widths[0] * (20 * len(scenario.facilities) + 64) + 40 * sum(in_layer)
    return Size(sum(layers), max(layers[1:], default=1), tables)


def _patient_counts(scenario: Scenario, moved: int) -> tuple[list[Any], Any]:
    """Every x in lexicographic order, as a column for each facility; and its excess."""
    kind = np.min_scalar_type(-(moved + int(scenario.patients.sum()) + 2))
    columns, excess = list[Any](), np.zeros(1, kind)
    for start, reached in zip(scenario.patients.tolist(), _reachable(scenario), strict=True):
        choices = start + 1 + (moved - excess.astype(np.int64)) * reached
        steps = np.ones(choices.sum(), kind)
        steps[0], steps[choices.cumsum()[:-1]] = 0, 1 - choices[:-1]
        columns = [*(column.repeat(choices) for column in columns), steps.cumsum(dtype=kind)]
        excess = excess.repeat(choices) + np.maximum(columns[-1] - start, 0)
    return columns, excess


def build_space(scenario: Scenario) -> Space:
    """Number the states."""
    casualties = casualties_of(scenario).copy()
    total = int(casualties.sum())
    left = np.zeros(1, np.int64)
    for count in casualties.tolist():
        left = np.add.outer(left, np.arange(count + 1)).ravel()
    by_layer = np.argsort(left, kind="stable")
    layer_starts = np.searchsorted(left[by_layer], np.arange(total + 2))
    rank = np.empty_like(by_layer)
    rank[by_layer] = np.arange(len(left)) - layer_starts[left[by_layer]]

    columns, excess = _patient_counts(scenario, total)
    count, starts = len(excess), scenario.patients.tolist()
    kind = np.min_scalar_type((total + 1) * (sum(starts) + 1))
    waves = excess.astype(kind) * (sum(starts) + 1) + (sum(columns) - excess).astype(kind)
    order = np.argsort(waves, kind="stable")
    patients, above, below = np.zeros((3, len(columns), count + LANES), np.uint32)
    wave_ends = (sizes := np.bincount(waves)).cumsum()
    widths = wave_ends.take(np.arange(total + 1, 0, -1) * (sum(starts) + 1) - 1, mode="clip")
    above[:, :count] = below[:, :count] = np.arange(count, dtype=np.uint32)
    for j, (start, reached) in enumerate(zip(starts, _reachable(scenario), strict=True)):
        patients[j, :count] = x = columns[j].take(order)
        # Adding e_j keeps the order among those that gain excess, and among those that do not.
        # So the k-th source meets the k-th target.
        steps = [(x < start, (x > 0) & (x <= start))] if start else []
        steps += [(x[: widths[1]] >= start, x > start)] if reached and total else []
        for is_source, is_target in steps:
            sources, targets = is_source.nonzero()[0], is_target.nonzero()[0]
            above[j][sources], below[j][targets] = targets, sources
    busy = np.minimum(np.arange(max(starts) + total + 1), scenario.beds[:, None])
    return Space(
        casualties=casualties,
        w_strides=len(left) // np.cumprod(casualties + 1),
        by_layer=by_layer,
        layer_starts=layer_starts,
        rank=rank,
        widths=widths,
        wave_ends=wave_ends[sizes > 0],
        patients=patients,
        above=above,
        below=below,
        service=busy * scenario.service_rates[:, None],
        own_rewards=own_rewards(scenario, busy.shape[1]),
    )

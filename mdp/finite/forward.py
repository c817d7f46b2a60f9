"""The kernel of the finite model's forward pass, which follows one policy from time 0.

Let m be the chance of reaching a state, discounted at rate α. The chain then spends a discounted
time t = m ÷ (α + Σ s_j + Σ a_ij τ_ij) there, and passes t × each rate on to the next states. The
policy's value is the sum of t a_ij τ_ij × the arrival's own reward. With α = 0 the same sums count
the casualties on each route.

A policy visits few of the states, and the rest cost nothing. A state is also passed over if all
such states together could not change the sums by NEGLIGIBLE of themselves.
"""

from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints, Record, Records, fields
from ...core.compiling import inlined, kernel, sum_of
from ...policies.assignment import choose_route, share_fleet
from ...policies.priorities import fill_priorities
from ...policies.rule import Rule
from ...policies.view import System, View
from .state_space import Space, enter_row

NEGLIGIBLE = 1e-13

SUMS = fields(
    discount_rate=float,
    least=float,  # A state's m is negligible below this,
    least_share=float,  # or below this share of what has been earned.
    earned=float,
    carry=float,  # What rounding has left out of that (Kahan's sum).
    reaching=float,  # The time until each casualty is at a facility, added up.
)
MOVE = fields(
    location=np.uint64,  # Unsigned, which spares a test for negative indices.
    facility=np.uint64,
    flow=float,  # a_ij τ_ij
)
CHOICE = fields(
    route=int,  # A location's best route, plus _KNOWN. It is 0 until that has been worked out.
    best=float,
)
_KNOWN = 2


class Passage(NamedTuple):
    """A forward pass under way."""

    sums: Record
    moved: Floats  # Casualties, by route.
    queuing: Floats  # Their waits for a bed, by facility.
    moves: Records  # The routes in use, in the present state.
    choices: Records  # By x and location; empty unless the rule goes by the patients.
    chances: Floats  # m, in two layers. Layer n starts at chances[offsets[n]].
    offsets: Ints
    fewer: Ints  # By location: the rank of w − e_i.
    starts: Ints  # And where its row of m starts.
    optimum: Floats  # For the optimal policy alone: every state's value, and each layer's start.
    optimum_offsets: Ints


@inlined
def _static_moves(system: System, rule: Rule, view: View, passage: Passage) -> int:
    count = 0
    for i in range(len(view.sites)):
        planned = sum_of(rule.shares[i])
        scale = view.sites[i].casualties / planned if planned > view.sites[i].casualties else 1.0
        for j in range(len(view.facilities)):
            move = passage.moves[count]
            move.location, move.facility = i, j
            move.flow = scale * rule.shares[i, j] * system.rates[i, j]
            count += move.flow > 0
    return count


@inlined
def _optimal_priorities(
    system: System, space: Space, view: View, passage: Passage, layer: int, rank: int, x: int
) -> None:
    values, starts = passage.optimum, passage.optimum_offsets
    here = values[starts[layer] + rank * space.widths[layer] + np.int64(x)]
    for i in range(len(view.sites)):
        fewer = starts[layer - 1] + passage.fewer[i] * space.widths[layer - 1]
        for j in range(len(view.facilities)):
            gain = (
                space.own_rewards[j, space.patients[j, x]]
                + values[fewer + space.above[j, x]]
                - here
            )
            view.priority[i, j] = system.rates[i, j] * gain


@inlined
def _choose_routes(
    system: System, space: Space, rule: Rule, view: View, passage: Passage, at: tuple[int, int, int]
) -> None:
    (layer, rank, x), sites, choices = at, view.sites, passage.choices
    if len(choices) and choices[x, 0].route:
        for i in range(len(sites)):
            sites[i].route, sites[i].best = choices[x, i].route - _KNOWN, choices[x, i].best
        return
    for j in range(len(view.facilities)):
        view.facilities[j].patients = space.patients[j, x]
    if rule.is_optimal:
        _optimal_priorities(system, space, view, passage, layer, rank, x)
    else:
        fill_priorities(system, rule, view, 0, len(sites))
    for i in range(len(sites)):
        choose_route(view, i)
        if len(choices):
            choices[x, i].route, choices[x, i].best = sites[i].route + _KNOWN, sites[i].best


@inlined
def _dynamic_moves(system: System, view: View, passage: Passage) -> int:
    share_fleet(system, view)
    count = 0
    for i in range(len(view.sites)):
        if view.sites[i].assigned > 0:
            move = passage.moves[np.uint64(count)]
            move.location, move.facility = i, view.sites[i].route
            move.flow = view.sites[i].assigned * system.rates[i, move.facility]
            count += 1
    return count


@inlined
def _pass_on(
    system: System, space: Space, passage: Passage, row: Floats, x: int, moves: int
) -> tuple[float, float]:
    """Returns the time spent in the state, and what is earned there."""
    rate = discount_rate = passage.sums.discount_rate
    earned = 0.0
    for j in range(len(space.service)):
        rate += space.service[j, space.patients[j, x]]
    for n in range(moves):
        rate += passage.moves[n].flow
    time = row[x] * (1 / rate) if rate > 0 else 0.0
    for j in range(len(space.service)):
        row[space.below[j, x]] += time * space.service[j, space.patients[j, x]]
    for n in range(moves):
        i, j = passage.moves[n].location, passage.moves[n].facility
        moved, patients = time * passage.moves[n].flow, space.patients[j, x]
        passage.chances[np.uint64(passage.starts[i] + space.above[j, x])] += moved
        if discount_rate > 0:
            earned += moved * space.own_rewards[j, patients]
        else:
            passage.moved[i, j] += moved
            passage.queuing[j] += moved * max(patients + 1 - system.beds[j], 0)
    return time, earned


@kernel
def follow(
    system: System, space: Space, rule: Rule, view: View, passage: Passage, last: int, first: int
) -> None:
    """Pass on the chances of layers `last` down to `first`, and leave 0 in their place."""
    sums, moves = passage.sums, 0
    for layer in range(last, first - 1, -1):
        least, width = max(sums.least, sums.least_share * sums.earned), space.widths[layer]
        for rank in range(space.layer_starts[layer + 1] - space.layer_starts[layer]):
            enter_row(space, view, passage.fewer, layer, rank)
            for i in range(len(view.sites)):
                start = passage.offsets[layer - 1] + passage.fewer[i] * space.widths[layer - 1]
                passage.starts[i] = start
            if rule.is_static:
                moves = _static_moves(system, rule, view, passage)
            start = passage.offsets[layer] + rank * width
            row, spent, earned = passage.chances[start : start + width], 0.0, sums.carry
            for back in range(width):
                x: Any = np.uint64(width - 1 - back)
                if row[x] > least:
                    if not rule.is_static:
                        _choose_routes(system, space, rule, view, passage, (layer, rank, x))
                        moves = _dynamic_moves(system, view, passage)
                    time, reward = _pass_on(system, space, passage, row, x, moves)
                    spent, earned = spent + time, earned + reward
                row[x] = 0.0
            total = sums.earned + earned
            sums.earned, sums.carry = total, earned - (total - sums.earned)
            sums.reaching += spent * layer

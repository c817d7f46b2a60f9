"""The unlimited-casualty MDP (the paper's (9)) with room for K to wait at each facility.

A policy does not know of the limit, and an arrival at a full facility is lost. The optimum comes
from policy iteration, with Algorithm 1 as the improvement step, so actions are never listed. It
stops when no state can gain more than `grid.TOLERANCE` of the largest value.
"""

import math

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.compiling import inlined, kernel
from ...core.errors import LimitError, SolverError
from ...core.resources import check_size
from ...core.vocabulary import argument, command
from ...models.splitting import reachable_facilities
from ...policies.assignment import assign
from ...policies.policy import Policy
from ...policies.priorities import fill_priorities
from ...policies.rule import Rule
from ...policies.view import UNLIMITED, System, View, system_of, view_of
from ...scenarios.scenario import Scenario
from ..outcome import own_rewards
from . import grid

MOST_STATES = 20_000_000
_LEAST_DISCOUNTING = 1e-8
_MOST_IMPROVEMENTS = 500
_ROUGH_BOUND = 1e-2


@inlined
def _record_arrivals(system: System, view: View, arrivals: Floats, s: int) -> None:
    assign(system, view)
    for j in range(arrivals.shape[1]):
        arrivals[s, j] = 0.0
    for i in range(len(view.sites)):
        if view.sites[i].assigned > 0:
            arrivals[s, view.sites[i].route] += (
                view.sites[i].assigned * system.rates[i, view.sites[i].route]
            )


@kernel
def _follow(system: System, rule: Rule, view: View, patients: Ints, arrivals: Floats) -> None:
    """Each state's arrival rates under a rule."""
    for s in range(len(patients)):
        for j in range(patients.shape[1]):
            view.facilities[j].patients = patients[s, j]
        fill_priorities(system, rule, view, 0, len(view.sites))
        _record_arrivals(system, view, arrivals, s)


@kernel
def _improve(
    system: System, view: View, equations: grid.Equations, room: Floats, pay: Floats,
    values: Floats, arrivals: Floats, gains: Floats,
) -> float:  # fmt: skip
    """Make `arrivals` greedy for `values`. Returns the largest Bellman residual."""
    locations, facilities = system.rates.shape
    strides, worst = equations.strides, 0.0
    for s in range(len(values)):
        residual = -system.discount_rate * values[s]
        for j in range(facilities):
            above = values[min(s + strides[j], len(values) - 1)]
            gains[j] = pay[s, j] + room[s, j] * (above - values[s])
            residual += equations.down[s, j] * (values[max(s - strides[j], 0)] - values[s])
            for i in range(locations):
                view.priority[i, j] = system.rates[i, j] * gains[j]
        _record_arrivals(system, view, arrivals, s)
        for j in range(facilities):
            residual += arrivals[s, j] * gains[j]
        worst = max(worst, abs(residual))
    return worst


def grid_sizes(scenario: Scenario, queue_limit: int) -> list[int]:
    """How many patient counts each facility can take. One that nobody can reach only empties."""
    reachable = reachable_facilities(scenario)
    places = zip(scenario.beds.tolist(), scenario.patients.tolist(), reachable, strict=True)
    return [beds + queue_limit + 1 if reached else x + 1 for beds, x, reached in places]


def _fastest_rate(s: Scenario) -> float:
    fleet = s.ambulances.sum() + s.flexible_ambulances
    return float(fleet * s.travel_rates.max() + s.capacities.sum() + s.discount_rate)


def _is_direct(sizes: list[int]) -> bool:
    return grid.is_direct(np.array([min(math.prod(sizes) // max(sizes), 10**9)]))


def is_lost_in_rounding(scenario: Scenario, queue_limit: int) -> bool:
    """Whether it needs iteration, which stalls when α is too small beside the other rates."""
    is_slight = scenario.discount_rate < _LEAST_DISCOUNTING * _fastest_rate(scenario)
    return is_slight and not _is_direct(grid_sizes(scenario, queue_limit))


def check_grid(scenario: Scenario, queue_limit: int) -> int:
    """The number of states. Raises LimitError if the model is too large."""
    sizes = grid_sizes(scenario, queue_limit)
    states = math.prod(sizes)
    band = states // max(sizes)
    numbers = 9 * len(sizes) + (2 * band if _is_direct(sizes) else 50)
    check_size(
        f"unlimited-casualty model with queue limit {queue_limit:,}",
        states,
        MOST_STATES,
        8 * states * numbers,
        f"Use {command('simulate')}, or a lower {argument('queue_limit')}.",
    )
    if is_lost_in_rounding(scenario, queue_limit):
        raise LimitError(
            f"A discount rate of {scenario.discount_rate:g} is lost in rounding beside the other "
            f"rates, with a queue limit of {queue_limit:,}.",
            advice="Raise the discount rate, or give the number of casualties at each location.",
        )
    return states


class TruncatedModel:
    """The grid of states for one queue limit. Values are arrays over the states."""

    def __init__(self, scenario: Scenario, queue_limit: int) -> None:
        self.states = check_grid(scenario, queue_limit)
        self.scenario, self.queue_limit = scenario, queue_limit
        self.sizes = sizes = np.array(grid_sizes(scenario, queue_limit))
        # The longest axis changes slowest, which keeps the band narrow.
        order = np.argsort(sizes[::-1], kind="stable")
        order = len(sizes) - 1 - order
        self.strides = np.empty_like(sizes)
        self.strides[order] = np.cumprod(sizes[order]) // sizes[order]
        self.patients = np.arange(self.states)[:, None] // self.strides % sizes
        self.start = int(scenario.patients @ self.strides)
        self._system, self._view = system_of(scenario), view_of(scenario)
        self._view.sites["casualties"] = UNLIMITED
        self._room = (self.patients < sizes - 1).astype(float)
        self._own = own_rewards(scenario, sizes.max())[np.arange(len(sizes)), self.patients]
        self._down = np.minimum(self.patients, scenario.beds) * scenario.service_rates
        self._leak = np.full(self.states, scenario.discount_rate)

    def arrivals(self, policy: Policy) -> Floats:
        """The rate at which a priority policy sends casualties, by state and facility."""
        rates = np.empty(self.patients.shape)
        policy.watch(self._view)
        _follow(self._system, policy.rule(int(self.sizes.max())), self._view, self.patients, rates)
        policy.check()
        return rates

    def _equations(self, arrivals: Floats) -> grid.Equations:
        return grid.Equations(arrivals * self._room, self._down, self._leak, self.strides)

    def values(self, arrivals: Floats, guess: Floats | None = None) -> Floats:
        """The value of each state under these arrival rates."""
        equations = self._equations(arrivals)
        rewards = np.einsum("sj,sj->s", equations.up, self._own)
        return grid.solve(equations, rewards, np.zeros(self.states) if guess is None else guess)

    def optimum(self, guess: Floats | None = None) -> Floats:
        """The optimal values."""
        start = np.zeros(self.states) if guess is None else guess
        return self._iterate(start, self._own * self._room, 0.0)[0]

    def best_arrivals(self) -> Floats:
        """The rates at which the optimal policy sends casualties."""
        arrivals, gains = np.zeros(self.patients.shape), np.zeros(len(self.sizes))
        state = self._system, self._view, self._equations(arrivals), self._room
        _improve(*state, self._own * self._room, self.optimum(), arrivals, gains)
        return arrivals

    def sent(self, arrivals: Floats) -> Floats:
        """The expected discounted number sent to each facility."""
        equations, start = self._equations(arrivals), np.zeros(self.states)
        solved = (grid.solve(equations, rates.copy(), start, 1e-9) for rates in arrivals.T)
        return np.maximum([values[self.start] for values in solved], 0)

    def upper_bound(self, optimum: Floats) -> float:
        """A bound on the optimum with no queue limit, from paying for the lost arrivals too."""
        values, residual = self._iterate(optimum, self._own, _ROUGH_BOUND)
        return float(values[self.start]) + residual / self.scenario.discount_rate

    def _iterate(self, values: Floats, pay: Floats, reduction: float) -> tuple[Floats, float]:
        """Policy iteration, which may stop at `reduction` of its first Bellman residual."""
        arrivals, gains = np.zeros(self.patients.shape), np.zeros(len(self.sizes))
        equations, system = self._equations(arrivals), self._system
        fastest = _fastest_rate(self.scenario)
        least, stalled, enough = math.inf, 0, 0.0
        roughness = 0.1
        for _ in range(_MOST_IMPROVEMENTS):
            residual = _improve(
                system, self._view, equations, self._room, pay, values, arrivals, gains
            )
            enough = enough or reduction * residual
            floor = 2 * grid.residual_floor(system.discount_rate, fastest, values)
            if residual <= max(floor, enough):
                return values, residual
            # Fast routes magnify rounding in the gains, and then equally good actions take turns.
            least, stalled = (residual, 0) if residual < least else (least, stalled + 1)
            if stalled >= 6 and residual <= grid.TOLERANCE * fastest * values.max():
                return values, residual
            equations = self._equations(arrivals)
            # An early policy is soon replaced, so rough values do, unless they lead in circles.
            roughness *= 0.01 if stalled >= 3 else 1
            values = grid.solve(equations, np.einsum("sj,sj->s", arrivals, pay), values, roughness)
        raise SolverError(
            "Policy iteration did not converge.", advice=f"Set a lower {argument('queue_limit')}."
        )

    def gains(self, values: Floats) -> Floats:
        """By state and facility: what one more arrival is worth, given the states' values."""
        above = np.minimum(np.arange(self.states)[:, None] + self.strides, self.states - 1)
        return np.asarray(self._room * (self._own + values[above] - values[:, None]))

    def at_first_loss(self, arrivals: Floats, amounts: Floats) -> float:
        """The expected discounted amount in the state where an arrival is first lost."""
        lost = (arrivals * (1 - self._room)).sum(axis=1)
        equations = self._equations(arrivals)._replace(leak=self._leak + lost)
        return float(grid.solve(equations, lost * amounts, 0 * amounts, 1e-9)[self.start])

    def spread(self, smaller: "TruncatedModel", values: Floats) -> Floats:
        """A first guess at this model's values, from those under a lower limit."""
        return np.asarray(values[np.minimum(self.patients, smaller.sizes - 1) @ smaller.strides])

"""An exact model written out in full, as a discrete-time Markov decision process.

Uniformisation turns continuous time into steps. With Λ the highest total rate of any state and
action, an event of rate q has the chance q/Λ at each step, and otherwise the state stays as it is.
Each step is discounted by β = Λ/(Λ + α), and a reward earned at rate c is worth c/(Λ + α) a step.
The values are then exactly those of the continuous-time model.

Every feasible action is listed, so nothing here relies on Algorithm 1.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import LimitError
from ..scenarios.scenario import Scenario
from .states import StateTable

if TYPE_CHECKING:
    import pandas as pd
    from scipy.sparse import csr_array

MOST_PAIRS = 5_000_000  # States times actions.


@dataclass(frozen=True, eq=False, repr=False)
class ModelArrays:
    """An exact model as arrays, for a general solver of Markov decision processes.

    `ValueFunction.to_arrays` makes it. Each pair of a state and a feasible action has one row. The
    first five attributes are the arguments of QuantEcon's `DiscreteDP`, in its order.

    Attributes
    ----------
    rewards : numpy.ndarray
        Each pair's reward for one step.
    transitions : scipy.sparse.csr_array
        By pair and state, the chance of being in that state after one step.
    discount_factor : float
        What a reward is worth if it comes one step later.
    state_indices : numpy.ndarray
        Each pair's state, as a row number of `states`. They are in rising order.
    action_indices : numpy.ndarray
        Each pair's action, as a position in `actions`.
    states : pandas.DataFrame
        The casualties and patients of each state, in the order of `ValueFunction.to_frame`.
    actions : numpy.ndarray
        By action, location and facility, the ambulances on that route. Action 0 sends none.
    start : int
        The row number of the state at time 0.

    Examples
    --------
    >>> scenario = casevac.Scenario.from_arrays(
    ...     rates=[[1]], ambulances=1, casualties=1, beds=1, service_rate=1, discount_rate=1
    ... )
    >>> model = casevac.value_function(scenario).to_arrays()
    >>> model
    <ModelArrays: 3 states, 2 actions, 4 feasible pairs>
    >>> model.discount_factor
    0.5
    """

    rewards: Floats
    transitions: "csr_array"
    discount_factor: float
    state_indices: Ints
    action_indices: Ints
    states: "pd.DataFrame"
    actions: Ints
    start: int

    def __repr__(self) -> str:
        return (
            f"<ModelArrays: {len(self.states):,} states, {len(self.actions):,} actions, "
            f"{len(self.rewards):,} feasible pairs>"
        )


def feasible_actions(s: Scenario, states: int) -> Ints:
    """Every way to put ambulances on routes at time 0. Raises LimitError if there are too many."""
    actions = np.zeros((1, *s.travel_rates.shape), np.int64)
    for i, j in np.argwhere(s.travel_rates > 0).tolist():
        sent = actions.sum(axis=2)
        flexible = s.flexible_ambulances - np.maximum(sent - s.ambulances, 0).sum(axis=1)
        room = np.maximum(s.ambulances[i] - sent[:, i], 0) + flexible
        if s.casualties is not None:
            room = np.minimum(room, s.casualties[i] - sent[:, i])
        count = int((room + 1).sum())
        if count * max(states, s.travel_rates.size) > MOST_PAIRS:
            raise LimitError(
                f"The model has {states:,} states and at least {count:,} actions, which is too "
                f"many to write out: the limit on states times actions is {MOST_PAIRS:,}.",
                advice="Use fewer ambulances, facilities or casualties, or a lower queue limit.",
            )
        actions = actions.repeat(room + 1, axis=0)
        actions[:, i, j] = np.arange(count) - (np.cumsum(room + 1) - room - 1).repeat(room + 1)
    return actions


def write_out(
    table: StateTable, order: Ints, labels: "pd.DataFrame", actions: Ints, start: int, total: bool
) -> ModelArrays:
    """With the states in this order. If `total`, rewards come at treatment and not on arrival."""
    from scipy.sparse import csr_array

    s, position = table.scenario, np.argsort(order)
    casualties, patients = table.counts(order)
    is_feasible = np.ones((len(order), len(actions)), bool)
    for left, sent in zip(casualties.T, actions.sum(axis=2).T, strict=True):
        is_feasible &= sent <= left[:, None]
    state, action = np.nonzero(is_feasible)

    service = np.minimum(patients, s.beds) * s.service_rates
    rewards = (service @ s.rewards)[state] if total else np.zeros(len(state))
    events = []  # Of each kind: the pairs in which it can happen, its rates, and where it leads.
    for rates, after in zip(service.T, table.after_departure(order).T, strict=True):
        pairs = np.flatnonzero(rates[state])
        events.append((pairs, rates[state[pairs]], position[after[state[pairs]]]))
    after, own = table.after_arrival(order), table.rewards_on_arrival(order)
    for i, j in np.argwhere(s.travel_rates > 0).tolist():
        pairs = np.flatnonzero(actions[action, i, j])
        rates = actions[action[pairs], i, j] * s.travel_rates[i, j]
        events.append((pairs, rates, position[after[state[pairs], i, j]]))
        rewards[pairs] += 0 if total else rates * own[state[pairs], i, j]

    busy = np.zeros(len(state))
    for pairs, rates, _ in events:
        busy[pairs] += rates
    highest = float(busy.max()) or s.discount_rate
    pairs = np.flatnonzero(busy < highest)
    events.append((pairs, highest - busy[pairs], state[pairs]))
    rows, rates, columns = map(np.concatenate, zip(*events, strict=True))
    return ModelArrays(
        rewards=rewards / (highest + s.discount_rate),
        transitions=csr_array((rates / highest, (rows, columns)), (len(state), len(order))),
        discount_factor=highest / (highest + s.discount_rate),
        state_indices=state,
        action_indices=action,
        states=labels,
        actions=actions,
        start=int(position[start]),
    )

"""Look up the states of the model with unlimited casualties, solved for one queue limit."""

import numpy as np

from ...core.arrays import Ints
from ...core.errors import InputError
from ...core.vocabulary import argument
from ...policies.policy import Policy
from ...policies.view import UNLIMITED
from ..states import StateTable
from .truncated import TruncatedModel


class UnlimitedStates(StateTable):
    """A state's number is its place on the grid of patient counts."""

    def __init__(self, policy: Policy, queue_limit: int) -> None:
        self._model = model = TruncatedModel(policy.scenario, queue_limit)
        values = model.optimum() if policy.is_optimal else model.values(model.arrivals(policy))
        super().__init__(policy, values, int(model.sizes.max()) - 1)

    def number(self, casualties: Ints, patients: Ints) -> int:
        if (patients >= self._model.sizes).any():
            raise InputError(
                f"{patients.tolist()} is more than the model holds.",
                key="patients",
                advice=f"Give at most {(self._model.sizes - 1).tolist()}, or raise "
                f"{argument('queue_limit')}.",
            )
        return int(patients @ self._model.strides)

    def counts(self, states: Ints) -> tuple[Ints, Ints]:
        shape = len(states), len(self.scenario.locations)
        return np.full(shape, UNLIMITED), self._model.patients[states]

    def after_arrival(self, states: Ints) -> Ints:
        model = self._model
        steps = model.strides * (model.patients[states] < model.sizes - 1)
        is_route = self.scenario.travel_rates > 0
        return np.asarray(states[:, None, None] + steps[:, None, :] * is_route)

    def after_departure(self, states: Ints) -> Ints:
        model = self._model
        return np.asarray(states[:, None] - model.strides * (model.patients[states] > 0))

"""Look up the states of the finite model, once a backward pass has valued them all."""

import numpy as np

from ...core.arrays import Ints
from ...core.errors import InputError
from ...policies.policy import Policy
from ..states import StateTable
from .evaluate import all_values
from .state_space import Numbers


class FiniteStates(StateTable):
    """A state's number is its place among the backward pass's values."""

    def __init__(self, policy: Policy) -> None:
        solved = all_values(policy)
        self._space, self._offsets = solved.space, solved.offsets
        super().__init__(policy, solved.values, solved.space.service.shape[1] - 1)

    def _number(self, layer: Ints, w: Ints, x: Ints | Numbers) -> Ints:
        return np.asarray(
            self._offsets[layer] + self._space.rank[w] * self._space.widths[layer] + x
        )

    def _parts(self, states: Ints) -> tuple[Ints, Ints, Ints]:
        """The layer, and the numbers of w and of x."""
        space, layer = self._space, np.searchsorted(self._offsets, states, side="right") - 1
        rank, x = np.divmod(states - self._offsets[layer], space.widths[layer])
        return layer, space.by_layer[space.layer_starts[layer] + rank], x

    def _casualties(self, w: Ints) -> Ints:
        return np.asarray(w[:, None] // self._space.w_strides % (self._space.casualties + 1))

    def number(self, casualties: Ints, patients: Ints) -> int:
        space, s = self._space, self.scenario
        excess = np.maximum(patients - s.patients, 0)
        if (
            (casualties > space.casualties).any()
            or excess.sum() > space.casualties.sum() - casualties.sum()
            or excess[~s.travel_rates.any(axis=0)].any()
        ):
            raise InputError(
                f"The state with casualties {casualties.tolist()} and patients {patients.tolist()} "
                "cannot be reached from the start of the scenario.",
                advice="To start from it, use scenario.replace(casualties=..., patients=...).",
            )
        x = np.int64(0)
        for j in np.repeat(self._facilities, patients).tolist():
            x = space.above[j, x]
        return int(self._number(casualties.sum(), casualties @ space.w_strides, np.asarray(x)))

    def counts(self, states: Ints) -> tuple[Ints, Ints]:
        _, w, x = self._parts(states)
        return self._casualties(w), self._space.patients[:, x].T.astype(np.int64)

    def after_arrival(self, states: Ints) -> Ints:
        (layer, w, x), space = self._parts(states), self._space
        is_left = self._casualties(w) > 0
        fewer = w[:, None] - space.w_strides * is_left
        after = self._number(
            layer[:, None, None] - 1, fewer[:, :, None], space.above[:, x].T[:, None, :]
        )
        is_open = is_left[:, :, None] & (self.scenario.travel_rates > 0)
        return np.where(is_open, after, states[:, None, None])

    def after_departure(self, states: Ints) -> Ints:
        x = self._parts(states)[2]
        return np.asarray((states - x)[:, None] + self._space.below[:, x].T)

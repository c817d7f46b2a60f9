"""`value_function`: one policy's exact value, and its action, in every state."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Ints
from ..core.errors import InputError, whole
from ..mdp.finite.evaluate import all_values
from ..mdp.outcome import own_rewards
from ..mdp.unlimited.evaluate import evaluate_unlimited, longest_queue
from ..mdp.unlimited.truncated import TruncatedModel
from ..policies.catalogue import Choice, built_in, resolve_one
from ..policies.decision import Decision, act_on, decide
from ..policies.plans import Plans
from ..policies.policy import Policy
from ..policies.view import view_of
from ..scenarios.files.reading import ScenarioLike, load
from ..search.exact_weights import tuned_for_finite
from .coverage import EXACT

if TYPE_CHECKING:
    import pandas as pd


class _Finite:
    def __init__(self, policy: Policy) -> None:
        self._pass = all_values(policy)
        self._space = self._pass.space

    def _place(self, casualties: Ints, patients: Ints) -> int:
        space, start, layer = self._space, self._pass.scenario, int(casualties.sum())
        excess = np.maximum(patients - start.patients, 0)
        if (
            (casualties > space.casualties).any()
            or excess.sum() > space.casualties.sum() - layer
            or excess[~start.travel_rates.any(axis=0)].any()
        ):
            raise InputError(
                "That state cannot be reached from the scenario's. Start from it instead, with "
                "scenario.replace(casualties=..., patients=...)."
            )
        x = 0
        for j in np.repeat(np.arange(len(patients)), patients).tolist():
            x = int(space.above[j, x])
        row = space.rank[casualties @ space.w_strides] * space.widths[layer]
        return int(self._pass.offsets[layer] + row + x)

    def value(self, casualties: Ints, patients: Ints) -> float:
        return float(self._pass.values[self._place(casualties, patients)])

    def gains(self, casualties: Ints, patients: Ints) -> Floats:
        rates, here = self._pass.scenario.travel_rates, self.value(casualties, patients)
        own = own_rewards(self._pass.scenario, int(patients.max()) + 1)
        gains, (one_site, one_bed) = (
            np.zeros(rates.shape),
            (np.eye(n, dtype=int) for n in rates.shape),
        )
        for i, j in np.argwhere((rates > 0) & (casualties > 0)[:, None]).tolist():
            after = self.value(casualties - one_site[i], patients + one_bed[j])
            gains[i, j] = own[j, patients[j]] + after - here
        return gains

    def states(self) -> tuple[Ints, Floats]:
        space, blocks = self._space, []
        for layer, width in enumerate(space.widths.tolist()):
            numbers = space.by_layer[space.layer_starts[layer] : space.layer_starts[layer + 1]]
            left = numbers[:, None] // space.w_strides % (space.casualties + 1)
            present = np.tile(space.patients[:, :width].T, (len(left), 1))
            blocks.append(np.hstack([np.repeat(left, width, axis=0), present]))
        return np.vstack(blocks), self._pass.values


class _Unlimited:
    def __init__(self, policy: Policy, queue_limit: int) -> None:
        self._model = model = TruncatedModel(policy.scenario, queue_limit)
        is_optimal = policy.is_optimal
        self._values = model.optimum() if is_optimal else model.values(model.arrivals(policy))
        self._gains = model.gains(self._values)

    def _place(self, patients: Ints) -> int:
        if (patients >= self._model.sizes).any():
            most = (self._model.sizes - 1).tolist()
            raise InputError(f"patients: give at most {most}, or raise queue_limit.")
        return int(patients @ self._model.strides)

    def value(self, casualties: Ints, patients: Ints) -> float:
        return float(self._values[self._place(patients)])

    def gains(self, casualties: Ints, patients: Ints) -> Floats:
        return np.asarray(self._gains[self._place(patients)])

    def states(self) -> tuple[Ints, Floats]:
        return self._model.patients, self._values


class ValueFunction:
    """A policy's values. A state is the patients at each facility and any casualties left.

    Whatever is not given is as in the scenario. A value leaves out those patients' own rewards.
    `notes` say what the exact model ignores or replaces.
    """

    def __init__(self, policy: Policy, queue_limit: int | None) -> None:
        self.scenario, self._policy = policy.scenario, policy
        self.notes = [*EXACT.notes(self.scenario), *policy.notes()]
        self._table = _Finite(policy) if queue_limit is None else _Unlimited(policy, queue_limit)

    def __repr__(self) -> str:
        return " ".join(
            [f"<ValueFunction of {self._policy.name}: {self.value():.7g}>", *self.notes]
        )

    def _state(self, casualties: ArrayLike | None, patients: ArrayLike | None) -> tuple[Ints, Ints]:
        start = view_of(self.scenario)
        if casualties is not None and self.scenario.casualties is None:
            raise InputError("casualties: they are unlimited in this scenario. Leave them out.")
        for key, given, counts in (
            ("casualties", casualties, start.sites["casualties"]),
            ("patients", patients, start.facilities["patients"]),
        ):
            if given is not None:
                if np.shape(given) != counts.shape:
                    raise InputError(f"{key}: give a list of {len(counts)} counts.")
                counts[:] = [whole(key, count, 0) for count in np.asarray(given).tolist()]
        return start.sites["casualties"], start.facilities["patients"]

    def value(
        self, *, casualties: ArrayLike | None = None, patients: ArrayLike | None = None
    ) -> float:
        """The expected discounted reward still to come from the casualties."""
        return self._table.value(*self._state(casualties, patients))

    def _decision(self, casualties: ArrayLike | None, patients: ArrayLike | None) -> Decision:
        view = view_of(self.scenario)
        view.sites["casualties"][:], view.facilities["patients"][:] = self._state(
            casualties, patients
        )
        if not self._policy.is_optimal:
            return decide(self._policy, view)
        gains = self._table.gains(view.sites["casualties"], view.facilities["patients"])
        view.priority[:] = self.scenario.travel_rates * gains
        return act_on(self.scenario, view)

    def action(
        self, *, casualties: ArrayLike | None = None, patients: ArrayLike | None = None
    ) -> "pd.DataFrame":
        """The ambulances on each route, dedicated and flexible together."""
        import pandas as pd

        names = list(self.scenario.location_names), list(self.scenario.facility_names)
        return pd.DataFrame(self._decision(casualties, patients).ambulances, *names)

    def to_frame(self) -> "pd.DataFrame":
        """The value of every state."""
        import pandas as pd

        states, values = self._table.states()
        names = [f"casualties at {name}" for name in self.scenario.location_names]
        names += [f"patients at {name}" for name in self.scenario.facility_names]
        index = pd.MultiIndex.from_arrays(list(states.T), names=names[-states.shape[1] :])
        return pd.DataFrame({"value": values}, index).sort_index()


def value_function(
    scenario: ScenarioLike,
    policy: Choice = "optimal",
    *,
    queue_limit: int | None = None,
    index: str = "exact",
) -> ValueFunction:
    """Solve the exact model for one priority policy, and keep every state.

    The model is finite if the scenario counts its casualties. If not, `queue_limit` applies.
    """
    plans = Plans(load(scenario))
    chosen = resolve_one(policy, plans, index)
    if plans.scenario.casualties is not None:
        return ValueFunction(tuned_for_finite(chosen), None)
    chosen = chosen.for_unlimited()
    if queue_limit is None:
        both = [chosen] if chosen.is_optimal else [chosen, built_in("optimal", plans)]
        queue_limit = evaluate_unlimited(both, None).queue_limit
    return ValueFunction(chosen, whole("queue_limit", queue_limit, longest_queue(plans.scenario)))

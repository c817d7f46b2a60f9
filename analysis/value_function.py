"""`value_function`: one policy's exact value, and its action, in every state."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Ints
from ..core.errors import InputError, LimitError, quoted, suggest, whole
from ..core.resources import memory_limit
from ..core.vocabulary import argument
from ..mdp.explicit import ModelArrays, feasible_actions, write_out
from ..mdp.finite.states import FiniteStates
from ..mdp.repeatability import recorded, warn_of_randomness
from ..mdp.states import StateTable
from ..mdp.unlimited.evaluate import TOLERANCE, evaluate_unlimited, longest_queue
from ..mdp.unlimited.states import UnlimitedStates
from ..policies.catalogue import Choice, built_in, resolve_one
from ..policies.decision import Decision, act_on, decide
from ..policies.plans import Plans
from ..policies.policy import Policy
from ..policies.view import UNLIMITED, view_of
from ..scenarios.files.reading import ScenarioLike, load
from ..scenarios.scenario import Scenario
from ..search.exact_weights import tuned_for_finite
from .coverage import EXACT

if TYPE_CHECKING:
    import pandas as pd

Counts = ArrayLike | Mapping[str, float] | None

_BEYOND_ANY_MODEL = 2**40  # A larger count is cut to this, so that sums of counts cannot overflow.


def _listed(key: str, given: Any, names: Sequence[str], usual: Ints) -> list[Any]:
    """One count for each name, from a list, or from a mapping or Series that has the names."""
    labels = list(given.keys()) if hasattr(given, "keys") else []
    if isinstance(given, Mapping) or any(label in names for label in labels):
        for label in labels:
            if label not in names:
                cause = f"{quoted(label)} is not known."
                raise InputError(cause, key=key, advice=suggest(str(label), names))
        return [given.get(name, count) for name, count in zip(names, usual, strict=True)]
    counts = np.asarray(given, dtype=object)
    if counts.shape != (len(names),):
        raise InputError(f"give a list of {len(names)} counts, or a mapping by name.", key=key)
    return list(counts)


def _counts(key: str, given: Counts, names: Sequence[str], usual: Ints) -> Ints:
    if given is None:
        return usual
    listed = _listed(key, given, names, usual)
    return np.array([min(whole(key, count, 0), _BEYOND_ANY_MODEL) for count in listed], np.int64)


class ValueFunction:
    """A policy's exact value and action in every state. `value_function` makes it.

    A state is the patients at each facility, and the casualties left at each location if the
    scenario counts them. The methods take either as a list in the scenario's order, or as a mapping
    by name. Whatever is not given is as it is at time 0.

    Attributes
    ----------
    scenario : Scenario
        The scenario that was solved.
    queue_limit : int or None
        With unlimited casualties, how many may wait at each facility. Otherwise None.
    notes : list of str
        What the exact model ignores, assumes or replaces.

    Examples
    --------
    >>> scenario = casevac.Scenario.from_arrays(
    ...     rates=[[1]], ambulances=1, casualties=1, beds=1, service_rate=1, discount_rate=1
    ... )
    >>> casevac.value_function(scenario)
    <ValueFunction of optimal: 0.25>
    """

    scenario: Scenario
    queue_limit: int | None
    notes: list[str]

    def __init__(self, policy: Policy, queue_limit: int | None) -> None:
        self.scenario, self.queue_limit = policy.scenario, queue_limit
        self._policy = policy = recorded(policy)
        self._table: StateTable = (
            FiniteStates(policy) if queue_limit is None else UnlimitedStates(policy, queue_limit)
        )
        self.notes = [*EXACT.notes(self.scenario), *policy.notes(), *warn_of_randomness([policy])]
        if queue_limit is not None:
            self.notes.append(
                f"At most {queue_limit:,} may wait at each facility, and any further arrival is "
                "lost. In states near that limit, the values and actions depend on it."
            )

    def __repr__(self) -> str:
        return " ".join(
            [f"<ValueFunction of {self._policy.name}: {self.value():.7g}>", *self.notes]
        )

    def _state(self, casualties: Counts, patients: Counts) -> tuple[Ints, Ints]:
        s = self.scenario
        present = _counts("patients", patients, s.facility_names, s.patients)
        if s.casualties is not None:
            return _counts("casualties", casualties, s.location_names, s.casualties), present
        # A policy's State gives unlimited casualties as infinity, which may be passed on to here.
        if casualties is not None and not np.all(np.asarray(casualties, dtype=object) == np.inf):
            raise InputError(
                "they are unlimited in this scenario.", key="casualties", advice="Leave them out."
            )
        return np.full(len(s.locations), UNLIMITED), present

    def value(self, *, casualties: Counts = None, patients: Counts = None) -> float:
        """The expected discounted reward from the casualties who are still to be brought in.

        This is the value that `solve` reports. It leaves out the rewards of the patients who are
        already at a facility, which no policy can change.

        Parameters
        ----------
        casualties : list or mapping, optional
            The casualties left at each location.
        patients : list or mapping, optional
            The patients at each facility, in a bed or waiting for one.

        Returns
        -------
        float

        Examples
        --------
        >>> optimal = casevac.value_function(casevac.load("by-hand").replace(casualties=[2, 1]))
        >>> optimal.value(casualties=[0, 0], patients={"Alder": 1})
        0.0
        """
        return float(self._table.values[self._table.number(*self._state(casualties, patients))])

    def total_value(self, *, casualties: Counts = None, patients: Counts = None) -> float:
        """The paper's V(w, x): `value`, plus the rewards of the patients already at a facility.

        Use this one to compare states, as in the optimal policy's priority for route (i, j),
        τ_ij (V(w − e_i, x + e_j) − V(w, x)).

        Parameters
        ----------
        casualties : list or mapping, optional
            The casualties left at each location: w.
        patients : list or mapping, optional
            The patients at each facility, in a bed or waiting for one: x.

        Returns
        -------
        float

        Examples
        --------
        >>> scenario = casevac.Scenario.from_arrays(
        ...     rates=[[1]], ambulances=1, casualties=1, beds=1, service_rate=1, discount_rate=1
        ... )
        >>> casevac.value_function(scenario).total_value(casualties=[0], patients=[1])
        0.5
        """
        table, (left, present) = self._table, self._state(casualties, patients)
        to_come = table.values[table.number(left, present)]
        return float(to_come + table.rewards_of_those_present(present))

    def _decision(self, casualties: Counts, patients: Counts) -> Decision:
        view, state = view_of(self.scenario), self._state(casualties, patients)
        view.sites["casualties"][:], view.facilities["patients"][:] = state
        if not self._policy.is_optimal:
            return decide(self._policy, view)
        gains = self._table.gains(np.array([self._table.number(*state)]))[0]
        view.priority[:] = self.scenario.travel_rates * gains
        return act_on(self.scenario, view)

    def action(self, *, casualties: Counts = None, patients: Counts = None) -> "pd.DataFrame":
        """The ambulances that the policy puts on each route, dedicated and flexible together.

        Parameters
        ----------
        casualties : list or mapping, optional
            The casualties left at each location.
        patients : list or mapping, optional
            The patients at each facility, in a bed or waiting for one.

        Returns
        -------
        pandas.DataFrame
            A row for each location, and a column for each facility.

        Examples
        --------
        >>> scenario = casevac.Scenario.from_arrays(
        ...     rates=[[6, 2]], ambulances=2, casualties=3, beds=3, service_rate=1, discount_rate=1
        ... )
        >>> casevac.value_function(scenario).action().to_numpy()
        array([[2, 0]])
        """
        import pandas as pd

        names = list(self.scenario.location_names), list(self.scenario.facility_names)
        return pd.DataFrame(self._decision(casualties, patients).ambulances, *names)

    def _labels(self, states: Ints) -> "pd.DataFrame":
        import pandas as pd

        s, (casualties, patients) = self.scenario, self._table.counts(states)
        places = [] if s.casualties is None else [("casualties", s.location_names, casualties)]
        return pd.DataFrame(
            {
                f"{who} at {name}": column
                for who, names, counts in (*places, ("patients", s.facility_names, patients))
                for name, column in zip(names, counts.T, strict=True)
            }
        )

    def to_frame(self, *, actions: bool = True) -> "pd.DataFrame":
        """The table of all states, with the values and the policy's action in each.

        Parameters
        ----------
        actions : bool, default True
            Whether to include the actions, which take most of the memory.

        Returns
        -------
        pandas.DataFrame
            A row for each state, indexed by its casualties and patients. The columns are `value`,
            `total_value`, and for each route, `ambulances from LOCATION to FACILITY`.

        Examples
        --------
        >>> scenario = casevac.Scenario.from_arrays(
        ...     rates=[[1]], ambulances=1, casualties=1, beds=1, service_rate=1, discount_rate=1
        ... )
        >>> casevac.value_function(scenario).to_frame().loc[1, 0].tolist()
        [0.25, 0.25, 1.0]
        """
        import pandas as pd

        s, table = self.scenario, self._table
        if actions and (memory := 16 * len(table.values) * s.travel_rates.size) > memory_limit():
            raise LimitError(
                f"The actions of {len(table.values):,} states need {memory / 2**30:,.1f} GB.",
                advice=f"Leave them out with {argument('actions', False)}.",
            )
        states = table.in_order()
        values, present = table.values[states], table.counts(states)[1]
        frame = pd.DataFrame(
            {"value": values, "total_value": values + table.rewards_of_those_present(present)}
        )
        if actions:
            routes = [
                f"ambulances from {location} to {facility}"
                for location in s.location_names
                for facility in s.facility_names
            ]
            sent = table.actions(states).reshape(len(states), -1)
            frame = pd.concat([frame, pd.DataFrame(sent, columns=routes)], axis=1)
        return frame.set_axis(pd.MultiIndex.from_frame(self._labels(states)))

    def to_arrays(self, *, total: bool = False) -> ModelArrays:
        """The model's rewards and transitions under every feasible action, as sparse arrays.

        They describe the model, so they are the same whichever policy was evaluated. Solving them
        gives the optimal policy's values.

        Parameters
        ----------
        total : bool, default False
            If false, a casualty's expected reward is paid on arrival, and the solution is `value`.
            If true, it is paid when treatment ends, and the solution is `total_value`.

        Returns
        -------
        ModelArrays

        Raises
        ------
        LimitError
            If the number of states times the number of actions is over 5 million.

        Examples
        --------
        >>> model = casevac.value_function("by-hand").to_arrays()
        >>> model.transitions.shape == (len(model.rewards), len(model.states))
        True
        """
        table = self._table
        actions = feasible_actions(self.scenario, len(table.values))
        order, start = table.in_order(), table.number(*self._state(None, None))
        return write_out(table, order, self._labels(order), actions, start, total)


def value_function(
    scenario: ScenarioLike,
    policy: Choice = "optimal",
    *,
    queue_limit: int | None = None,
    index: str = "exact",
) -> ValueFunction:
    """Solve the exact model for one policy, and keep the value of every state.

    Parameters
    ----------
    scenario : Scenario, path or str
        A scenario, its file, or the name of a bundled example.
    policy : str or function, default "optimal"
        A policy that chooses by the state: a built-in one's name, or your own priority function.
        A static plan or a schedule cannot be used.
    queue_limit : int, optional
        If the scenario's casualties are unlimited, how many may wait at each facility. By default
        it is raised until the value at time 0 settles.
    index : {"exact", "pooled"}, default "exact"
        How the myopic and policy improvement heuristics value one more patient: with each bed as
        a server, or with a facility's beds pooled into one server, as in the paper.

    Returns
    -------
    ValueFunction

    Raises
    ------
    LimitError
        If the states would not fit in memory.

    Examples
    --------
    >>> optimal = casevac.value_function("by-hand")
    >>> nearest = casevac.value_function("by-hand", "nearest")
    >>> optimal.value() >= nearest.value()
    True
    """
    plans = Plans(load(scenario))
    chosen = resolve_one(policy, plans, index)
    if plans.scenario.casualties is not None:
        function = ValueFunction(tuned_for_finite(chosen), None)
        if queue_limit is not None:
            function.notes.append("The queue limit is ignored, because the casualties are counted.")
        return function
    chosen, doubts = chosen.for_unlimited(), []
    if queue_limit is None:
        both = [chosen] if chosen.is_optimal else [chosen, built_in("optimal", plans)]
        found = evaluate_unlimited(both, None)
        queue_limit, error = found.queue_limit, found.errors[chosen.name]
        if error > 100 * TOLERANCE * found.values[chosen.name]:
            doubts.append(f"The limit may change the value at time 0 too, by about {error:.2g}.")
    least = longest_queue(plans.scenario)
    function = ValueFunction(chosen, whole("queue_limit", queue_limit, least))
    function.notes += doubts
    return function

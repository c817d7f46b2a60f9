"""`schedule`: from the LP to a list, and its value on random numbers that no search has seen."""

from functools import partial
from numbers import Real

from ...core import progress
from ...core.errors import InputError, LimitError, SolverError, SolverLimitError, quoted, whole
from ...core.streams import TUNING, stream_key
from ...models.schedule_data import modelled_trips
from ...policies.catalogue import built_in
from ...policies.plans import Plans
from ...scenarios.files.reading import ScenarioLike, load
from ...scenarios.ordering import Order
from ...scenarios.scenario import Scenario
from ...search.schedule import make_schedule
from ...simulation.setting import Conditions
from ...simulation.sizes import work_of
from ...solvers.schedule import PickUp, planned_pick_ups
from ..simulate.simulate import (
    bound_if_it_holds,
    checked_replications,
    conditions_of,
    simulate_policies,
)
from .additions import check_additions, price_additions
from .result import Schedule

_MOST_WORK = 5e6


def _planned(
    scenario: Scenario, conditions: Conditions, time_limit: float | None, notes: list[str]
) -> list[PickUp] | None:
    progress.report("Solving the schedule's model", 0)
    try:
        return planned_pick_ups(scenario, conditions.order, time_limit)
    except SolverLimitError:
        notes.append(
            f"HiGHS stopped at its limit of {time_limit:g} seconds with no answer, so the search "
            "began from soonest-bed's trips. The gap to the bound is what may be left."
        )
        return None


def schedule(
    scenario: ScenarioLike,
    *,
    order: Order = None,
    replications: int | None = None,
    seed: int = 0,
    time_limit: float | None = 120,
    additions: bool = False,
) -> Schedule:
    """Make an ordered list of who goes where, which needs no live information.

    `order` names the classes in the order in which they are moved, or is "free". `time_limit` is
    HiGHS's, in seconds, for the model that the list is read from. `additions` adds what one more
    bed or vehicle is worth. The result can be given to `simulate`, in `policies`.
    """
    return made_schedule(load(scenario), order, replications, seed, time_limit, additions)


def made_schedule(
    s: Scenario,
    order: Order = None,
    replications: int | None = None,
    seed: int = 0,
    time_limit: float | None = 120,
    additions: bool = False,
    bound: bool = True,
) -> Schedule:
    """The same, for a caller that may have the bound already."""
    notes = list[str]()
    count, seed = checked_replications(replications, s), whole("seed", seed, 0)
    conditions, key = conditions_of(s, None, order), stream_key(seed, TUNING)
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit > 0):
        raise InputError(f"time_limit: {quoted(time_limit)} cannot be used. Give seconds above 0.")
    modelled_trips(s)
    if work_of(s) > _MOST_WORK:
        raise LimitError(
            f"A schedule takes up to {_MOST_WORK:,.0f} casualties × (routes + 30), and this "
            f"scenario has {work_of(s):,.0f}. Leave out distant facilities, or split the incident."
        )
    if additions:
        check_additions(s)
    plan = partial(_planned, conditions=conditions, time_limit=time_limit, notes=notes)
    made = make_schedule(s, conditions, plan(s), key)
    try:
        ceiling = bound_if_it_holds(s)[0] if bound else None
    except (LimitError, SolverError) as failure:
        ceiling = None
        notes.append(f"There is no upper bound. {failure}")
    plans = Plans(s)
    rivals = [made.policy, built_in("soonest-bed", plans)]
    simulation = simulate_policies(rivals, plans, count, seed, conditions)
    priced = price_additions(made, conditions, plan, count, seed) if additions else None
    return Schedule(s, ceiling, made.policy, simulation, list(dict.fromkeys(notes)), priced)

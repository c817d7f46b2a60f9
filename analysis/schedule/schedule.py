"""`schedule`: make a list, and value it on random numbers that no search has seen."""

from functools import partial
from numbers import Real

from ...core import progress
from ...core.errors import InputError, LimitError, SolverError, SolverLimitError, quoted, whole
from ...core.streams import TUNING, stream_key
from ...models.schedule_data import modelled_trips
from ...policies.catalogue import built_in
from ...policies.plans import Plans
from ...policies.schedule import Scheduled
from ...scenarios.files.reading import ScenarioLike, load
from ...scenarios.ordering import Order
from ...scenarios.scenario import Scenario
from ...scenarios.variants import with_uncertainty
from ...search.schedule import make_schedule
from ...simulation.setting import Conditions
from ...simulation.sizes import depth_for, most_people, work_of
from ...solvers.schedule import PickUp, planned_pick_ups
from ..simulate.simulate import (
    bound_if_it_holds,
    checked_replications,
    conditions_of,
    simulate_policies,
)
from .additions import check_additions, price_additions
from .result import Schedule

TIME_LIMIT = 120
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
            "began from soonest-bed's trips alone."
        )
        return None


def searched_list(
    s: Scenario, conditions: Conditions, seed: int, time_limit: float | None, notes: list[str]
) -> Scheduled:
    """The list itself. Raises an error at once if the scenario can have none."""
    modelled_trips(s)
    depth_for(s, most_people(s))
    if work_of(s) > _MOST_WORK:
        raise LimitError(
            f"A schedule takes up to {_MOST_WORK:,.0f} casualties × (routes + 30), and this "
            f"scenario has {work_of(s):,.0f}.",
            advice="Leave out distant facilities, or split the incident.",
        )
    plan = partial(_planned, conditions=conditions, time_limit=time_limit, notes=notes)
    return make_schedule(s, conditions, plan, stream_key(seed, TUNING))


def schedule(
    scenario: ScenarioLike,
    *,
    order: Order = None,
    replications: int | None = None,
    seed: int = 0,
    time_limit: float | None = TIME_LIMIT,
    additions: bool = False,
    uncertainty: str | None = None,
) -> Schedule:
    """Make an ordered list of who goes where, which needs no live information.

    For an uncertain incident the list is a wave plan: first rows, and then rounds that repeat, so
    that it holds for any number of casualties.

    Parameters
    ----------
    scenario : Scenario, path or str
        A scenario with finite casualties, its file, or the name of a bundled example.
    order : str or list of str, optional
        The classes in the order in which they are moved, or "free" to let the search choose.
    replications : int, optional
        The runs that value the finished list. The default is 1,000, or fewer if it is very large.
    seed : int, default 0
        The seed of the random numbers.
    time_limit : float or None, default 120
        The seconds that HiGHS has for the linear program from which the search starts.
    additions : bool, default False
        Whether to add what one more bed or vehicle is worth.
    uncertainty : {"wide", "none"}, optional
        Replaces the scenario's ranges with our wide ones, or takes its numbers as exact.

    Returns
    -------
    Schedule
        The rows, and their simulated value beside that of `soonest-bed`.

    Examples
    --------
    >>> small = casevac.load("by-hand").replace(casualties=3)
    >>> made = casevac.schedule(small, replications=50)
    >>> sorted(made.rows[0])
    ['casualties', 'class', 'facility', 'location', 'vehicle']
    """
    s = with_uncertainty(load(scenario), uncertainty)
    return made_schedule(s, order, replications, seed, time_limit, additions)


def made_schedule(
    s: Scenario,
    order: Order = None,
    replications: int | None = None,
    seed: int = 0,
    time_limit: float | None = TIME_LIMIT,
    additions: bool = False,
    bound: bool = True,
) -> Schedule:
    """The same, for a caller that may have the bound already."""
    count, seed = checked_replications(replications, s), whole("seed", seed, 0)
    conditions, notes = conditions_of(s, None, order), list[str]()
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit > 0):
        advice = "Give seconds above 0."
        raise InputError(f"{quoted(time_limit)} cannot be used.", key="time_limit", advice=advice)
    if additions:
        check_additions(s)
    made, ceiling = searched_list(s, conditions, seed, time_limit, notes), None
    try:
        ceiling = bound_if_it_holds(s)[0] if bound else None
    except (LimitError, SolverError) as failure:
        notes.append(f"There is no upper bound. {failure.cause}")
    plans = Plans(s)
    rivals = ["soonest-bed", *(["rotation"] if s.incident.is_uncertain else [])]
    policies = [made, *(built_in(name, plans) for name in rivals)]
    simulation = simulate_policies(policies, plans, count, seed, conditions)
    priced = price_additions(made, conditions, count, seed) if additions else None
    return Schedule(s, ceiling, made, simulation, list(dict.fromkeys(notes)), priced)

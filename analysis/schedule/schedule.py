"""`schedule`: make a list, and value it on random numbers that no search has seen."""

import math
from dataclasses import replace
from functools import partial
from numbers import Real

from ...core import progress
from ...core.errors import InputError, LimitError, SolverError, SolverLimitError, quoted, whole
from ...core.streams import EVALUATION, TUNING, stream_key
from ...core.vocabulary import argument, command
from ...models.schedule_data import modelled_trips
from ...policies.catalogue import built_in
from ...policies.plans import Plans
from ...policies.schedule import Scheduled
from ...scenarios.files.reading import ScenarioLike, load
from ...scenarios.ordering import Order
from ...scenarios.scenario import Scenario
from ...scenarios.schedule_checks import faults_of, printed_numbers
from ...scenarios.schedules import ScheduleLike, read_schedule
from ...scenarios.situation.reading import SituationLike
from ...scenarios.situation.under_way import under_way
from ...scenarios.variants import with_uncertainty
from ...search.replanning import list_from_now, reviewed, without_used_up
from ...search.schedule import make_schedule
from ...simulation.setting import Conditions
from ...simulation.simulator import Simulator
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
from .revision import Revision, revision_of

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
    if s.incident.situation and s.casualties is not None and not s.casualties.any():
        raise InputError(
            "nobody is waiting or still expected, so there is nothing to list.",
            key="now",
            advice="If some are, count them under waiting.",
        )
    modelled_trips(s)
    depth_for(s, most_people(s))
    if work_of(s) > _MOST_WORK:
        raise LimitError(
            f"A schedule takes up to {_MOST_WORK:,.0f} casualties × (routes + 30), and this "
            f"scenario has {work_of(s):,.0f}.",
            advice="Leave out distant facilities, or split the incident.",
        )
    plan = partial(_planned, conditions=conditions, time_limit=time_limit, notes=notes)
    make = list_from_now if s.incident.situation else make_schedule
    return make(s, conditions, plan, stream_key(seed, TUNING))


def _list_in_use(s: Scenario, keep: ScheduleLike | None, least_gain: object) -> Scheduled | None:
    """What is left of it."""
    if keep is None:
        if least_gain is not None:
            advice = f"Give the list in use as {argument('keep')}, or leave this out."
            raise InputError("there is no list to change.", key="least_gain", advice=advice)
        return None
    if not s.incident.situation:
        advice = f"Give the situation as {argument('now')}."
        raise InputError("a list is kept only part-way through.", key="keep", advice=advice)
    is_a_gain = isinstance(least_gain, Real) and 0 <= float(least_gain) < math.inf
    if least_gain is not None and not is_a_gain:
        advice = "Give a number, 0 or more."
        raise InputError(f"{quoted(least_gain)} cannot be used.", key="least_gain", advice=advice)
    reading = read_schedule(keep, s)
    kept = Scheduled.of("The list in use", s, without_used_up(s, list(reading.rows)))
    # Its faults are given with its rows numbered as they are now shown.
    places = [f"row {number}" for number in printed_numbers([r.repeats for r in kept.rows])]
    cautions = *reading.doubts, *faults_of(s, kept.rows, places)
    return replace(kept, remarks=reading.notes, cautions=cautions)


def _revised(
    kept: Scheduled, fresh: Scheduled, conditions: Conditions, count: int, seed: int,
    least_gain: float | None,
) -> tuple[Scheduled, Revision]:  # fmt: skip
    """The list to follow from now, and how it was chosen."""
    s, key = kept.scenario, stream_key(seed, EVALUATION)
    decision = reviewed(kept, fresh, conditions, stream_key(seed, TUNING), least_gain)
    old, new = (Simulator(s, p, conditions).run(count, key) for p in (kept, decision.challenger))
    revision = revision_of(kept.rows, decision, old, new, kept.warnings())
    rows = (decision.challenger if revision.changed else kept).rows
    return Scheduled.of("schedule", s, rows), revision


def _ceiling(s: Scenario, notes: list[str]) -> float | None:
    if s.incident.has_begun and not s.incident.is_uncertain:
        asking = f"{command('simulate')} with {argument('now')} and {argument('bound', True)}"
        notes.append(f"To save time there is no upper bound; {asking} gives one.")
        return None
    try:
        return bound_if_it_holds(s)[0]
    except (LimitError, SolverError) as failure:
        notes.append(f"There is no upper bound. {failure.cause}")
        return None


def schedule(
    scenario: ScenarioLike,
    *,
    order: Order = None,
    replications: int | None = None,
    seed: int = 0,
    time_limit: float | None = TIME_LIMIT,
    additions: bool = False,
    uncertainty: str | None = None,
    now: SituationLike | None = None,
    keep: ScheduleLike | None = None,
    least_gain: float | None = None,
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
    now : path, dict or Situation, optional
        The situation part-way through the incident, from which to go on.
    keep : Schedule, path, DataFrame or list of mappings, optional
        With `now`, the list in use. Those who have been sent are ticked off it, and it is changed
        only if that is worth the confusion. The result's `revision` says what changed.
    least_gain : float, optional
        The gain that is worth a change. The default is 2% of the value from now of the classes
        whose survival falls with time, and at least 0.05 survivors.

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
    s = under_way(with_uncertainty(load(scenario), uncertainty), now)
    kept = _list_in_use(s, keep, least_gain)
    return made_schedule(
        s, order, replications, seed, time_limit, additions, kept=kept, least_gain=least_gain
    )


def made_schedule(
    s: Scenario,
    order: Order = None,
    replications: int | None = None,
    seed: int = 0,
    time_limit: float | None = TIME_LIMIT,
    additions: bool = False,
    bound: bool = True,
    kept: Scheduled | None = None,
    least_gain: float | None = None,
) -> Schedule:
    """The same, for a caller that may have the bound already."""
    count, seed = checked_replications(replications, s), whole("seed", seed, 0)
    conditions, notes = conditions_of(s, None, order), list[str]()
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit > 0):
        advice = "Give seconds above 0."
        raise InputError(f"{quoted(time_limit)} cannot be used.", key="time_limit", advice=advice)
    if additions:
        check_additions(s)
    made, revision = searched_list(s, conditions, seed, time_limit, notes), None
    if kept:
        made, revision = _revised(kept, made, conditions, count, seed, least_gain)
        notes += kept.notes()
    ceiling = _ceiling(s, notes) if bound else None
    plans = Plans(s)
    rivals = ["soonest-bed", *(["rotation"] if s.incident.is_uncertain else [])]
    policies = [made, *(built_in(name, plans) for name in rivals)]
    simulation = simulate_policies(policies, plans, count, seed, conditions)
    priced = price_additions(made, conditions, count, seed) if additions else None
    return Schedule(s, ceiling, made, simulation, list(dict.fromkeys(notes)), priced, revision)

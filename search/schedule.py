"""Make a schedule: read lists from the linear program and from good dispatching, and improve them.

For an exact incident an evolution strategy climbs from each of the two, since a start's first value
says little of where it will end, and what it finds competes with plain copies of what `soonest-bed`
did. For an uncertain one it climbs from a blend of them. Whole edits then mend what no gradient can
see, and rows are merged where that costs nothing.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..core import progress
from ..core.arrays import Floats
from ..core.parallel import run_in_parallel
from ..policies.rule import ROW
from ..policies.schedule import Scheduled
from ..scenarios.scenario import Scenario
from ..scenarios.schedules import Row, named, read_schedule
from ..scenarios.variants import in_order_of_names
from ..simulation.setting import Conditions
from ..solvers.schedule import PickUp
from .blocks import Blocks
from .evolution import evolve
from .judge import Judge, affordable_runs
from .lists import ListMaker, merged
from .moves import edited
from .spare_classes import with_spare_classes
from .tickets import Tickets
from .traces import completed, literal_rows, mean_pick_ups, on_the_clock, traced_runs

Planner = Callable[[Scenario], list[PickUp] | None]  # Solves the linear program, if it can.

EFFORT, WAVE_EFFORT = 1.8e8, 1.2e9
# With no radio and no firm count, the first class can seldom be kept level with soonest-bed but at
# great cost to the others. A wave plan may fall short of it by this share, and then says so.
WAVE_ALLOWANCE = 0.012
_FEWEST_RUNS = 3000
_TRACED_RUNS, _TRACED_DAYS, _COPIED_RUNS = 30, 120, 6
_SLIGHT = 7e-4  # The share of what is at stake that one row fewer is worth.
_MOST_JOINS = 150
_FAR_BEHIND = 0.025  # Of all that soonest-bed earns, with what is at stake counted twice.
_CLEAR_LEAD = 0.01  # Over soonest-bed. A list with less gets a longer search among edits.


def _shortened(maker: ListMaker, judge: Judge, policy: Scheduled, runs: int, key: int) -> Scheduled:
    """Merge rows with the same route if that loses almost nothing, and none in the first class."""
    simulator, rows, later = judge.simulator(policy), policy.rows, 1
    best = judge.verdict(simulator.trial(policy, key, 0, runs), key)
    while later < len(rows) <= _MOST_JOINS:
        progress.report("Shortening the list", later / len(rows))
        row, later = rows[later], later + 1
        alike = [n for n in range(later - 1) if rows[n]._replace(casualties=row.casualties) == row]
        if alike:
            joined = rows[: later - 1] + rows[later:]
            joined[alike[-1]] = row._replace(casualties=row.casualties + rows[alike[-1]].casualties)
            verdict = judge.verdict(simulator.trial(maker.policy(joined), key, 0, runs), key)
            if verdict.value >= best.value - _SLIGHT * judge.stake and verdict.loss <= best.loss:
                rows, best, later = joined, best._replace(value=verdict.value), later - 1
    return maker.policy(merged(rows))


def _climbed(
    maker: ListMaker, judge: Judge, forms: list[Blocks | Tickets], runs: int, key: int
) -> list[Scheduled]:
    """The start of each form of list, and the points on its climb that are worth a final trial."""

    def finalists(form: Blocks | Tickets) -> list[Scheduled]:
        def make(parameters: Floats) -> Scheduled:
            return maker.completed(form.rows(parameters))

        found = evolve(make, form.classes, judge, runs, key, searches=len(forms))
        return [make(parameters) for parameters in (*found, np.zeros(len(form.classes)))]

    jobs = {number: partial(finalists, form) for number, form in enumerate(forms)}
    return [
        each for found in run_in_parallel("Improving the list", jobs).values() for each in found
    ]


def _candidates(
    maker: ListMaker, judge: Judge, planned: list[PickUp] | None, runs: int, key: int
) -> list[Scheduled]:
    s, is_uncertain = judge.scenario, judge.scenario.incident.is_uncertain
    traces = traced_runs(judge, _TRACED_DAYS if is_uncertain else _TRACED_RUNS, key ^ 3)
    traced = completed(judge, mean_pick_ups(judge, traces), [])
    modelled = completed(judge, planned or [], traced)
    urgent = s.incident.urgent_classes
    modelled, traced = ([p for p in start if p.triage in urgent] for start in (modelled, traced))
    forms: list[Blocks | Tickets] = []
    if traced and is_uncertain:  # The model's few days and the many traced ones are blended.
        blend = [p._replace(casualties=p.casualties / 2) for p in (*modelled, *traced)]
        forms = [Tickets(s, on_the_clock(judge, traces, blend), maker.turns)]
    elif traced:
        forms = [Blocks(s, modelled, maker.turns), Tickets(s, traced, maker.turns)]
    found = _climbed(maker, judge, forms, runs, key) or [maker.completed(np.zeros(0, ROW))]
    lists = [policy.rows for policy in found]
    if not is_uncertain:
        lists += [literal_rows(judge, trace) for trace in traces[:_COPIED_RUNS]]
    tidied = dict.fromkeys(tuple(maker.tidied(rows)) for rows in lists)
    return [maker.policy(list(rows)) for rows in tidied]


def _strands_anyone(judge: Judge, policy: Scheduled, key: int) -> bool:
    """Whether it leaves people at a facility that closes. `soonest-bed` may well do so too."""
    if judge.can_end_early:
        return False
    with progress.unreported():
        care = judge.simulator(policy).run(_TRACED_RUNS, key).care
    return bool((care["received"] - care["treated"]).sum() >= _TRACED_RUNS / 2)


def _without_first_laps(maker: ListMaker, rows: list[Row]) -> list[Row]:
    """If the last class's first rows are just a lap of its round, they only take up paper."""
    ranks = maker.scenario.incident.ranks
    last = [row for row in rows if maker.turns[row.triage] == maker.turns[rows[-1].triage]]
    first = [row._replace(repeats=True) for row in last if not row.repeats]
    is_spare = len({row.triage for row in last}) == 1 and len(last) < len(rows)
    is_least_urgent = is_spare and ranks[last[0].triage] == ranks.max()
    if is_least_urgent and first == [row for row in last if row.repeats]:
        return [*rows[: -len(last)], *first]
    return rows


def _in_the_files_order(scenario: Scenario, found: Scheduled) -> list[Row]:
    rows = [named(found.scenario, row) | {"repeat": row.repeats} for row in found.rows]
    return list(read_schedule(rows, scenario).rows)


def make_schedule(
    scenario: Scenario, conditions: Conditions, plan: Planner, key: int, effort: float = 1
) -> Scheduled:
    """A list for everyone who can be fetched, or if the incident is uncertain, a wave plan.

    The search takes the places in the order of their names, so their order in the file changes
    nothing. `effort` is a multiple of the usual.
    """
    s = in_order_of_names(scenario)
    judge = Judge(s, conditions, WAVE_ALLOWANCE * s.incident.is_uncertain)
    maker = ListMaker(s, conditions)
    effort *= WAVE_EFFORT if s.incident.is_uncertain else EFFORT
    runs = max(affordable_runs(s, effort), _FEWEST_RUNS)
    candidates, trial_runs = _candidates(maker, judge, plan(s), runs, key), runs // 60
    best = judge.best(candidates, trial_runs, key ^ 1)
    rival = judge.rival(trial_runs, key ^ 1).sum(axis=1).mean()
    verdict = judge.trial(best, trial_runs, key ^ 1)
    lead, least = (verdict.score - rival) / judge.stake, rival - _FAR_BEHIND * (rival + judge.stake)
    # A slight gain must not crowd the lightly hurt into one facility, or into a trauma centre.
    is_sound = verdict.value > least and not _strands_anyone(judge, best, key ^ 1)
    settled = maker.last_level_classes if is_sound else ()
    budget, patience = (runs // 6, 1) if is_sound and lead > _CLEAR_LEAD else (runs // 2, 4)
    best = edited(maker, judge, best, budget, key ^ 4, patience, settled)
    if s.incident.is_uncertain:  # It is not shortened, as it must rotate wherever it may end.
        best = maker.policy(with_spare_classes(s, _without_first_laps(maker, best.rows)))
    else:
        best = _shortened(maker, judge, best, max(runs // 150, 10), key ^ 5)
    return Scheduled.of("schedule", scenario, _in_the_files_order(scenario, best))

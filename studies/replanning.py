"""What planning again at minutes 30 and 60 is worth, against keeping the wave plan.

Each incident has a wave plan and a few drawn days. A day is run under the plan and stopped at each
of those minutes. The planner is given the situation and the list in use, as a user would give them,
and never sees the draw. If the list changes, the rest of that very day is run many times under the
old list and the new, from its true state. The day then goes on under the new list, so the gains at
the two stops add up to the gain over never planning again.
"""

from typing import Any

import numpy as np

from ..analysis.results.tables import PERCENT, Column, Table, label
from ..analysis.schedule.result import Schedule
from ..analysis.schedule.schedule import schedule
from ..core import progress
from ..core.arrays import Floats
from ..core.streams import EVALUATION, stream_key
from ..policies.policy import Policy
from ..scenarios.generate.incidents import triaged_instance
from ..scenarios.quantities import convert
from ..scenarios.situation.under_way import under_way
from ..scenarios.variants import with_uncertainty
from ..simulation.episode import Episode
from ..simulation.intervals import half_width
from ..simulation.stopping import run_until
from .catalogue import Cell, Settings
from .gains import gain

DAYS, MINUTES = 4, (30, 60)
_BASELINES = {"wave plan": slice(2), "its red": slice(1)}  # The classes that each counts.


def _ending(episode: Episode, seed: tuple[int, ...], policy: Policy | None = None) -> Floats:
    """The survivors by class, if the durations still to be drawn have this seed."""
    twin, rng = episode.copy(), np.random.default_rng(seed)
    run = twin.state.run
    for streams in (run.vehicles["trips"], run.wards["treatments"], run.timeline["times"]):
        streams["state"] = rng.integers(2**63, size=len(streams))
    if policy:
        twin.follow(policy)
    twin.finish()
    return twin.class_values


def one_day(plan: Schedule, key: int, day: int, endings: int) -> tuple[Floats, Floats, list[bool]]:
    """By class, the survivors under the plan; by stop and class, the gains; and the changes."""
    s, episode = plan.scenario, Episode(plan.scenario, plan._policy, key=key, replication=day)
    kept = episode.copy()
    kept.finish()
    gains, changed = np.zeros((len(MINUTES), s.incident.class_count)), [False] * len(MINUTES)
    for stop, minute in enumerate(MINUTES):
        now = run_until(episode, convert(minute, "minutes", s.time_unit))
        if not under_way(s, now).incident.trips:  # Nobody is waiting or still expected.
            continue
        new = schedule(s, now=now, keep=plan, replications=2)
        if new.revision and new.revision.changed:
            seeds = ((key, day, stop, number) for number in range(endings))
            pairs = [_ending(episode, x, new._policy) - _ending(episode, x) for x in seeds]
            gains[stop], changed[stop], plan = np.mean(pairs, axis=0), True, new
            episode.follow(new._policy)
    return kept.class_values, gains, changed


def replanning_rows(settings: Settings, cell: Cell, number: int) -> list[dict[str, Any]]:
    """Gains in red and yellow survivors together, and in red alone."""
    s = with_uncertainty(triaged_instance(settings.seed, number), "wide")
    key = stream_key(settings.seed, EVALUATION, number)
    endings = -(-(settings.replications or 1) // DAYS)
    with progress.unreported():
        plan = schedule(s, replications=2, seed=settings.seed)
        days = [one_day(plan, key, day, endings) for day in range(DAYS)]
    kept, gains, changed = map(np.array, zip(*days, strict=True))
    rows = []
    for stops in range(1, len(MINUTES) + 1):
        policy = f"again at {' and '.join(map(str, MINUTES[:stops]))}"
        ours = kept + gains[:, :stops].sum(axis=1)
        for baseline, classes in _BASELINES.items():
            figures = gain(ours[:, classes].sum(axis=1), kept[:, classes].sum(axis=1))
            share = float(changed[:, :stops].any(axis=1).mean())
            rows.append({"policy": policy, "baseline": baseline, **figures, "changed": share})
    return rows


def overall_table(details: list[dict[str, Any]]) -> Table:
    """The mean gains. The incidents are independent, so the interval is over them."""
    rows = []
    for names in dict.fromkeys((row["policy"], row["baseline"]) for row in details):
        own = [row for row in details if (row["policy"], row["baseline"]) == names]
        ours, kept, changed = (
            np.array([row[key] for row in own]) for key in ("value", "baseline_value", "changed")
        )
        margin = half_width(ours - kept) if len(own) > 1 else None
        figures = kept.mean(), (ours - kept).mean(), margin, changed.mean()
        rows.append([*names, *(None if x is None else float(x) for x in figures)])
    columns = [
        label("policy"),
        label("baseline"),
        Column("baseline_value", "Survivors if kept"),
        Column("gain", "Gain", 3),
        Column("half_width", "±", 2),
        Column("changed", "Days with a change", PERCENT),
    ]
    note = (
        f"Each incident has {DAYS} drawn days, which share its replications. ± is half a 95% "
        "interval over the incidents."
    )
    return Table("overall", "Survivors in an incident, on average", columns, rows, note)

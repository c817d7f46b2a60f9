"""What goes wrong in a simulated incident: who is never treated, and where the queues build up."""

from collections.abc import Iterator

import numpy as np

from ...core.arrays import Floats
from ...models.pace import beds_at
from ...scenarios.moments import clock_text
from ...scenarios.scenario import Scenario
from ...simulation.totals import Replications
from .sentences import count_text, duration_text, joined

FEW = 0.005  # Casualties, on average.
_LEAST_QUEUE, _MOST_NAMED = 5, 3


def _by_class(s: Scenario, counts: Floats) -> str:
    names = [f" {name}" for name in s.class_names] or [""]
    return joined([count_text(n) + name for n, name in zip(counts, names, strict=True) if n >= FEW])


def never_treated(s: Scenario, run: Replications) -> Iterator[str]:
    """Sentences on those left at the scene, and those left waiting at a facility."""
    for whom in left_at_the_scene(s, run, FEW):
        yield (
            f"On average {whom} casualties are never fetched, and so never treated. Check that "
            "each has a vehicle and an open facility, and that the policy uses them."
        )
    yield from left_waiting(s, run, FEW)


def left_at_the_scene(s: Scenario, run: Replications, least: float) -> Iterator[str]:
    """Their counts by class, in words, if any class has at least so many."""
    left = (run.classes["to_fetch"] - run.classes["fetched"]) / len(run.values)
    if left.max() >= least:
        yield _by_class(s, left)


def left_waiting(s: Scenario, run: Replications, least: float) -> Iterator[str]:
    """A sentence on those at a facility with no beds left, if there are at least so many."""
    waiting = (run.care["received"] - run.care["treated"]) / len(run.values)
    stuck = [j for j in np.argsort(-waiting.sum(axis=1)).tolist() if waiting[j].max() >= FEW]
    if stuck and waiting.sum() >= least:
        parts = [
            f"{_by_class(s, waiting[j])} at {s.facility_names[j]}" for j in stuck[:_MOST_NAMED]
        ]
        parts += ["some elsewhere"] * (len(stuck) > _MOST_NAMED)
        yield (
            f"On average {count_text(waiting.sum())} casualties reach a facility and are never "
            f"treated, because it has no beds left open: {'; '.join(parts)}."
        )


def _when(s: Scenario, time: float) -> str:
    after = f"about {duration_text(s, time)} after the incident begins"
    return f"{after} (at {clock_text(time, s.time_unit, s.start)})" if s.start else after


def overwhelmed(s: Scenario, run: Replications) -> Iterator[str]:
    """A sentence on each facility at which more wait than it has beds, the worst first."""
    count, wards = len(run.values), run.wards
    peaks = wards["peak_queues"] / count
    times = wards["peak_times"] / np.maximum(wards["peak_queues"], 1)
    beds = np.diagonal(beds_at(s, times))
    is_over = (peaks >= _LEAST_QUEUE) & (peaks > beds)
    worst = [j for j in np.argsort(-peaks, kind="stable").tolist() if is_over[j]]
    for j in worst[:_MOST_NAMED]:
        walk_ins, received = (run.care[key][j].sum() / count for key in ("walked_in", "received"))
        sentence = (
            f"{s.facility_names[j]} is overwhelmed: its queue for a bed peaks at about "
            f"{peaks[j]:,.0f} people, {_when(s, times[j])}."
        )
        walk_ins -= (s.incident.inbound - s.incident.walk_ins)[j].sum()  # Queued, or on the road.
        if walk_ins >= received / 4 > 0:
            sentence += f" Of its {received:,.0f} casualties, {walk_ins:,.0f} come by themselves."
        yield sentence
    if others := [s.facility_names[j] for j in worst[_MOST_NAMED:]]:
        shown = others if len(others) <= 6 else [*others[:5], f"{len(others) - 5} others"]
        yield f"The queue also exceeds the number of beds at {joined(shown)}."

"""One replication as it unfolds: each count as a step function of time, and each vehicle's legs."""

import math
from typing import Any

import numpy as np

from ...core.arrays import Floats, Records
from ...core.errors import LimitError
from ...core.streams import EVALUATION, stream_key
from ...policies.view import NOBODY
from ...scenarios.scenario import Scenario
from ...simulation.day import Day
from ...simulation.trace import DRIVES_LOADED, IS_FOUND, TREATS_PATIENT
from ..results.policy_key import policy_label
from .result import Simulation
from .trajectories import worth_horizon

MOST_REPLAYED = 20_000  # Casualties and patients.

Steps = list[list[float]]  # Rising times from 0, and the count from each of them on.


def _rounded(numbers: Any) -> list[float]:
    return [float(f"{number:.10g}") for number in np.asarray(numbers, dtype=float).tolist()]


def _steps(first: float, end: float, *changes: tuple[Floats, Any]) -> Steps:
    """A count that starts at `first`. Each change is some times, and what is added at each.

    A time of NaN stands for an event that never happens.
    """
    times = np.concatenate([[0.0], *(when for when, _ in changes)])
    adds = np.concatenate([[first], *(np.broadcast_to(by, len(when)) for when, by in changes)])
    kept = times <= end
    times, at = np.unique(_rounded(times[kept]), return_inverse=True)
    return [
        times.tolist(),
        [_int_if_whole(n) for n in _rounded(np.bincount(at, adds[kept]).cumsum())],
    ]


def _int_if_whole(number: float) -> float:
    return int(number) if number.is_integer() else number


def _rows_with(table: Records, **values: int) -> Records:
    return table[np.logical_and.reduce([table[key] == value for key, value in values.items()])]


def _counts(s: Scenario, inputs: Day, log: Records, trace: Records, end: float) -> dict[str, Any]:
    classes = range(s.incident.class_count)
    finds, patients = _rows_with(trace, kind=IS_FOUND), _rows_with(trace, kind=TREATS_PATIENT)
    fetched = log[log["vehicle"] != NOBODY]
    fetched["picked_up"] = np.fmax(fetched["picked_up"], s.incident.now)  # Some left before then.

    def waiting(i: int, k: int) -> Steps | None:
        if s.casualties is None:
            return None
        found, gone = _rows_with(finds, location=i, triage=k), _rows_with(log, location=i, triage=k)
        changes = (found["time"], found["people"]), (gone["picked_up"], -1)
        return _steps(inputs.casualties[i, k], end, *changes)

    def queued(j: int, k: int) -> Steps:
        came, first = (_rows_with(table, facility=j, triage=k) for table in (log, patients))
        changes = (came["arrived"], 1), (came["started"], -1), (first["time"], -1)
        return _steps(inputs.patients[j, k], end, *changes)

    def in_beds(j: int) -> Steps:
        came, first = (_rows_with(table, facility=j) for table in (log, patients))
        starts, ends = (came["started"], first["time"]), (came["completed"], first["until"])
        return _steps(0, end, (np.concatenate(starts), 1), (np.concatenate(ends), -1))

    def on_the_way(j: int) -> Steps:
        sent = _rows_with(fetched, facility=j)
        return _steps(0, end, (sent["picked_up"], 1), (sent["arrived"], -1))

    counted = "started" if s.classes or s.counted_at == "start" else "completed"
    wards = range(len(s.facilities))
    return {
        "waiting": [[waiting(i, k) for k in classes] for i in range(len(s.locations))],
        "queued": [[queued(j, k) for k in classes] for j in wards],
        "inBeds": [in_beds(j) for j in wards],
        "beds": [[sorted(beds), [beds[time] for time in sorted(beds)]] for beds in inputs.beds],
        "onTheWay": [on_the_way(j) for j in wards],
        "begun": _steps(0, end, (log["started"], 1)),
        "earned": _steps(0, end, (log[counted], log["reward"])),
    }


def _legs(s: Scenario, trace: Records, end: float) -> list[list[float]]:
    """Start, end, from, to, kind of vehicle, class and load. Facilities follow the locations."""
    kinds = s.incident.kinds
    kind_of = np.repeat(np.arange(len(kinds)), [kind.count for kind in kinds]).tolist()
    legs = []
    for leg in trace[(trace["kind"] <= DRIVES_LOADED) & (trace["time"] <= end)].tolist():
        kind, vehicle, time, until, i, j, triage, load = leg
        if i == NOBODY:  # A situation does not say where a vehicle on the road has come from.
            i = int(s.incident.driving_times[:, j].argmin())
        ends = (i, len(s.locations) + j)[:: 1 if kind == DRIVES_LOADED else -1]
        if until > time:
            legs.append([*_rounded([time, until]), *ends, kind_of[vehicle], triage, load])
    return legs


def _last_event(log: Records, trace: Records) -> float:
    """When the last casualty is found, arrives or gets a bed. Some may never get one."""
    times = np.concatenate(
        [_rows_with(trace, kind=IS_FOUND)["time"], log["arrived"], log["started"]]
    )
    return float(times[np.isfinite(times)].max(initial=0))


def replay_of(simulation: Simulation, names: list[str]) -> dict[str, Any]:
    """The first replication under each of these policies, which is the one that `log` lists."""
    s, key = simulation.scenario, stream_key(simulation.seed, EVALUATION)
    simulators = {name: simulation._simulator(name) for name in names}
    runs = {name: simulator.trace(0, key) for name, simulator in simulators.items()}
    last = max(_last_event(log, trace) for log, trace in runs.values())
    end = min(last, worth_horizon(s) if s.casualties is None else math.inf)
    end = end if end > s.incident.now else s.incident.now + 1.0
    step = round_step(end - s.incident.now)
    end = s.incident.now + math.ceil((end - s.incident.now) / step) * step
    people = max((log["arrived"] <= end).sum() for log, _ in runs.values()) + s.patients.sum()
    if people > MOST_REPLAYED:
        raise LimitError(f"A replay can show at most {MOST_REPLAYED:,} casualties and patients.")
    return {
        "start": _rounded([s.incident.now])[0],
        "end": _rounded([end])[0],
        "step": step,
        "runs": [
            {
                "policy": name,
                "label": policy_label(name, simulation._policies[name].ran),
                "legs": _legs(s, trace, end),
                **_counts(s, simulators[name].last_day(), log, trace, end + 1e-9),
            }
            for name, (log, trace) in runs.items()
        ],
    }


def round_step(end: float) -> float:
    """The longest step of 1, 2 or 5 × a power of ten that fits into `end` at least 400 times."""
    power = math.floor(math.log10(end / 400))
    steps = [float(f"{digit}e{power}") for digit in (1, 2, 5)]
    return max((step for step in steps if step <= end / 400), default=steps[0])

"""What one more bed or vehicle is worth, when the schedule is made afresh to use it.

The scenario as it stands is planned again too, with the same effort and random numbers, so that
no addition is credited with a longer search.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from ...core.arrays import Floats
from ...core.errors import LimitError
from ...core.parallel import run_in_parallel
from ...core.streams import EVALUATION, TUNING, stream_key
from ...policies.catalogue import built_in
from ...policies.plans import Plans
from ...policies.policy import Policy
from ...scenarios.incident import BEDS, FLEXIBLE
from ...scenarios.scenario import Scenario
from ...search.schedule import EFFORT, Made, make_schedule
from ...simulation.intervals import half_width
from ...simulation.setting import USUAL, Conditions
from ...simulation.simulator import Simulator
from ...solvers.schedule import PickUp
from ..results.tables import Column, Table, label

MOST_ADDITIONS = 60
_COLUMNS = [
    label("addition", "One more"),
    label("name", "At, or of"),
    Column("gain", "Gain", 3),
    Column("half_width", "±", 2),
]
_NOTE = (
    "Each has a list of its own, and is compared on shared random numbers. ± is half a 95% "
    "interval for that list; a search that finds a slightly better or worse one adds to the error. "
    "A loss means that the rules put it to poor use."
)
_DISPATCHED = (
    "Each is simulated under soonest-bed, on shared random numbers. ± is half a 95% interval. "
    "The schedule command, with --additions, plans a list for each instead."
)


def check_additions(scenario: Scenario) -> None:
    """Refuse, before any work, more than can be planned."""
    if (count := len(scenario.facilities) + len(scenario.incident.kinds)) > MOST_ADDITIONS:
        raise LimitError(
            f"additions: the limit is {MOST_ADDITIONS} facilities and kinds of vehicle, and this "
            f"scenario has {count:,}. Leave out distant facilities."
        )


def _with_a_bed(scenario: Scenario, j: int) -> Scenario:
    """One more whenever the facility is open; or from time 0, if it never is."""
    keys, incident = scenario.to_dict(), scenario.incident
    is_open_at_first = incident.beds[j] > 0 or incident.first_beds[j] == 0
    keys["facilities"][j]["beds"] = int(incident.beds[j] + is_open_at_first)
    for entry, given in zip(incident.timeline, keys.get("timeline") or (), strict=True):
        if (entry.kind, entry.place) == (BEDS, j) and entry.number:
            given["beds"] = entry.number + 1
    return Scenario(**keys)


def _with_a_vehicle(scenario: Scenario, number: int) -> Scenario:
    keys, kind = scenario.to_dict(), scenario.incident.kinds[number]
    if named := [vehicle for vehicle in keys.get("vehicles") or () if vehicle["name"] == kind.name]:
        named[0]["count"] = kind.count + 1
    elif kind.home == FLEXIBLE:
        keys["flexible_ambulances"] = kind.count + 1
    else:
        keys["locations"][kind.home]["ambulances"] = kind.count + 1
    return Scenario(**keys)


def _variants(scenario: Scenario) -> Iterator[tuple[str, str, Scenario]]:
    for j, name in enumerate(scenario.facility_names):
        yield "bed", name, _with_a_bed(scenario, j)
    for number, kind in enumerate(scenario.incident.kinds):
        yield "vehicle", kind.name, _with_a_vehicle(scenario, number)


def _ranked(
    scenario: Scenario, follow: Callable[[Scenario], Policy], conditions: Conditions, runs: int,
    seed: int, note: str,
) -> Table:  # fmt: skip
    def values(variant: Scenario) -> Floats:
        simulator = Simulator(variant, follow(variant), conditions)
        return simulator.values(runs, stream_key(seed, EVALUATION))

    variants = {("", ""): scenario} | {(a, name): s for a, name, s in _variants(scenario)}
    found = run_in_parallel(
        "Valuing each addition", {k: partial(values, s) for k, s in variants.items()}
    )
    base = found.pop(("", ""))
    rows: list[list[Any]] = [
        [*key, float((ours - base).mean()), half_width(ours - base)] for key, ours in found.items()
    ]
    title = f"What one more is worth{', in survivors' if scenario.classes else ''}"
    return Table("additions", title, _COLUMNS, sorted(rows, key=lambda row: -row[2]), note)


def price_additions(
    made: Made,
    conditions: Conditions,
    plan: Callable[[Scenario], list[PickUp] | None],
    replications: int,
    seed: int,
) -> Table:
    """The additions, best first. `plan` gives the LP's pick-ups for a scenario."""

    def replanned(variant: Scenario) -> Policy:
        planned, key = plan(variant) if made.is_from_model else None, stream_key(seed, TUNING, 1)
        return make_schedule(variant, conditions, planned, key, EFFORT / 4, made).policy

    return _ranked(made.policy.scenario, replanned, conditions, 4 * replications, seed, _NOTE)


def additions_for_a_dispatcher(scenario: Scenario, replications: int) -> Table:
    """The same under `soonest-bed`, which takes up each addition with no planning."""

    def dispatched(variant: Scenario) -> Policy:
        return built_in("soonest-bed", Plans(variant))

    return _ranked(scenario, dispatched, USUAL, replications, 0, _DISPATCHED)

"""What one more bed or vehicle is worth.

Each addition starts from the list in hand, which is then edited if that helps it to use the
addition. The edited list is run without the addition too, so that an edit that would have helped
anyway is not credited to it.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from ...core import progress
from ...core.arrays import Floats
from ...core.errors import LimitError
from ...core.parallel import run_in_parallel
from ...core.streams import EVALUATION, TUNING, stream_key
from ...policies.catalogue import built_in
from ...policies.plans import Plans
from ...policies.policy import Policy
from ...policies.schedule import Scheduled
from ...scenarios.incident import FLEXIBLE
from ...scenarios.scenario import Scenario
from ...scenarios.variants import rebuilt
from ...search.judge import Judge
from ...search.lists import ListMaker
from ...search.moves import adapted
from ...simulation.intervals import half_width
from ...simulation.setting import USUAL, Conditions
from ...simulation.simulator import Simulator
from ..results.tables import Column, Table, label

MOST_ADDITIONS = 60
NO_GAIN = "no measurable gain"
_COLUMNS = [
    label("addition", "One more"),
    label("name", "At, or of"),
    Column("gain", "Gain", 3),
    Column("half_width", "±", 2),
    label("remark", ""),
]
_SHARED = (
    "All run on the same random numbers, and ± is half a 95% interval. An addition can be left "
    "unused, so no gain is below 0."
)
_LISTED = f"Each is simulated with the schedule, edited where that helps to use it. {_SHARED}"
_DISPATCHED = f"With no schedule to follow, each is simulated under soonest-bed. {_SHARED}"


class _Addition(NamedTuple):
    scenario: Scenario
    facility: int | None = None
    kind: int | None = None


def check_additions(scenario: Scenario) -> None:
    """Refuse, before any work, more than can be planned."""
    if (count := len(scenario.facilities) + len(scenario.incident.kinds)) > MOST_ADDITIONS:
        raise LimitError(
            f"the limit is {MOST_ADDITIONS} facilities and kinds of vehicle, and this scenario has "
            f"{count:,}.",
            key="additions",
            advice="Leave out distant facilities.",
        )


def _with_a_bed(scenario: Scenario, j: int) -> Scenario:
    """One more whenever the facility is open; or from time 0, if it never is."""
    keys, incident = scenario.to_dict(), scenario.incident
    is_open_at_first = incident.beds[j] > 0 or incident.first_beds[j] == 0
    keys["facilities"][j]["beds"] = int(incident.beds[j] + is_open_at_first)
    for entry in keys.get("timeline") or ():
        if entry.get("beds") and incident.position("facilities", entry["facility"]) == j:
            entry["beds"] += 1
    return rebuilt(scenario, keys)


def _with_a_vehicle(scenario: Scenario, number: int) -> Scenario:
    keys, kind = scenario.to_dict(), scenario.incident.kinds[number]
    if named := [vehicle for vehicle in keys.get("vehicles") or () if vehicle["name"] == kind.name]:
        named[0]["count"] += 1
    elif kind.home == FLEXIBLE:
        keys["flexible_ambulances"] += 1
    else:
        keys["locations"][kind.home]["ambulances"] += 1
    return rebuilt(scenario, keys)


def _additions(scenario: Scenario) -> Iterator[tuple[tuple[str, str], _Addition]]:
    for j, name in enumerate(scenario.facility_names):
        yield ("bed", name), _Addition(_with_a_bed(scenario, j), facility=j)
    for number, kind in enumerate(scenario.incident.kinds):
        yield ("vehicle", kind.name), _Addition(_with_a_vehicle(scenario, number), kind=number)


def _ranked(
    base: Policy, adapt: Callable[[_Addition], Policy], conditions: Conditions, runs: int,
    seed: int, note: str,
) -> Table:  # fmt: skip
    def values(scenario: Scenario, policy: Policy) -> Floats:
        with progress.unreported():
            return Simulator(scenario, policy, conditions).values(
                runs, stream_key(seed, EVALUATION)
            )

    def gains(addition: _Addition) -> Floats:
        policy, without = adapt(addition), usual
        if policy.identity != base.identity:
            without = max(usual, values(s, policy), key=lambda sample: float(sample.mean()))
        return values(addition.scenario, policy) - without

    s, rows = base.scenario, list[list[Any]]()
    usual, jobs = values(s, base), {key: partial(gains, each) for key, each in _additions(s)}
    for key, sample in run_in_parallel("Valuing each addition", jobs).items():
        gain, margin = max(float(sample.mean()), 0.0), half_width(sample)
        is_measurable = gain > max(margin, 1e-9 * float(usual.mean()))
        rows.append([*key, gain, margin, None if is_measurable else NO_GAIN])
    rows.sort(key=lambda row: (row[4] is not None, -row[2]))
    title = f"What one more is worth{', in survivors' if s.incident.counts_survivors else ''}"
    return Table("additions", title, _COLUMNS, rows, note)


def price_additions(made: Scheduled, conditions: Conditions, replications: int, seed: int) -> Table:
    """The additions under a schedule, best first."""

    def adapt(addition: _Addition) -> Policy:
        s, key = addition.scenario, stream_key(seed, TUNING, 1)
        maker, judge = ListMaker(s, conditions), Judge(s, conditions)
        with progress.unreported():
            return adapted(maker, judge, made.rows, addition.facility, addition.kind, key)

    return _ranked(made, adapt, conditions, 2 * replications, seed, _LISTED)


def additions_for_a_dispatcher(scenario: Scenario, replications: int) -> Table:
    """The same under `soonest-bed`, for an incident that can have no schedule."""
    rule = built_in("soonest-bed", Plans(scenario))
    return _ranked(rule, lambda _: rule, USUAL, replications, 0, _DISPATCHED)

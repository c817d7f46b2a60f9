"""How much room and work a simulation needs, and the limits on them."""

import math

import numpy as np

from ..core.errors import InputError, LimitError
from ..core.vocabulary import argument
from ..policies.policy import Policy
from ..policies.rule import Strategy
from ..scenarios.incident import FOUND, WALK_INS
from ..scenarios.scenario import Scenario
from .state import Room

MOST_CASUALTIES = 2_000_000  # In one replication.
MOST_TABLE_ENTRIES = 20_000_000  # Facilities × casualties, or a list's rows × laps.
_FIRST_ROOM_IF_UNLIMITED = 256


def work_of(scenario: Scenario) -> float:
    """A rough measure of one replication's cost: its casualties × the work of one decision."""
    s, quickest = scenario, scenario.travel_rates.max(axis=1)
    delivery = s.ambulances @ quickest + s.flexible_ambulances * quickest.max()
    horizon = s.survival.times[-1] if s.survival else 15 / s.discount_rate
    casualties = delivery * horizon if s.casualties is None else s.casualties.sum()
    people = (casualties + s.incident.inbound.sum()) * s.incident.uncertainty.mean_count_factor
    return float(1 + people) * (s.travel_rates.size + 30)


def most_people(scenario: Scenario) -> int:
    """The most casualties and walk-ins that a day can have; or a start, if they are unlimited."""
    incident, factor = scenario.incident, scenario.incident.uncertainty.most_count_factor
    counts = [e.number for e in incident.timeline if e.kind in (FOUND, WALK_INS)]
    counts += incident.casualties[incident.casualties > 0].tolist()
    extra = _FIRST_ROOM_IF_UNLIMITED * (scenario.casualties is None)
    extra += int(incident.present.queued.sum() + incident.present.aboard.sum())
    # One more for each count covers a factor that rounding puts a hair above its range.
    return max(sum(n if factor == 1 else math.floor(n * factor) + 2 for n in counts) + extra, 1)


def depth_for(scenario: Scenario, casualties: int) -> int:
    """More than any facility's patients, with room for so many casualties. Raises LimitError."""
    s, kinds = scenario, scenario.incident.kinds
    most = min(MOST_CASUALTIES, MOST_TABLE_ENTRIES // len(s.facilities))
    seats = max(int(kind.carries.max()) for kind in kinds) if s.casualties is None else 1
    depth = int(s.patients.max()) + casualties + seats * sum(kind.count for kind in kinds) + 2
    if depth > most:
        is_wide = s.incident.uncertainty.most_count_factor > 1
        raise LimitError(
            f"A run {'could' if is_wide else 'would'} hold over {most:,} casualties, patients and "
            f"ambulances, which is the limit with {len(s.facilities):,} facilities.",
            advice="Give fewer casualties, or narrower ranges of uncertainty."
            if is_wide
            else "Give fewer casualties at each location, or if they are unlimited, fewer seats "
            "or a higher discount_rate.",
        )
    return depth


def room_for(strategy: Strategy, casualties: int) -> Room:
    """Room for so many casualties, and for the strategy's list. Raises LimitError."""
    rows = strategy.rows
    sizes = rows["casualties"][rows["repeats"] > 0]
    laps = casualties // int(sizes.min()) + 2 if len(sizes) else 1
    if laps * len(rows) > 5 * MOST_TABLE_ENTRIES:
        raise LimitError(
            f"a list of {len(rows):,} rows is too long to repeat for {casualties:,} casualties.",
            key="schedule",
            advice="Give fewer rows, or more casualties to each row of the round.",
        )
    return Room(casualties, len(rows), laps)


def _names(scenario: Scenario) -> dict[str, tuple[str, ...]]:
    return {
        "locations": scenario.location_names,
        "facilities": scenario.facility_names,
        "classes": scenario.class_names,
        "vehicles": tuple(kind.name for kind in scenario.incident.kinds),
    }


def check_alike(scenario: Scenario, forecast: Scenario) -> None:
    """Raise InputError unless what is made for the forecast can be run in the scenario."""
    for (section, ours), theirs in zip(
        _names(scenario).items(), _names(forecast).values(), strict=True
    ):
        if ours != theirs:
            raise InputError(
                f"its {section} are not the scenario's.",
                key="forecast",
                advice="Give the same names in the same order. A facility can have 0 beds.",
            )
    is_alike = np.array_equal(scenario.incident.ranks, forecast.incident.ranks)
    if not is_alike or scenario.time_unit != forecast.time_unit:
        what = "time_unit" if is_alike else "classes that are alike"
        raise InputError(f"it differs in its {what}.", key="forecast", advice="Make them agree.")


def check_can_run(scenario: Scenario, policy: Policy) -> None:
    """Raise InputError unless the policy can be simulated in the scenario."""
    if policy.is_optimal:
        raise InputError(
            "optimal exists only in the exact models.",
            key="policies",
            advice=f"Simulate lookahead, with {argument('bound', True)} to see how far from the "
            "best it can be.",
        )
    if scenario is not policy.scenario:
        check_alike(scenario, policy.scenario)

"""`advise`: where each vehicle should go now, and the runner-up."""

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from ..core.arrays import Floats, Ints, Record
from ..core.errors import InputError, LimitError, choose, listing, quoted
from ..core.streams import TUNING, stream_key
from ..policies.assignment import BEATS
from ..policies.catalogue import Choice, resolve_one
from ..policies.lookahead.policy import Lookahead
from ..policies.optimal import OptimalNow
from ..policies.plans import Plans
from ..policies.policy import INDEXES, Policy
from ..policies.view import View, system_of, view_of
from ..scenarios.files.reading import ScenarioLike, load
from ..scenarios.incident import FLEXIBLE
from ..scenarios.ordering import Order
from ..scenarios.scenario import Scenario
from ..search.simulated_weights import tuned_for_simulation
from ..search.triage_weights import guided_policy
from ..simulation.dispatcher import send_now
from ..simulation.setting import Conditions, Setting, setting_of
from ..simulation.state import vehicles_of
from .coverage import EXACT, POOLED_VIEW
from .results.result import DISCLAIMER, Result, Section, about, opening
from .results.tables import PERCENT, Column, Table, label
from .simulate.simulate import conditions_of
from .value_function import value_function

MOST_AMBULANCES = 10_000
_EFFORT = 1.2e8  # Less than in simulation, as someone is waiting for the answer.

_COLUMNS = [
    Column("ambulance", "#"),
    label("fleet"),
    label("location", "From"),
    label("facility", "To"),
    label("runner_up_location", "Runner-up from"),
    label("runner_up_facility", "to"),
    Column("runner_up_share", "Its priority", PERCENT),
]
_LOAD = [label("vehicle"), label("class"), Column("casualties", "Takes")]


@dataclass(frozen=True, eq=False, repr=False)
class Advice(Result):
    """A destination for each vehicle. Table: ambulances."""

    scenario: Scenario
    policy: str
    _records: list[dict[str, Any]]
    _notes: list[str]
    _main_table = "ambulances"

    def _table(self) -> Table:
        is_plain = not (self.scenario.classes or self.scenario.vehicles)
        columns = _COLUMNS if is_plain else [_COLUMNS[0], *_LOAD, *_COLUMNS[2:], _COLUMNS[1]]
        note = (
            "Ambulances are sent in this order; one with no destination should wait. Its priority "
            "is the runner-up's, as a share of the first choice's."
        )
        rows = [[record[column.key] for column in columns] for record in self._records]
        return Table("ambulances", f"Where to go, by {self.policy}", columns, rows, note)

    def _sections(self) -> list[Section]:
        start = opening(self.scenario, list(self.scenario.warnings))
        return [*start, self._table(), *self._notes, DISCLAIMER]

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data: what `--json` prints."""
        advice = {"policy": self.policy, "ambulances": [dict(record) for record in self._records]}
        return about(self.scenario, list(self.scenario.warnings)) | advice | {"notes": self._notes}


def _sent_since_report(scenario: Scenario, unseen: Ints, notes: list[str]) -> Ints:
    """By route: as the facilities give it, or else those `unseen` from the nearest location."""
    s, guessed = scenario, []
    sent = np.zeros(s.travel_rates.shape, np.int64)
    for j, facility in enumerate(s.facilities):
        if isinstance(facility.sent_since_report, dict):
            for name, count in facility.sent_since_report.items():
                sent[s.incident.position("locations", name), j] = count
            if sent[:, j].sum() > unseen[j]:
                raise InputError(
                    f"facility {quoted(facility.name)}, sent_since_report: it exceeds en_route "
                    "and arrived_since_report together. Make them agree."
                )
        elif unseen[j]:
            sent[s.travel_rates[:, j].argmax(), j] = unseen[j]
            guessed += [facility.name] if len(s.locations) > 1 else []
    if guessed:
        notes.append(
            f"Those sent to {listing(guessed)} since the report are taken to have come from the "
            "nearest location. Give sent_since_report to say where they came from."
        )
    return sent


def _known(scenario: Scenario, setting: Setting, notes: list[str]) -> View:
    """The scenario's state as the simulator would show it."""
    incident, view = scenario.incident, view_of(scenario)
    aboard, arrived = incident.reported("en_route"), incident.reported("arrived_since_report")
    reported = incident.patients
    if scenario.report_age:
        view.sent[:] = _sent_since_report(scenario, (aboard + arrived).sum(axis=1), notes)
    else:
        reported, arrived = reported + arrived, 0 * arrived
    in_beds = np.diff(np.minimum(reported.cumsum(axis=1), incident.beds[:, None]), prepend=0)
    view.now["report_age"], view.waiting[:] = scenario.report_age, setting.casualties
    view.sites["casualties"], view.facilities["beds"] = view.waiting.sum(axis=1), incident.beds
    view.by_class["aboard"], view.by_class["queued"] = aboard, reported - in_beds + arrived
    counts = {"patients": reported, "in_beds": in_beds, "arrived": arrived, "en_route": aboard}
    for name, by_class in counts.items():
        view.facilities[name] = by_class.sum(axis=1)
    return view


def _with_everyone_arrived(scenario: Scenario) -> Scenario:
    incident = scenario.incident
    counts = incident.patients + sum(map(incident.reported, ("en_route", "arrived_since_report")))
    names = scenario.class_names
    patients = [dict(zip(names, row, strict=True)) if names else row[0] for row in counts.tolist()]
    cleared = dict.fromkeys(("en_route", "arrived_since_report", "sent_since_report", "report_age"))
    return scenario.replace(patients=patients, **cleared)


def _fitted_lookahead(scenario: Scenario, conditions: Conditions) -> Policy:
    s, live = _with_everyone_arrived(scenario), replace(conditions, update_rate=None)
    if s._is_pooled:
        return guided_policy("lookahead", s, live, stream_key(0, TUNING), _EFFORT)
    trial = resolve_one("lookahead", Plans(s))
    tuned = cast(Lookahead, tuned_for_simulation(trial, None, live, stream_key(0, TUNING)))
    # How far along the road they are is not given, so nobody is known to be overtaken.
    return replace(tuned, settings=tuned.settings._replace(overtaking=0.0))


def _ready(
    choice: Choice, s: Scenario, index: str, conditions: Conditions, notes: list[str]
) -> Policy:
    """The policy as it will act on this state. `notes` learn what it overlooks."""
    index, is_moving = choose("index", index, INDEXES), s.incident.reported("en_route").any()
    # Resolving the usual choice would load IPOPT, and solve a plan that fitting does not use.
    policy = None if choice == "lookahead" else resolve_one(choice, Plans(s), index)
    if policy is None or policy.is_tuned:
        policy = _fitted_lookahead(s, conditions)
    elif policy.is_optimal:
        decision = value_function(_with_everyone_arrived(s))._decision(None, None)
        notes += EXACT.notes(s)
        if is_moving or s.report_age:
            notes.append("It counts those on the road as arrived, and takes the report as current.")
        return OptimalNow(policy.name, s, decision.priorities)
    notes += policy.notes()
    if s._is_pooled and not policy.knows_classes:
        notes.append(f"This policy chooses routes on {POOLED_VIEW}.")
    if not policy.counts_the_road and is_moving and not s.report_age:
        notes.append("This policy does not count the casualties on the road.")
    return policy


def _runner_up(priorities: Floats, vehicle: Record) -> tuple[int, int, float | None] | None:
    """The next best route, with ties going as usual, and its priority as a share of the best."""
    others, chosen = priorities.copy(), (vehicle["location"], vehicle["facility"])
    others[chosen] = 0
    if vehicle["home"] != FLEXIBLE:
        others[np.arange(len(others)) != vehicle["home"]] = 0
    if not others.max() > 0:
        return None
    i, j = np.argwhere(others * BEATS >= others.max())[0].tolist()
    return i, j, float(others[i, j] / priorities[chosen]) if priorities[chosen] < np.inf else None


def _record(s: Scenario, number: int, vehicle: Record, priorities: Floats | None) -> dict[str, Any]:
    record: dict[str, Any] = dict.fromkeys(column.key for column in (*_COLUMNS, *_LOAD))
    is_flexible = vehicle["home"] == FLEXIBLE
    record |= {
        "ambulance": number,
        "fleet": "flexible" if is_flexible else "dedicated",
        "vehicle": s.incident.kinds[vehicle["kind"]].name,
        "location": None if is_flexible else s.location_names[vehicle["home"]],
    }
    if priorities is None:
        return record
    record["location"] = s.location_names[vehicle["location"]]
    record["facility"] = s.facility_names[vehicle["facility"]]
    record["class"] = s.class_names[vehicle["triage"]] if s.classes else None
    record["casualties"] = int(vehicle["load"])
    if second := _runner_up(priorities, vehicle):
        record["runner_up_location"] = s.location_names[second[0]]
        record["runner_up_facility"] = s.facility_names[second[1]]
        record["runner_up_share"] = second[2]
    return record


def advise(
    scenario: ScenarioLike,
    policy: Choice = "lookahead",
    *,
    index: str = "exact",
    order: Order = None,
) -> Advice:
    """Say where each vehicle should go, from the state in the scenario.

    That is its `casualties`, each facility's `patients`, `arrived_since_report` and `en_route`,
    and `report_age`. Its vehicles are free to go now, or if none is, when the first is available.
    `order` names the classes in the order in which they are moved.
    """
    s, notes = load(scenario), list[str]()
    if sum(kind.count for kind in s.incident.kinds) > MOST_AMBULANCES:
        raise LimitError(f"Advice covers up to {MOST_AMBULANCES:,} ambulances. Give fewer.")
    conditions = conditions_of(s, 0.0 if s.report_age else None, order)
    chosen = _ready(policy, s, index, conditions, notes)
    setting, vehicles = setting_of(chosen, conditions), vehicles_of(chosen)
    view, soonest = _known(s, setting, notes), vehicles["available_at"].min()
    if later := [k.name for k in s.incident.kinds if k.count and k.available_at > soonest]:
        notes.append(f"Not available yet, and left out: {listing(later)}.")
    if soonest:
        notes.append(f"No vehicle is available until {soonest:g} {s.time_unit}; these come first.")
    if s.timeline:
        notes.append("The advice is for the state at time 0. It ignores the timeline.")
    present = sum(view.facilities[name] for name in ("patients", "arrived", "en_route"))
    depth = 2 * int(np.max(present) + setting.carries.max(axis=1)[vehicles["kind"]].sum()) + 2
    system, rule, records = system_of(s), chosen.rule(depth), []
    chosen.watch(view)
    for number in np.flatnonzero(vehicles["available_at"] == soonest).tolist():
        is_sent = send_now(system, setting, rule, view, vehicles[number])
        chosen.check()
        records.append(_record(s, number + 1, vehicles[number], view.priority if is_sent else None))
    return Advice(s, chosen.name, records, notes)

"""A simulation's result: values with intervals, and what happens to the casualties."""

from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ...core.arrays import Floats, Records
from ...core.errors import InputError, listing, quoted, suggest, whole
from ...core.streams import EVALUATION, stream_key
from ...policies.catalogue import canonical
from ...policies.policy import Policy
from ...scenarios.scenario import Scenario
from ...simulation.intervals import FEW_REPLICATIONS, rests_on_rare_runs
from ...simulation.setting import Conditions
from ...simulation.simulator import Simulator
from ...simulation.totals import Replications
from ..coverage import POOLED_VIEW, SIMULATION
from ..results.result import Result, Section, about, opening, unit_of, warnings_of
from ..results.tables import PERCENT, Column, Table, label
from .figures import figures_of
from .log import COLUMNS, log_rows

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """Simulated values. Tables: policies, classes, locations, facilities, vehicles.

    `log` lists the casualties of one replication.
    """

    scenario: Scenario
    replications: int
    seed: int
    upper_bound: float | None
    _conditions: Conditions
    _policies: dict[str, Policy]
    _runs: dict[str, Replications]
    _nearest: Floats  # Its value in each replication.
    _remarks: tuple[str, ...] = ()
    _main_table = "policies"

    @property
    def update_rate(self) -> float | None:
        """Reports in a unit of time; None for live information."""
        return self._conditions.update_rate

    @property
    def values(self) -> dict[str, float]:
        """Each policy's mean value. With classes, that is the expected survivors."""
        return {name: float(run.values.mean()) for name, run in self._runs.items()}

    @property
    def notes(self) -> list[str]:
        """What was assumed or replaced, and which intervals cannot be trusted."""
        s, policies = self.scenario, self._policies.values()
        notes = [*SIMULATION.notes(s), *(note for policy in policies for note in policy.notes())]
        if s._is_pooled and (pooled := [p.name for p in policies if not p.knows_classes]):
            notes.append(f"The routes of {', '.join(pooled)} are chosen on {POOLED_VIEW}.")
        for name, figures in self._figures.items():
            if uncovered := figures["uncovered"]:
                notes.append(
                    f"{name}: {uncovered:.4g} casualties had no row, and went as nearest would."
                )
        return [*notes, *self._remarks, *self._doubts()]

    @property
    def _order(self) -> list[str]:
        names = self.scenario.class_names
        return [names[k] for k in self._conditions.order or range(len(names)) if names]

    def _is_random(self, name: str) -> bool:
        s = self.scenario
        shapes = {s.travel.distribution, *(f.treatment_distribution for f in s.facilities)}
        is_drawn = self._policies[name].static_plan or any(h.until for h in s.timeline)
        return bool(shapes != {"fixed"} or self.update_rate or is_drawn)

    def _doubts(self) -> list[str]:
        random = [name for name in self._policies if self._is_random(name)]
        if random and self.replications < FEW_REPLICATIONS:
            return [
                f"With only {self.replications} replications, the intervals cannot be trusted. Ask "
                "for more."
            ]
        values, differences = [], []
        for name in random:
            run, size = self._runs[name], float(self._runs[name].values.max())
            is_unseen = size == 0 and run.classes["treated"].any()
            if is_unseen or rests_on_rare_runs(run.values, size):
                values.append(name)
            elif rests_on_rare_runs(run.values - self._nearest, size):
                differences.append(name)
        return [
            f"The interval for {what} {listing(names, 12)} cannot be trusted, as it rests on a few "
            "rare runs. Ask for more replications."
            for what, names in (("the value of", values), ("the gain over nearest of", differences))
            if names
        ]

    @cached_property
    def _figures(self) -> dict[str, dict[str, Any]]:
        return {
            name: figures_of(self.scenario, run, self._nearest, self.upper_bound)
            | ({"ran": ran} if (ran := getattr(self._policies.get(name), "ran", None)) else {})
            for name, run in self._runs.items()
        }

    def _policy_table(self) -> Table:
        s, figures = self.scenario, self._figures
        total = [
            Column("value", "Survivors" if s.classes else "Value", 5),
            Column("half_width", "±", 2),
        ]
        others = [
            Column("difference_from_nearest", "Over nearest", 3),
            Column("difference_half_width", "±", 2),
            *([Column("share_of_bound", "Of bound", PERCENT)] if self.upper_bound else []),
            Column("mean_time_to_treatment", "Mean wait", 3),
            Column("p90_time_to_treatment", "90% wait", 3),
        ]
        if any(figure["never_fetched"] for figure in figures.values()):
            others.append(Column("never_fetched", "Never fetched", 3))
        by_class = [Column(f"value {name}", name) for name in s.class_names]
        what = (
            "Survivors are expected numbers"
            if s.classes
            else "Value is the expected discounted reward"
        )
        note = (
            f"{what}, ± half a 95% interval. A wait is the {s.time_unit} from the incident to the "
            "start of treatment, among those treated."
        )
        if self.upper_bound is not None:
            note += f" No policy can exceed {self.upper_bound:.5g}."
        if s.casualties is None:
            note += " Casualties are unlimited, so waits and counts run until the reward is spent."
        rows = [
            [
                name,
                *(figure[column.key] for column in total),
                *(part["value"] for part in figure["classes"].values()),
                *(figure[column.key] for column in others),
            ]
            for name, figure in figures.items()
        ]
        title = "Survivors under each policy" if s.classes else "Value of each policy"
        return Table("policies", title, [label("policy"), *total, *by_class, *others], rows, note)

    def _class_table(self) -> Table:
        columns = [
            Column("casualties", "Casualties"),
            Column("treated", "Treated"),
            Column("untreated", "Untreated", 3),
            Column("value", "Survivors"),
            Column("half_width", "±", 2),
            Column("mean_time_to_treatment", "Mean wait", 3),
            Column("p90_time_to_treatment", "90% wait", 3),
        ]
        rows = [
            [name, triage, *(part[column.key] for column in columns)]
            for name, figures in self._figures.items()
            for triage, part in figures["classes"].items()
        ]
        note = "Walk-ins are included. The untreated add nothing; their fate is not modelled."
        return Table(
            "classes", "Each class", [label("policy"), label("class"), *columns], rows, note
        )

    def _by_place(self, names: tuple[str, ...], columns: list[Column]) -> list[list[Any]]:
        return [
            [policy, *cells]
            for policy, figures in self._figures.items()
            for cells in zip(names, *(figures[column.key] for column in columns), strict=True)
        ]

    def _place_tables(self) -> list[Table]:
        s = self.scenario
        cleared = Column("time_to_clear", f"{s.time_unit.capitalize()} to clear")
        sites = [Column("fetched", "Fetched"), cleared]
        wards = [
            Column("casualties_received", "Casualties"),
            Column("peak_queue", "Peak queue"),
            Column("bed_use", "Beds in use", PERCENT),
        ]
        return [
            Table(
                "locations",
                "Locations, on average",
                [label("policy"), label("location"), *sites],
                self._by_place(s.location_names, sites),
                "A location is clear at its last pick-up; a dash means that some run never "
                "cleared it.",
            ),
            Table(
                "facilities",
                "Facilities, on average",
                [label("policy"), label("facility"), *wards],
                self._by_place(s.facility_names, wards),
                "Use runs from time 0 to the end of the last treatment anywhere.",
            ),
        ]

    def _vehicle_table(self) -> Table:
        columns = [
            label("vehicle"),
            Column("count", "Count"),
            Column("trips", "Trips"),
            Column("casualties", "Casualties"),
            Column("use", "In use", PERCENT),
        ]
        rows = [
            [name, *(kind[column.key] for column in columns)]
            for name, figures in self._figures.items()
            for kind in figures["vehicles"]
        ]
        note = "Use runs from when a vehicle is available to the end of the last trip by any."
        return Table("vehicles", "Vehicles, on average", [label("policy"), *columns], rows, note)

    def _method(self) -> str:
        information = "live information"
        if self.update_rate is not None:
            reports = f"{self.update_rate:g} reports per {unit_of(self.scenario)}"
            information = reports if self.update_rate else "no report after time 0"
        runs = f"{self.replications:,} replications, seed {self.seed}"
        order = f" Classes are moved in the order {', '.join(self._order)}." if self._order else ""
        return f"Method: simulation, {runs}, {information}.{order}"

    def _sections(self) -> list[Section]:
        s = self.scenario
        return [
            *opening(s, warnings_of(s)),
            " ".join([self._method(), *self.notes]),
            self._policy_table(),
            *([self._class_table()] if s.classes else []),
            *self._place_tables(),
            *([self._vehicle_table()] if s.vehicles else []),
        ]

    def _tables(self) -> dict[str, Table]:
        return super()._tables() | {
            "classes": self._class_table(),
            "vehicles": self._vehicle_table(),
        }

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data: what `--json` prints."""
        return about(self.scenario, warnings_of(self.scenario)) | {
            "replications": self.replications,
            "seed": self.seed,
            "update_rate": self.update_rate,
            "order": self._order,
            "policies": deepcopy(self._figures),
            "upper_bound": self.upper_bound,
            "notes": self.notes,
        }

    def _logs(self, name: str, replications: range) -> list[Records]:
        simulator = Simulator(self._policies[name], self._conditions)
        return [simulator.log(run, stream_key(self.seed, EVALUATION)) for run in replications]

    def _log_table(self, policy: str | None = None, replication: int = 0) -> Table:
        if whole("replication", replication, 0) >= self.replications:
            raise InputError(f"replication: give a number from 0 to {self.replications - 1:,}.")
        names = (
            list(self._runs)
            if policy is None
            else [policy if policy in self._runs else canonical(policy)]
        )
        if names[0] not in self._runs:
            raise InputError(
                f"policy: {quoted(policy)} was not run. {suggest(names[0], self._runs)}"
            )
        logs = {name: self._logs(name, range(replication, replication + 1))[0] for name in names}
        rows = [row for name, log in logs.items() for row in log_rows(self.scenario, name, log)]
        return Table("log", "Casualties", COLUMNS, rows)

    def log(self, policy: str | None = None, replication: int = 0) -> "pd.DataFrame":
        """A row for each casualty in one replication, under one policy or all of them."""
        return self._log_table(policy, replication).to_frame().reset_index()

"""A simulation's result: values with intervals, and what happens to the casualties."""

from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ...core.arrays import Floats, Records
from ...core.errors import InputError, listing, quoted, suggest, whole
from ...core.streams import EVALUATION, stream_key
from ...policies.catalogue import built_in, canonical
from ...policies.plans import Plans
from ...policies.policy import Policy
from ...scenarios.scenario import Scenario
from ...scenarios.situation.schema import Situation
from ...simulation.episode import Episode
from ...simulation.intervals import FEW_REPLICATIONS, rests_on_rare_runs
from ...simulation.setting import Conditions
from ...simulation.simulator import Simulator
from ...simulation.stopping import checked_stop, run_until
from ...simulation.totals import Replications
from ..coverage import POOLED_VIEW, SIMULATION
from ..results.result import Result, Section, about, opening, unit_of, warnings_of
from ..results.tables import Table
from . import tables
from .figures import figures_of
from .log import COLUMNS, log_rows
from .shortfalls import RIVAL, SLIGHT, below_nearest, shortfalls

if TYPE_CHECKING:
    import pandas as pd

_FORMS = {
    "paper": "its form for the paper's model, which weighs each casualty's delay to the others",
    "incident": "its form for real incidents, which adds fitted weights to soonest-bed's score",
}
_BOUNDS = {"paper": "for the paper's model", "incident": "with classes, vehicles and a timeline"}


def uncertainty_note(scenario: Scenario) -> str:
    """What each day draws."""
    words = {"size": "the size", "counts": "each count", "beds": "beds", "travel": "road times"}
    ranges = [(words[key], *limits) for key, limits in scenario.incident.uncertainty]
    parts = [f"{what} × {low:g} to {high:g}" for what, low, high in ranges if (low, high) != (1, 1)]
    if closing := [f.name for f in scenario.facilities if f.chance_closed]:
        parts.append(f"a chance of closing at {listing(closing)}")
    draws = "what is still to come" if scenario.incident.situation else "its own incident"
    facts = " The situation's counts, and the beds now, are facts." * bool(
        scenario.incident.situation
    )
    return f"Each replication draws {draws}, with {', '.join(parts)}.{facts}"


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """Simulated values, as `casevac.simulate` returns them.

    `to_frame` gives the tables "policies", "classes", "bad_day", "locations", "facilities" and
    "vehicles", and `log` lists the casualties of one replication.

    Attributes
    ----------
    scenario : Scenario
        The incident that was simulated.
    replications : int
        The runs of each policy.
    seed : int
        The seed of the random numbers.
    upper_bound : float or None
        A value that no policy can exceed, if it was asked for and holds.
    against : str
        The policy over which the gains are given.

    Examples
    --------
    >>> result = casevac.simulate("rail-crash", policies="nearest,soonest-bed", replications=50)
    >>> result.values["soonest-bed"] > result.values["nearest"]
    True
    >>> list(result.to_frame("classes").loc["nearest"].index)
    ['red', 'yellow', 'green']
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
    against: str = "nearest"
    _main_table = "policies"

    @property
    def update_rate(self) -> float | None:
        """Reports in a unit of time; None for live information."""
        return self._conditions.update_rate

    @property
    def values(self) -> dict[str, float]:
        """Each policy's mean value. With classes and no reward above 1, it counts survivors."""
        return {name: float(run.values.mean()) for name, run in self._runs.items()}

    @property
    def warnings(self) -> list[str]:
        """What is probably a mistake in the scenario or in a list, and where a list falls short."""
        return [*warnings_of(self.scenario), *self._list_warnings]

    @property
    def notes(self) -> list[str]:
        """What was assumed or replaced, and which intervals cannot be trusted."""
        return [*self._list_warnings, *self._assumptions()]

    @cached_property
    def _list_warnings(self) -> list[str]:
        lists = [policy for policy in self._policies.values() if policy.is_a_list]
        return [text for p in lists for text in (*p.warnings(), *self._shortfalls(p.name))]

    @cached_property
    def _rival(self) -> Floats:
        """The values of soonest-bed by replication and class, whether or not it was asked for."""
        rival = built_in(RIVAL, Plans(self.scenario))
        if type(self._policies.get(RIVAL)) is type(rival):
            return self._runs[RIVAL].class_values
        simulator = Simulator(self.scenario, rival, self._conditions)
        return simulator.class_values(self.replications, stream_key(self.seed, EVALUATION))

    def _shortfalls(self, name: str, slight: float = SLIGHT) -> list[str]:
        subject, ours = "This list" if name == "schedule" else name, self._runs[name].class_values
        found = shortfalls(self.scenario, self._conditions, ours, self._rival, subject, slight)
        return [*found, *below_nearest(ours, self._rival, self._nearest, subject)]

    def _assumptions(self) -> list[str]:
        s, policies = self.scenario, self._policies.values()
        notes = [*SIMULATION.notes(s), *(note for policy in policies for note in policy.notes())]
        notes += [f"{p.name} ran in {_FORMS[p.method]}." for p in policies if p.method]
        of_the_paper = [policy.name for policy in policies if not policy.knows_classes]
        if s.is_pooled and of_the_paper:
            notes.append(f"The routes of {', '.join(of_the_paper)} are chosen on {POOLED_VIEW}.")
        if s.is_pooled and (static := [policy.name for policy in policies if policy.static_plan]):
            notes.append(
                f"Where {listing(static, 12)} has no flow for the class whose turn it is, the "
                "vehicle goes to the nearest facility."
            )
        if s.incident.is_uncertain:
            notes.append(uncertainty_note(s))
            if of_the_paper:
                notes.append(f"The file's own numbers are used by {', '.join(of_the_paper)}.")
        if self._bound_method:
            notes.append(f"The bound is that of the linear program {_BOUNDS[self._bound_method]}.")
        for name, figures in self._figures.items():
            if uncovered := figures["uncovered"]:
                notes.append(
                    f"{name}: on average {uncovered:.4g} casualties had no row, and went to the "
                    "nearest facility that could take them."
                )
        return [*notes, *self._remarks, *self._doubts()]

    @property
    def _bound_method(self) -> str | None:
        return None if self.upper_bound is None else ("paper", "incident")[self.scenario.is_pooled]

    @property
    def _order(self) -> list[str]:
        names = self.scenario.class_names
        return [
            names[k] for k in self._conditions.order or self.scenario.incident.by_urgency if names
        ]

    def _is_random(self, name: str) -> bool:
        s = self.scenario
        shapes = {s.travel.distribution, *(f.treatment_distribution for f in s.facilities)}
        is_drawn = self._policies[name].static_plan or any(h.until for h in s.timeline)
        return bool(shapes != {"fixed"} or self.update_rate or is_drawn or s.incident.is_uncertain)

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
            is_unseen = size == 0 and run.care["treated"].any()
            if is_unseen or rests_on_rare_runs(run.values, size):
                values.append(name)
            elif rests_on_rare_runs(run.values - self._baseline, size):
                differences.append(name)
        doubted = ("the value of", values), (f"the gain over {self.against} of", differences)
        return [
            f"The interval for {what} {listing(names, 12)} cannot be trusted, as it rests on a few "
            "rare runs. Ask for more replications."
            for what, names in doubted
            if names
        ]

    @property
    def _baseline(self) -> Floats:
        return self._nearest if self.against == "nearest" else self._runs[self.against].values

    @cached_property
    def _figures(self) -> dict[str, dict[str, Any]]:
        others = self._nearest, self._baseline, self.upper_bound
        return {
            name: figures_of(self.scenario, run, *others)
            | {key: x for key in ("ran", "method") if (x := getattr(self._policies[name], key))}
            for name, run in self._runs.items()
        }

    def _policy_table(self) -> Table:
        return tables.policy_table(self.scenario, self._figures, self.against, self.upper_bound)

    def _class_table(self) -> Table:
        return tables.class_table(self.scenario, self._figures)

    def _bad_day_table(self) -> Table:
        return tables.bad_day_table(self.scenario, self._figures)

    def _place_tables(self) -> list[Table]:
        s, figures = self.scenario, self._figures
        return [tables.location_table(s, figures), tables.facility_table(s, figures)]

    def _vehicle_table(self) -> Table:
        return tables.vehicle_table(self._figures)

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
            *opening(s, self.warnings),
            " ".join([self._method(), *self._assumptions()]),
            self._policy_table(),
            *([self._class_table()] if s.classes else []),
            *([self._bad_day_table()] if s.incident.is_uncertain else []),
            *self._place_tables(),
            *([self._vehicle_table()] if s.vehicles else []),
        ]

    def _tables(self) -> dict[str, Table]:
        others = self._class_table(), self._bad_day_table(), self._vehicle_table()
        return super()._tables() | {table.name: table for table in others}

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data."""
        return about(self.scenario, self.warnings) | {
            "replications": self.replications,
            "seed": self.seed,
            "update_rate": self.update_rate,
            "order": self._order,
            "against": self.against,
            "policies": deepcopy(self._figures),
            "upper_bound": self.upper_bound,
            "bound_method": self._bound_method,
            "notes": self.notes,
        }

    def _simulator(self, name: str) -> Simulator:
        return Simulator(self.scenario, self._policies[name], self._conditions)

    def _logs(self, name: str, replications: range) -> list[Records]:
        simulator = self._simulator(name)
        return [simulator.log(run, stream_key(self.seed, EVALUATION)) for run in replications]

    def _asked_for(self, policy: str | None, replication: int) -> tuple[list[str], int]:
        """The names of the policies meant, and the replication, checked."""
        if (replication := whole("replication", replication, 0)) >= self.replications:
            cause = f"give a number from 0 to {self.replications - 1:,}."
            raise InputError(cause, key="replication")
        names = list(self._runs)
        if policy is not None:
            names = [policy if policy in self._runs else canonical(policy)]
        if names[0] not in self._runs:
            advice = suggest(names[0], self._runs)
            raise InputError(f"{quoted(policy)} was not run.", key="policy", advice=advice)
        return names, replication

    def _log_table(self, policy: str | None = None, replication: int = 0) -> Table:
        names, replication = self._asked_for(policy, replication)
        rows = []
        for name in names:
            simulator = self._simulator(name)
            log = simulator.log(replication, stream_key(self.seed, EVALUATION))
            rows += log_rows(self.scenario, name, log, simulator.last_day())
        return Table("log", "Casualties", COLUMNS, rows)

    def log(self, policy: str | None = None, replication: int = 0) -> "pd.DataFrame":
        """List the casualties of one replication.

        Parameters
        ----------
        policy : str, optional
            One of the policies that were simulated. The default is all of them.
        replication : int, default 0
            Which replication, counted from 0.

        Returns
        -------
        pandas.DataFrame
            A row for each casualty, with where they went and when.

        Examples
        --------
        >>> result = casevac.simulate("rail-crash", policies="nearest", replications=10)
        >>> len(result.log())
        86
        """
        return self._log_table(policy, replication).to_frame().reset_index()

    def situation(
        self, time: float | str, policy: str | None = None, replication: int = 0
    ) -> Situation:
        """Stop one replication, and write down how it stands.

        Parameters
        ----------
        time : float or str
            When to stop: a time since the start or, if the scenario has a `start`, a time of day.
        policy : str, optional
            One of the policies that were simulated. The default is the first.
        replication : int, default 0
            Which replication, counted from 0. It is the one that `log` lists.

        Returns
        -------
        Situation
            To give as `now`, or to `save` as a file for an exercise.

        Examples
        --------
        >>> result = casevac.simulate("rail-crash", policies="nearest", replications=10)
        >>> result.situation(20).save("minute-20.toml")
        """
        (name, *_), replication = self._asked_for(policy, replication)
        moment, key = checked_stop(time, self.scenario), stream_key(self.seed, EVALUATION)
        episode = Episode(self.scenario, self._policies[name], self._conditions, key, replication)
        return run_until(episode, moment)

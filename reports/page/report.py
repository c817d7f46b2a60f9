"""`report`: all the results for a scenario on one HTML page."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from itertools import count

from matplotlib.axes import Axes

from ...analysis.compare import Comparison, compare
from ...analysis.coverage import FOLDED_RETURN
from ...analysis.methods import check_simulation_is_quick
from ...analysis.results.plan_tables import facilities_table, fleets_table, routes_table
from ...analysis.results.policy_key import DESCRIPTIONS, describe, key_table, policy_label
from ...analysis.results.result import DISCLAIMER, warnings_of
from ...analysis.schedule.additions import (
    additions_for_a_dispatcher,
    check_additions,
    price_additions,
)
from ...analysis.schedule.result import Schedule
from ...analysis.schedule.schedule import made_schedule
from ...analysis.sensitivity import sensitivity
from ...analysis.simulate.result import Simulation
from ...analysis.simulate.simulate import bound_if_it_holds, default_replications, simulate_policies
from ...analysis.simulate.trajectories import MOST_RUNS, has_switching_curves, trajectories
from ...analysis.solve.solve import Solution, solve
from ...analysis.stress import stress_test
from ...core.errors import CasevacError, InputError, LimitError, SolverError
from ...core.output import PathLike, check_writable
from ...policies.catalogue import Choices, built_in
from ...policies.policy import MAKERS
from ...scenarios.files.reading import ScenarioLike, load
from ...scenarios.situation.reading import SituationLike
from ...scenarios.situation.under_way import under_way
from ...scenarios.variants import with_uncertainty
from ..figures import plot
from ..figures.fonts import font_advice
from ..figures.plans import MOST_BARS, coordinates, drawn_routes
from ..figures.policies import draw_queues
from .assumptions import assumptions
from .facility_charts import facility_charts
from .html import Chapter, Contents, Part, Picture, write_page
from .pictures import FIGURE_WIDTH, picture
from .replay import replay
from .stress import stress_pictures

Parts = list[Part]

_QUEUE_POLICIES = ("nearest", "shortest-wait", "soonest-bed", "pih-g", "lookahead")
_MOST_SWITCHING_FIGURES = 4
_POOLED = (
    " This uses the pooled view, which averages the incident into one class of casualty and one "
    "kind of ambulance."
)
_FACTS = (
    "The situation's counts and beds are facts, so the cases of more or fewer casualties and of "
    "half the beds change only what is still to come."
)
_SOURCE = (
    "Made by casevac, after Mills, Argon and Ziya (2018), Dynamic Distribution of Patients to "
    "Medical Facilities in the Aftermath of a Disaster, Operations Research 66(3), 716–732."
)


class _Page:
    """The report's chapters. Each public method gives the parts of one."""

    def __init__(self, solution: Solution) -> None:
        self.solution, self.scenario = solution, solution.scenario
        self.comparison: Comparison = compare(self.scenario)
        self._numbers = count(1)
        self._labelled = list(solution._valuation.policies.values())  # For the key.

    def _picture(
        self,
        draw: Callable[[Axes], object],
        height: float,
        caption: str,
        width: float = FIGURE_WIDTH,
    ) -> Picture:
        return picture(draw, height, caption, f"f{next(self._numbers)}", width)

    def plan(self) -> Parts:
        s, plans = self.scenario, self.solution.plans
        is_map = coordinates(s) is not None
        rows = min(max(s.travel_rates.shape), 40)
        height = (7 if rows > 12 else 5) if is_map else 1.6 + 0.32 * rows
        caption = (
            "Where the linear program sends casualties. A line's width is in proportion to the "
            "casualties on its route. "
        )
        caption += "The map is to scale." if is_map else "The scenario has no coordinates to map."
        caption += _POOLED if s.is_pooled else ""
        width = 6.5 if is_map and rows > 12 else FIGURE_WIDTH  # Many names need the room.
        drawn = self._picture(partial(plot.flows, plans["st-f"]), height, caption, width)
        return [drawn, routes_table(plans), self.solution._plans_table()]

    def greedy(self) -> Parts:
        result, routes = self.comparison, len(drawn_routes(self.comparison))
        which = (
            f"the {routes} routes where they differ most" if routes == MOST_BARS else "each route"
        )
        caption = f"The casualties that the linear program and the greedy rule send on {which}."
        caption += "" if result.gap else " Two plans can differ and still be equally good."
        drawn = self._picture(partial(plot.comparison, result), 1.4 + 0.4 * routes, caption)
        return [result._verdict(), drawn, *([result._losses()] if result.gap else [])]

    def loads(self) -> Parts:
        solution, bars = self.solution, min(len(self.scenario.facilities), MOST_BARS)
        caption = (
            "How fast casualties arrive at each facility, as a share of how fast it can treat "
            "them. The linear program (st-f) never exceeds 100%. The optimised static plan (st-o) "
            "may, because a queue keeps the beds busy."
        )
        if (self.scenario.beds > 0).sum() > MOST_BARS:
            caption += f" Only the {MOST_BARS} largest facilities are drawn."
        return [
            self._picture(partial(plot.loads, solution), 1.4 + 0.4 * bars, caption),
            facilities_table(solution.plans, solution._prices),
            fleets_table(solution.plans["st-f"], solution._prices),
            *sensitivity(self.scenario)._kinks(),
        ]

    def policies(self, bounded: Simulation | None) -> Parts:
        valuation, answer = self.solution._valuation, self.solution._answer
        if not valuation.names:
            return list(valuation.sections())
        draw = partial(plot.policies, bounded or self.solution)
        caption = "What each policy achieves. A longer bar is better."
        drawn = self._picture(draw, 1.7 + 0.3 * len(valuation.names), caption)
        parts: Parts = [drawn, *replace(valuation, simulation=bounded).sections()]
        if bounded and answer and self.scenario.is_pooled:
            shown = {n: run for n, run in bounded._runs.items() if n in (answer.policy, "nearest")}
            few = replace(bounded, _runs=shown)
            parts += [few._class_table()] if self.scenario.classes else []
            parts += [*few._place_tables(), few._vehicle_table()]
        return parts

    def key(self) -> Parts:
        """Call this after `replay`, so that it covers the policies that were simulated there."""
        names = [*MAKERS, "schedule"]
        descriptions = {name: text for name, text in DESCRIPTIONS.items() if name in names}
        descriptions |= {policy_label(p.name, p.ran): describe(p) for p in self._labelled}
        return [key_table(descriptions)]

    @property
    def _featured(self) -> str:
        """The policy that is replayed: the recommended one, if the simulator can follow it."""
        answer = self.solution._answer
        is_simulated = answer and not answer.valuation.policies[answer.policy].is_optimal
        return answer.policy if answer and is_simulated else "lookahead"

    @cached_property
    def _simulation(self) -> Simulation:
        """A simulation of the policies that are replayed, or whose queues are drawn."""
        valuation, plans = self.solution._valuation, self.solution._solved
        evaluated = [name for name in _QUEUE_POLICIES if name in valuation.names]
        baselines = ["nearest", *(["soonest-bed"] if self._featured == "nearest" else [])]
        names = list(dict.fromkeys([self._featured, *baselines, *evaluated]))
        if valuation.simulation and set(names) <= set(valuation.names):
            whole = valuation.simulation
            runs_of = {name: whole._runs[name] for name in names}
            return replace(whole, _policies={n: whole._policies[n] for n in names}, _runs=runs_of)
        check_simulation_is_quick(self.scenario)
        own = {n: p for n, p in valuation.policies.items() if n not in MAKERS or not p.ran}
        policies = [own.get(name) or built_in(name, plans) for name in names]
        runs = min(default_replications(self.scenario), MOST_RUNS)
        simulation = simulate_policies(policies, plans, runs, 0)
        self._labelled += simulation._policies.values()
        return simulation

    def _compared(self) -> list[str]:
        """The featured policy, and the first of the others that is not the same rule."""
        featured, *others = self._simulation._policies.values()
        different = [policy for policy in others if policy.name != featured.ran]
        return [featured.name, (different or others)[0].name]

    def replay(self) -> Parts:
        return [replay(self._simulation, self._compared())]

    @cached_property
    def _made(self) -> Schedule | CasevacError | None:
        """The schedule, or why it could not be made; None if the incident has nobody to list."""
        if self.scenario.casualties is None or not self.scenario.incident.served.any():
            return None
        try:
            return made_schedule(self.scenario, bound=False)
        except (InputError, LimitError, SolverError) as refusal:
            return refusal

    def schedule(self) -> Parts:
        if isinstance(made := self._made, CasevacError):
            raise made
        lead = "If the radios fail, this list needs no live information."
        if self.solution.method in ("finite", "unlimited"):
            lead += " Its value is simulated, so it does not compare with the exact ones."
        return [lead, *made._account()] if made else []

    def stress(self) -> Parts:
        if not isinstance(made := self._made, Schedule):
            return []
        s, simulation = self.scenario, made._simulation
        runs, policies = (
            min(simulation.replications, MOST_RUNS),
            list(simulation._policies.values()),
        )
        result = stress_test(s, policies, simulation._conditions, runs, simulation.seed, [])
        pictures = stress_pictures(result.to_dict(), s.incident.counts_survivors)
        facts = [_FACTS] if s.incident.situation else []
        return [result._verdict(), *facts, *pictures, result._method()]

    def additions(self) -> Parts:
        check_additions(self.scenario)
        check_simulation_is_quick(self.scenario)
        if not isinstance(self._made, Schedule):
            return [additions_for_a_dispatcher(self.scenario, default_replications(self.scenario))]
        runs = self._made._simulation
        return [price_additions(self._made._policy, runs._conditions, runs.replications, runs.seed)]

    def queues(self) -> Parts:
        s, simulation = self.scenario, self._simulation
        counts = trajectories(simulation)
        basis = f"Each line is the mean of {counts.runs} simulated runs."
        if s.incident.walk_ins.any():
            basis += " Those who walk in are counted in the queues."
        if s.patients.any():
            whom = "already have a bed" if s.incident.now else "were there before the incident"
            basis += f" Patients who {whom} are not counted."
        if counts.is_cut_short:
            basis += " The time axis ends when a treatment is worth almost nothing."
        caption = f"Casualties waiting for a bed, at all facilities together. {basis}"
        # The notes of the evaluation's own simulation are already given with its values.
        notes = [note for note in simulation.notes if note not in self.solution._valuation.notes]
        draw = partial(draw_queues, simulation, counts, None)
        return [
            self._picture(draw, 3.6, " ".join([caption, *notes])),
            facility_charts(simulation, counts, self._compared(), basis),
        ]

    def switching(self) -> Parts:
        s = self.scenario
        names = [
            n for n, rates in zip(s.location_names, s.travel_rates, strict=True) if rates.all()
        ]
        first, second = s.facility_names
        caption = (
            f"Below its line, a policy sends the next casualty to {first}. On or above it, the "
            f"policy sends to {second}. Where a line is missing, the policy keeps to {first}. The "
            "shading follows the optimal policy. The lines come from the exact model with "
            "unlimited casualties."
        )
        caption += _POOLED if s.is_pooled else ""
        if len(names) > _MOST_SWITCHING_FIGURES:
            caption += f" Only the first {_MOST_SWITCHING_FIGURES} locations are drawn."
        return [
            self._picture(partial(plot.switching, s, name), 4.4, caption)
            for name in names[:_MOST_SWITCHING_FIGURES]
        ]


def _within_limits(make: Callable[[], Parts]) -> Parts:
    try:
        return make()
    except (InputError, LimitError, SolverError) as refusal:
        return [f"This part was left out. {refusal}"]


def _with_bound(simulation: Simulation | None, notes: list[str]) -> Simulation | None:
    try:
        if simulation is None:
            return None
        bound, remarks = bound_if_it_holds(simulation.scenario)
        notes += remarks
        return replace(simulation, upper_bound=bound)
    except (LimitError, SolverError) as refusal:
        notes.append(str(refusal))
        return simulation


def _how_good(solution: Solution, bounded: Simulation | None) -> list[str]:
    """How close the recommended policy comes to the upper bound, or else to the optimum."""
    ceiling = bounded.upper_bound if bounded else solution._valuation.optimum
    if not (solution._answer and ceiling) or solution._restarts_the_clock:
        return []
    reached = f"This policy reaches {solution.values[solution._answer.policy] / ceiling:.1%} of "
    if bounded:
        return [f"{reached}an upper bound that no policy can exceed."]
    if solution.scenario.travel.return_trip:
        return [f"{reached}the exact model's optimum. {FOLDED_RETURN}"]
    return [f"{reached}the best possible value."]


def report(
    scenario: ScenarioLike,
    path: PathLike,
    *,
    policies: Choices | None = None,
    evaluate: str = "auto",
    uncertainty: str | None = None,
    now: SituationLike | None = None,
) -> Solution:
    """Solve a scenario, and write the results as one HTML page that needs no network.

    The page has the recommendation, a replay of one simulated run, a schedule, each facility's
    queue over time, and the plans behind them. A chapter that is too large to compute is left out,
    and the page says why.

    Parameters
    ----------
    scenario : Scenario, path or str
        A scenario, its file, or the name of a bundled example.
    path : path or str
        The file to write. An existing file is replaced.
    policies : str, list or dict, optional
        The policies to evaluate, as for `solve`. The default is all the built-in ones.
    evaluate : {"auto", "unlimited", "finite", "simulate", "none"}, default "auto"
        How the policies are evaluated, as for `solve`.
    uncertainty : {"wide", "none"}, optional
        Use the wide ranges of uncertainty, or take the scenario's numbers as exact. By default the
        scenario's own ranges are used.
    now : path, dict or Situation, optional
        The situation part-way through the incident, from which to go on.

    Returns
    -------
    Solution
        The solution that the page shows.

    Examples
    --------
    >>> solution = casevac.report("by-hand", "report.html", policies="nearest,pih-g")
    >>> list(solution.values)
    ['nearest', 'pih-g']
    """
    check_writable(path)
    scenario = under_way(with_uncertainty(load(scenario), uncertainty), now)
    solution = solve(scenario, policies=policies, evaluate=evaluate)
    page, s, notes = _Page(solution), solution.scenario, warnings_of(solution.scenario)
    bounded = _with_bound(solution._valuation.simulation, notes)
    names = [s.name or "", *s.location_names, *s.facility_names, *s.class_names]
    notes += filter(None, [font_advice("".join(names))])
    has_switching = has_switching_curves(s) and not s.incident.has_begun
    chapters = [
        Chapter("", [*solution._opening(), *_how_good(solution, bounded)], "finding"),
        Chapter("", [f"Warning: {note}" for note in notes], "warnings"),
        Chapter("", [solution._summary(), Contents()]),
        Chapter("One run, replayed", _within_limits(page.replay)),
        Chapter("The schedule", _within_limits(page.schedule)),
        Chapter("Where the schedule breaks", _within_limits(page.stress)),
        Chapter("One more bed or vehicle", _within_limits(page.additions)),
        Chapter("Queues over time", _within_limits(page.queues)),
        Chapter("Key to the policies", page.key(), "glossary"),
        Chapter("The policies compared", page.policies(bounded)),
        Chapter("The linear program's plan", page.plan()),
        Chapter("The greedy plan against the linear program", page.greedy()),
        Chapter("Loads and shadow prices", page.loads()),
        Chapter("When to switch facility", _within_limits(page.switching) if has_switching else []),
        Chapter("Assumptions", [*assumptions(s), DISCLAIMER, _SOURCE]),
    ]
    write_page(path, s.name or "Casualty distribution", [c for c in chapters if c.parts])
    return solution

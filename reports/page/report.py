"""`report`: a scenario's whole answer on one page."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from itertools import count

from matplotlib.axes import Axes

from ...analysis.compare import Comparison, compare
from ...analysis.coverage import FOLDED_RETURN
from ...analysis.methods import check_simulation_is_quick
from ...analysis.results.plan_tables import facilities_table, fleets_table, routes_table
from ...analysis.results.result import DISCLAIMER, summary, warnings_of
from ...analysis.schedule.additions import additions_for_a_dispatcher, check_additions
from ...analysis.schedule.schedule import made_schedule
from ...analysis.sensitivity import sensitivity
from ...analysis.simulate.result import Simulation
from ...analysis.simulate.simulate import bound_if_it_holds, default_replications, simulate_policies
from ...analysis.simulate.trajectories import MOST_RUNS, has_switching_curves
from ...analysis.solve.solve import Solution, solve
from ...core.errors import InputError, LimitError, SolverError
from ...core.output import PathLike, check_writable
from ...policies.catalogue import Choices, built_in
from ...policies.policy import MAKERS
from ...scenarios.files.reading import ScenarioLike
from ..figures import plot
from ..figures.drawing import inline_svg, single
from ..figures.fonts import MissingFontWarning, font_advice
from ..figures.plans import MOST_BARS, coordinates, drawn_routes
from .assumptions import assumptions
from .html import Chapter, Part, Picture, write_page
from .replay import replay

Parts = list[Part]

_QUEUE_POLICIES = ("nearest", "shortest-wait", "pih-g", "lookahead")
_MOST_SWITCHING_FIGURES = 4
_SOURCE = (
    "Made by casevac, after Mills, Argon and Ziya (2018), Dynamic Distribution of Patients to "
    "Medical Facilities in the Aftermath of a Disaster, Operations Research 66(3), 716–732."
)


class _Page:
    """The chapters, each from the same solution."""

    def __init__(self, solution: Solution) -> None:
        self.solution, self.scenario = solution, solution.scenario
        self.comparison: Comparison = compare(self.scenario)
        self._numbers = count(1)

    def _picture(self, draw: Callable[[Axes], object], height: float, caption: str) -> Picture:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", MissingFontWarning)  # The page has its own.
            return Picture(inline_svg(single(draw, height), f"f{next(self._numbers)}"), caption)

    def plan(self) -> Parts:
        s, plans = self.scenario, self.solution.plans
        is_map = coordinates(s) is not None
        rows = min(max(s.travel_rates.shape), 40)
        height = (5 if rows < 8 else 6.5) if is_map else 1.6 + 0.32 * rows
        caption = "The linear program's flows. A line's width is in proportion to its casualties. "
        caption += "The map is to scale." if is_map else "With no coordinates, this is not a map."
        caption += " These are the flows of the pooled view." if s._is_pooled else ""
        picture = self._picture(partial(plot.flows, plans["st-f"]), height, caption)
        return [picture, routes_table(plans), self.solution._plans_table()]

    def greedy(self) -> Parts:
        result, routes = self.comparison, len(drawn_routes(self.comparison))
        caption = "Flows on the routes " + (
            "that differ most." if routes == MOST_BARS else "in use."
        )
        caption += "" if result.gap else " Plans can differ and still be equally good."
        picture = self._picture(partial(plot.comparison, result), 1.4 + 0.4 * routes, caption)
        return [result._verdict(), picture, *([result._losses()] if result.gap else [])]

    def loads(self) -> Parts:
        solution, bars = self.solution, min(len(self.scenario.facilities), MOST_BARS)
        caption = (
            "The linear program (st-f) never exceeds a facility's capacity. The best static plan "
            "(st-o) may, because a queue keeps the beds busy."
        )
        return [
            self._picture(partial(plot.loads, solution), 1.4 + 0.4 * bars, caption),
            facilities_table(solution.plans, solution._prices),
            fleets_table(solution.plans["st-f"], solution._prices),
            *sensitivity(self.scenario)._kinks(),
        ]

    def policies(self, bounded: Simulation | None) -> Parts:
        valuation = self.solution._valuation
        if not valuation.names:
            return list(valuation.sections())
        draw = partial(plot.policies, bounded or self.solution)
        picture = self._picture(draw, 1.3 + 0.27 * len(valuation.names), "Longer is better.")
        parts: Parts = [picture, *replace(valuation, simulation=bounded).sections()]
        if bounded and self.scenario._is_pooled:
            best = max(bounded.values, key=lambda name: bounded.values[name])
            shown = {name: run for name, run in bounded._runs.items() if name in (best, "nearest")}
            few = replace(bounded, _runs=shown)
            parts += [few._class_table()] if self.scenario.classes else []
            parts += [*few._place_tables(), few._vehicle_table()]
        return parts

    def _compared(self) -> list[str]:
        """The two policies to replay: the answer, and `nearest` or else a good dispatcher."""
        answer = self.solution._answer
        is_simulated = answer and not answer.valuation.policies[answer.policy].is_optimal
        best = answer.policy if answer and is_simulated else "lookahead"
        return [best, "soonest-bed" if best == "nearest" else "nearest"]

    @cached_property
    def _simulation(self) -> Simulation:
        """Of the policies whose queues are drawn, and of those that are replayed."""
        valuation, plans = self.solution._valuation, self.solution._solved
        names = list(dict.fromkeys([*_QUEUE_POLICIES, *self._compared()]))
        if valuation.simulation and set(names) <= set(valuation.names):
            return replace(
                valuation.simulation, _policies={n: valuation.policies[n] for n in names}
            )
        check_simulation_is_quick(self.scenario)
        own = {n: p for n, p in valuation.policies.items() if n not in MAKERS or not p.ran}
        policies = [own.get(name) or built_in(name, plans) for name in names]
        runs = min(default_replications(self.scenario), MOST_RUNS)
        return simulate_policies(policies, plans, runs, 0)

    def replay(self) -> Parts:
        return [replay(self._simulation, self._compared())]

    def schedule(self) -> Parts:
        if self.scenario.casualties is None or not self.scenario.incident.served.any():
            return []
        made = made_schedule(self.scenario, bound=False)
        lead = "If the radios fail, this list needs no live information."
        if self.solution.method in ("finite", "unlimited"):
            lead += " Its value is simulated, so it does not compare with the exact ones."
        return [lead, made._list(), " ".join([made._method(), *made.notes]), made._values()]

    def additions(self) -> Parts:
        check_additions(self.scenario)
        check_simulation_is_quick(self.scenario)
        return [additions_for_a_dispatcher(self.scenario, default_replications(self.scenario))]

    def queues(self) -> Parts:
        simulation = self._simulation
        caption = (
            "Casualties waiting for a bed, at all facilities together: the mean of "
            f"{min(simulation.replications, MOST_RUNS)} simulated runs."
        )
        caption = " ".join([caption, *simulation.notes])
        return [self._picture(partial(plot.queues, simulation), 3.6, caption)]

    def switching(self) -> Parts:
        s = self.scenario
        names = [
            n for n, rates in zip(s.location_names, s.travel_rates, strict=True) if rates.all()
        ]
        first, second = s.facility_names
        caption = (
            f"Below its line a policy sends to {first}; on or above it, to {second}. Where a line "
            "is missing, the switch is off the chart. Casualties are taken as unlimited."
        )
        caption += " This is the pooled view." if s._is_pooled else ""
        return [
            self._picture(partial(plot.switching, s, name), 3.8, caption)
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
    """The answer beside the upper bound, or else the optimum."""
    ceiling = bounded.upper_bound if bounded else solution._valuation.optimum
    if not (solution._answer and ceiling):
        return []
    reached = f"It reaches {solution.values[solution._answer.policy] / ceiling:.1%} of "
    if bounded:
        return [f"{reached}a bound that no policy can exceed."]
    if solution.scenario.travel.return_trip:
        return [f"{reached}the exact model's optimum. {FOLDED_RETURN}"]
    return [f"{reached}the best possible."]


def report(
    scenario: ScenarioLike,
    path: PathLike,
    *,
    policies: Choices | None = None,
    evaluate: str = "auto",
) -> Solution:
    """Write one self-contained HTML page, and return the solution that it shows."""
    check_writable(path)
    solution = solve(scenario, policies=policies, evaluate=evaluate)
    page, s, notes = _Page(solution), solution.scenario, warnings_of(solution.scenario)
    bounded = _with_bound(solution._valuation.simulation, notes)
    names = [s.name or "", *s.location_names, *s.facility_names, *s.class_names]
    notes += filter(None, [font_advice("".join(names))])
    chapters = [
        Chapter("", [*solution._opening(), *_how_good(solution, bounded)], "finding"),
        Chapter("", [f"Warning: {note}" for note in notes], "warnings"),
        Chapter("", [summary(s)]),
        Chapter("One run, replayed", _within_limits(page.replay)),
        Chapter("The schedule", _within_limits(page.schedule)),
        Chapter("One more bed or vehicle", _within_limits(page.additions)),
        Chapter("The policies", page.policies(bounded)),
        Chapter("Queues over time", _within_limits(page.queues)),
        Chapter("The linear program's plan", page.plan()),
        Chapter("Greedy beside exact", page.greedy()),
        Chapter("Loads and shadow prices", page.loads()),
        Chapter(
            "When to switch", _within_limits(page.switching) if has_switching_curves(s) else []
        ),
        Chapter("Assumptions", [*assumptions(s), DISCLAIMER, _SOURCE]),
    ]
    write_page(path, s.name or "Casualty distribution", [c for c in chapters if c.parts])
    return solution

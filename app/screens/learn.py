"""Learn: the greedy Algorithm 2 beside the exact linear program, with sliders on their data."""

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...analysis.compare import Comparison, compare
from ...analysis.results.plan_tables import ROUTE
from ...analysis.results.result import unit_of
from ...analysis.results.tables import Column, Table, label
from ...core.arrays import Floats
from ...scenarios.scenario import Scenario
from ...solvers.fluid import ShadowPrices, solve_fluid
from ..maps import map_of
from ..workspace import Data, Workspace, example

LESSONS = {
    "by-hand": "Small enough to do by hand",
    "greedy-trap": "A trap for greedy",
    "greedy-half": "Greedy near its worst",
}
_STOPS = {
    "EC.22": "the hospital is full",
    "EC.23": "they are all busy",
    "EC.24": "they are all busy",
}
_FEW_ROUTES = 30  # With more, the steps at which a route gets nothing are passed over.


class Slider(NamedTuple):
    """`name` is its key in the page's address."""

    name: str
    label: str
    value: float
    low: float
    high: float
    step: float
    note: str = ""


def _sliders(s: Scenario, query: Mapping[str, str]) -> list[Slider]:
    def slider(name: str, text: str, usual: float, low: float, high: float, step: float) -> Slider:
        value = usual
        with suppress(KeyError, ValueError):
            value = asked if math.isfinite(asked := float(query[name])) else usual
        value = min(max(value, low), high)
        return Slider(name, text, round(value) if step == 1 else value, low, high, step)

    def count(name: str, text: str, usual: Any) -> Slider:
        return slider(name, text, int(usual), 0, max(3 * int(usual), 6), 1)

    urgency = slider("urgency", "Urgency (× the discount rate)", 1, 0.1, 4, 0.1)
    half_life = f"{math.log(2) / (s.discount_rate * urgency.value):,.4g} {s.time_unit}"
    haste = f"How fast delay costs: a treatment's worth now halves every {half_life}."
    flexible = count("flexible", "Flexible ambulances", s.flexible_ambulances)
    return [
        urgency._replace(note=haste),
        flexible._replace(note="These may serve any site. Each carries one casualty."),
        *(
            count(f"a{i}", f"Ambulances at {n}", s.ambulances[i])
            for i, n in enumerate(s.location_names)
        ),
        *(count(f"b{j}", f"Beds at {n}", s.beds[j]) for j, n in enumerate(s.facility_names)),
    ]


_pooled = lru_cache(4)(Scenario.pooled_view)


@lru_cache(16)
def _solved(
    base: Scenario, values: tuple[float, ...]
) -> tuple[Comparison, ShadowPrices, list[Data]]:
    urgency, flexible, *counts = values
    s = base.replace(
        discount_rate=base.discount_rate * urgency,
        flexible_ambulances=flexible,
        ambulances=counts[: len(base.locations)],
        beds=counts[len(base.locations) :],
    )
    comparison = compare(s, steps=True)
    steps = comparison.to_dict()["steps"]
    if len(steps) > _FEW_ROUTES:
        steps = [step for step in steps if step["rho"] or step["theta"]]
    return comparison, solve_fluid(s).prices, steps


def _so_far(s: Scenario, steps: list[Data]) -> tuple[Floats, float]:
    """Greedy's flows and objective after these steps."""
    flows, earned = np.zeros(s.travel_rates.shape), 0.0
    for step in steps:
        i, j = s.location_names.index(step["location"]), s.facility_names.index(step["facility"])
        ambulances = step["rho"] * s.ambulances[i] + step["theta"] * s.flexible_ambulances
        flows[i, j] = ambulances * s.travel_rates[i, j]
        earned += ambulances * step["route_value"]
    return flows, float(earned)


def _told(step: Data) -> str:
    """One step in words, with the paper's number for each constraint that stopped it."""
    told = [
        f"The route from {step['location']} to {step['facility']} ranks {step['step']}, and is "
        f"worth {step['route_value']:.4g} per ambulance."
    ]
    for key, fleet in (("rho", "the site's own"), ("theta", "the flexible")):
        stops = [
            f"{why} (the paper's constraint {name})"
            for name, why in _STOPS.items()
            if name in step[f"{key}_stopped_by"]
        ]
        if stops:
            share = f"{100 * step[key]:.3g}% of" if step[key] else "none of"
            cause = f"{'and then' if step[key] else 'as'} {' and '.join(stops)}"
            told.append(f"It gets {share} {fleet} ambulances' time, {cause}.")
    return " ".join(told if told[1:] else [*told, "No ambulance serves it."])


def _prices(comparison: Comparison, exact: ShadowPrices) -> Table:
    s, greedy = comparison.scenario, comparison.greedy_prices
    beds = zip(s.facility_names, greedy.capacity * s.service_rates, exact.beds, s.beds, strict=True)
    own = zip(s.location_names, greedy.ambulances, exact.ambulances, s.ambulances, strict=True)
    flexible = greedy.flexible_ambulances, exact.flexible_ambulances
    rows = [[f"A bed at {name}", float(a), float(b)] for name, a, b, there in beds if there]
    rows += [[f"An ambulance at {name}", float(a), float(b)] for name, a, b, there in own if there]
    rows += [["A flexible ambulance", *flexible]] if s.flexible_ambulances else []
    note = (
        "An exact price, or shadow price, is how fast the best plan's value rises as you add a "
        "little of that resource. At 0, more would not help. Where adding a little gains less than "
        "removing a little loses, the price lies between the two. Greedy's prices prove that "
        f"no plan can earn more than {comparison.greedy_bound:.5g}."
    )
    columns = [
        label("resource"),
        Column("greedy", "Greedy's price"),
        Column("exact", "Exact price"),
    ]
    return Table("prices", "The prices", columns, rows, note)


def _routes(s: Scenario, greedy: Floats, exact: Floats) -> Table:
    rows = [
        [s.location_names[i], s.facility_names[j], float(greedy[i, j]), float(exact[i, j])]
        for i, j in np.argwhere(greedy + exact > 1e-9 * exact.max()).tolist()
    ]
    columns = [*ROUTE, Column("greedy", "Greedy"), Column("exact", "Exact")]
    return Table("routes", f"Casualties per {unit_of(s)} on each route", columns, rows)


def view(workspace: Workspace, query: Mapping[str, str]) -> Data:
    """The sliders change only this screen, and their settings are in its address."""
    lesson = query.get("example") if query.get("example") in LESSONS else None
    shown: Data = {"lessons": LESSONS, "lesson": lesson}
    if not (scenario := example(lesson) if lesson else workspace.checked.scenario):
        return shown
    base, draft = _pooled(scenario), scenario.to_dict() if lesson else workspace.data["scenario"]
    sliders = _sliders(base, query)
    shown |= {
        "sliders": sliders,
        "is_pooled": scenario.is_pooled,
        "vehicles": sum(kind.count for kind in scenario.incident.kinds),
        "seats": int(base.ambulances.sum()) + base.flexible_ambulances,
        "title": scenario.name or "Untitled",
    }
    if not any(slider.value for slider in sliders[1 : 2 + len(base.locations)]):
        return shown
    comparison, prices, steps = _solved(base, tuple(slider.value for slider in sliders))
    s, exact, asked = comparison.scenario, comparison.exact.flows, query.get("step", "")
    taken = min(int(asked[:9]), len(steps)) if asked.isdecimal() else len(steps)
    flows, earned = _so_far(s, steps[:taken])
    largest = float(max(exact.max(), comparison.greedy.flows.max()))

    def drawn(plan: Floats) -> Data:
        loads = zip(plan.sum(axis=0), s.capacities, strict=True)
        notes = [f"{load / room:.0%} full" if room else "closed" for load, room in loads]
        return map_of(draft, (), notes, plan, largest)

    return shown | {
        "comparison": comparison,
        "unit": unit_of(s),
        "taken": taken,
        "steps": steps,
        "told": _told(steps[taken - 1]) if taken else "No route has an ambulance yet.",
        "earned": earned,
        "greedy_map": drawn(flows),
        "exact_map": drawn(exact),
        "tables": [_routes(s, flows, exact), _prices(comparison, prices)],
    }


ACTIONS: Data = {}

"""The two-stage linear program behind a wave plan (ours), over a sample of days.

First stage, before the day: the list. The casualties of each location and class are taken in
waves, and the list says how many of each wave go to each facility. Second stage: each day of the
sample is the time-indexed model of `schedule.py`, with that day's casualties, beds and roads. The
days grow in size, and day d needs the first d waves. It may send to a facility only as many as
those waves allow. The first class has a weight of its own, so that it is not traded for others.
"""

import math
from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from ..core.errors import whole
from ..scenarios.files.reading import ScenarioLike, load
from ..scenarios.ordering import Order, transport_order
from ..scenarios.scenario import Scenario
from ..scenarios.schedule_checks import ANY_VEHICLE
from ..scenarios.variants import scaled, with_uncertainty
from ..scenarios.vehicle_columns import columns_of
from .pace import survival_at
from .schedule import schedule_model_for
from .schedule_data import modelled_trips

DAYS = 4
_PICK_UPS_A_DAY = 1500
_GOLDEN = (math.sqrt(5) - 1) / 2  # Its multiples spread evenly, and follow no order.


def _quantile(limits: tuple[float, float], share: float) -> float:
    return float(limits[0] * (limits[1] / limits[0]) ** share)


def sample_of_days(scenario: Scenario, days: int) -> list[Scenario]:
    """Exact incidents that spread evenly over the ranges, the smallest first.

    Every facility is open on each of them. The search that follows meets the closures.
    """
    ranges, sample = scenario.incident.uncertainty, []
    for d in range(days):
        share = (d + 0.5) / days
        spread = [(0.5 + (d + 1) * (j + 1) * _GOLDEN) % 1 for j in range(len(scenario.facilities))]
        size = _quantile(ranges.size, share) * _quantile(ranges.counts, share)
        beds = [_quantile(ranges.beds, each) for each in spread]
        travel = _quantile(ranges.travel, (0.5 + d * _GOLDEN) % 1)
        day = scaled(scenario, size, beds, travel)
        if day.incident.trips_of(scenario.incident.urgent_classes) or d == days - 1:
            sample.append(day if day.incident.trips else scaled(scenario))
    return sample


def _first_class_weight(s: Scenario, first: list[int]) -> float:
    """So large that a share of the first class is worth twice that share of the others."""
    people, urgent = s.incident.all_casualties.sum(axis=0), s.incident.urgent_classes
    worth = {k: float(people[k] * survival_at(s, k, np.zeros(1))[0]) for k in urgent}
    own = sum(worth.get(k, 0.0) for k in first)
    return max(2 * (sum(worth.values()) - own) / own, 1.0) if own else 1.0


def wave_model(
    scenario: ScenarioLike, order: Order = None, *, days: int = DAYS, uncertainty: str | None = None
) -> Any:
    """Build the two-stage model from which a wave plan's search starts.

    Parameters
    ----------
    scenario : Scenario, path or str
        A scenario with finite casualties, usually with `[uncertainty]`.
    order : str or list of str, optional
        The classes in the order in which they are moved, or "free".
    days : int, default 4
        The size of the sample, which is also the number of waves.
    uncertainty : {"wide", "none"}, optional
        Replaces the scenario's ranges.

    Returns
    -------
    pyomo.environ.ConcreteModel
        An unsolved model. `tickets[location, class, facility, vehicle, wave]` is the first stage,
        and each block `day[d]` is a `schedule_model`. The objective is no value, and no bound.

    Examples
    --------
    >>> model = casevac.wave_model("stadium", days=2)
    >>> list(model.waves)
    [0, 1]
    """
    s = with_uncertainty(load(scenario), uncertainty)
    modelled_trips(s)
    with PauseGC():
        return wave_model_for(s, transport_order(s, order), whole("days", days, 1))


def wave_model_for(s: Scenario, order: tuple[int, ...] | None, days: int = DAYS) -> Any:
    """The same, for an order given as positions, or None if it is free."""
    sample, model = sample_of_days(s, days), pyo.ConcreteModel("wave plan")
    model.waves = pyo.RangeSet(0, len(sample) - 1)
    model.day = pyo.Block(model.waves)
    for d, day in enumerate(sample):
        model.day[d].transfer_attributes_from(schedule_model_for(day, order, _PICK_UPS_A_DAY))
        model.day[d].survivors.deactivate()

    kinds, classes = [kind.name for kind in s.incident.kinds], s.class_names or ("all",)
    columns = columns_of(s)
    vehicles_on: dict[Any, dict[Any, None]] = defaultdict(dict)  # Sets that keep their order.
    routes_of: dict[Any, dict[Any, None]] = defaultdict(dict)
    for v, i, j, k in (trip for d in model.waves for trip in model.day[d].trips):
        column = v if columns[kinds.index(v), classes.index(k)] != ANY_VEHICLE else ""
        vehicles_on[i, k, j, column][v] = routes_of[i, k][i, k, j, column] = None
    model.routes = pyo.Set(initialize=list(vehicles_on), doc='The vehicle is "" if any will do')
    model.groups = pyo.Set(initialize=list(routes_of), doc="Location and class")

    @model.Param(model.groups, model.waves)
    def casualties(m: Any, i: str, k: str, d: int) -> int:
        return int(sample[d].incident.all_casualties[s.location_names.index(i), classes.index(k)])

    first = s.incident.first_classes(order) if order else []
    model.first_classes = pyo.Set(initialize=[classes[k] for k in first])
    model.first_class_weight = pyo.Param(initialize=_first_class_weight(s, first), mutable=True)
    model.tickets = pyo.Var(model.routes, model.waves, domain=pyo.NonNegativeReals)

    @model.Objective(sense=pyo.maximize)
    def mean_survivors(m: Any) -> Any:
        def of_the_first_class(day: Any) -> Any:
            wards = [(j, k) for j, k in day.wards if k in m.first_classes]
            return sum(day.worth[*w, t] * day.starts[*w, t] for w in wards for t in day.periods)

        extra = m.first_class_weight - 1
        days = (m.day[d].survivors.expr + extra * of_the_first_class(m.day[d]) for d in m.waves)
        return sum(days) / len(m.waves)

    @model.Constraint(model.groups, model.waves)
    def a_ticket_each(m: Any, i: str, k: str, d: int) -> Any:
        issued = sum(m.tickets[route, w] for route in routes_of[i, k] for w in range(d + 1))
        return issued == m.casualties[i, k, d]

    @model.Constraint(model.routes, model.waves)
    def list_is_followed(m: Any, i: str, k: str, j: str, column: str, d: int) -> Any:
        trips = [(v, i, j, k, t) for v in vehicles_on[i, k, j, column] for t in m.day[d].periods]
        sent = sum(m.day[d].pick_ups[trip] for trip in trips if trip in m.day[d].timed_trips)
        return sent <= sum(m.tickets[i, k, j, column, w] for w in range(d + 1))

    return model

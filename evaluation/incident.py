"""The arrays of a simulated incident: its fixed settings, and its state during one run."""

from typing import NamedTuple

import numpy as np

from ..models.splitting import Plan
from ..models.trips import loaded_times, return_times
from ..scenarios.arrays import Floats, Ints
from ..scenarios.scenario import Scenario
from .calendar import Calendar
from .draws import Streams, shape_of

LIVE = -1.0  # The update rate of information that is never stale.

# The columns of Run.fleet, and what an ambulance can be doing.
DOING, LOCATION, FACILITY, CASUALTY, UNLOADED_AT = range(5)
IDLE, FETCHING, CARRYING = range(3)
# The columns of Run.wards.
PRESENT, AHEAD, FIRST, LAST, RECEIVED, PEAK_QUEUE = range(6)
# The columns of Run.routes and Run.times, which have a row for each casualty picked up.
ORIGIN, DESTINATION, AMBULANCE, NEXT_IN_QUEUE = range(4)
PICKED_UP, ARRIVED, STARTED, COMPLETED, REWARD = range(5)
# The entries of Run.counts and Run.totals.
FETCHED, TREATED, IDLING = range(3)
EARNED, LAST_REPORT, NEXT_REPORT = range(3)


class Incident(NamedTuple):
    """What the simulator needs beyond the System that policies see."""

    casualties: Ints
    patients: Ints
    homes: Ints  # Each ambulance's location; −1 for a flexible one. Dedicated ones come first.
    travel_shape: float
    treatment_shapes: Floats
    rewards: Floats
    largest_reward: float
    counted_at_start: bool
    survival: Floats  # Rows of times and probabilities; no columns if there is no curve.
    update_rate: float
    fastest_delivery: float  # Casualties per unit of time; 0 unless they are unlimited.
    planned_flows: Floats  # A static plan's flows: dedicated, then flexible.
    rests: Floats  # A static plan's rest after each trip, by ambulance.


class Run(NamedTuple):
    """The state of one replication."""

    calendar: Calendar
    streams: Streams
    fleet: Ints
    wards: Ints
    routes: Ints
    times: Floats
    counts: Ints
    totals: Floats


def incident_of(
    scenario: Scenario, casualties: Ints, plan: Plan | None, update_rate: float | None
) -> Incident:
    """The settings for simulating a priority policy, or a static plan if one is given."""
    s = scenario
    homes = np.repeat(np.arange(len(s.locations)), s.ambulances)
    homes = np.append(homes, np.full(s.flexible_ambulances, -1))
    flows = np.zeros((2, *s.travel_rates.shape))
    rests = np.zeros(len(homes))
    loaded = loaded_times(s)
    if plan:
        flows[:] = plan.rho * s.travel_rates, plan.theta * s.travel_rates
        rests = _rests(plan, flows, loaded)[homes]
    curve = [s.survival.times, s.survival.probabilities] if s.survival else [(), ()]
    return Incident(
        casualties=casualties.copy(),
        patients=s.patients.copy(),
        homes=homes,
        travel_shape=shape_of(s.travel.distribution, s.travel.cv),
        treatment_shapes=np.array(
            [shape_of(f.treatment_distribution, f.treatment_cv) for f in s.facilities]
        ),
        rewards=s.rewards.copy(),
        largest_reward=float(s.rewards.max()),
        counted_at_start=s.counted_at == "start",
        survival=np.array(curve, dtype=float),
        update_rate=LIVE if update_rate is None else float(update_rate),
        fastest_delivery=len(homes) / float(loaded[loaded > 0].min(initial=1e300))
        if s.casualties is None
        else 0.0,
        planned_flows=flows,
        rests=rests,
    )


def _rests(plan: Plan, flows: Floats, loaded: Floats) -> Floats:
    """The rest that makes a cycle last 1 ÷ planned flow: for each location, then for flexible."""
    total, idle = flows[0].sum(axis=1), np.maximum(1 - plan.rho.sum(axis=1), 0)
    dedicated = np.where(idle > 1e-12, idle, 0) / np.where(total > 0, total, 1)
    if not (flow := flows[1].sum()):
        return np.append(dedicated, 0.0)
    # A flexible ambulance returns from its last facility to a location drawn afresh.
    chance = flows[1] / flow
    back = chance.sum(axis=1) @ return_times(plan.scenario) @ chance.sum(axis=0)
    rest = 1 / flow - (chance * loaded).sum() - back
    return np.append(dedicated, rest if rest * flow > 1e-12 else 0.0)


def new_run(scenario: Scenario, ambulances: int, capacity: int) -> Run:
    """Room for one replication in which up to `capacity` casualties are picked up."""
    facilities = len(scenario.facilities)
    in_beds = np.minimum(scenario.beds, scenario.patients + capacity).sum()
    pending = ambulances + int(in_beds) + 2
    return Run(
        calendar=Calendar(np.zeros(pending), np.zeros(pending, np.int64)),
        streams=np.zeros(1 + facilities + 2 * ambulances, np.uint64),
        fleet=np.zeros((ambulances, 5), np.int64),
        wards=np.zeros((facilities, 6), np.int64),
        routes=np.zeros((capacity, 4), np.int64),
        times=np.zeros((capacity, 5)),
        counts=np.zeros(3, np.int64),
        totals=np.zeros(3),
    )

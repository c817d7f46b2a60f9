"""Simulate one policy: set up the kernels' arrays, and gather what they find."""

from dataclasses import dataclass

import numpy as np

from ..policies.layout import system_of, view_of
from ..policies.policy import Policy
from ..scenarios.arrays import Floats, Ints
from ..scenarios.errors import InputError, LimitError
from ..scenarios.scenario import Scenario
from . import incident as at
from .events import Tally, replicate
from .incident import incident_of, new_run
from .resources import Progress, silent

END_OF_RUN = (
    1e-6  # With unlimited casualties: the reward still possible, as a share of that earned.
)
MOST_CASUALTIES = 2_000_000  # In one replication.
MOST_TABLE_ENTRIES = 20_000_000  # Facilities × casualties.
_MOST_WAITS = 4_000_000  # Times to treatment kept for the mean and percentile.
_CASUALTIES_A_CALL = 500_000

EVALUATION, TUNING = range(2)  # Purposes, whose random numbers are kept apart.


@dataclass(frozen=True, eq=False)
class Replications:
    """A policy's value in each replication, and means over the replications."""

    values: Floats
    mean_wait: float | None  # Time to the start of treatment; None if nobody is treated.
    wait_90th_percentile: float | None
    fetched: Floats
    clearing_times: list[float | None]  # None unless every replication cleared the location.
    received: Floats
    peak_queues: Floats


def stream_key(seed: int, purpose: int, *labels: int) -> int:
    """The key of the random numbers for a seed and purpose."""
    sequence = np.random.SeedSequence(seed, spawn_key=(*labels, purpose, 0))
    return int(sequence.generate_state(1, np.uint64)[0]) >> 1


def work_of(scenario: Scenario) -> float:
    """A rough measure of one replication's cost: its casualties × the work of one decision."""
    s, quickest = scenario, scenario.travel_rates.max(axis=1)
    delivery = s.ambulances @ quickest + s.flexible_ambulances * quickest.max()
    horizon = s.survival.times[-1] if s.survival else 15 / s.discount_rate
    casualties = delivery * horizon if s.casualties is None else s.casualties.sum()
    return float(1 + casualties) * (s.travel_rates.size + 30)


class Simulator:
    """One policy in one scenario. An `update_rate` of None is live information."""

    def __init__(self, policy: Policy, update_rate: float | None = None) -> None:
        if policy.family == "optimal":
            raise InputError(
                "policies: optimal exists only in the exact models. Simulate lookahead, and add "
                "--bound to see how far from the best it can be."
            )
        self.policy, scenario = policy, policy.scenario
        self._system, self._view = system_of(scenario), view_of(scenario)
        plan = policy.plan if policy.family == "static" else None
        self._incident = incident_of(scenario, self._view.casualties, plan, update_rate)
        self._unlimited = scenario.casualties is None
        self._make_room(256 if scenario.casualties is None else int(scenario.casualties.sum()))

    def _make_room(self, casualties: int) -> None:
        scenario, ambulances = self.policy.scenario, len(self._incident.homes)
        most = min(MOST_CASUALTIES, MOST_TABLE_ENTRIES // len(scenario.facilities))
        depth = int(scenario.patients.max()) + casualties + ambulances + 2
        if depth > most:
            raise LimitError(
                f"A run would hold over {most:,} casualties, patients and ambulances, which is the "
                f"limit with {len(scenario.facilities):,} facilities. Give fewer casualties at "
                "each location, or a higher discount_rate if they are unlimited."
            )
        self._casualties = casualties
        self._run = new_run(scenario, ambulances, casualties + ambulances)
        self._rule = self.policy.rule(depth)

    def _replicate(self, tally: Tally, key: int, first: int, last: int, tolerance: float) -> bool:
        tolerance = max(tolerance, END_OF_RUN if self._unlimited else 0.0)
        state = self._system, self._incident, self._rule, self._run, self._view
        fits = replicate(*state, tally, key, (first, last), tolerance)
        self.policy.check()
        if not fits:
            self._make_room(2 * self._casualties)
        return fits

    def _tally(
        self, replications: int, key: int, tolerance: float, detailed: bool, progress: Progress
    ) -> Tally:
        """Replications 0 to `replications` − 1, begun afresh whenever the log must grow."""
        locations, facilities = self._system.rates.shape
        while True:
            capacity = len(self._run.routes)
            kept = min(replications, max(_MOST_WAITS // capacity, 1)) if detailed else 0
            tally = Tally(
                values=np.zeros(replications),
                waits=np.full((kept, capacity), np.nan),
                by_location=np.zeros((3, locations)),
                by_facility=np.zeros((2, facilities)),
            )
            step = max(_CASUALTIES_A_CALL // capacity // (100 if self.policy.caller else 1), 1)
            for first in range(0, replications, step):
                last = min(first + step, replications)
                if not self._replicate(tally, key, first, last, tolerance):
                    break
                progress(self.policy.name, last / replications)
            else:
                return tally

    def values(self, replications: int, key: int, tolerance: float = 0.0) -> Floats:
        """Each replication's value. A run may end when only `tolerance` of it is left to earn."""
        return self._tally(replications, key, tolerance, False, silent).values

    def run(self, replications: int, key: int, progress: Progress = silent) -> Replications:
        """The values, with waits, clearing times and queues."""
        tally = self._tally(replications, key, 0.0, True, progress)
        waits = tally.waits[~np.isnan(tally.waits)]
        fetched, cleared, clearing = tally.by_location
        return Replications(
            tally.values,
            float(waits.mean()) if len(waits) else None,
            float(np.percentile(waits, 90)) if len(waits) else None,
            fetched / replications,
            [
                t / replications if n == replications else None
                for n, t in zip(cleared.tolist(), clearing.tolist(), strict=True)
            ],
            *(tally.by_facility / replications),
        )

    def log(self, replication: int, key: int) -> tuple[Ints, Floats]:
        """One replication's casualties in order of pick-up: their routes, and their times."""
        nothing = np.zeros((0, 0))
        tally = Tally(
            values=np.zeros(replication + 1),
            waits=nothing,
            by_location=nothing,
            by_facility=nothing,
        )
        while not self._replicate(tally, key, replication, replication + 1, 0.0):
            continue
        fetched = self._run.counts[at.FETCHED]
        return self._run.routes[:fetched, : at.NEXT_IN_QUEUE].copy(), self._run.times[
            :fetched
        ].copy()

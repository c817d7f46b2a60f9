"""The arrays that the compiled policies read and write."""

from typing import NamedTuple

import numpy as np

from ..models.trips import loaded_times, return_times
from ..scenarios.arrays import Floats, Ints
from ..scenarios.scenario import Scenario

UNLIMITED = 2**60  # Casualties at a location that never runs out.
TINY = 1e-280  # A gain that underflows must stay positive, or the ambulance would idle.
ANY_AMBULANCE, FLEXIBLE_AT_LOCATION = -2, -1
GAIN, WAIT, LOOKAHEAD, CUSTOM, STATIC, OPTIMAL = range(6)


class System(NamedTuple):
    """What stays fixed in a scenario."""

    rates: Floats
    loaded_times: Floats  # Mean time from pick-up to unloading; 0 where there is no route.
    return_times: Floats  # From facility to location, by route; 0 without return trips.
    ambulances: Ints
    flexible: int
    beds: Ints
    service_rates: Floats
    discount_rate: float


class Rule(NamedTuple):
    """A policy as tables. What a kind does not use is left empty."""

    kind: int
    tables: Floats = np.zeros((0, 0, 0))  # By level, facility and patients.
    shares: Floats = np.zeros((0, 0))  # By route.
    weights: Floats = np.zeros((0, 0))  # By route.
    by_casualties: Floats = np.zeros((0, 0))  # By location and casualties left.
    knobs: Floats = np.zeros(0)
    callback: int = 0  # The address that asks a user's function to fill the mailbox.
    mailbox: Floats = np.zeros(0)


class View(NamedTuple):
    """What a dispatcher knows, and room for the decision."""

    casualties: Ints
    patients: Ints  # At the last report.
    en_route: Ints
    due: Floats  # The sum of those casualties' expected times of arrival.
    arrived: Ints  # Since the last report.
    sent: Ints  # On each route, since the last report.
    clock: Floats  # The time, and the age of the last report.
    asking: Ints  # One entry: the facility where a flexible ambulance stands, or as above.
    priority: Floats
    scratch: Floats  # Two rows, of a number for each facility.
    route: Ints  # Each location's best facility, or −1 to hold.
    best: Floats  # That route's priority.
    assigned: Ints  # Ambulances sent on it, of both kinds.


def system_of(scenario: Scenario) -> System:
    """The scenario as arrays of the exact types that the kernels are compiled for."""
    s = scenario
    return System(
        rates=np.array(s.travel_rates, order="C"),
        loaded_times=loaded_times(s),
        return_times=return_times(s),
        ambulances=s.ambulances.copy(),
        flexible=s.flexible_ambulances,
        beds=s.beds.copy(),
        service_rates=s.service_rates.copy(),
        discount_rate=s.discount_rate,
    )


def view_of(scenario: Scenario) -> View:
    """The state at time 0, with live information and nobody on the road."""
    locations, facilities = scenario.travel_rates.shape

    def zeros(*shape: int, kind: type = np.int64) -> np.ndarray:
        # The margin keeps two threads' arrays off each other's cache lines.
        size = shape[0] * shape[-1] if len(shape) == 2 else shape[0]
        return np.zeros(size + 32, kind)[16 : 16 + size].reshape(shape)

    view = View(
        casualties=zeros(locations),
        patients=zeros(facilities),
        en_route=zeros(facilities),
        due=zeros(facilities, kind=float),
        arrived=zeros(facilities),
        sent=zeros(locations, facilities),
        clock=zeros(2, kind=float),
        asking=zeros(1),
        priority=zeros(locations, facilities, kind=float),
        scratch=zeros(2, facilities, kind=float),
        route=zeros(locations),
        best=zeros(locations, kind=float),
        assigned=zeros(locations),
    )
    view.casualties[:] = UNLIMITED if scenario.casualties is None else scenario.casualties
    view.patients[:] = scenario.patients
    view.asking[0] = ANY_AMBULANCE
    return view

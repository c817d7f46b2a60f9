"""The tables that the compiled policies read and write."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, Record, Records, fields, zeros
from ..models.trips import loaded_times, return_times
from ..scenarios.scenario import Scenario

UNLIMITED = 2**60  # Casualties at a location that never runs out.
TINY = 1e-280  # A gain that underflows must stay positive, or the ambulance would idle.
NOBODY = -1  # In place of a location, facility, class, row or casualty.
ANY_AMBULANCE, FLEXIBLE_AT_LOCATION = -2, -1

SITE = fields(
    casualties=int,  # Of all classes, neither fetched nor reserved.
    route=int,  # Algorithm 1's choice: the best facility, or NOBODY to hold.
    best=float,  # That route's priority.
    assigned=int,  # Ambulances sent on it, of both kinds.
)
FACILITY = fields(
    beds=int,  # Now.
    patients=int,  # At the last report,
    in_beds=int,  # and how many of them had a bed.
    arrived=int,  # Since the last report.
    en_route=int,
    due=float,  # The sum of those casualties' expected times of arrival.
    onward=float,  # Room for a policy's own sums.
    level=float,
)
CLASS_AT_FACILITY = fields(
    queued=int,  # At the last report, and delivered since.
    aboard=int,
)
MOMENT = fields(
    time=float,
    report_age=float,
    standing=int,  # The facility where the flexible vehicle that asks stands, or as above.
    kind=int,  # Its kind, and the class that it is to take; NOBODY in the exact models.
    triage=int,
)


class System(NamedTuple):
    """What stays fixed in a scenario, as the paper's models see it."""

    rates: Floats
    loaded_times: Floats  # Mean time from pick-up to unloading; 0 where there is no route.
    return_times: Floats  # From facility to location, by route; 0 without return trips.
    ambulances: Ints
    flexible: int
    beds: Ints
    service_rates: Floats
    discount_rate: float


class View(NamedTuple):
    """What a dispatcher knows, and room for the decision."""

    now: Record
    sites: Records
    facilities: Records
    waiting: Ints  # Unreserved, by location and class.
    by_class: Records  # By facility and class.
    sent: Ints  # On each route, since the last report.
    priority: Floats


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
    """The exact models' state at time 0: live information, and nobody on the road."""
    (locations, facilities), classes = scenario.travel_rates.shape, scenario.incident.class_count
    view = View(
        now=zeros(1, MOMENT)[0],
        sites=zeros(locations, SITE),
        facilities=zeros(facilities, FACILITY),
        waiting=zeros((locations, classes), np.int64),
        by_class=zeros((facilities, classes), CLASS_AT_FACILITY),
        sent=zeros((locations, facilities), np.int64),
        priority=zeros((locations, facilities), float),
    )
    view.sites["casualties"] = UNLIMITED if scenario.casualties is None else scenario.casualties
    view.facilities["patients"], view.facilities["beds"] = scenario.patients, scenario.beds
    view.now["standing"], view.now["kind"], view.now["triage"] = ANY_AMBULANCE, NOBODY, NOBODY
    return view

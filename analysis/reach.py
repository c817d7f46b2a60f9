"""Where each kind of vehicle can take a class from a location, as printed pages list it."""

from typing import NamedTuple

from ..scenarios.incident import FLEXIBLE, Kind, Mode
from ..scenarios.quantities import convert
from ..scenarios.scenario import Scenario


class Reach(NamedTuple):
    """Vehicles with the same reach can share a printed list of hospitals.

    Attributes
    ----------
    flies : bool
        Whether the vehicle goes by air.
    minutes : tuple of (int, float)
        Each facility's position and the travel time to it without handling, nearest first. A
        facility is left out if it never opens, does not accept the class, or cannot be reached.
    """

    flies: bool
    minutes: tuple[tuple[int, float], ...]


def in_minutes(scenario: Scenario, time: float) -> float:
    """A time in the scenario's unit, in minutes."""
    return convert(time, scenario.time_unit, "minutes")


def reach_by(scenario: Scenario, mode: Mode, location: int, triage: int) -> Reach:
    """Where a class can be taken from a location, by one way of travelling."""
    incident, loaded = scenario.incident, mode.loaded[location]
    allowed = (loaded > 0) & incident.accepts[:, triage] & (incident.first_beds > 0)
    # Rounded, so that equal distances tie and go in the file's order, as they do in simulation.
    minutes = [
        (j, round(in_minutes(scenario, float(loaded[j]) - mode.handling_time), 9))
        for j in allowed.nonzero()[0].tolist()
    ]
    return Reach(mode.flies, tuple(sorted(minutes, key=lambda pair: pair[1])))


def reaches(scenario: Scenario, location: int, triage: int) -> list[tuple[Kind, Reach]]:
    """The kinds of vehicle that can take a class somewhere from a location, and where to."""
    by_mode = [reach_by(scenario, mode, location, triage) for mode in scenario.incident.modes]
    return [
        (kind, by_mode[kind.mode])
        for kind in scenario.incident.kinds
        if kind.count and kind.home in (location, FLEXIBLE) and kind.carries[triage]
        if by_mode[kind.mode].minutes
    ]

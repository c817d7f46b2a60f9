"""The mean time of each leg of a trip, by location and facility."""

import numpy as np

from ..scenarios.arrays import Floats
from ..scenarios.scenario import Scenario


def loaded_times(scenario: Scenario) -> Floats:
    """From pick-up to unloading; 0 where there is no route."""
    times = scenario._driving_times + scenario.travel.handling_time
    return np.array(np.where(scenario.travel_rates > 0, times, 0), order="C")


def return_times(scenario: Scenario) -> Floats:
    """Back from the facility; 0 without return trips. A missing route counts as the longest."""
    driving = scenario._driving_times * (1.0 if scenario.travel.return_trip else np.nan)
    known = np.isfinite(driving)
    longest = np.where(known, driving, 0).max(axis=1, keepdims=True)
    return np.array(np.where(known, driving, longest), order="C")

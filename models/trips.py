"""The mean time of each leg of a trip, by location and facility, as the paper's models see it."""

import numpy as np

from ..core.arrays import Floats
from ..scenarios.scenario import Scenario


def loaded_times(scenario: Scenario) -> Floats:
    """From pick-up to unloading, by road where there is one; 0 where there is no route."""
    times = np.zeros(scenario.travel_rates.shape)
    for mode in scenario.incident.modes:
        times = np.where(times > 0, times, mode.loaded)
    return np.array(np.where(scenario.travel_rates > 0, times, 0), order="C")


def return_times(scenario: Scenario) -> Floats:
    """Back from the facility, by road; 0 without return trips."""
    return np.array(scenario.incident.modes[0].empty, order="C")

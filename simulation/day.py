"""The numbers that one replication drew, for a log or a replay."""

from typing import NamedTuple

from ..core.arrays import Ints
from ..scenarios.incident import BEDS, FOUND
from .setting import Setting
from .state import Run


class Day(NamedTuple):
    """For an exact incident, these are the file's numbers."""

    casualties: Ints  # By location and class, at the start.
    all_casualties: Ints  # With those found later.
    patients: Ints  # By facility and class.
    beds: list[dict[float, int]]  # For each facility, its beds from each time on.


def day_of(setting: Setting, run: Run) -> Day:
    """The day of a run that has started."""
    everyone, beds = run.groups.copy(), [{0.0: count} for count in run.wards["first_beds"].tolist()]
    names = ["kind", "time", "place", "triage", "today"]
    for kind, time, place, triage, number in run.timeline[names].tolist():
        if kind == BEDS:
            beds[place][time] = number
        elif kind == FOUND:
            everyone[place, triage] += number
    patients = setting.care["patients"] * (run.wards["bed_factor"] > 0)[:, None]
    return Day(run.groups.copy(), everyone, patients, beds)

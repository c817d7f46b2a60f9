"""What the dispatcher of a real incident knows, beyond the View that the paper's models share."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Ints, Record, Records, fields, zeros
from ..scenarios.incident import Incident

STATUS = fields(
    has_limits=bool,
    has_equal_ranks=bool,
    is_live=bool,  # Reports from the facilities are never out of date.
    beds_have_changed=bool,  # Since `listed` was counted.
    laps_begun=int,  # The rows of `spent` that are in use.
)
ROUTE = fields(loaded=float, empty=float, rate=float)  # `loaded` is 0 where there is no route.
CARE = fields(
    is_accepted=bool,
    treatment_time=float,
    limit=int,
    counted=int,  # Toward the limit: those sent or walked in, of this class or one like it.
    sent=int,
)
CLASS = fields(
    rank=int,
    like=int,
    found=int,  # So far, at all the locations.
    waiting=int,  # Of them, those who are neither moved nor reserved.
    first_row=int,  # Of a list: the class's earlier rows are used up.
    tail=int,  # Where its round and its surplus stand in the list, in quarters of a row.
)
KIND = fields(number=int, home=int, mode=int)
PROGRESS = fields(
    next_row=int,  # Of the same class: its first rows, and then its round.
    lap=int,  # The first lap with anything left. A row outside the round has only lap 0.
)


class Board(NamedTuple):
    """The day's roads, what each facility takes, and how far a list has been followed."""

    status: Record
    routes: Records  # By mode of travel, location and facility.
    care: Records  # By facility and class.
    classes: Records
    kinds: Records  # Of vehicle.
    carries: Ints  # By kind of vehicle and class.
    progress: Records  # By row of the list.
    spent: Ints  # By lap and row: those moved or reserved.
    listed: Ints  # By location and class: what the rows to open facilities have left.
    is_named: np.ndarray  # By kind of vehicle and class: whether any row names it.


def routes_of(incident: Incident) -> Records:
    """The mean times in the file."""
    routes = zeros((len(incident.modes), *incident.driving_times.shape), ROUTE)
    for table, mode in zip(routes, incident.modes, strict=True):
        table["loaded"], table["empty"], table["rate"] = mode.loaded, mode.empty, mode.rates
    return routes


def board_of(incident: Incident, is_live: bool, rows: int = 0, laps: int = 1) -> Board:
    """A board with room for a list of so many rows. Starting a run fills in the rest."""
    status, classes = zeros(1, STATUS)[0], zeros(incident.class_count, CLASS)
    status["has_limits"], status["is_live"] = incident.has_limits, is_live
    status["has_equal_ranks"] = (incident.likes >= 0).any()
    classes["rank"], classes["like"] = incident.ranks, incident.likes
    care = zeros(incident.accepts.shape, CARE)
    care["is_accepted"], care["treatment_time"] = incident.accepts, incident.treatment_times
    kinds = np.array([(kind.count, kind.home, kind.mode) for kind in incident.kinds], KIND)
    carries = np.array([kind.carries for kind in incident.kinds], np.int64)
    return Board(
        status,
        routes_of(incident),
        care,
        classes,
        kinds,
        carries,
        progress=zeros(rows, PROGRESS),
        spent=zeros((laps, rows), np.int64),
        listed=zeros(incident.casualties.shape, np.int64),
        is_named=zeros(carries.shape, bool),
    )

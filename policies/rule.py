"""A policy as the kernels take it: a kind, and tables."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, Record, Records, fields
from .view import System

# Which score a policy uses; see `priorities`. The exact models read NEAREST and SOONEST_BED from
# tables, while in simulation those two go by each vehicle's own times.
GAIN, WAIT, NEAREST, SOONEST_BED, LOOKAHEAD, CUSTOM, GIVEN, STATIC, GUIDED, ROTATION = range(10)
NO_SCORE = -1

TERMS = fields(
    **dict.fromkeys(
        ("following", "on_road", "draining", "congestion", "haste", "overtaking", "roaming"), float
    )
)
ROW = fields(location=int, triage=int, facility=int, casualties=int, kind=int, repeats=int)

GUIDE_WEIGHTS = (
    "empty",  # Added to the weight of 1 that `soonest-bed` gives the empty leg,
    "loaded",  # the loaded trip,
    "wait",  # and the wait.
    "on_arrival",  # The work ahead that will be left when the vehicle gets there.
    "occupancy",  # The work in hand for each bed, even while some are free.
    "filling",  # Taking one of the last three beds.
    "aboard",  # Those of the class on their way there.
    "delaying",  # The less urgent who would be kept waiting.
    "onward",  # The way back, while many are left.
    "part_load",  # Seats that would stay empty.
    "crowd",  # The location's share of those left.
)
GUIDE_CLASS = fields(**dict.fromkeys((*GUIDE_WEIGHTS, "scale", "casualties", "is_urgent"), float))
# Added always; while many are left; half way; and for vehicles that travel in their own way.
GUIDE_BIAS = fields(always=float, early=float, middle=float, special=float)


class Guide(NamedTuple):
    """What `lookahead` has fitted to a real incident."""

    weights: Records = np.zeros(0, GUIDE_CLASS)
    facilities: Records = np.zeros((0, 0), GUIDE_BIAS)  # By facility and class.
    sites: Floats = np.zeros((0, 0))  # By location and class.


class Rule(NamedTuple):
    """What the exact models and the simulator both read. What a kind does not use is left empty."""

    kind: int
    tables: Floats = np.zeros((0, 0, 0))  # By level, facility and patients.
    shares: Floats = np.zeros((0, 0))  # By route.
    weights: Floats = np.zeros((0, 0))  # By route.
    by_casualties: Floats = np.zeros((0, 0))  # By location and casualties left.
    terms: Record = np.zeros(1, TERMS)[0]  # The weights of lookahead's terms.
    callback: int = 0  # The address that asks a user's function for priorities.
    goes_by_patients: bool = False  # Its priorities depend on nothing else.
    is_static: bool = False  # It keeps to `shares`, and to a route once it has drawn it.
    is_optimal: bool = False  # An exact model works out its priorities.


class Strategy(NamedTuple):
    """All that the dispatcher needs of a policy. It is made from the forecast, not from the day."""

    system: System
    rule: Rule
    orders: Ints  # Of the classes, by kind of vehicle.
    guide: Guide = Guide()
    flows: Floats = np.zeros((0, 0, 0))  # A static plan's, by route: dedicated, and then flexible.
    serves_everyone: bool = False  # A static plan goes to the nearest where it has no flow.
    follows_list: bool = False
    rows: Records = np.zeros(0, ROW)

"""When a run may end before its calendar is empty."""

from ..core.compiling import inlined, inner
from ..policies.view import View
from ..scenarios.incident import FOUND, WALK_INS
from .setting import DECAY, POINTS, Setting
from .state import Run
from .wards import worth_at


@inlined
def anyone_to_fetch(view: View) -> bool:
    """Whether anyone waits at a location, unreserved."""
    found = False
    for i in range(len(view.sites)):
        found |= view.sites[i].casualties > 0
    return found


@inlined
def is_settled(run: Run, view: View) -> bool:
    """Whether all that remains is for treatments to end, which changes no figure."""
    status, treatments = run.status, 0
    if status.waiting < len(run.vehicles) or status.treated < status.logged:
        return False
    for j in range(len(run.wards)):
        if run.wards[j].queue > 0 or run.wards[j].busy_beds > run.wards[j].beds:
            return False
        treatments += run.wards[j].busy_beds
    return bool(treatments == status.pending and not anyone_to_fetch(view))


@inner
def has_little_left_to_earn(setting: Setting, run: Run, view: View, share: float) -> bool:
    """Whether the reward still possible is below a share of what has been earned."""
    now, terms, curve = view.now.time, setting.terms, setting.curves[0]
    casualties = float(run.status.logged - run.status.treated + len(run.vehicles))
    for number in range(len(run.timeline)):
        casualties += run.timeline[number].left * (run.timeline[number].kind in (FOUND, WALK_INS))
    for number in range(len(run.vehicles)):
        casualties += run.vehicles[number].load
    if terms.fastest_delivery == 0:
        for i in range(len(view.sites)):
            casualties += view.sites[i].casualties
    elif curve.form == DECAY:
        casualties += terms.fastest_delivery / curve.rate
    elif curve.form == POINTS:
        casualties += terms.fastest_delivery * max(setting.points[curve.last - 1].time - now, 0.0)
    worth = 0.0
    for triage in range(len(setting.curves)):
        worth = max(worth, worth_at(setting, triage, now))
    return bool(casualties * terms.largest_reward * worth <= share * run.status.earned)

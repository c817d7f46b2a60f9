"""The one routine that chooses a vehicle's trip, for the simulator and for `advise`.

It reads only what a dispatcher knows: the View. A vehicle takes the first class in the order that
it could carry, on that class's route of highest priority. A schedule's rows come before the order.
"""

from ..core.arrays import Record, Records
from ..core.compiling import inlined, inner, kernel
from ..core.streams import uniform
from ..policies.assignment import BEATS
from ..policies.priorities import fill_priorities
from ..policies.rule import GUIDED, NEAREST, SCHEDULE, SOONEST_BED, STATIC, Rule
from ..policies.view import ANY_AMBULANCE, FLEXIBLE_AT_LOCATION, NOBODY, System, View
from ..scenarios.incident import FLEXIBLE
from .scoring import guided, soonest_bed
from .setting import LIVE, Setting

ANYWHERE = -1


@inlined
def is_allowed(setting: Setting, view: View, vehicle: Record, i: int, j: int, triage: int) -> bool:
    """Whether the facility is open, accepts the class, and is within this vehicle's reach."""
    return bool(
        (setting.routes[vehicle.mode, i, j].loaded > 0)
        & setting.care[j, triage].is_accepted
        & (view.facilities[j].beds > 0)
    )


@inlined
def _surplus(rule: Rule, view: View, i: int, triage: int) -> int:
    """Those waiting, less those for whom a schedule has rows left to open facilities."""
    surplus = view.waiting[i, triage]
    for r in range(view.now.first_row, len(rule.rows)):
        row = rule.rows[r]
        if row.location == i and row.triage == triage and view.facilities[row.facility].beds > 0:
            surplus -= row.left
    return int(surplus)


@inlined
def _could_take(
    setting: Setting, rule: Rule, view: View, vehicle: Record, triage: int, first: int, last: int
) -> bool:
    for i in range(first, last):
        if view.waiting[i, triage] > 0 and _surplus(rule, view, i, triage) > 0:
            for j in range(len(view.facilities)):
                if is_allowed(setting, view, vehicle, i, j, triage):
                    return True
    return False


@inner
def _draw_by_flows(setting: Setting, view: View, vehicle: Record, first: int, last: int) -> None:
    """Give all the priority to one route, drawn in proportion to a static plan's flows."""
    triage, facilities, total = view.now.triage, len(view.facilities), 0.0
    for i in range(first, last):
        planned = allowed = 0.0
        for j in range(facilities):
            route = setting.routes[vehicle.mode, i, j]
            flow = route.flexible_flow if vehicle.home == FLEXIBLE else route.dedicated_flow
            planned += flow * (view.waiting[i, triage] > 0)
            is_open = view.waiting[i, triage] > 0 and is_allowed(
                setting, view, vehicle, i, j, triage
            )
            view.priority[i, j] = flow * is_open
            allowed += flow * is_open
        # The pooled plan may use only facilities that this trip cannot. Then any other will do.
        for j in range(facilities if planned > 0 and allowed == 0 else 0):
            is_open = is_allowed(setting, view, vehicle, i, j, triage)
            view.priority[i, j] = planned / facilities * is_open
            allowed += view.priority[i, j]
        total += allowed
    target = total * uniform(vehicle.draws) * (1 - 1e-12)
    for i in range(first, last):
        for j in range(facilities):
            flow = view.priority[i, j]
            view.priority[i, j] = 1.0 if 0 <= target < flow else 0.0
            target -= flow


@inlined
def _rank(
    system: System, setting: Setting, rule: Rule, view: View, vehicle: Record, first: int, last: int
) -> None:
    if rule.kind == SOONEST_BED:
        soonest_bed(setting, view, vehicle, first, last)
    elif rule.kind == GUIDED:
        guided(setting, view, vehicle, first, last)
    elif rule.kind in (NEAREST, SCHEDULE):
        for i in range(first, last):
            for j in range(len(view.facilities)):
                view.priority[i, j] = setting.routes[vehicle.mode, i, j].rate
    elif rule.kind == STATIC:
        _draw_by_flows(setting, view, vehicle, first, last)
    else:
        fill_priorities(system, rule, view, first, last)


@inlined
def _take_best(
    setting: Setting, rule: Rule, view: View, vehicle: Record, first: int, last: int
) -> bool:
    """Choose the allowed route of highest priority."""
    triage, best = view.now.triage, 0.0
    for i in range(first, last):
        there = _surplus(rule, view, i, triage)
        for j in range(len(view.facilities) if there > 0 else 0):
            is_ahead = view.priority[i, j] > best * BEATS
            if is_ahead and is_allowed(setting, view, vehicle, i, j, triage):
                best, vehicle.location, vehicle.facility = view.priority[i, j], i, j
                vehicle.load = min(there, setting.carries[vehicle.kind, triage])
    vehicle.triage, vehicle.row = triage, NOBODY
    return best > 0


@inner
def _take_row(setting: Setting, rows: Records, view: View, vehicle: Record, location: int) -> bool:
    """The first row that the vehicle can serve sets the class. Its own rows then come first."""
    while view.now.first_row < len(rows) and rows[view.now.first_row].left == 0:
        view.now.first_row += 1
    chosen, fit = NOBODY, -1
    for r in range(view.now.first_row, len(rows)):
        row = rows[r]
        if (
            row.left > 0
            and (chosen == NOBODY or row.triage == rows[chosen].triage)
            and location in (ANYWHERE, row.location)
            and view.waiting[row.location, row.triage] > 0
            and setting.carries[vehicle.kind, row.triage] > 0
            and is_allowed(setting, view, vehicle, row.location, row.facility, row.triage)
        ):
            its_fit = 2 if row.kind == vehicle.kind else 1 if row.kind == NOBODY else 0
            if its_fit > fit:
                chosen, fit = r, its_fit
    if chosen == NOBODY:
        return False
    row = rows[chosen]
    vehicle.location, vehicle.facility, vehicle.triage = row.location, row.facility, row.triage
    room = setting.carries[vehicle.kind, row.triage]
    vehicle.row, vehicle.load = chosen, min(room, view.waiting[row.location, row.triage], row.left)
    return True


@inlined
def choose_trip(
    system: System, setting: Setting, rule: Rule, view: View, vehicle: Record, location: int
) -> bool:
    """Write the vehicle's trip from a location, or from ANYWHERE. Returns whether there is one."""
    if rule.kind == SCHEDULE and _take_row(setting, rule.rows, view, vehicle, location):
        return True
    first, last = (0, len(view.sites)) if location == ANYWHERE else (location, location + 1)
    standing = vehicle.unloaded_at if location == ANYWHERE else FLEXIBLE_AT_LOCATION
    view.now.standing = standing if vehicle.home == FLEXIBLE else ANY_AMBULANCE
    for turn in range(len(setting.order)):
        is_guided = rule.kind == GUIDED
        triage = setting.guide.orders[vehicle.kind, turn] if is_guided else setting.order[turn]
        if setting.carries[vehicle.kind, triage] > 0 and _could_take(
            setting, rule, view, vehicle, triage, first, last
        ):
            view.now.kind, view.now.triage = vehicle.kind, triage
            _rank(system, setting, rule, view, vehicle, first, last)
            return _take_best(setting, rule, view, vehicle, first, last)
    return False


@inlined
def reserve(rule: Rule, view: View, vehicle: Record, sign: int) -> None:
    """Set the vehicle's load aside, so that no other takes it; or with sign −1, give it up."""
    view.waiting[vehicle.location, vehicle.triage] -= sign * vehicle.load
    view.sites[vehicle.location].casualties -= sign * vehicle.load
    if vehicle.row != NOBODY:
        rule.rows[vehicle.row].left -= sign * vehicle.load
        view.now.first_row = min(view.now.first_row, vehicle.row)


@inlined
def note_departure(setting: Setting, view: View, vehicle: Record) -> None:
    """Record that the vehicle has left with the load that it reserved."""
    i, j, load = vehicle.location, vehicle.facility, vehicle.load
    vehicle.due = view.now.time + setting.routes[vehicle.mode, i, j].loaded
    view.facilities[j].en_route += load
    view.facilities[j].due += load * vehicle.due
    view.by_class[j, vehicle.triage].aboard += load
    view.sent[i, j] += load * (setting.terms.update_rate != LIVE)


@inlined
def note_delivery(view: View, vehicle: Record) -> None:
    """Record that the vehicle has unloaded."""
    known, load = view.facilities[vehicle.facility], vehicle.load
    known.en_route -= load
    known.due -= load * vehicle.due
    known.arrived += load
    view.by_class[vehicle.facility, vehicle.triage].aboard -= load
    view.by_class[vehicle.facility, vehicle.triage].queued += load


@kernel
def send_now(system: System, setting: Setting, rule: Rule, view: View, vehicle: Record) -> bool:
    """For calls from Python: send a vehicle that is free now, if it has a trip.

    It leaves the routes' priorities in the view, with 0 on those that are not allowed.
    """
    location = ANYWHERE if vehicle.home == FLEXIBLE else vehicle.home
    if not choose_trip(system, setting, rule, view, vehicle, location):
        return False
    for i in range(len(view.sites)):
        there = _surplus(rule, view, i, vehicle.triage)
        for j in range(len(view.facilities)):
            if there <= 0 or not is_allowed(setting, view, vehicle, i, j, vehicle.triage):
                view.priority[i, j] = 0.0
    reserve(rule, view, vehicle, 1)
    note_departure(setting, view, vehicle)
    return True

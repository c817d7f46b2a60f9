"""The incident of one day: the file's own numbers, or a draw from its ranges.

A factor is log-uniform on its range. A number × its factors is rounded up or down at random, so
that rounding changes no mean. The draws have a stream of their own, so every policy meets the same
days. A situation's casualties and beds are facts, so only what is still to come is drawn.
"""

import math

from ..core.arrays import Record
from ..core.compiling import inlined, inner
from ..core.streams import uniform
from ..policies.board import Board
from ..policies.dispatcher import note_found
from ..policies.view import UNLIMITED, View
from ..scenarios.incident import BEDS, FOUND, WALK_INS
from .setting import BED_RANGE, COUNT_RANGE, SIZE_RANGE, TRAVEL_RANGE, Setting
from .state import Run


@inlined
def _factor(setting: Setting, run: Run, which: int) -> float:
    if not setting.terms.is_uncertain:
        return 1.0
    spread = setting.ranges[which]
    return float(spread.low * math.exp(spread.growth * uniform(run.status.day)))


@inlined
def _count(setting: Setting, run: Run, number: int, size: float) -> int:
    if not setting.terms.is_uncertain or number >= UNLIMITED:
        return number
    return int(number * size * _factor(setting, run, COUNT_RANGE) + uniform(run.status.day))


@inlined
def beds_on_the_day(ward: Record, beds: int) -> int:
    """Beds that were above 0 stay at 1 or more, unless the facility is closed all day."""
    if beds == 0 or ward.bed_factor == 0:
        return 0
    return max(int(beds * ward.bed_factor + ward.bed_rounding), 1)


@inlined
def _draw_roads(setting: Setting, board: Board, factor: float) -> None:
    modes, locations, facilities = board.routes.shape
    for mode in range(modes):
        handling = setting.modes[mode].handling_time
        for i in range(0 if setting.modes[mode].flies else locations):
            for j in range(facilities):
                usual, today = setting.routes[mode, i, j], board.routes[mode, i, j]
                today.empty = usual.empty * factor
                if usual.loaded > 0:
                    today.loaded = usual.loaded + (usual.loaded - handling) * (factor - 1)
                    today.rate = 1 / (today.loaded + today.empty)


@inner
def draw_incident(setting: Setting, run: Run, view: View, board: Board) -> None:
    """Fill in the day's roads, casualties, factors on the beds, and timeline."""
    size, is_uncertain = _factor(setting, run, SIZE_RANGE), setting.terms.is_uncertain
    if is_uncertain:
        _draw_roads(setting, board, _factor(setting, run, TRAVEL_RANGE))
    for j in range(len(run.wards)):
        ward = run.wards[j]
        ward.bed_factor, ward.bed_rounding = _factor(setting, run, BED_RANGE), 0.0
        if is_uncertain:
            ward.bed_rounding = uniform(run.status.day)
            ward.bed_factor *= uniform(run.status.day) >= setting.facilities[j].chance_closed
    for i in range(len(view.sites)):
        view.sites[i].casualties = 0
        for k in range(len(run.classes)):
            view.waiting[i, k] = 0
            run.groups[i, k] = setting.casualties[i, k]
            if not setting.terms.has_situation:
                run.groups[i, k] = _count(setting, run, setting.casualties[i, k], size)
            note_found(board, view, i, k, run.groups[i, k])
            run.classes[k].to_fetch = board.classes[k].found
    for number in range(len(run.timeline)):
        entry = run.timeline[number]
        entry.left = entry.number
        if entry.kind == BEDS:
            entry.left = beds_on_the_day(run.wards[entry.place], entry.number)
        elif entry.kind in (FOUND, WALK_INS):
            entry.left = _count(setting, run, entry.number, size)
            if entry.kind == FOUND:
                run.classes[entry.triage].to_fetch += entry.left
            else:
                entry.left *= run.wards[entry.place].bed_factor > 0
                run.classes[entry.triage].walk_ins += entry.left
        entry.today = entry.left

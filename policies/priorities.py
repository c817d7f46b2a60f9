"""The one place that picks a score by a policy's kind. Each score stands with its policy."""

from ..core.arrays import Record
from ..core.compiling import call_address, inlined, kernel
from .board import Board
from .guided import guided_priorities
from .lookahead.priorities import lookahead_priorities
from .optimal import given_priorities
from .plain_rules import nearest_priorities, soonest_bed_priorities
from .rotation import rotation_priorities
from .rule import (
    CUSTOM,
    GIVEN,
    GUIDED,
    LOOKAHEAD,
    NEAREST,
    ROTATION,
    SOONEST_BED,
    STATIC,
    WAIT,
    Rule,
    Strategy,
)
from .static import draw_by_flows
from .tabled import table_priorities
from .trips import mark_open_routes
from .view import System, View


@inlined
def fill_priorities(system: System, rule: Rule, view: View, first: int, last: int) -> None:
    """Write rows `first` to `last` − 1 of `view.priority`, as the paper's models see them."""
    if rule.kind == CUSTOM:
        call_address(rule.callback)
    elif rule.kind == GIVEN:
        given_priorities(rule, view, first, last)
    elif rule.kind == LOOKAHEAD:
        lookahead_priorities(system, rule, view, first, last)
    else:
        table_priorities(system, rule, view, first, last, rule.kind in (WAIT, SOONEST_BED))


@inlined
def fill_vehicle_priorities(
    strategy: Strategy, board: Board, view: View, vehicle: Record, first: int, last: int
) -> None:
    """The same for one vehicle of a simulated incident, which is to take `view.now.triage`."""
    rule = strategy.rule
    if rule.kind == SOONEST_BED:
        soonest_bed_priorities(board, view, vehicle, first, last)
    elif rule.kind == GUIDED:
        guided_priorities(strategy.guide, board, view, vehicle, first, last)
    elif rule.kind == NEAREST:
        nearest_priorities(board, view, vehicle, first, last)
    elif rule.kind == ROTATION:
        rotation_priorities(rule, board, view, vehicle, first, last)
    elif rule.kind == STATIC:
        is_drawn = draw_by_flows(strategy.flows, board, view, vehicle, first, last)
        if strategy.serves_everyone and not is_drawn:
            nearest_priorities(board, view, vehicle, first, last)
    else:
        if rule.kind == CUSTOM:  # A user's function is told which routes are open to it.
            mark_open_routes(board, view, vehicle, view.now.triage)
        fill_priorities(strategy.system, rule, view, first, last)


@kernel
def all_priorities(system: System, rule: Rule, view: View) -> None:
    """Write every row of `view.priority`; for calls from Python."""
    fill_priorities(system, rule, view, 0, len(view.sites))

"""One decision at 50 locations and 30 facilities: `lookahead` against `pih-g`."""

from functools import partial

from casevac.policies.catalogue import built_in
from casevac.policies.decision import decide
from casevac.policies.plans import Plans
from casevac.policies.priorities import all_priorities
from casevac.policies.view import system_of, view_of
from casevac.search.simulated_weights import tuned_for_simulation
from casevac.simulation.setting import Conditions

from .simulator import large_incident
from .timing import median_of, show, show_ratio, timer


def run() -> None:
    """Print the ratios."""
    plans = Plans(large_incident(1000))
    system, view = system_of(plans.scenario), view_of(plans.scenario)
    view.facilities["patients"], view.facilities["en_route"] = plans.scenario.beds, 2
    view.now["standing"] = 0
    tuning, tuned = median_of(
        1, partial(tuned_for_simulation, built_in("lookahead", plans), None, Conditions(), 0)
    )
    ours, published = (
        partial(all_priorities, system, policy.rule(100), view)
        for policy in (tuned, built_in("pih-g", plans))
    )
    ours()
    timers = timer(ours, 200), timer(published, 200)
    show_ratio("priorities of every route: lookahead ÷ pih-g", *timers, "100 or less")
    whole = median_of(20, partial(decide, tuned, view))[0]
    show("a whole lookahead decision, building its tables too", 1000 * whole, "ms", "50 or less")
    show("tuning, once for the scenario", tuning, "s")

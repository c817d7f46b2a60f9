"""What uncertainty costs in time, and how `schedule` grows with the incident."""

from functools import partial

from casevac.policies.catalogue import built_in
from casevac.policies.plans import Plans
from casevac.scenarios.generate.incidents import triaged_instance
from casevac.scenarios.variants import with_uncertainty
from casevac.simulation.simulator import Simulator

from .commands import Command, growth, saved
from .timing import show_ratio, timer


def run() -> None:
    """Print the ratios."""
    for size in ((1, 7, 90), (3, 10, 180)):
        exact, title = triaged_instance(0, 0, size), "{} × {}, {} casualties".format(*size)
        simulators = (
            Simulator(s, built_in("soonest-bed", Plans(s)))
            for s in (with_uncertainty(exact, "wide"), exact)
        )
        timers = (timer(partial(simulator.values, 10_000, 0)) for simulator in simulators)
        show_ratio(f"{title}: a replication, uncertain ÷ exact", *timers, "1.5 or less")
        with saved(exact.to_dict()) as path:
            wave = Command(path, ("schedule", "--uncertainty", "wide"))
            plain = Command(path, ("schedule",))
            show_ratio(f"{title}: schedule, uncertain ÷ exact", wave.warm, plain.warm, "3 or less")
    usual, large = (triaged_instance(0, 0, (3, 10, count)).to_dict() for count in (120, 1200))
    growth("schedule, 1,200 casualties ÷ 120", ("schedule",), usual, large)

"""Who goes where under one of the evaluated policies, by the method that valued it."""

import numpy as np

from ...mdp.finite.evaluate import finite_traffic
from ...mdp.outcome import Traffic
from ...mdp.unlimited.evaluate import unlimited_shares
from ..simulate.result import Simulation
from .valuation import Valuation


def _simulated(simulation: Simulation, name: str) -> Traffic:
    s, run, count = simulation.scenario, simulation._runs[name], simulation.replications
    received = run.wards["received"] / count
    if s.casualties is None:
        return Traffic(received / (received.sum() or 1))
    # Those whose survival is level lose nothing by waiting, so their waits limit nothing.
    care = run.care[:, s.incident.urgent_classes or slice(None)]
    people = float(care["treated"].sum()) or 1.0
    reaching, queuing = float(care["reaching"].sum()), np.sum(care["queuing"], axis=1)
    return Traffic(received, run.routes / count, reaching / people, queuing / people)


def _worked_out(valuation: Valuation, name: str) -> Traffic:
    if valuation.simulation:
        return _simulated(valuation.simulation, name)
    if valuation.exact and valuation.exact.traffic:
        return valuation.exact.traffic
    if valuation.method == "finite":
        return finite_traffic(valuation.policies[name])
    limit = valuation.exact.queue_limit if valuation.exact else None
    return Traffic(unlimited_shares(valuation.policies[name], limit))


def traffic_of(valuation: Valuation, name: str) -> Traffic:
    """Expected counts; or shares, if the method takes the casualties as unlimited."""
    if name not in valuation.traffic:
        valuation.traffic[name] = _worked_out(valuation, name)
    return valuation.traffic[name]

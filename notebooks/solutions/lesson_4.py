"""Answers to lesson 4."""

import numpy as np

import casevac

REALISTIC = casevac.load("las-vegas").replace(distribution="lognormal", cv=0.4)


def counting_the_road(state: casevac.State) -> np.ndarray:
    """`shortest-wait`, with those on the road counted as already there."""
    s = state.scenario
    ahead = np.maximum(state.patients + state.en_route + 1 - s.beds, 0)
    return 1 / (1 / s.travel_rates + ahead / s.capacities + 1 / s.service_rates)


def with_and_without_the_road() -> dict[str, float]:
    """Counting the road helps: it spreads the ambulances before any queue shows."""
    policies = [counting_the_road, "shortest-wait"]
    return casevac.simulate(REALISTIC, policies=policies, replications=500).values


def loss_without_reports() -> dict[str, float]:
    """Under PIH a location knows only what it sent itself. `lookahead` counts every dispatch."""
    live, blind = (
        casevac.simulate(REALISTIC, policies="pih-g,lookahead", update_rate=rate).values
        for rate in (None, 0)
    )
    return {name: 1 - blind[name] / live[name] for name in live}


if __name__ == "__main__":
    print(with_and_without_the_road(), loss_without_reports())

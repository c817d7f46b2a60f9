"""Answers to lesson 3."""

import numpy as np

import casevac

SCENARIO = casevac.Scenario.from_arrays(
    rates=[[6, 2.5], [3, 5]], ambulances=1, beds=1, service_rate=[4, 7], discount_rate=0.7
)


def myopic_switch() -> int:
    """The least x with 6 (4/4.7)^(x+1) < 2.5 (7/7.7)."""
    policy = casevac.value_function(SCENARIO, "myopic")
    return next(x for x in range(20) if policy.action(patients=[x, 0]).loc["Site 1", "Hospital 2"])


def poor_and_improved() -> dict[str, float]:
    """One step recovers most of the loss, even from a poor plan."""
    poor = casevac.Plan(SCENARIO, rho=np.array([[1.0, 0], [1, 0]]), theta=np.zeros((2, 2)))
    capacity, arrivals = SCENARIO.capacities, poor.arrival_rates
    total = arrivals + capacity + SCENARIO.discount_rate
    z = 2 * capacity / (total + np.sqrt(total**2 - 4 * arrivals * capacity))

    def improved(state: casevac.State) -> np.ndarray:
        return SCENARIO.travel_rates * z ** (state.patients + 1)

    return casevac.solve(
        SCENARIO, policies={"poor": poor, "improved": improved, "best": "optimal"}
    ).values


if __name__ == "__main__":
    print(myopic_switch(), poor_and_improved())

"""Answers to lesson 1."""

import pyomo.environ as pyo

import casevac


def predicted_and_true(alder_treats: float) -> tuple[float, float]:
    """The price 3/8 holds up to 4 an hour. Then North's ambulance has no more to bring."""
    scenario = casevac.load("by-hand").replace(service_rate={"Alder": alder_treats})
    return 3.625 + 0.375 * (alder_treats - 3), casevac.compare(scenario).exact.fluid_objective


def objective_with_a_fair_share() -> float:
    """Each hospital now gets 3 an hour by its quick route, each worth 1/2."""
    model = casevac.fluid_model("by-hand")
    arrivals = model.facility_capacity
    model.fair_share = pyo.Constraint(expr=arrivals["Birch"].body <= arrivals["Alder"].body)
    return casevac.solve_model(model).objective


if __name__ == "__main__":
    print(predicted_and_true(3.5), predicted_and_true(5), objective_with_a_fair_share())

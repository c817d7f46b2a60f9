"""Solutions to lesson 3. Each part stands in for the cell of its exercise."""

import pyomo.environ as pyo

import casevac
from casevac.course import Lesson

lesson = Lesson(3)
scenario, data = lesson.scenario, lesson.data


# %% 3a
def greedy(town):
    free, room, plan = dict(town.ambulances), dict(town.capacity), {}
    for i, j in sorted(town.worth, key=town.worth.get, reverse=True):
        plan[i, j] = min(free[i], room[j] / town.rate[i, j])
        free[i] -= plan[i, j]
        room[j] -= plan[i, j] * town.rate[i, j]
    return plan


# %% 3b
def linear_program():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(data.sites, data.hospitals, domain=pyo.NonNegativeReals)
    m.earned = pyo.Objective(
        expr=sum(data.worth[r] * m.x[r] for r in data.rate), sense=pyo.maximize
    )
    m.fleet = pyo.Constraint(data.sites, rule=lambda m, i: sum(m.x[i, :]) <= data.ambulances[i])

    @m.Constraint(data.hospitals)
    def treated(m, j):
        return sum(data.rate[i, j] * m.x[i, j] for i in data.sites) <= data.capacity[j]

    return m


optimum = casevac.solve_model(linear_program()).objective
earned = sum(data.worth[route] * x for route, x in greedy(data).items())
gap = (optimum - earned) / optimum

# %% 3c
first = max(data.worth, key=data.worth.get)
committed = linear_program()
committed.x[first].setlb(greedy(data)[first])

# %% 3d
# The first site barely prefers the hospital that is the second site's only hope.
trap = casevac.Scenario.from_arrays(
    rates=[[6, 5.9], [5.9, 0]], ambulances=1, beds=1, service_rate=[6, 8], discount_rate=0.1
)


# %% 3e
def prices(town, plan):
    used = [route for route, x in plan.items() if x > 1e-9]
    bed_price, ambulance_price = dict.fromkeys(town.hospitals, 0), dict.fromkeys(town.sites, 0)
    for j in town.hospitals:
        into = [route for route in used if route[1] == j]
        if sum(town.rate[r] * plan[r] for r in into) > town.capacity[j] - 1e-9:
            bed_price[j] = min(town.worth[r] / town.rate[r] for r in into)
    for i in town.sites:
        out = [route for route in used if route[0] == i]
        if sum(plan[r] for r in out) > town.ambulances[i] - 1e-9:
            ambulance_price[i] = min(town.worth[r] for r in out)
    return bed_price, ambulance_price

"""Solutions to lesson 9. Each part stands in for the cell of its exercise."""

import pyomo.environ as pyo

import casevac
from casevac.course import Lesson

lesson = Lesson(9)
scenario, data = lesson.scenario, lesson.data


# %% 9a
def for_incident(casualties):
    m = pyo.ConcreteModel()
    m.ready = pyo.Var(data.hospitals, domain=pyo.NonNegativeIntegers)
    m.send = pyo.Var(data.sites, data.hospitals, domain=pyo.NonNegativeReals)
    m.saved = pyo.Objective(
        expr=sum(data.saves[r] * m.send[r] for r in data.saves), sense=pyo.maximize
    )
    m.in_all = pyo.Constraint(expr=sum(m.ready[:]) <= data.beds)
    m.there = pyo.Constraint(data.sites, rule=lambda m, i: sum(m.send[i, :]) <= casualties[i])
    m.room = pyo.Constraint(data.hospitals, rule=lambda m, j: sum(m.send[:, j]) <= m.ready[j])
    return m


mean_model = for_incident(data.mean)


# %% 9b
def lives_saved(ready, casualties):
    m = for_incident(casualties)
    for j in data.hospitals:
        m.ready[j].fix(ready[j])
    return casevac.solve_model(m).objective


# %% 9c
model = pyo.ConcreteModel()
model.ready = pyo.Var(data.hospitals, domain=pyo.NonNegativeIntegers)
model.send = pyo.Var(data.incidents, data.sites, data.hospitals, domain=pyo.NonNegativeReals)
total = sum(data.saves[i, j] * model.send[s, i, j] for s in data.incidents for i, j in data.saves)
model.expected = pyo.Objective(expr=total / len(data.incidents), sense=pyo.maximize)
model.in_all = pyo.Constraint(expr=sum(model.ready[:]) <= data.beds)


@model.Constraint(data.incidents, data.sites)
def there(m, s, i):
    return sum(m.send[s, i, :]) <= data.casualties[s][i]


@model.Constraint(data.incidents, data.hospitals)
def room(m, s, j):
    return sum(m.send[s, :, j]) <= m.ready[j]


# %% 9d
promised = casevac.solve_model(mean_model).objective
plan = {j: round(mean_model.ready[j].value) for j in data.hospitals}
delivered = sum(lives_saved(plan, data.casualties[s]) for s in data.incidents) / len(data.incidents)
best = casevac.solve_model(model).objective
loss = best - delivered

# %% 9e
known = [casevac.solve_model(for_incident(data.casualties[s])).objective for s in data.incidents]
foresight = sum(known) / len(known) - best

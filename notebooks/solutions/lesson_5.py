"""Solutions to lesson 5. Each part stands in for the cell of its exercise."""

import pyomo.environ as pyo

from casevac.course import Lesson

lesson = Lesson(5)
scenario, data = lesson.scenario, lesson.data

# %% 5a
counts = range(data.room + 1)
model = pyo.ConcreteModel()
model.V = pyo.Var(counts, counts)
model.least = pyo.Objective(expr=sum(model.V[:, :]))
model.bellman = pyo.ConstraintList()
for a in counts:
    for b in counts:
        # An event is its rate, what it earns, and the state after it.
        ends = [(data.capacity["East"], data.reward["East"], (a - 1, b))] * (a > 0)
        ends += [(data.capacity["North"], data.reward["North"], (a, b - 1))] * (b > 0)
        actions = [[]]
        actions += [[(data.rate["East"], 0, (a + 1, b))]] * (a < data.room)
        actions += [[(data.rate["North"], 0, (a, b + 1))]] * (b < data.room)
        for action in actions:
            leaving = data.alpha + sum(rate for rate, _, _ in ends + action)
            onward = sum(rate * (earns + model.V[after]) for rate, earns, after in ends + action)
            model.bellman.add(leaving * model.V[a, b] >= onward)


# %% 5b
def priority(hospital, patients):
    arrivals, capacity = data.arrivals[hospital], data.capacity[hospital]
    total = arrivals + capacity + data.alpha
    z = 2 * capacity / (total + (total**2 - 4 * arrivals * capacity) ** 0.5)
    return data.rate[hospital] * data.reward[hospital] * z ** (patients + 1)


# %% 5c
def switch(at_north):
    return next(x for x in range(1000) if priority("East", x) < priority("North", at_north))

"""A shadow price's range is the whole straight piece of the objective, found by solving again."""

import math

import numpy as np
import pytest

import casevac
from casevac.scenarios.generate.random import fluid_instance


def objective(scenario, resource, limit):
    """With one constraint's limit moved."""
    model = casevac.fluid_model(scenario)
    row = model.component(resource.kind)[resource.name]
    row.set_value(row.body <= row.ub * limit / resource.limit)
    return casevac.solve_model(model).objective


@pytest.mark.parametrize("number", range(8))
def test_the_price_holds_to_each_end_of_its_range_and_no_further(number):
    s = fluid_instance(5, number, (2, 3)).replace(flexible_ambulances=2)
    for resource in casevac.sensitivity(s).constraints:
        here, price = objective(s, resource, resource.limit), resource.price

        def shortfall(limit, resource=resource, here=here, price=price):
            return here + price * (limit - resource.limit) - objective(s, resource, limit)

        for end, step in ((resource.lowest, -1e-3), (resource.highest, 1e-3)):
            inside = end if math.isfinite(end) else 50 * resource.limit
            assert shortfall(max(inside, 0)) == pytest.approx(0, abs=1e-7)
            if np.isfinite(end) and end + step > 0:
                assert shortfall(end + step) > 1e-9

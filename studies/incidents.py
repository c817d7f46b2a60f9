"""One instance of the studies of `schedule` and `lookahead` on triaged incidents."""

from functools import partial
from typing import Any

from ..core.arrays import Floats
from ..core.streams import EVALUATION, TUNING, stream_key
from ..policies.catalogue import built_in
from ..policies.plans import Plans
from ..policies.policy import Policy
from ..scenarios.generate.incidents import triaged_instance
from ..scenarios.variants import with_uncertainty
from ..search.schedule import make_schedule
from ..search.triage_weights import guided_policy
from ..simulation.setting import Conditions
from ..simulation.simulator import Simulator
from ..solvers.bound import upper_bound
from ..solvers.schedule import planned_pick_ups
from .catalogue import Cell, Settings
from .gains import gain

_ORDERED, _FREE = Conditions(order=(0, 1, 2)), Conditions(is_order_free=True)


def _row(policy: str, baseline: str, ours: Floats, theirs: Floats) -> dict[str, Any]:
    return {"policy": policy, "baseline": baseline, **gain(ours, theirs)}


def incident_rows(settings: Settings, cell: Cell, number: int) -> list[dict[str, Any]]:
    """Gains in red and yellow survivors together, and in red alone."""
    is_uncertain = settings.study == "wave-plans"
    s = with_uncertainty(triaged_instance(settings.seed, number), "wide" if is_uncertain else None)
    tuning, evaluation = (stream_key(settings.seed, use, number) for use in (TUNING, EVALUATION))

    def sample(policy: Policy, conditions: Conditions = _ORDERED) -> Floats:
        return Simulator(s, policy, conditions).class_values(settings.replications or 0, evaluation)

    plan = partial(planned_pick_ups, order=_ORDERED.order, time_limit=None)
    samples = {
        "schedule": sample(make_schedule(s, _ORDERED, plan, tuning)),
        "lookahead": sample(guided_policy("lookahead", s, _ORDERED, tuning)),
    }
    if is_uncertain:
        samples["rotation"] = sample(built_in("rotation", Plans(s)))
    else:
        samples["lookahead, free"] = sample(guided_policy("lookahead", s, _FREE, tuning), _FREE)
    rival, rows = sample(built_in("soonest-bed", Plans(s))), []
    for name, ours in samples.items():
        rows.append(_row(name, "soonest-bed", ours[:, :2].sum(axis=1), rival[:, :2].sum(axis=1)))
        rows.append(_row(name, "its red", ours[:, 0], rival[:, 0]))
    if (free := samples.get("lookahead, free")) is not None:
        ceiling = upper_bound(s) - free[:, 2]
        rows.append(_row("lookahead, free", "bound", free[:, :2].sum(axis=1), ceiling))
    return rows

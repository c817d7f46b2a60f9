"""The answer with which `solve` opens: the policy to follow, who goes where, and what limits it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.errors import LimitError, SolverError
from ...mdp.outcome import Traffic
from ...policies.plans import Plans
from ...scenarios.quantities import convert
from ...scenarios.scenario import Scenario
from ..results.result import Section
from ..results.tables import PERCENT, TENTHS, Column, Table, label
from .traffic import traffic_of
from .valuation import Valuation

_MOST_SITE_COLUMNS = 3
_HOW = {
    "lookahead": "weighs the trip, the queue and the casualties left",
    "myopic": "does the best for each casualty alone",
    "nearest": "always uses the nearest facility",
    "optimal": "takes the exact model's best action in every state",
    "shortest-wait": "goes where treatment should end soonest",
    "soonest-bed": "goes where a bed should be free soonest",
    **dict.fromkeys(("pih-f", "pih-g", "pih-o"), "weighs the trip against the delay to others"),
    **dict.fromkeys(("st-f", "st-g", "st-o"), "splits the ambulances in fixed shares"),
}


def best_policy(valuation: Valuation) -> str | None:
    """The best, but `optimal` only if it is alone. A tie goes to the simplest."""
    figures = valuation.figures()
    names = [n for n in figures if not valuation.policies[n].is_optimal] or list(figures)
    most = max((figures[name]["value"] for name in names), default=0.0)
    tied = [name for name in names if figures[name]["value"] >= most * (1 - 1e-12)]
    return min(tied, key=lambda name: (name != "nearest", "ran" in figures[name]), default=None)


def duration_text(scenario: Scenario, time: float) -> str:
    """A time as one would say it."""
    minutes = time * convert(1, scenario.time_unit, "minutes")
    number, unit = (minutes, "minute") if minutes < 119.5 else (minutes / 60, "hour")
    text = f"{number:,.0f}" if number >= 9.95 else f"{number:.2g}"
    return f"{text} {unit}{'' if text == '1' else 's'}"


@dataclass(frozen=True, eq=False)
class Answer:
    """One evaluated policy, in a planner's terms."""

    plans: Plans
    valuation: Valuation
    policy: str
    nearest: float | None
    traffic: Traffic | None
    remarks: list[str]

    @classmethod
    def of(cls, plans: Plans, valuation: Valuation, policy: str) -> "Answer":
        """Work out what the evaluation left out. If that fails, the values still stand."""
        nearest = None
        try:
            nearest = valuation.value_of_nearest(plans)
            return cls(plans, valuation, policy, nearest, traffic_of(valuation, policy), [])
        except (LimitError, SolverError, MemoryError) as failure:
            reason = "There is not enough memory." if isinstance(failure, MemoryError) else failure
            remark = f"Who goes where could not be worked out. {reason}"
            return cls(plans, valuation, policy, nearest, None, [remark])

    @property
    def _figures(self) -> dict[str, Any]:
        return self.valuation.figures()[self.policy]

    @property
    def is_in_shares(self) -> bool:
        """Whether the method takes the casualties as unlimited."""
        return self.plans.scenario.casualties is None or self.valuation.method == "unlimited"

    def _walk_ins(self) -> Any:
        counts = self.plans.scenario.incident.walk_ins.sum(axis=1)
        return counts * bool(self.valuation.simulation and not self.is_in_shares)

    def _unmoved(self) -> float:
        casualties = self.plans.scenario.casualties
        if casualties is None or not self.traffic or self.traffic.on_routes is None:
            return 0.0
        return max(float(casualties.sum() - self.traffic.on_routes.sum()), 0.0)

    def headline(self) -> str:
        """The policy."""
        ran, policies = self._figures.get("ran"), self.valuation.policies
        if not self._figures["value"] > 0:
            return "No casualty is treated in time. Check the routes, beds and casualties."
        how = _HOW.get((ran or self.policy).partition(",")[0])
        name = f"{self.policy} (here {ran})" if ran else self.policy
        count = sum(not policies[name].is_optimal for name in self.valuation.names)
        rank = f"It is the best of {count} policies tried." if count > 1 else ""
        return f"Follow {name}{f', which {how}' if how else ''}. {rank}".strip()

    def table(self) -> Table | None:
        """Each facility that receives anyone, the busiest first."""
        if not self.traffic or not self.traffic.to_facilities.any():
            return None
        s, counts, routes = self.plans.scenario, self.traffic.to_facilities, self.traffic.on_routes
        columns = [(Column("casualties", "Casualties", TENTHS), counts)]
        title = "Who goes where, on average"
        if self.is_in_shares:
            columns = [(Column("share", "Share", PERCENT), counts)]
            title = "Who goes where, in shares, as the casualties are taken as unlimited"
        if routes is not None and 1 < len(routes) <= _MOST_SITE_COLUMNS:
            headings = (f"From {name}" for name in s.location_names)
            columns += [(Column(h, h, TENTHS), r) for h, r in zip(headings, routes, strict=True)]
        if self._walk_ins().any():
            columns.append((Column("walk_ins", "Of them, walk-ins"), self._walk_ins()))
        least = 5e-5 if self.is_in_shares else 0.05
        shown = [j for j in np.argsort(-counts, kind="stable") if counts[j] >= least]
        rows = [[s.facility_names[j], *(cells[j].item() for _, cells in columns)] for j in shown]
        rest = len(counts) - len(shown)
        note = f"The other{f' {rest} receive' if rest > 1 else ' receives'} next to nobody."
        header = [label("facility"), *(column for column, _ in columns)]
        return Table("answer", title, header, rows, note if rest else "")

    def _worth(self) -> str:
        s, figures = self.plans.scenario, self._figures
        value = figures["value"]
        if classes := figures.get("classes"):
            parts = (f"{c['value']:.1f} of {c['casualties']:,} {n}" for n, c in classes.items())
            return f"{value:.1f} are expected to survive: {', '.join(parts)}."
        if self.valuation.is_pooled:
            return f"Its value is {value:.4g} in the pooled view, which is no number of survivors."
        fall = f"half as much after {duration_text(s, math.log(2) / s.discount_rate)}"
        if s.survival and self.valuation.simulation:
            fall = "less as the survival curve falls"
        counts = "1" if (s.rewards[s.beds > 0] == 1).all() else "its facility's reward"
        return f"Its value is {value:.4g}, where a treatment counts {counts} at time 0 and {fall}."

    def _gain(self) -> str:
        if self.nearest is None or self.policy == "nearest":
            return ""
        gain = self._figures["value"] - self.nearest
        if abs(gain) <= 1e-9 * self.nearest:
            return "Always using the nearest facility does as well."
        size, margin = f"{abs(gain):.3g}", self._figures.get("difference_half_width")
        size += f" ± {margin:.2g}" if margin else ""
        if self.nearest > 0 and not self._figures.get("classes"):
            size += f" ({abs(gain) / self.nearest:.1%})"
        side = "more" if gain > 0 else "less"
        return f"That is {size} {side} than by always using the nearest facility."

    def _limit_in_the_long_run(self) -> str:
        s, prices = self.plans.scenario, self.plans.fluid.prices
        fleet = (
            prices.ambulances @ s.ambulances + prices.flexible_ambulances * s.flexible_ambulances
        )
        sentence = "{} are the main limit, by the linear program. One more helps most at {}."
        if prices.beds @ s.beds > fleet:
            return sentence.format("Beds", s.facility_names[int(prices.beds.argmax())])
        site = s.location_names[int(prices.ambulances.argmax())]
        return sentence.format("Ambulances", site) if fleet > 0 else ""

    def limit(self) -> str:
        """What holds the value down."""
        s, traffic = self.plans.scenario, self.traffic
        if not traffic or traffic.reaching is None or traffic.queuing is None:
            return self._limit_in_the_long_run()
        if (unmoved := self._unmoved()) >= 0.005:
            return (
                f"On average {unmoved:.3g} casualties are never fetched. Check that each has a "
                "vehicle and a facility, and that the policy uses them."
            )
        if not traffic.reaching:
            return ""
        who, urgent = "a casualty", s.incident.urgent_classes
        if self.valuation.simulation and 0 < len(urgent) < len(s.class_names):
            who = f"a {' or '.join(s.class_names[k] for k in urgent)} casualty"
        queuing = float(traffic.queuing.sum())
        wait = f"waits {duration_text(s, queuing)} for a bed"
        if queuing < traffic.reaching / 200:
            wait = "hardly waits for a bed"
        limit = "the wait for a bed" if queuing > traffic.reaching else "the time in transport"
        return (
            f"It is limited mostly by {limit}. On average {who} is at a facility after "
            f"{duration_text(s, traffic.reaching)}, and then {wait}."
        )

    def _next_step(self) -> str:
        is_static = self.valuation.policies[self.policy].static_plan
        if is_static or self.policy == "nearest" or self.policy not in _HOW:
            return ""
        return f"For each vehicle's next move, run `casevac advise` with --policy {self.policy}."

    def sections(self) -> list[Section]:
        """In the order in which they are read."""
        if not self._figures["value"] > 0:
            return [self.headline()]
        value = f"{self._worth()} {self._gain()}".strip()
        parts = self.headline(), self.table(), value, self.limit(), *self.remarks, self._next_step()
        return [part for part in parts if part]

    def to_dict(self) -> dict[str, Any]:
        """The `answer` key of solve's JSON."""
        names, value = self.plans.scenario.facility_names, self._figures["value"]
        counts = self.traffic.to_facilities.tolist() if self.traffic else None
        return {
            "policy": self.policy,
            "value": value,
            "casualties_to": counts and dict(zip(names, counts, strict=True)),
            "unit": "shares" if self.is_in_shares else "casualties",
            "gain_over_nearest": None if self.nearest is None else value - self.nearest,
            "notes": list(filter(None, [self.limit(), *self.remarks])),
        }

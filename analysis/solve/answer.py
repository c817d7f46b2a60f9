"""The answer with which `solve` opens: who goes where, under which policy, and what limits it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.errors import LimitError, SolverError
from ...core.vocabulary import argument, command
from ...mdp.outcome import Traffic
from ...policies.catalogue import NAMES
from ...policies.plans import Plans
from ...simulation.totals import Replications
from ..results.policy_key import as_a_sentence, describe, policy_label
from ..results.result import Section, from_now
from ..results.tables import PERCENT, TENTHS, Column, Table, label
from ..simulate.figures import ONE_CLASS
from .choice import Choice
from .sentences import count_text, duration_text, sending
from .traffic import traffic_of
from .troubles import FEW, never_treated, overwhelmed
from .valuation import Valuation

_MOST_SITE_COLUMNS = 3
_KEPT = 0.01  # The share of the first class that may be lost to soonest-bed with no warning.


@dataclass(frozen=True, eq=False)
class Answer:
    """One evaluated policy, in a planner's terms."""

    plans: Plans
    valuation: Valuation
    policy: str
    reasons: list[str]  # Why others were passed over.
    nearest: float | None
    traffic: Traffic | None
    remarks: list[str]

    @classmethod
    def of(cls, plans: Plans, valuation: Valuation, choice: Choice) -> "Answer":
        """Work out what the evaluation left out. If that fails, the values still stand."""
        nearest = None
        try:
            nearest = valuation.value_of_nearest(plans)
            return cls(plans, valuation, *choice, nearest, traffic_of(valuation, choice.policy), [])
        except (LimitError, SolverError, MemoryError) as failure:
            reason = "There is not enough memory." if isinstance(failure, MemoryError) else failure
            remark = f"Who goes where could not be worked out. {reason}"
            return cls(plans, valuation, *choice, nearest, None, [remark])

    @property
    def _figures(self) -> dict[str, Any]:
        return self.valuation.figures()[self.policy]

    @property
    def _run(self) -> Replications | None:
        """The policy's replications, if it was simulated with finite casualties."""
        simulation = self.valuation.simulation
        return simulation._runs[self.policy] if simulation and not self.is_in_shares else None

    @property
    def _classes(self) -> tuple[str, ...]:
        """Those that the method tells apart."""
        return self.plans.scenario.class_names if self._run else ()

    @property
    def is_in_shares(self) -> bool:
        """Whether the method takes the casualties as unlimited."""
        return self.plans.scenario.casualties is None or self.valuation.method == "unlimited"

    def _by_class(self, traffic: Traffic) -> tuple[Floats, Floats]:
        """By facility and class: everyone received, and the walk-ins among them."""
        if run := self._run:
            return run.care["received"] / len(run.values), run.care["walked_in"] / len(run.values)
        return traffic.to_facilities[:, None], np.zeros((len(traffic.to_facilities), 1))

    def _untreated(self) -> float | None:
        casualties = self.plans.scenario.casualties
        if self._run:
            return float(self._figures["untreated"])
        if casualties is None or self.is_in_shares or not self.traffic:
            return None
        left = float(casualties.sum() - self.traffic.to_facilities.sum())
        return left if left > 1e-9 * casualties.sum() else 0.0

    def _what_to_do(self) -> list[str]:
        if not self.traffic:
            return []
        received, walk_ins = self._by_class(self.traffic)
        names, classes = self.plans.scenario.facility_names, self._classes or (None,)
        sentences = (
            sending(names, counts, whom, self.is_in_shares)
            for counts, whom in zip((received - walk_ins).T, classes, strict=True)
        )
        found = [sentence for sentence in sentences if sentence]
        if found and self._run and self.plans.scenario.incident.is_uncertain:
            found[-1] += (
                " These are means over larger and smaller days, so they need not add up to the "
                "forecast."
            )
        return found

    def _which_policy(self) -> str:
        policy, policies = self.valuation.policies[self.policy], self.valuation.policies
        count = sum(not policies[name].is_optimal for name in self.valuation.names)
        name = policy_label(self.policy, self._figures.get("ran"))
        rank = f", the best of the {count} tried" if count > 1 and not self.reasons else ""
        lead = f"These are averages under the policy {name}{rank}."
        parts = [lead, as_a_sentence(describe(policy)), *self.reasons]
        if self.policy in NAMES and self.policy != "nearest" and not policy.static_plan:
            how = f"{command('advise')} with {argument('policy', self.policy)}"
            how += f" and {argument('now')}" if self.plans.scenario.incident.situation else ""
            parts.append(f"For each vehicle's next move, use {how}.")
        return " ".join(parts)

    def warnings(self) -> list[str]:
        """Who is never treated, and whether a simple rule would do clearly better."""
        simulation, untreated = self.valuation.simulation, self._untreated()
        worse = simulation._shortfalls(self.policy, _KEPT) if simulation else []
        if run := self._run:
            return [*never_treated(self.plans.scenario, run), *worse]
        if untreated is not None and untreated >= FEW:
            return [
                f"On average {count_text(untreated)} casualties are never fetched, and so never "
                "treated. Check that each has a vehicle and a facility that the policy uses."
            ]
        return worse

    def table(self) -> Table | None:
        """Each facility that receives anyone, the busiest first."""
        if not self.traffic or not self.traffic.to_facilities.any():
            return None
        s, counts, routes = self.plans.scenario, self.traffic.to_facilities, self.traffic.on_routes
        (received, walk_ins), title = self._by_class(self.traffic), "Who goes where, on average"
        columns = [(Column("casualties", "Casualties", TENTHS), counts)]
        if self.is_in_shares:
            columns = [(Column("share", "Share", PERCENT), counts)]
            title = "Who goes where, in shares, as the casualties are taken as unlimited"
        if len(self._classes) > 1:
            headings = (Column(f"casualties {name}", name, TENTHS) for name in self._classes)
            columns += zip(headings, received.T, strict=True)
        elif routes is not None and 1 < len(routes) <= _MOST_SITE_COLUMNS:
            names = (f"From {name}" for name in s.location_names)
            columns += [(Column(h, h, TENTHS), r) for h, r in zip(names, routes, strict=True)]
        if walk_ins.any():
            is_more = (s.incident.inbound > s.incident.walk_ins).any()
            heading = "Of them, need no pick-up" if is_more else "Of them, walk-ins"
            columns.append((Column("walk_ins", heading, TENTHS), walk_ins.sum(axis=1)))
        least = 5e-5 if self.is_in_shares else 0.05
        shown = [j for j in np.argsort(-counts, kind="stable") if counts[j] >= least]
        rows = [[s.facility_names[j], *(cells[j].item() for _, cells in columns)] for j in shown]
        rest = len(counts) - len(shown)
        note = f"The other{f' {rest} receive' if rest > 1 else ' receives'} almost nobody."
        header = [label("facility"), *(column for column, _ in columns)]
        return Table("answer", title, header, rows, note if rest else "")

    def _worth(self) -> str:
        s, figures = self.plans.scenario, self._figures
        value = figures["value"]
        if classes := figures.get("classes"):
            if s.incident.counts_survivors:
                digits = int(s.incident.is_uncertain)  # The counts are then means too.
                parts = [
                    f"{c['value']:.1f} of {c['casualties']:,.{digits}f} {name}"
                    for name, c in classes.items()
                ]
                return f"{value:.1f} are expected to survive: {', '.join(parts)}."
            parts = [f"{c['value']:.1f} from {name}" for name, c in classes.items()]
            return (
                f"Its value is {value:.1f}: {', '.join(parts)}. That is each chance of survival × "
                "the facility's reward, added up. A reward is above 1, so it does not count people."
            )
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

    def limits(self) -> list[str]:
        """What holds the value down."""
        s, traffic = self.plans.scenario, self.traffic
        if not traffic or traffic.reaching is None or traffic.queuing is None:
            return [self._limit_in_the_long_run()]
        crowded = list(overwhelmed(s, self._run)) if self._run else []
        if not traffic.reaching:
            return crowded
        who, urgent = "a casualty", s.incident.urgent_classes
        if self._run and 0 < len(urgent) < len(s.class_names):
            who = f"a {' or '.join(s.class_names[k] for k in urgent)} casualty"
        queuing = float(traffic.queuing.sum())
        wait = f"waits {duration_text(s, queuing)} for a bed"
        if queuing < traffic.reaching / 200:
            wait = "hardly waits for a bed"
        counted = ", counting the walk-ins," if self._run and s.incident.walk_ins.any() else ""
        times = (
            f"On average{counted} {who} is at a facility after "
            f"{duration_text(s, traffic.reaching)}, and then {wait}."
        )
        if s.incident.now:  # The time that has passed limits nothing that can still be changed.
            return [*crowded, f"{times} That is counted from the start of the incident."]
        if queuing > traffic.reaching:
            return [*crowded, f"The main limit is the wait for a bed. {times}"]
        # A mean hides a swamped facility, so transport is blamed only when none is.
        return [*crowded, times if crowded else f"The main limit is the time in transport. {times}"]

    def sections(self) -> list[Section]:
        """In the order in which they are read."""
        s, warnings = self.plans.scenario, [f"Warning: {warning}" for warning in self.warnings()]
        if not self._figures["value"] > 0:
            return [
                "No casualty is treated in time. Check the routes, beds and casualties.",
                *warnings,
            ]
        value, limits = f"{self._worth()} {self._gain()}".strip(), " ".join(self.limits())
        value += from_now(s) if self.valuation.simulation and s.incident.has_begun else ""
        parts = self.table(), self._which_policy(), value, limits, *self.remarks
        return [part for part in (*self._what_to_do(), *warnings, *parts) if part]

    def to_dict(self) -> dict[str, Any]:
        """The `answer` key of solve's JSON."""
        names, value = self.plans.scenario.facility_names, self._figures["value"]
        counts = by_class = None
        if self.traffic:
            counts = dict(zip(names, self.traffic.to_facilities.tolist(), strict=True))
            rows = zip(names, self._by_class(self.traffic)[0].tolist(), strict=True)
            classes = self._classes or (ONE_CLASS,)
            by_class = {name: dict(zip(classes, row, strict=True)) for name, row in rows}
        notes = [*self.warnings(), *self.limits(), *self.reasons, *self.remarks]
        return {
            "policy": self.policy,
            "ran": self._figures.get("ran"),
            "value": value,
            "casualties_to": counts,
            "by_class": by_class,
            "untreated": self._untreated(),
            "unit": "shares" if self.is_in_shares else "casualties",
            "gain_over_nearest": None if self.nearest is None else value - self.nearest,
            "notes": list(filter(None, notes)),
        }

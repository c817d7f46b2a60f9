"""`cards`: tables from which a crew reads the best facility, and what following them is worth."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from ..core.errors import LimitError, choose, listing
from ..policies.catalogue import resolve_one
from ..policies.plans import Plans
from ..scenarios.files.reading import ScenarioLike, load
from ..scenarios.incident import FLEXIBLE
from ..scenarios.ordering import Order, transport_order
from ..scenarios.scenario import Scenario
from ..scenarios.variants import with_uncertainty
from .card_numbers import SOONEST_BED, Card, cards_of, ranks_of
from .facility_remarks import moment, why_stranded
from .results.policy_key import description_of, policy_label
from .results.result import DISCLAIMER, Result, Section, about, opening
from .results.tables import TENTHS, Column, Table, label
from .simulate.simulate import simulate

CARD_POLICIES = ("pih-g", "pih-f", "pih-o", "myopic", SOONEST_BED)
_CLEARLY_BELOW = 0.95


@dataclass(frozen=True, eq=False, repr=False)
class Cards(Result):
    """Crews' cards: one for each location, class and way of travelling. Tables: ranks, worth.

    The cards are simulated when their worth is first needed.

    Attributes
    ----------
    scenario : Scenario
        The incident that the cards are for.
    policy : str
        The policy whose choices they give.

    Examples
    --------
    >>> casevac.cards("rail-crash", "soonest-bed").to_frame("worth").index.tolist()
    ['soonest-bed', 'nearest']
    """

    scenario: Scenario
    policy: str
    _cards: list[Card]
    _order: tuple[int, ...] = (0,)  # Of the classes, for transport.
    _index: str = "exact"
    _main_table = "ranks"

    @cached_property
    def _simulated(self) -> dict[str, Any]:
        """The simulation's JSON, with no policies if the incident is too large for one."""
        s = self.scenario
        order = [s.class_names[k] for k in self._order] if s.classes else None
        policies = list(dict.fromkeys([self.policy, SOONEST_BED, "nearest"]))
        try:
            return simulate(s, policies=policies, index=self._index, order=order).to_dict()
        except LimitError as error:
            return {"policies": {}, "notes": [f"What they are worth is not known: {error}"]}

    def _follows(self) -> str:
        ran = self._simulated["policies"].get(self.policy, {}).get("ran")
        name = policy_label(self.policy, ran)
        return f"These cards follow the policy {name}: “{description_of(self.policy, ran)}”"

    def _warnings(self) -> list[str]:
        s = self.scenario
        stranded = np.argwhere((s.incident.all_casualties > 0) & ~s.incident.served).tolist()
        warnings = []
        for k in dict.fromkeys(k for _, k in stranded):
            places = listing(s.location_names[i] for i, own in stranded if own == k)
            whom = f"the {s.class_names[k] + ' ' if s.classes else ''}casualties at {places}"
            warnings.append(why_stranded(s, k, whom))
        return [*warnings, *self._shortfall(), *self._left_waiting()]

    def _left_waiting(self) -> list[str]:
        """That a card, which knows only the counts now, sends people to a facility that closes."""
        figures = self._simulated["policies"].get(self.policy)
        if not figures or self.scenario.casualties is None:
            return []
        if (left := figures["untreated"] - figures["never_fetched"]) < 0.5:
            return []
        return [
            f"On average {left:.3g} casualties are still waiting at a hospital when it closes. Do "
            "not go to one that will close before it can treat your load."
        ]

    def _shortfall(self) -> list[str]:
        """That the cards are clearly below `soonest-bed`, in all or for some class."""
        s, figures = self.scenario, self._simulated["policies"]
        if not figures:
            return []
        ours, rival = figures[self.policy], figures[SOONEST_BED]
        pairs = {"in all": (ours, rival)} | {
            f"for {name}": (ours["classes"][name], rival["classes"][name]) for name in s.class_names
        }
        losses = ", ".join(
            f"{1 - mine['value'] / theirs['value']:.0%} less {whom}"
            for whom, (mine, theirs) in pairs.items()
            if mine["value"] < _CLEARLY_BELOW * theirs["value"]
        )
        warning = f"These cards are worth less than those of {SOONEST_BED}: {losses}."
        return [f"{warning} Consider printing those instead."] if losses else []

    def _worth(self) -> Table:
        s, simulated = self.scenario, self._simulated
        what = "Survivors" if s.incident.counts_survivors else "Value"
        columns = [label("policy"), Column("value", what, 4), Column("half_width", "±", 2)]
        columns += [Column(f"value {name}", name) for name in s.class_names]
        rows = [
            [name, f["value"], f["half_width"], *(f["classes"][k]["value"] for k in s.class_names)]
            for name, f in simulated["policies"].items()
        ]
        note = (
            f"These are means of {simulated.get('replications', 0):,} simulated incidents, ± half "
            "a 95% interval. They assume that every count is right and up to date. With no counts, "
            "crews can only follow nearest."
        )
        if self.policy == SOONEST_BED and s.incident.is_uncertain:
            note += " Crews are taken to allow for the day's beds and road times."
        if len(s.locations) > 1 and any(k.count and k.home == FLEXIBLE for k in s.incident.kinds):
            note += " They also assume that a dispatcher sends each empty shared vehicle to the "
            note += f"location that {self.policy} would choose."
        return Table("worth", "What following them is worth", columns, rows, note)

    def _count(self, card: Card) -> str:
        """Whom a crew counts at each facility."""
        s, ranks = self.scenario, self.scenario.incident.ranks
        if self.policy != SOONEST_BED:
            return "all its patients now, in beds or waiting"
        ahead = [name for k, name in enumerate(s.class_names) if ranks[k] <= ranks[card.triage]]
        if len(ahead) == len(s.class_names):
            return "everyone who is in a bed, waiting there or on the way there"
        whom = " and ".join(filter(None, [", ".join(ahead[:-1]), ahead[-1]]))
        return f"everyone in a bed, and the {whom} casualties who are waiting there or on the way"

    def _title(self, card: Card) -> str:
        s = self.scenario
        triage = f": {s.class_names[card.triage]}" if s.classes else ""
        return f"From {s.location_names[card.location]}{triage}{', by air' * card.flies}"

    def _card_table(self, card: Card) -> Table:
        s, columns = self.scenario, [Column("patients", "Patients")]
        for j, group in groupby(card.lines, key=lambda line: line.facility):
            lines = list(group)
            for line in lines:
                since = f" from {moment(s, line.since)}" if line.since else ""
                name = s.facility_names[j] + (f" ({line.beds} beds{since})" if lines[1:] else "")
                columns.append(Column(name, name, TENTHS) if line.beds else Column(name, name))
        rows = [
            [count, *numbers]
            for count, numbers in enumerate(zip(*(n.numbers for n in card.lines), strict=True))
        ]
        vehicles = f"For {', '.join(card.loads)}. " if card.loads else ""
        note = f"{vehicles}At each facility, count {self._count(card)}."
        return Table(self._title(card), self._title(card), columns, rows, note)

    def _sections(self) -> list[Section]:
        how = (
            "For each facility that is open, find the row for its count of patients. Go to the "
            "facility with the lowest number. Past the last row, ask the dispatcher."
        )
        if self.scenario.incident.has_limits:
            how += " Pass over a facility that is at its limit, unless they all are."
        return [
            *opening(self.scenario, [*self.scenario.warnings, *self._warnings()]),
            self._follows(),
            how,
            *map(self._card_table, self._cards),
            *([self._worth()] if self._simulated["policies"] else []),
            *self._simulated["notes"],
            DISCLAIMER,
        ]

    def _ranks(self) -> Table:
        s, is_timed = self.scenario, self.policy == SOONEST_BED
        # Later levels of the index are left out where they would tell no two cards apart.
        is_divided = len({card.location for card in self._cards}) < len(self._cards)
        columns = [label("location"), label("facility"), label("patients")]
        columns += [label("class")] * bool(s.classes) + [label("vehicles")] * is_divided
        columns += [label("beds")] * is_timed + [Column("rank", "")]
        columns += [Column("minutes", "")] * is_timed
        rows = []
        for card in self._cards:
            numbers = np.array([line.numbers for line in card.lines])
            ranks = ranks_of(1 / (1 + numbers)) if is_timed else numbers
            whose = [s.class_names[card.triage]] if s.classes else []
            whose += [", ".join(card.loads)] * is_divided
            for count, column in enumerate(ranks.T.tolist()):
                for line, rank in zip(card.lines, column, strict=True):
                    route = s.location_names[card.location], s.facility_names[line.facility]
                    figures = [line.beds, rank, line.numbers[count]] if is_timed else [rank]
                    rows.append([*route, count, *whose, *figures])
        return Table("ranks", "", columns, rows)

    def _tables(self) -> dict[str, Table]:
        return {"ranks": self._ranks(), "worth": self._worth()}

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data.

        Returns
        -------
        dict
            `ranks` has a record for each card, facility and count of patients. `worth` has one for
            the cards' policy, and for `soonest-bed` and `nearest` beside it.
        """
        tables = {name: table.records() for name, table in self._tables().items()}
        return about(self.scenario, [*self.scenario.warnings, *self._warnings()]) | {
            "policy": self.policy,
            **tables,
            "notes": list(self._simulated["notes"]),
        }


def card_policy(scenario: Scenario, wanted: str) -> str:
    """The policy wanted, if it fits on a card, or else the usual one for such a scenario."""
    if wanted in CARD_POLICIES:
        return wanted
    return SOONEST_BED if scenario.is_pooled else CARD_POLICIES[0]


def cards(
    scenario: ScenarioLike,
    policy: str = "pih-g",
    *,
    index: str = "exact",
    order: Order = None,
    uncertainty: str | None = None,
) -> Cards:
    """Make cards from which crews with no dispatcher read where to go.

    A card gives each facility a number at each count of its patients, and the crew goes to the
    lowest. It lists only the facilities that take its class and that its vehicles can reach.

    Parameters
    ----------
    scenario : Scenario, path or str
        A scenario, its file, or the name of a bundled example.
    policy : str
        "pih-g", "pih-f", "pih-o", "myopic" or "soonest-bed". With triage classes, choose
        "soonest-bed": it alone knows that urgent casualties get a bed first.
    index : str
        The form of the Myopic and policy improvement heuristic (PIH) index: "exact" or "pooled".
    order : str or list of str, optional
        The classes in the order in which they are moved. The default is the most urgent first.
    uncertainty : {"wide", "none"}, optional
        The ranges over which the cards are simulated, in place of the scenario's own.

    Returns
    -------
    Cards
        The numbers, and what following them is worth in simulation.

    Examples
    --------
    >>> ranks = casevac.cards("rail-crash", "soonest-bed").to_frame().reset_index()
    >>> ranks[(ranks["class"] == "red") & (ranks["rank"] == 1)]["facility"].tolist()
    ['Northridge', 'Henry Mayo']
    """
    s = with_uncertainty(load(scenario), uncertainty)
    chosen = resolve_one(choose("policy", policy, CARD_POLICIES), Plans(s), index)
    positions = transport_order(s, order) or s.incident.by_urgency
    return Cards(s, chosen.name, cards_of(chosen), positions, index)

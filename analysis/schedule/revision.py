"""Whether the list in use should change, what would change, and what that gains."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from itertools import chain, cycle, groupby
from typing import Any

from ...core.errors import listing
from ...core.vocabulary import argument
from ...scenarios.scenario import Scenario
from ...scenarios.schedule_checks import Row
from ...search.replanning import Decision
from ...simulation.intervals import half_width
from ...simulation.totals import Replications
from ..results.result import Section
from ..results.tables import Column, Table, label

_BECAUSE = {
    "gain": "",
    "first_class": ", for the sake of the class that goes first",
    "untreated": ", as it leaves fewer untreated",
    "limits": ", as it keeps closer to the limits",
    "used_up": ", as the one in use has no row left that can be served",
}
_WORTH_A_WORD, _ROUNDING = 0.2, 1e-9  # The first is in casualties, on average.
_NO_ROW = "(no row: the nearest)"
_HOW_COUNTED = (
    "Each list is read from its top, for as many casualties as are waiting or still expected. "
    "Routes whose numbers are the same are left out."
)


@dataclass(frozen=True)
class Revision:
    """How a list that was made part-way through compares with the list in use.

    Attributes
    ----------
    changed : bool
        Whether the list should change. If not, the schedule's rows are what is left of the old one.
    reason : str or None
        Why it should: "gain", "first_class", "untreated", "limits" or "used_up".
    gain, half_width : float
        What the best new list gains over the one in use, whether or not it replaces it, and half
        the 95% interval of that.
    least_gain : float
        The gain that a change had to exceed.
    changes : list of dict
        Each route whose casualties differ: its `location`, `class` and `facility`, and how many go
        that way `before` and `after`. The facility is None for those who have no row.
    reordered : list of dict
        Each `location` and `class` whose rows differ only in their order or their vehicles.

    Examples
    --------
    >>> now = {"time": 1, "waiting": [{"location": "North", "casualties": 3}]}
    >>> rows = [{"location": "North", "facility": "Alder", "casualties": 3}]
    >>> now["facilities"] = [{"name": "Alder", "beds": 0}]
    >>> casevac.schedule("by-hand", now=now, keep=rows, replications=50).revision.changed
    True
    """

    changed: bool
    reason: str | None
    gain: float
    half_width: float
    least_gain: float
    changes: list[dict[str, Any]]
    reordered: list[dict[str, Any]]
    _verdict: str = field(default="", repr=False)
    _warnings: tuple[str, ...] = field(default=(), repr=False)  # About the list in use.


def revision_as_data(revision: Revision) -> dict[str, Any]:
    """As JSON data."""
    return {key: value for key, value in asdict(revision).items() if not key.startswith("_")}


def _read_through(rows: list[Row], i: int, k: int, people: int) -> list[tuple[int | None, int]]:
    """The facility and vehicle of each of so many casualties. Those with no row have None."""
    own, tickets = [row for row in rows if row[:2] == (i, k)], list[tuple[int | None, int]]()
    for row in chain((r for r in own if not r.repeats), cycle(r for r in own if r.repeats)):
        if len(tickets) == people:
            break
        tickets += [(row.facility, row.kind)] * min(row.casualties, people - len(tickets))
    return tickets + [(None, 0)] * (people - len(tickets))


def _differences(s: Scenario, old: list[Row], new: list[Row]) -> tuple[list[Any], list[Any]]:
    changes, reordered = [], []
    for i, counts in enumerate(s.incident.all_casualties.tolist()):
        for k, people in enumerate(counts):
            group = {"location": s.location_names[i], "class": (s.class_names or (None,))[k]}
            was, will_be = (_read_through(rows, i, k, people) for rows in (old, new))
            before, after = (Counter(j for j, _ in tickets) for tickets in (was, will_be))
            changes += [
                group | {"facility": name, "before": before[j], "after": after[j]}
                for j, name in (*enumerate(s.facility_names), (None, None))
                if before[j] != after[j]
            ]
            reordered += [group] * (before == after and was != will_be)
    return changes, reordered


def _turns(s: Scenario, rows: list[Row]) -> list[tuple[int, ...]]:
    """The order in which the first rows serve the locations and classes that have anyone."""
    live = (r for r in rows if r.casualties and not r.repeats and s.incident.all_casualties[r[:2]])
    return [group for group, _ in groupby(row[:2] for row in live)]


def _by_class(s: Scenario, old: Replications, new: Replications) -> str:
    gains = zip(s.class_names, (new.class_values - old.class_values).mean(axis=0), strict=False)
    parts = [f"{gain:+z.2f} for {name}" for name, gain in gains]
    return f": {', '.join(parts)}" if len(parts) > 1 else ""


def _other_effects(old: Replications, new: Replications) -> Iterator[str]:
    """Those that the value does not show, for better or worse."""
    if abs(new.untreated - old.untreated) >= _WORTH_A_WORD:
        yield (
            f"On average it leaves {new.untreated:.1f} casualties untreated, in place of "
            f"{old.untreated:.1f}."
        )
    if abs(new.over_limit - old.over_limit) >= _WORTH_A_WORD:
        yield (
            f"On average it sends {new.over_limit:.1f} casualties beyond a limit, in place of "
            f"{old.over_limit:.1f}."
        )


def _verdict(s: Scenario, decision: Decision, old: Replications, new: Replications) -> str:
    gains, least = new.values - old.values, decision.least_gain
    gain, noun = float(gains.mean()), "survivors" if s.incident.counts_survivors else "in value"
    size = f"{abs(gain):.3g} ± {half_width(gains):.2g} {noun}"
    if decision.reason:
        side = "gains" if gain >= 0 else "loses"
        amount = f"It {side} {size} against the list in use{_by_class(s, old, new)}."
        lead = f"Change to the new list{_BECAUSE[decision.reason]}."
        return " ".join([lead, amount, *_other_effects(old, new)])
    found = f"The best new list gains {size}" if gain > _ROUNDING else "No better list was found"
    rule = f"a change must clearly gain more than {least:.2g} {noun} to be worth the confusion"
    if gain > least:
        rule += ", without costing the first class or leaving more untreated"
    return (
        f"Keep the list in use. {found}, and {rule} ({argument('least_gain')} sets that figure). "
        "The rows here are what is left of the list, numbered afresh."
    )


def revision_of(
    kept: list[Row], decision: Decision, old: Replications, new: Replications, warnings: list[str]
) -> Revision:
    """From the two lists' runs, on random numbers that the decision has not seen."""
    s, rows, gains = decision.challenger.scenario, decision.challenger.rows, new.values - old.values
    changes, reordered = _differences(s, kept, rows) if decision.reason else ([], [])
    verdict = _verdict(s, decision, old, new)
    if decision.reason and not (changes or reordered) and _turns(s, kept) != _turns(s, rows):
        verdict += " The routes are the same, but the locations or classes take other turns."
    figures = float(gains.mean()), half_width(gains), decision.least_gain
    is_changed = decision.reason is not None
    return Revision(
        is_changed, decision.reason, *figures, changes, reordered, verdict, tuple(warnings)
    )


def changes_table(s: Scenario, revision: Revision) -> Table:
    """The routes whose numbers differ."""
    columns = [
        label("location", "From"),
        *([label("class")] if s.classes else []),
        label("facility", "To"),
        Column("before", "Was"),
        Column("after", "Now"),
    ]
    shown = (change | {"facility": change["facility"] or _NO_ROW} for change in revision.changes)
    rows = [[change[column.key] for column in columns] for change in shown]
    return Table("changes", "What changes", columns, rows, _HOW_COUNTED)


def revision_sections(s: Scenario, revision: Revision) -> list[Section]:
    """The verdict, and what changes."""
    sections: list[Section] = [revision._verdict, *(f"Warning: {w}" for w in revision._warnings)]
    sections += [changes_table(s, revision)] if revision.changes else []
    if revision.reordered:
        groups = (
            " at ".join(filter(None, (g["class"], g["location"]))) for g in revision.reordered
        )
        sections.append(f"Only the order or the vehicles change for {listing(groups, 12)}.")
    return sections

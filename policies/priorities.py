"""The one definition of each priority policy, shared by the evaluators and the simulator."""

from .compiling import call_address, inlined, inner, kernel
from .layout import CUSTOM, LOOKAHEAD, WAIT, Rule, System, View
from .lookahead import lookahead_priorities
from .stale import expected_after_departures


@inlined
def from_table(kind: int, rate: float, entry: float) -> float:
    """τ·D for a table of gains, and 1/(1/τ + time at the facility) for a table of times."""
    return rate / (1 + rate * entry) if kind == WAIT else rate * entry


@inlined
def _table_priorities(system: System, rule: Rule, view: View, first: int, last: int) -> None:
    age = view.clock[1]
    for i in range(first, last):
        for j in range(len(view.patients)):
            rate, patients = system.rates[i, j], view.patients[j] + view.sent[i, j]
            entry = rule.tables[0, j, patients]
            if age > 0 and patients > 0 and rate > 0 and view.casualties[i] > 0:
                departures = age * system.beds[j] * system.service_rates[j]
                entry = expected_after_departures(rule.tables[0, j], patients, departures)
            view.priority[i, j] = from_table(rule.kind, rate, entry)


@inner
def _custom_priorities(rule: Rule, view: View) -> None:
    """Post the state in the order that `custom.Caller` reads it, and copy out the reply."""
    box, k = rule.mailbox, 2
    box[0], box[1] = view.clock[0], view.clock[1]
    for counts in (view.casualties, view.patients, view.en_route):
        for count in counts:
            box[k] = count
            k += 1
    for count in view.sent.flat:
        box[k] = count
        k += 1
    call_address(rule.callback)
    locations, facilities = view.priority.shape
    for i in range(locations):
        for j in range(facilities):
            view.priority[i, j] = box[i * facilities + j]


@inlined
def fill_priorities(system: System, rule: Rule, view: View, first: int, last: int) -> None:
    """Write rows `first` to `last` − 1 of `view.priority`."""
    if rule.kind == CUSTOM:
        _custom_priorities(rule, view)
    elif rule.kind == LOOKAHEAD:
        lookahead_priorities(system, rule, view, first, last)
    else:
        _table_priorities(system, rule, view, first, last)


@kernel
def all_priorities(system: System, rule: Rule, view: View) -> None:
    """Write every row of `view.priority`; for calls from Python."""
    fill_priorities(system, rule, view, 0, len(view.casualties))

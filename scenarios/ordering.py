"""The order in which the classes are moved."""

from collections.abc import Iterable

from ..core.errors import InputError
from .editing import position_of
from .quantities import name_key
from .scenario import Scenario

Order = str | Iterable[str] | None


def transport_order(scenario: Scenario, order: Order) -> tuple[int, ...] | None:
    """The classes' positions, or None if the order is "free".

    Naming a class names every class of its rank. Those left out follow, the most urgent first.
    """
    names, incident = scenario.class_names, scenario.incident
    if order is None:
        return incident.by_urgency
    if name_key(str(order)) == "free" and "free" not in map(name_key, names):
        return None
    if not names:
        raise InputError("this scenario has no classes.", key="order", advice="Leave it out.")
    words = order.split(",") if isinstance(order, str) else order
    given = [position_of(word, names, "order") for word in words if str(word).strip()]
    if len(set(given)) < len(given):
        advice = f"Name each once, as {','.join(names)}."
        raise InputError("a class is named twice.", key="order", advice=advice)
    ranks = list(dict.fromkeys(incident.ranks[[*given, *incident.by_urgency]].tolist()))
    return tuple(sorted(incident.by_urgency, key=lambda k: ranks.index(incident.ranks[k])))

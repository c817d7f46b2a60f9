"""A situation as arrays, by the positions of its scenario."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...core.arrays import Ints
from .schema import Situation

if TYPE_CHECKING:
    from ..incident import Incident


class Delivery(NamedTuple):
    """A vehicle on the road. `vehicle` is its place in the order in which vehicles choose."""

    vehicle: int
    kind: int
    facility: int
    triage: int
    people: int
    arrives_at: float


class Present(NamedTuple):
    """What a situation holds that no key of a scenario can. Without one, it is all 0."""

    time: float
    queued: Ints  # By facility and class.
    deliveries: list[Delivery]
    sent: Ints  # By location, facility and class.

    @property
    def aboard(self) -> Ints:
        """By facility and class: those on the road."""
        aboard = np.zeros_like(self.queued)
        for delivery in self.deliveries:
            aboard[delivery.facility, delivery.triage] += delivery.people
        return aboard


def present_of(incident: "Incident", situation: Situation | None) -> Present:
    """From a situation that has been read, so that its names are known and its rows are simple."""
    position, (locations, facilities) = incident.position, incident.driving_times.shape
    queued = np.zeros((facilities, incident.class_count), np.int64)
    if situation is None:
        return Present(0.0, queued, [], np.broadcast_to(queued, (locations, *queued.shape)))
    for facility in situation.facilities:
        queued[position("facilities", facility.name)] = incident.counts(facility.queued)
    names = [kind.name for kind in incident.kinds]
    # Those on the road are the first of their kind.
    free = np.cumsum([0, *(kind.count for kind in incident.kinds)]).tolist()
    deliveries, sent = [], np.zeros((locations, *queued.shape), np.int64)
    for row in situation.on_the_road:
        v, j = names.index(str(row.vehicle)), position("facilities", row.facility)
        k, people = position("classes", row.class_), int(np.sum(incident.counts(row.casualties)))
        deliveries.append(Delivery(free[v], v, j, k, people, row.arrives_at))
        free[v] += 1
    for gone in situation.sent:
        route = position("locations", gone.location), position("facilities", gone.facility)
        sent[*route, position("classes", gone.class_)] += gone.casualties
    return Present(situation.time, queued, deliveries, sent)

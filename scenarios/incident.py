"""A scenario as arrays by class and by kind of vehicle. Without classes, there is one."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.errors import quoted
from .fields import ByName, FieldError
from .fleet import FLEXIBLE, Kind, Mode, fleet_of
from .names import Names
from .quantities import name_key
from .schema import Document
from .situation.present import Present, present_of
from .situation.schema import Situation
from .survival import Curve
from .uncertainty import Uncertainty

__all__ = [
    "BEDS", "FLEXIBLE", "FOUND", "LIMIT", "NO_LIMIT", "WALK_INS",
    "Entry", "Incident", "Kind", "Mode", "Trip",
]  # fmt: skip

FOUND, WALK_INS, BEDS, LIMIT = range(4)  # The kinds of entry in a timeline.
NO_LIMIT = 2**60

Trip = tuple[int, int, int, int]  # The kind of vehicle, location, facility and class.


class Entry(NamedTuple):
    """An entry of the timeline. `place` is a location for FOUND, and otherwise a facility."""

    kind: int
    time: float
    until: float
    place: int
    triage: int
    number: int


@dataclass(frozen=True, eq=False)
class Incident:
    """A scenario's numbers as they really are, by class and by kind of vehicle.

    This is `Scenario.incident`. Each array is worked out once, when it is first used. If there is
    a `situation`, the document is the scenario as from its time, and "at time 0" means then.
    """

    document: Document
    driving_times: Floats
    situation: Situation | None = None
    situation_notes: tuple[str, ...] = ()  # What was assumed in reading it.

    @property
    def now(self) -> float:
        """The time from which the incident is played out."""
        return self.situation.time if self.situation else 0.0

    @cached_property
    def present(self) -> Present:
        """Those queued and on the road at that time, and those sent by then."""
        return present_of(self, self.situation)

    @property
    def has_begun(self) -> bool:
        """Whether it starts from a situation that no scenario could describe."""
        return bool(self.now or self.present.deliveries or self.present.queued.any())

    @property
    def names(self) -> dict[str, Names]:
        """The names in each section of the scenario."""
        return self.document.names

    @cached_property
    def class_names(self) -> tuple[str, ...]:
        """The classes, most urgent first; none if the scenario has none."""
        return tuple(triage.name for triage in self.document.classes or ())

    @property
    def class_count(self) -> int:
        """The length of each array's axis of classes."""
        return len(self.class_names) or 1

    @cached_property
    def curves(self) -> list[Curve]:
        """Each class's survival curve."""
        classes, curves = self.document.classes or (), []
        for line in self._lineages if classes else ():
            owner = next(classes[k] for k in line if classes[k].survival is not None)
            curves.append(owner.curve(self.document.time_unit, classes[line[-1]].name))
        return curves

    @cached_property
    def _lineages(self) -> list[list[int]]:
        return [self.document.lineage(k) for k in range(self.class_count)]

    @cached_property
    def likes(self) -> Ints:
        """By class: the class that it is like, or −1."""
        return np.array([[*line, -1][1] for line in self._lineages], np.int64)

    @cached_property
    def ranks(self) -> Ints:
        """By class: 0 for the most urgent, and so on. Classes that are alike share a rank."""
        return np.unique([line[-1] for line in self._lineages], return_inverse=True)[1].astype(
            np.int64
        )

    @cached_property
    def by_urgency(self) -> tuple[int, ...]:
        """The classes by rank, and within a rank in the file's order."""
        return tuple(np.argsort(self.ranks, kind="stable").tolist())

    @cached_property
    def urgent_classes(self) -> list[int]:
        """The classes whose survival falls with time."""
        if not self.curves:
            return [0] if not (curve := self.document.survival) or curve.probabilities[0] else []
        return [k for k, curve in enumerate(self.curves) if np.ptp(curve.at([0, np.inf])) > 0]

    def first_classes(self, order: tuple[int, ...] | None) -> list[int]:
        """The classes that a plan must protect: the first rank in the order that has anyone."""
        people = self.all_casualties.sum(axis=0) + self.inbound.sum(axis=0)
        present = [k for k in order or self.by_urgency if people[k]]
        return [k for k in present if self.ranks[k] == self.ranks[present[0]]]

    @cached_property
    def counts_survivors(self) -> bool:
        """Whether a simulated value is a number of survivors: no reward may then be above 1."""
        is_treated = self.accepts | (self.inbound > 0)
        return bool(self.class_names) and bool((self.rewards[is_treated] <= 1).all())

    @cached_property
    def uncertainty(self) -> Uncertainty:
        """The ranges of the factors on the file's numbers."""
        return self.document.uncertainty or Uncertainty.model_construct()

    @cached_property
    def chances_closed(self) -> Floats:
        """By facility: the chance that it has no beds on the day."""
        return np.array([f.chance_closed or 0.0 for f in self.document.facilities])

    @cached_property
    def is_uncertain(self) -> bool:
        """Whether each simulated day draws its own incident."""
        return bool(self.chances_closed.any()) or not self.uncertainty.is_exact

    def position(self, section: str, name: str | None, default: int = 0) -> int:
        """Where a name stands in its section."""
        found = self.document.names[section].find(name)
        return default if found is None else found

    def _by_class(self, value: Any, default: Any) -> Any:
        """A value for each class: one number stands for all."""
        if not isinstance(value, ByName):
            return np.broadcast_to(default if value is None else value, self.class_count)
        values = np.zeros(self.class_count, np.result_type(default)) + default
        for name, number in value.items():
            values[self.position("classes", name)] = number
        return values

    def inherited(self, value: Any, default: Any, stops: Any = None) -> Any:
        """As `_by_class`, but a class that is left out has the value of one that it is like.

        A class in `stops` has a default of its own, and so inherits nothing.
        """
        values = self._by_class(value, default)
        if isinstance(value, ByName):
            named = {self.position("classes", name) for name in value}
            for line in self._lineages:
                source = next((k for k in line if k in named or k in (stops or ())), line[0])
                values[line[0]] = values[source]
        return values

    def counts(self, value: Any) -> Any:
        """A count for each class: one number is of the last class."""
        if isinstance(value, ByName):
            return self._by_class(value, 0)
        return [*[0] * (self.class_count - 1), value or 0]

    def named(self, counts: Ints) -> int | ByName:
        """Counts by class, as a file gives them."""
        numbers = counts.tolist()
        return (
            ByName(zip(self.class_names, numbers, strict=True)) if self.class_names else numbers[0]
        )

    @cached_property
    def casualties(self) -> Ints:
        """By location and class, at time 0."""
        return np.array([self.counts(site.casualties) for site in self.document.locations])

    @cached_property
    def all_casualties(self) -> Ints:
        """By location and class, with those found later."""
        return self.casualties + self._coming(FOUND, len(self.document.locations))

    @cached_property
    def walk_ins(self) -> Ints:
        """By facility and class."""
        return self._coming(WALK_INS, len(self.document.facilities))

    @cached_property
    def inbound(self) -> Ints:
        """By facility and class: all who need a bed and no pick-up, whom `arrivals` lists."""
        return self.walk_ins + self.present.queued + self.present.aboard

    @cached_property
    def arrivals(self) -> list[Entry]:
        """The walk-ins; and as if they walked in, those who are queued or on the road now."""
        now, queued, deliveries, _ = self.present
        known = [(now, j, k, int(queued[j, k])) for j, k in np.argwhere(queued).tolist()]
        known += [(d.arrives_at, d.facility, d.triage, d.people) for d in deliveries]
        later = [entry for entry in self.timeline if entry.kind == WALK_INS]
        return [*later, *(Entry(WALK_INS, time, time, *rest) for time, *rest in known)]

    def _coming(self, kind: int, places: int) -> Ints:
        counts = np.zeros((places, self.class_count), np.int64)
        for entry in self.timeline:
            if entry.kind == kind:
                counts[entry.place, entry.triage] += entry.number
        return counts

    @cached_property
    def beds(self) -> Ints:
        """By facility, at time 0."""
        return np.array(self.document.free_beds(), dtype=np.int64)

    @cached_property
    def first_beds(self) -> Ints:
        """Each facility's beds at time 0, or when it first opens; 0 if it never does."""
        beds = self.beds.copy()
        for entry in sorted(self.timeline, key=lambda entry: entry.time):
            if entry.kind == BEDS and beds[entry.place] == 0:
                beds[entry.place] = entry.number
        return beds

    @cached_property
    def patients(self) -> Ints:
        """By facility and class, at time 0."""
        counts = np.array([self.counts(f.patients) for f in self.document.facilities])
        return np.asarray(counts * (self.first_beds > 0)[:, None])

    def in_beds(self, present: Ints) -> Ints:
        """By facility and class: how many of those present have one of the beds of time 0."""
        order, in_beds = list(self.by_urgency), np.zeros_like(present)
        filled = np.minimum(present[:, order].cumsum(axis=1), self.beds[:, None])
        in_beds[:, order] = np.diff(filled, prepend=0)
        return in_beds

    def reported(self, key: str) -> Ints:
        """By facility and class: `en_route` or `arrived_since_report`."""
        return np.array([self.counts(getattr(f, key)) for f in self.document.facilities])

    @cached_property
    def accepts(self) -> Bools:
        """By facility and class: whether it accepts the class, and offers what the class needs."""
        accepts = np.ones((len(self.document.facilities), self.class_count), dtype=bool)
        for row, facility in zip(accepts, self.document.facilities, strict=True):
            if facility.accepts is not None:
                row[:] = self.inherited(ByName.fromkeys(facility.accepts, True), False)
            only = set(map(name_key, facility.only or ()))
            offers = only.union(map(name_key, facility.offers or ()))
            row &= [needs <= offers and bool(needs & only or not only) for needs in self._needs]
        return accepts

    @cached_property
    def _needs(self) -> list[set[str]]:
        if not (classes := self.document.classes):
            return [set()]
        given = ([classes[k].needs for k in line if classes[k].needs] for line in self._lineages)
        return [set(map(name_key, needs[0] or ())) if needs else set() for needs in given]

    def limits_in(self, limit: Any) -> Ints:
        """By class, from the value of a key `limit`."""
        return np.array(self._by_class(limit, NO_LIMIT), np.int64)

    @cached_property
    def limits(self) -> Ints:
        """By facility and class, at time 0: the most that it has agreed to take, or NO_LIMIT."""
        return np.array([self.limits_in(f.limit) for f in self.document.facilities])

    def toward_limits(self, people: Ints) -> Ints:
        """By facility and class: these people, each counted in every class that theirs is like."""
        counted = np.zeros_like(people)
        for line in self._lineages:
            counted[:, line] += people[:, line[:1]]
        return counted

    @cached_property
    def has_limits(self) -> bool:
        """Whether any facility has a limit at any time."""
        return bool((self.limits < NO_LIMIT).any()) or any(e.kind == LIMIT for e in self.timeline)

    @cached_property
    def handover_times(self) -> Floats:
        """By facility: how long a vehicle stays after it unloads."""
        return np.array([f.handover_time or 0.0 for f in self.document.facilities])

    @cached_property
    def treatment_times(self) -> Floats:
        """The means, by facility and class; NaN where none is given."""
        given = [c.treatment_time for c in self.document.classes or ()] or [None]
        own = np.array(
            [next((given[k] for k in line if given[k]), np.nan) for line in self._lineages]
        )
        stops = [k for k, time in enumerate(given) if time]
        return np.array(
            [
                self.inherited(
                    1 / f.service_rate if f.service_rate else f.treatment_time, own, stops
                )
                for f in self.document.facilities
            ]
        )

    @cached_property
    def rewards(self) -> Floats:
        """By facility and class."""
        return np.array([self.inherited(f.reward, 1.0) for f in self.document.facilities])

    @cached_property
    def timeline(self) -> list[Entry]:
        """The entries that change anything, in the file's order. New limits give one a class."""
        entries = []
        for h in self.document.happenings:
            place = self.position("facilities", h.facility, self.position("locations", h.location))
            when = h.time, h.time if h.until is None else h.until, place
            for kind, number in enumerate((h.casualties, h.walk_ins, h.beds)):
                if number is not None:
                    entries.append(Entry(kind, *when, self.position("classes", h.class_), number))
            if h.limit is not None:
                limits = enumerate(self.limits_in(h.limit).tolist())
                entries += [Entry(LIMIT, *when, k, limit) for k, limit in limits]
        return entries

    @cached_property
    def _fleet(self) -> tuple[list[Kind], list[Mode]]:
        return fleet_of(self, self.now)

    @property
    def kinds(self) -> list[Kind]:
        """The kinds of vehicle, in the order in which they choose: the dedicated ones first."""
        return self._fleet[0]

    @property
    def modes(self) -> list[Mode]:
        """The ways to travel. The first is by road, with the handling time of `[travel]`."""
        return self._fleet[1]

    def ready_times(self, kind: int) -> list[tuple[float, int]]:
        """When the vehicles of a kind are first free, with how many are at each time."""
        busy = [(d.arrives_at, 1) for d in self.present.deliveries if d.kind == kind]
        free = self.kinds[kind].count - len(busy)
        return [*busy, *[(self.kinds[kind].available_at, free)] * (free > 0)]

    @cached_property
    def served(self) -> Bools:
        """By location and class: whether some vehicle could ever take them somewhere."""
        takes, served = self.accepts & (self.first_beds > 0)[:, None], self.casualties < 0
        for kind in self.kinds:
            sites = slice(None) if kind.home == FLEXIBLE else slice(kind.home, kind.home + 1)
            reached = (self.modes[kind.mode].loaded[sites] > 0) @ takes
            served[sites] |= reached & (kind.carries * kind.count > 0)
        return served

    @cached_property
    def trips(self) -> list[Trip]:
        """Every trip that the rules could ever allow, by kind of vehicle, class and route."""
        takes, trips = self.accepts & (self.first_beds > 0)[:, None], []
        is_unlimited = not self.class_names and self.document.locations[0].casualties is None
        has_casualties = (self.all_casualties > 0) | is_unlimited
        for v, kind in enumerate(self.kinds):
            is_served = (np.arange(len(has_casualties)) == kind.home) | (kind.home == FLEXIBLE)
            reaches = (self.modes[kind.mode].loaded > 0) & is_served[:, None]
            for k in np.flatnonzero(kind.carries * kind.count).tolist():
                routes = np.argwhere(reaches & takes[:, k] & has_casualties[:, k, None])
                trips += [(v, i, j, k) for i, j in routes.tolist()]
        return trips

    def trips_of(self, classes: list[int]) -> list[Trip]:
        """Those of `trips` that carry one of these classes."""
        return [trip for trip in self.trips if trip[3] in classes]

    def can_serve(self, kind: Kind, i: int, j: int, k: int) -> bool:
        """Whether such a vehicle could ever take class k from location i to facility j."""
        is_able = kind.count and kind.home in (i, FLEXIBLE) and kind.carries[k]
        is_taken = self.accepts[j, k] and self.first_beds[j]
        return bool(is_able and is_taken and self.modes[kind.mode].loaded[i, j])

    def check(self) -> None:
        """Raise FieldError for what only the arrays show."""
        treated = self.accepts | (self.walk_ins + self.patients > 0)
        for j, k in np.argwhere(treated & np.isnan(self.treatment_times))[:1].tolist():
            whom = f" for {quoted(self.class_names[k])}" if self.class_names else ""
            raise FieldError(
                f"none is given{whom}. Add it here, or to the class.",
                "facilities",
                j,
                "treatment_time",
            )
        names = [name_key(kind.name) for kind in self.kinds]
        for number, vehicle in enumerate(self.document.vehicles or ()):
            if names.count(name_key(vehicle.name)) > 1:
                message = "the scenario's plain ambulances have this name. Choose another."
                raise FieldError(message, "vehicles", number, "name")

"""The keys of a scenario file, and the rules that tie one key to another."""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from ..core.errors import quoted, suggest
from . import fields
from .fields import ByName, FieldError, Record, by_name, choice, is_list
from .names import Names
from .quantities import name_key
from .sections import Cell, Feature, Refers, Section, marked, record_of
from .survival import Survival
from .triage import CountByClass, Happening, TriageClass, Vehicle
from .uncertainty import WIDE, Uncertainty

FORMAT = 1
MOST_ROUTES = 1_000_000
MATRICES = ("rates", "times", "distances")


def _check_cv(distribution: str, cv: float | None, distribution_key: str, cv_key: str) -> None:
    if distribution == "lognormal" and cv is None:
        raise FieldError(
            "a lognormal time needs it.", cv_key, advice="Add standard deviation ÷ mean."
        )
    if distribution != "lognormal" and cv not in (None, 0 if distribution == "fixed" else 1):
        raise FieldError(
            f'it needs {distribution_key} = "lognormal". Set that, or remove it.', cv_key
        )


class Place(Record):
    """Anything with a name and perhaps a position."""

    name: fields.Name
    latitude: fields.Latitude | None = None
    longitude: fields.Longitude | None = None
    x: fields.Coordinate | None = None
    y: fields.Coordinate | None = None

    @model_validator(mode="after")
    def _check_position(self) -> Self:
        for pair in (("latitude", "longitude"), ("x", "y")):
            missing = [key for key in pair if getattr(self, key) is None]
            if len(missing) == 1:
                raise FieldError(
                    "it is missing.", *missing, advice=f"Give both {pair[0]} and {pair[1]}."
                )
        return self


class Location(Place):
    """A site with casualties."""

    ambulances: fields.Count = 0
    casualties: CountByClass | None = None


class Facility(Place):
    """A hospital or other place of treatment."""

    beds: fields.Beds | None = None
    total_beds: fields.Count | None = None
    service_rate: Annotated[fields.Positive, Cell("rate")] | None = None
    treatment_time: Annotated[float | ByName, *by_name(fields.Duration, "classes")] | None = None
    reward: Annotated[float | ByName, *by_name(fields.Positive, "classes")] = 1.0
    patients: CountByClass = 0
    en_route: CountByClass = 0
    arrived_since_report: CountByClass = 0
    sent_since_report: Annotated[int | ByName, *by_name(fields.Count, "locations")] | None = None
    accepts: Annotated[fields.NameList, Refers("classes")] | None = None
    offers: fields.NameList | None = None
    only: fields.NameList | None = None
    limit: Annotated[CountByClass, Feature()] | None = None
    handover_time: Annotated[fields.Wait, Feature(is_used=lambda f, _: f.handover_time)] | None = (
        None
    )
    chance_closed: (
        Annotated[fields.Share, Feature("uncertainty", lambda f, _: f.chance_closed)] | None
    ) = None
    helipad: fields.Flag | None = None
    treatment_distribution: Annotated[
        fields.Distribution, Feature(is_used=lambda facility, _: facility.beds != 0)
    ] = "exponential"
    treatment_cv: fields.Variation | None = None

    @model_validator(mode="after")
    def _check_treatment(self) -> Self:
        if self.beds is None and self.total_beds is None and self.limit is None:
            raise FieldError(
                "it is missing.",
                "beds",
                advice="Add how many it can treat at once, or its limit for each class.",
            )
        self._one_of("service_rate", "treatment_time", required=False)
        if isinstance(self.sent_since_report, int):
            raise FieldError("give it by location, as { Stadium = 2 }.", "sent_since_report")
        _check_cv(
            self.treatment_distribution, self.treatment_cv, "treatment_distribution", "treatment_cv"
        )
        return self


class Travel(Record):
    """How long each route takes, one way."""

    rates: fields.Rates | None = None
    times: fields.Times | None = None
    distances: fields.Distances | None = None
    speed: fields.Speed | None = None
    distance_unit: Annotated[str, choice("km", "m", "miles")] | None = None
    metric: Annotated[str, choice("euclidean", "manhattan")] | None = None
    handling_time: fields.Wait = 0.0
    return_trip: Annotated[fields.Flag, Feature()] = False
    distribution: Annotated[fields.Distribution, Feature("travel.distribution")] = "exponential"
    cv: fields.Variation | None = None

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        self._one_of("rates", "times", "distances", required=False)
        if self.distances is not None and self.speed is None:
            raise FieldError('distances need it. Add speed = "40 km/h" or the like.', "speed")
        self._one_of("rates", "times", "speed")
        if self.distance_unit and not self.speed:
            raise FieldError("it goes with a speed.", "distance_unit", advice="Remove it.")
        if self.metric and (not self.speed or self.distances is not None):
            raise FieldError("it goes with x, y and a speed.", "metric", advice="Remove it.")
        _check_cv(self.distribution, self.cv, "distribution", "cv")
        return self


def _some_records(value: Any) -> Any:
    if not is_list(value) or len(value) == 0:
        raise FieldError(
            "give a list of one or more; in TOML each starts with double [[brackets]]."
        )
    return value


def _any_records(value: Any) -> Any:
    return None if is_list(value) and len(value) == 0 else _some_records(value)


def _named_uncertainty(value: Any) -> Any:
    if isinstance(value, str):
        return WIDE if fields.pick(value, "wide", "none") == "wide" else None
    return value


def _has_special_vehicles(document: "Document", _: object) -> bool:
    handling_time = document.travel.handling_time
    return any(v.count and not v.is_an_ambulance(handling_time) for v in document.vehicles or ())


def _has_later_events(document: "Document", _: object) -> bool:
    """Casualties who are found at time 0 are simply there from the start."""
    return any(h.casualties is None or h.time or h.until for h in document.happenings)


def known_format(value: Any) -> Any:
    """The format's number, if this version of casevac can read it."""
    if quoted(value).strip('"') not in (str(FORMAT), f"{FORMAT}.0"):
        raise FieldError(
            f"this casevac reads format {FORMAT}, not {quoted(value)}.", advice="Upgrade it."
        )
    return FORMAT


class Document(Record):
    """A whole scenario file."""

    format: Annotated[int, BeforeValidator(known_format)] = FORMAT
    name: fields.Name | None = None
    time_unit: Annotated[str, choice("hours", "minutes")]
    start: fields.Start | None = None
    discount_rate: fields.Positive | None = None
    half_life: fields.Duration | None = None
    flexible_ambulances: fields.Count = 0
    free_bed_share: fields.Share | None = None
    report_age: fields.Wait = 0.0
    counted_at: Annotated[str, choice("completion", "start"), Feature()] = "completion"
    classes: Annotated[
        tuple[TriageClass, ...] | None,
        BeforeValidator(_any_records),
        Section("a [[classes]] table for each class", ("classes", "triage"), "class"),
        Feature(),
    ] = None
    locations: Annotated[
        tuple[Location, ...],
        BeforeValidator(_some_records),
        Section(
            "a [[locations]] table for each site",
            ("locations", "location", "sites"),
            "location",
            bare_key="casualties",
        ),
    ]
    facilities: Annotated[
        tuple[Facility, ...],
        BeforeValidator(_some_records),
        Section(
            "a [[facilities]] table for each hospital",
            ("facilities", "facility", "hospitals"),
            "facility",
            bare_key="limit",
        ),
    ]
    vehicles: Annotated[
        tuple[Vehicle, ...] | None,
        BeforeValidator(_any_records),
        Section("a [[vehicles]] table", ("vehicles", "fleet"), "vehicle", bare_key="carries"),
        Feature(is_used=_has_special_vehicles),
    ] = None
    timeline: Annotated[
        tuple[Happening, ...] | None,
        BeforeValidator(_any_records),
        Section("a [[timeline]] table", ("timeline",), "timeline entry"),
        Feature(is_used=_has_later_events),
    ] = None
    travel: Annotated[
        Travel,
        Section(
            "a [travel] table with rates, times or a speed",
            ("travel", "traveltimes", "times", "distances"),
        ),
    ]
    survival: Annotated[
        Survival | None, Section("a [survival] table", ("survival",)), Feature()
    ] = None
    uncertainty: Annotated[
        Uncertainty | None,
        BeforeValidator(_named_uncertainty),
        Section("an [uncertainty] table", ("uncertainty",)),
        Feature(is_used=lambda document, _: not document.uncertainty.is_exact),
    ] = None

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        self._check_worth()
        if self.free_bed_share is None and any(
            f.beds is None and f.limit is None for f in self.facilities
        ):
            raise FieldError(
                "total_beds needs it.",
                "free_bed_share",
                advice="Add it, such as 0.01, or give each facility its beds.",
            )
        self._check_names()
        self._check_references()
        self._check_likes()
        self._check_limits()
        self._check_timeline()
        self._check_fleet_and_casualties()
        self._check_routes()
        return self

    def free_beds(self) -> list[int]:
        """Each facility's beds at time 0.

        Where `beds` is not given, they are the sum of its limits, or its share of `total_beds`:
        rounded, and at least 1. With both, the least urgent class's limit adds no beds to that
        share, or a poll's 30 places for minor injuries would become 30 beds for the dying.
        """
        ranked = [k for k, triage in enumerate(self.classes or ()) if not triage.like]

        def is_least_urgent(name: str) -> bool:
            return self.lineage(self.names["classes"].find(name) or 0)[-1] in ranked[1:][-1:]

        def beds_of(facility: Facility) -> int:
            if facility.beds is not None:
                return facility.beds
            share = (facility.total_beds or 0) * (self.free_bed_share or 0)
            free, limit = max(int(share + 0.5 + 1e-9), int(share > 0)), facility.limit
            if not isinstance(limit, ByName):
                return free if limit is None else limit
            minor = sum(n for name, n in limit.items() if is_least_urgent(name)) if free else 0
            return int(min(total := sum(limit.values()), max(total - minor, free)))

        return [beds_of(facility) for facility in self.facilities]

    def lineage(self, triage: int) -> list[int]:
        """A class, the class that it is like, and so on. It is cut off if it runs in a circle."""
        classes, line = self.classes or (), [triage]
        while len(line) <= len(classes) and (like := classes[line[-1]].like):
            line.append(self.names["classes"].find(like) or 0)
        return line

    @cached_property
    def happenings(self) -> list[Happening]:
        """The entries of the timeline that change anything, in the file's order."""
        beds, idle = self.free_beds(), set()
        is_counted = self.classes or self.locations[0].casualties is not None
        for number, h in sorted(enumerate(self.timeline or ()), key=lambda pair: pair[1].time):
            changes = h.walk_ins or (h.casualties and is_counted) or h.limit is not None
            if h.beds is not None:
                j = self.names["facilities"].find(h.facility) or 0
                changes, beds[j] = changes or beds[j] != h.beds, h.beds
            idle |= set() if changes else {number}
        return [h for number, h in enumerate(self.timeline or ()) if number not in idle]

    @cached_property
    def names(self) -> dict[str, Names]:
        """The names in each section of named records."""
        return {group: Names([r.name for r in getattr(self, group) or ()]) for group in NAMED}

    def records(self) -> Iterator[tuple[fields.FieldPath, Record]]:
        """Every table of keys within the document, with its path."""
        for key in SECTIONS:
            if isinstance(section := getattr(self, key), tuple):
                yield from (((key, k), record) for k, record in enumerate(section))
            elif section is not None:
                yield (key,), section

    def features(self) -> list[str]:
        """What is set here that not every method models."""
        found = []
        for record in (self.travel, *(record for _, record in self.records()), self):
            for key, feature in marked(type(record), Feature).items():
                is_set = getattr(record, key) != type(record).model_fields[key].default
                if is_set and (feature.is_used is None or feature.is_used(record, self)):
                    found.append(feature.name or key)
        return list(dict.fromkeys(found))

    def _check_worth(self) -> None:
        if self.classes:
            for key in ("discount_rate", "half_life", "survival", "counted_at"):
                if key in self.model_fields_set:
                    raise FieldError(
                        "the classes' survival curves replace it.", key, advice="Remove it."
                    )
            return
        self._one_of("discount_rate", "half_life")
        for j, facility in enumerate(self.facilities):
            if facility.service_rate is None and facility.treatment_time is None:
                mend = "service_rate or treatment_time is missing. Add one of them."
                raise FieldError(mend, "facilities", j)

    def _check_references(self) -> None:
        for path, record in self.records():
            for key, names in marked(type(record), Refers).items():
                value, known = getattr(record, key), getattr(self, names.section) or ()
                used = [value] if isinstance(value, str) else value
                for name in used if isinstance(used, list | tuple | ByName) else ():
                    if self.names[names.section].find(name) is None:
                        mend = f"Add {SECTIONS[names.section].example}."
                        mend = suggest(name, (r.name for r in known)) if known else mend
                        what = SECTIONS[names.section].row
                        raise FieldError(f"no {what} is named {quoted(name)}. {mend}", *path, key)

    def _check_likes(self) -> None:
        for k, triage in enumerate(self.classes or ()):
            if len(line := self.lineage(k)) > len(self.classes or ()):
                mend = "it leads back to this class. Name a class that is like no other."
                raise FieldError(mend, "classes", line[-1], "like")
            try:
                if triage.like and triage.survival is not None:
                    triage.curve(self.time_unit, (self.classes or ())[line[-1]].name)
            except FieldError as fault:
                raise fault.within("classes", k) from None

    def _check_limits(self) -> None:
        for path, record in self.records() if len(self.classes or ()) > 1 else ():
            if isinstance(getattr(record, "limit", None), int):
                example = ", ".join(f"{triage.name} = ..." for triage in (self.classes or ())[:3])
                raise FieldError(f"give it by class, as {{ {example} }}.", *path, "limit")

    def _check_timeline(self) -> None:
        changes = set()
        for k, entry in enumerate(self.timeline or ()):
            if not entry.changes_facility and entry.class_ is None and len(self.classes or ()) > 1:
                raise FieldError(
                    "it is missing.", "timeline", k, "class", advice="Add their class."
                )
            for key, what in (("beds", "beds"), ("limit", "limits")):
                if getattr(entry, key) is None:
                    continue
                if (change := (key, name_key(entry.facility or ""), entry.time)) in changes:
                    mend = f"this facility's {what} are set twice at this time. Keep one."
                    raise FieldError(mend, "timeline", k)
                changes.add(change)

    def _check_names(self) -> None:
        for group in NAMED:
            seen: set[str] = set()
            for position, place in enumerate(getattr(self, group) or ()):
                if name_key(place.name) in seen:
                    raise FieldError(
                        "the name is used twice.",
                        group,
                        position,
                        "name",
                        advice="Give each its own.",
                    )
                seen.add(name_key(place.name))

    def _check_fleet_and_casualties(self) -> None:
        others = sum(vehicle.count for vehicle in self.vehicles or ())
        if self.flexible_ambulances + sum(s.ambulances for s in self.locations) + others == 0:
            raise FieldError(
                "there are no ambulances. Set flexible_ambulances or ambulances at a location, or "
                "add vehicles."
            )
        for i, site in enumerate(self.locations):
            if isinstance(site.casualties, int) and site.casualties and len(self.classes or ()) > 1:
                example = ", ".join(f"{triage.name} = ..." for triage in (self.classes or ())[:3])
                raise FieldError(
                    f"give them by class, as {{ {example} }}.", "locations", i, "casualties"
                )
        counted = [site.casualties is not None for site in self.locations]
        if any(counted) and not all(counted) and not self.classes:
            raise FieldError(
                "it is missing.",
                "locations",
                counted.index(False),
                "casualties",
                advice="Give casualties at every location, or at none for no limit.",
            )

    def _check_routes(self) -> None:
        rows, columns = len(self.locations), len(self.facilities)
        if rows * columns > MOST_ROUTES:
            raise FieldError(
                f"{rows:,} locations and {columns:,} facilities make over {MOST_ROUTES:,} routes, "
                "which is the limit. Leave out distant facilities."
            )
        for key in MATRICES:
            matrix = getattr(self.travel, key)
            if matrix is None:
                continue
            if len(matrix) != rows:
                raise FieldError(
                    f"it has {len(matrix)} rows.",
                    "travel",
                    key,
                    advice=f"Give {rows}, one for each location.",
                )
            for position, row in enumerate(matrix):
                if len(row) != columns:
                    raise FieldError(
                        f"it has {len(row)} values.",
                        "travel",
                        key,
                        position,
                        advice=f"Give {columns}, one for each facility.",
                    )


SECTIONS = marked(Document, Section)
RECORDS = {key: record_of(Document, key) for key, section in SECTIONS.items() if section.row}
NAMED = [key for key, record in RECORDS.items() if "name" in record.model_fields]

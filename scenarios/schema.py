"""The keys of a scenario file, and the rules that tie one key to another."""

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from . import fields
from .errors import quoted
from .fields import FieldError, Record, choice, is_list
from .quantities import name_key

FORMAT = 1
MOST_ROUTES = 1_000_000
MATRICES = ("rates", "times", "distances")


def _check_cv(distribution: str, cv: float | None, distribution_key: str, cv_key: str) -> None:
    if distribution == "lognormal" and cv is None:
        raise FieldError("a lognormal time needs it. Add standard deviation ÷ mean.", cv_key)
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
                raise FieldError(f"it is missing. Give both {pair[0]} and {pair[1]}.", *missing)
        return self


class Location(Place):
    """A site with casualties."""

    ambulances: fields.Count = 0
    casualties: fields.Count | None = None


class Facility(Place):
    """A hospital or other place of treatment."""

    beds: fields.Count | None = None
    total_beds: fields.Count | None = None
    service_rate: fields.Positive | None = None
    treatment_time: fields.Duration | None = None
    reward: fields.Positive = 1.0
    patients: fields.Count = 0
    en_route: fields.Count = 0
    arrived_since_report: fields.Count = 0
    treatment_distribution: fields.Distribution = "exponential"
    treatment_cv: fields.Variation | None = None

    @model_validator(mode="after")
    def _check_treatment(self) -> Self:
        if self.beds is None and self.total_beds is None:
            raise FieldError("it is missing. Add how many it can treat at once.", "beds")
        self._one_of("service_rate", "treatment_time")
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
    return_trip: fields.Flag = False
    distribution: fields.Distribution = "exponential"
    cv: fields.Variation | None = None

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        self._one_of("rates", "times", "distances", required=False)
        if self.distances is not None and self.speed is None:
            raise FieldError('distances need it. Add speed = "40 km/h" or the like.', "speed")
        self._one_of("rates", "times", "speed")
        if self.distance_unit and not self.speed:
            raise FieldError("it goes with a speed. Remove it.", "distance_unit")
        if self.metric and (not self.speed or self.distances is not None):
            raise FieldError("it goes with x, y and a speed. Remove it.", "metric")
        _check_cv(self.distribution, self.cv, "distribution", "cv")
        return self


class Survival(Record):
    """The chance of survival by the time to treatment: linear between points, then 0."""

    times: fields.Waits
    probabilities: fields.Probabilities

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        if len(self.times) < 2 or any(later <= time for time, later in pairwise(self.times)):
            raise FieldError("give two or more times, in rising order.", "times")
        if len(self.probabilities) != len(self.times):
            raise FieldError(f"give {len(self.times)}, one for each time.", "probabilities")
        if any(later > chance for chance, later in pairwise(self.probabilities)):
            raise FieldError("they rise with time. Let them fall or stay level.", "probabilities")
        return self


def _some_records(value: Any) -> Any:
    if not is_list(value) or len(value) == 0:
        raise FieldError(
            "give a list of one or more; in TOML each starts with double [[brackets]]."
        )
    return value


def known_format(value: Any) -> Any:
    """The format's number, if this version of casevac can read it."""
    if quoted(value).strip('"') not in (str(FORMAT), f"{FORMAT}.0"):
        raise FieldError(f"this casevac reads format {FORMAT}, not {quoted(value)}. Upgrade it.")
    return FORMAT


class Document(Record):
    """A whole scenario file."""

    format: Annotated[int, BeforeValidator(known_format)] = FORMAT
    name: fields.Name | None = None
    time_unit: Annotated[str, choice("hours", "minutes")]
    discount_rate: fields.Positive | None = None
    half_life: fields.Duration | None = None
    flexible_ambulances: fields.Count = 0
    free_bed_share: fields.Share | None = None
    report_age: fields.Wait = 0.0
    counted_at: Annotated[str, choice("completion", "start")] = "completion"
    locations: Annotated[tuple[Location, ...], BeforeValidator(_some_records)]
    facilities: Annotated[tuple[Facility, ...], BeforeValidator(_some_records)]
    travel: Travel
    survival: Survival | None = None

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        self._one_of("discount_rate", "half_life")
        if self.free_bed_share is None and any(f.beds is None for f in self.facilities):
            raise FieldError(
                "total_beds needs it. Add it, such as 0.01, or give each facility its beds.",
                "free_bed_share",
            )
        self._check_names()
        self._check_fleet_and_casualties()
        self._check_routes()
        return self

    def free_beds(self) -> list[int]:
        """Each facility's `beds`, or else its share of `total_beds`: rounded, and at least 1."""
        shares = ((f.total_beds or 0) * (self.free_bed_share or 0) for f in self.facilities)
        rounded = (max(int(share + 0.5 + 1e-9), int(share > 0)) for share in shares)
        return [
            b if f.beds is None else f.beds for f, b in zip(self.facilities, rounded, strict=True)
        ]

    def _check_names(self) -> None:
        for group in ("locations", "facilities"):
            seen: set[str] = set()
            for position, place in enumerate(getattr(self, group)):
                if name_key(place.name) in seen:
                    raise FieldError(
                        "the name is used twice. Give each its own.", group, position, "name"
                    )
                seen.add(name_key(place.name))

    def _check_fleet_and_casualties(self) -> None:
        if self.flexible_ambulances + sum(site.ambulances for site in self.locations) == 0:
            raise FieldError(
                "there are no ambulances. Set flexible_ambulances, or ambulances at a location."
            )
        counted = [site.casualties is not None for site in self.locations]
        if any(counted) and not all(counted):
            raise FieldError(
                "it is missing. Give casualties at every location, or at none for no limit.",
                "locations",
                counted.index(False),
                "casualties",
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
                    f"it has {len(matrix)} rows. Give {rows}, one for each location.", "travel", key
                )
            for position, row in enumerate(matrix):
                if len(row) != columns:
                    raise FieldError(
                        f"it has {len(row)} values. Give {columns}, one for each facility.",
                        "travel",
                        key,
                        position,
                    )

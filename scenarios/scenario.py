"""The Scenario: an incident's checked data, and the arrays that the models read."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Ints
from .editing import changed, from_columns, plain
from .fields import ByName, FieldError
from .files.assembling import assemble
from .geography import driving_times
from .incident import Incident
from .plausibility import likely_mistakes
from .pooling import pooled
from .schema import RECORDS, Facility, Location, Travel
from .sections import spelt
from .survival import Survival
from .triage import Happening, TriageClass, Vehicle
from .uncertainty import Uncertainty
from .validation import Origin, validate


def _fixed(values: ArrayLike, kind: type) -> Any:
    array: Any = np.array(values, dtype=kind)
    array.flags.writeable = False
    return array


def _plain_arrays(incident: Incident) -> dict[str, Any]:
    """The arrays of a scenario with one class and plain ambulances."""
    d, travel = incident.document, incident.document.travel
    legs = 2 if travel.return_trip else 1
    if travel.rates is not None and travel.handling_time == 0:
        rates = np.array(travel.rates) / legs  # Spares the rates two roundings.
    else:
        rates = 1 / (legs * incident.driving_times + travel.handling_time)
    if d.classes:
        return {"rates": rates}
    times = incident.treatment_times[:, 0].tolist()
    return {
        "rates": rates,
        "discount_rate": d.discount_rate or math.log(2) / (d.half_life or 1),
        "flexible_ambulances": d.flexible_ambulances,
        "ambulances": [site.ambulances for site in d.locations],
        "casualties": None if d.locations[0].casualties is None else incident.casualties[:, 0],
        "beds": incident.beds,
        "patients": incident.patients[:, 0],
        "service_rates": [
            f.service_rate or 1 / t for f, t in zip(d.facilities, times, strict=True)
        ],
        "rewards": incident.rewards[:, 0],
    }


class Scenario:
    """Locations, facilities and the routes between them. It cannot be changed: use `replace`.

    `Scenario(**keys)` takes the keys of a scenario file. `locations` and `facilities` may be
    DataFrames, and a travel matrix may be an array, or a DataFrame labelled by name.

    With classes, vehicles or a timeline, its arrays are the pooled view, for the paper's models.
    """

    name: str | None
    time_unit: str
    counted_at: str
    report_age: float
    locations: tuple[Location, ...]
    facilities: tuple[Facility, ...]
    classes: tuple[TriageClass, ...]
    vehicles: tuple[Vehicle, ...]
    timeline: tuple[Happening, ...]
    travel: Travel
    survival: Survival | None
    uncertainty: Uncertainty | None
    location_names: tuple[str, ...]
    facility_names: tuple[str, ...]
    class_names: tuple[str, ...]
    warnings: tuple[str, ...]

    discount_rate: float  # α
    flexible_ambulances: int  # n^f
    ambulances: Ints  # n_i
    casualties: Ints | None  # w_i; None if unlimited
    beds: Ints  # b_j
    patients: Ints  # x_j at time 0; 0 where closed
    service_rates: Floats  # μ_j
    capacities: Floats  # b_j μ_j
    rewards: Floats  # r_j
    travel_rates: Floats  # τ_ij; 0 where there is no route, or the facility is closed

    incident: Incident
    _features: tuple[str, ...]
    _driving_times: Floats
    _rates_if_open: Floats

    def __init__(self, **keys: Any) -> None:
        origin = Origin()
        self._fill(assemble(plain(keys), Path(), origin), origin)

    @classmethod
    def _from_data(cls, data: object, origin: Origin) -> Self:
        scenario = cls.__new__(cls)
        scenario._fill(data, origin)
        return scenario

    def _fill(self, data: object, origin: Origin) -> None:
        document = validate(data, origin)
        try:
            incident = Incident(document, _fixed(driving_times(document), float))
            is_plain = not (document.classes or document.vehicles or document.timeline)
            if not is_plain:
                incident.check()
        except FieldError as fault:
            raise origin.error(fault, data) from None
        arrays = _plain_arrays(incident)
        arrays |= {} if is_plain else pooled(incident, arrays["rates"])
        beds, rates = _fixed(arrays["beds"], np.int64), arrays["rates"]
        casualties = arrays["casualties"]
        vars(self).update(
            name=document.name,
            time_unit=document.time_unit,
            counted_at="start" if document.classes else document.counted_at,
            report_age=document.report_age,
            **{key: getattr(document, key) or () for key in RECORDS},
            travel=document.travel,
            survival=document.survival,
            uncertainty=document.uncertainty,
            _document=document,
            incident=incident,
            _features=tuple(document.features()),
            _driving_times=incident.driving_times,
            _rates_if_open=_fixed(rates, float),
            location_names=tuple(site.name for site in document.locations),
            facility_names=tuple(facility.name for facility in document.facilities),
            class_names=incident.class_names,
            discount_rate=arrays["discount_rate"],
            flexible_ambulances=arrays["flexible_ambulances"],
            ambulances=_fixed(arrays["ambulances"], np.int64),
            casualties=None if casualties is None else _fixed(casualties, np.int64),
            beds=beds,
            patients=_fixed(arrays["patients"], np.int64),
            service_rates=_fixed(arrays["service_rates"], float),
            capacities=_fixed(beds * arrays["service_rates"], float),
            rewards=_fixed(arrays["rewards"], float),
            travel_rates=_fixed(rates * (beds > 0), float),
            warnings=(*origin.notes, *likely_mistakes(incident)),
        )

    @property
    def is_pooled(self) -> bool:
        """Whether the arrays are a pooled view of a richer incident."""
        return bool({"classes", "vehicles", "timeline"}.intersection(self._features))

    def pooled_view(self) -> "Scenario":
        """A plain scenario with these arrays."""
        if not (self.classes or self.vehicles or self.timeline):
            return self
        return Scenario.from_arrays(
            rates=self._rates_if_open,
            location_names=self.location_names,
            facility_names=self.facility_names,
            time_unit=self.time_unit,
            discount_rate=self.discount_rate,
            flexible_ambulances=self.flexible_ambulances or int(not self.ambulances.any()),
            service_rate=self.service_rates,
            reward=self.rewards,
            **{key: getattr(self, key) for key in ("ambulances", "casualties", "beds", "patients")},
        )

    @classmethod
    def from_arrays(
        cls,
        *,
        rates: ArrayLike | None = None,
        times: ArrayLike | None = None,
        location_names: Iterable[str] | None = None,
        facility_names: Iterable[str] | None = None,
        **keys: Any,
    ) -> Self:
        """Build a scenario from a travel matrix and any other keys of a scenario file.

        A key of a location or facility, such as `beds` or `ambulances`, takes one value for
        all or a value for each. The time unit is hours unless given.
        """
        return cls(**from_columns(rates, times, location_names, facility_names, keys))

    def replace(self, **changes: Any) -> Self:
        """A copy with some keys changed: `replace(discount_rate=0.5, beds={"General": 0})`.

        A key of a location or facility takes one value for all, a value for each, or a
        mapping from names to values. None removes a key.
        """
        return type(self)(**changed(self.to_dict(), changes))

    def to_dict(self) -> dict[str, Any]:
        """The scenario as the keys of a file. In a matrix, None is no route."""
        data = dict(_as_data(vars(self)["_document"]))
        return {key: data[key] for key in data if not (self.classes and key == "counted_at")}

    def __setattr__(self, key: str, value: object) -> None:
        raise AttributeError(f"A Scenario cannot be changed. Use scenario.replace({key}=...).")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash((self.location_names, self.facility_names, self.discount_rate))

    def __repr__(self) -> str:
        title = f" {self.name!r}" if self.name else ""
        return f"<Scenario{title}: {len(self.locations)} × {len(self.facilities)} routes>"


def _as_data(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_as_data(item) for item in value]
    if isinstance(value, ByName):
        return dict(value)
    if hasattr(type(value), "model_fields"):
        items = ((key, getattr(value, key)) for key in type(value).model_fields)
        return {spelt(key): _as_data(item) for key, item in items if item is not None}
    return None if value == math.inf else value

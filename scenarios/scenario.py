"""The Scenario: an incident's checked data, and the arrays that the models read."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Ints
from .assembling import assemble
from .editing import changed, from_columns, plain
from .fields import FieldError
from .geography import driving_times
from .schema import Facility, Location, Survival, Travel
from .slips import likely_slips
from .validation import Origin, validate


def _fixed(values: ArrayLike, kind: type) -> Any:
    array: Any = np.array(values, dtype=kind)
    array.flags.writeable = False
    return array


class Scenario:
    """Locations, facilities and the routes between them. It cannot be changed: use `replace`.

    `Scenario(**keys)` takes the keys of a scenario file. `locations` and `facilities` may be
    DataFrames, and a travel matrix may be an array, or a DataFrame labelled by name.
    """

    name: str | None
    time_unit: str
    counted_at: str
    report_age: float
    locations: tuple[Location, ...]
    facilities: tuple[Facility, ...]
    travel: Travel
    survival: Survival | None
    location_names: tuple[str, ...]
    facility_names: tuple[str, ...]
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
            driving = driving_times(document)
        except FieldError as fault:
            raise origin.error(fault, data) from None
        sites, facilities, travel = document.locations, document.facilities, document.travel
        legs = 2 if travel.return_trip else 1
        if travel.rates is not None and travel.handling_time == 0:
            rates = np.array(travel.rates) / legs  # Spares the rates two roundings.
        else:
            rates = 1 / (legs * driving + travel.handling_time)
        beds = _fixed(document.free_beds(), np.int64)
        service_rates = [f.service_rate or 1 / (f.treatment_time or 1) for f in facilities]
        casualties = [site.casualties for site in sites if site.casualties is not None]
        vars(self).update(
            {
                key: value
                for key, value in document
                if key not in ("format", "half_life", "free_bed_share")
            },
            _document=document,
            _driving_times=_fixed(driving, float),
            _rates_if_open=_fixed(rates, float),
            location_names=tuple(site.name for site in sites),
            facility_names=tuple(facility.name for facility in facilities),
            discount_rate=document.discount_rate or math.log(2) / (document.half_life or 1),
            ambulances=_fixed([site.ambulances for site in sites], np.int64),
            casualties=_fixed(casualties, np.int64) if casualties else None,
            beds=beds,
            patients=_fixed(np.where(beds > 0, [f.patients for f in facilities], 0), np.int64),
            service_rates=_fixed(service_rates, float),
            capacities=_fixed(beds * service_rates, float),
            rewards=_fixed([facility.reward for facility in facilities], float),
            travel_rates=_fixed(rates * (beds > 0), float),
            warnings=(*origin.notes, *likely_slips(document, driving)),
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
        return dict(_as_data(vars(self)["_document"]))

    def __setattr__(self, key: str, value: object) -> None:
        raise AttributeError(f"A Scenario cannot be changed. Use scenario.replace({key}=...).")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and vars(self)["_document"] == vars(other)["_document"]

    def __hash__(self) -> int:
        return hash(vars(self)["_document"])

    def __repr__(self) -> str:
        title = f" {self.name!r}" if self.name else ""
        return f"<Scenario{title}: {len(self.locations)} × {len(self.facilities)} routes>"


def _as_data(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_as_data(item) for item in value]
    if hasattr(type(value), "model_fields"):
        keys: Mapping[str, Any] = dict(value)
        return {key: _as_data(item) for key, item in keys.items() if item is not None}
    return None if value == math.inf else value

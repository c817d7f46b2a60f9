"""The Scenario: an incident's checked data, and the arrays that the models read."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import time
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Ints
from ..core.output import PathLike
from .editing import changed, from_columns, plain
from .fields import ByName, FieldError, Record
from .files.assembling import TOP_KEYS, assemble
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

if TYPE_CHECKING:
    import pandas as pd

    Records = Sequence[Mapping[str, Any] | Record] | pd.DataFrame | PathLike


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
    """An incident: its locations, its facilities, its vehicles and the routes between them.

    The arguments are the keys of a scenario file, which the manual's page on the scenario format
    describes in full. A scenario cannot be changed, but `replace` makes a changed copy.

    Parameters
    ----------
    time_unit : {"hours", "minutes"}
        The unit of every time and rate. A time may also be text, such as "12 min".
    locations, facilities : list of dict, DataFrame or path
        The sites with casualties, and the hospitals.
    travel : dict
        One of `rates`, `times`, `speed` and `file`, with any other keys of `[travel]`. A matrix
        may be an array, or a DataFrame that is labelled by name.
    name : str, optional
        A title.
    start : str, optional
        The time of day at time 0, such as "14:05".
    discount_rate, half_life : float, optional
        How fast a treatment loses its worth. Give one of them, unless there are classes.
    flexible_ambulances : int, default 0
        Ambulances that may serve any location.
    classes, vehicles, timeline : list of dict, DataFrame or path, optional
        The triage classes, most urgent first; the kinds of vehicle; and what happens later.
    uncertainty : dict or "wide", optional
        How far the day may differ from these numbers.
    bed_poll : DataFrame or path, optional
        A table of hospitals by class, which updates the facilities.
    survival : dict, optional
        Without classes, a curve that replaces discounting in simulation.
    counted_at : {"completion", "start"}, optional
        Without classes, when a treatment earns its reward.
    free_bed_share : float, optional
        The share of each facility's `total_beds` that can take casualties.
    report_age : float, default 0
        How old the facilities' counts of patients are.
    format : int, default 1
        The version of the format.
    **keys
        Any of the keys above in another letter case, as a file may have them.

    Attributes
    ----------
    location_names, facility_names, class_names : tuple of str
        The names, in the order of the arrays' axes.
    warnings : tuple of str
        What was assumed in reading it, and what is probably a mistake.
    incident : Incident
        The numbers as they really are, by class and by kind of vehicle.
    discount_rate : float
        The paper's α. It and the attributes below are the pooled view: see the notes.
    flexible_ambulances : int
        Ambulances that may serve any location.
    ambulances, casualties : ndarray
        By location. `casualties` is None if they are unlimited.
    beds, patients, service_rates, capacities, rewards : ndarray
        By facility. A capacity is the beds times the service rate.
    travel_rates : ndarray
        By location and facility, the trips of one ambulance in a unit of time. It is 0 where there
        is no route, or the facility is closed.

    Notes
    -----
    The paper's models know one class of casualty and one kind of ambulance. For a scenario with
    classes, vehicles or a timeline, the attributes from `discount_rate` on are therefore a *pooled
    view*: one average class, all there at time 0, in identical ambulances with one seat each. So
    `rail-crash` has 27 vehicles, but its `flexible_ambulances` is 48. For the real numbers, use
    `vehicles`, `classes` and `timeline`, or `casevac.check`.

    Examples
    --------
    >>> scenario = casevac.Scenario(
    ...     time_unit="hours",
    ...     half_life=2,
    ...     locations=[{"name": "Stadium", "casualties": 12, "ambulances": 2}],
    ...     facilities=[{"name": "General", "beds": 4, "treatment_time": "90 min"}],
    ...     travel={"times": [["15 min"]]},
    ... )
    >>> scenario.travel_rates
    array([[4.]])
    """

    name: str | None
    time_unit: str
    start: str | None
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
    _origin: Origin
    _features: tuple[str, ...]
    _driving_times: Floats
    _rates_if_open: Floats

    def __init__(
        self,
        *,
        time_unit: str | None = None,
        locations: "Records | None" = None,
        facilities: "Records | None" = None,
        travel: Mapping[str, Any] | Travel | None = None,
        name: str | None = None,
        start: str | time | None = None,
        discount_rate: float | None = None,
        half_life: float | str | None = None,
        flexible_ambulances: int | None = None,
        classes: "Records | None" = None,
        vehicles: "Records | None" = None,
        timeline: "Records | None" = None,
        uncertainty: Mapping[str, Sequence[float]] | Uncertainty | str | None = None,
        bed_poll: "PathLike | Sequence[PathLike] | pd.DataFrame | None" = None,
        survival: Mapping[str, Any] | Survival | None = None,
        counted_at: str | None = None,
        free_bed_share: float | None = None,
        report_age: float | str | None = None,
        format: int | None = None,
        **keys: Any,
    ) -> None:
        given, origin = locals(), Origin()
        keys = {key: given[key] for key in TOP_KEYS if given[key] is not None} | keys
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
            start=document.start,
            _origin=replace(origin, cells={}),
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
        """This scenario as the paper's models see it, with one class and identical ambulances.

        Returns
        -------
        Scenario
            It is the scenario itself if that has no classes, vehicles or timeline.

        Examples
        --------
        >>> casevac.load("rail-crash").pooled_view().classes
        ()
        """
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

        Parameters
        ----------
        rates, times : array_like or DataFrame
            One of these, with a row for each location and a column for each facility.
        location_names, facility_names : iterable of str, optional
            The default is a DataFrame's labels, or else "Site 1", "Hospital 1" and so on.
        **keys
            Any other keys. One that belongs to a location or a facility, such as `beds`, takes one
            value for all or a value for each. The time unit is hours unless it is given.

        Returns
        -------
        Scenario

        Examples
        --------
        >>> casevac.Scenario.from_arrays(
        ...     rates=[[6, 2]], beds=[4, 2], service_rate=0.5, ambulances=1, discount_rate=0.3
        ... ).capacities
        array([2., 1.])
        """
        return cls(**from_columns(rates, times, location_names, facility_names, keys))

    def replace(self, **changes: Any) -> Self:
        """Make a copy with some keys changed.

        Parameters
        ----------
        **changes
            Keys of the scenario or of its `travel`, with their new values. A key of a location or
            a facility takes one value for all, a list with a value for each, or a mapping from
            names to values. None removes a key.

        Returns
        -------
        Scenario

        Examples
        --------
        >>> crash = casevac.load("rail-crash")
        >>> crash.replace(limit={"UCLA": {"red": 4}}).facilities[4].limit
        {'red': 4}
        """
        return type(self)(**changed(self.to_dict(), changes))

    def to_dict(self) -> dict[str, Any]:
        """The scenario as the keys of a file.

        Returns
        -------
        dict
            Plain data, which `Scenario(**keys)` accepts. In a matrix, None means no route.

        Examples
        --------
        >>> casevac.load("rail-crash").to_dict()["vehicles"][3]["carries"]
        {'green': 25}
        """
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

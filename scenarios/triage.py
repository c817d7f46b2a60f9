"""The keys of a real incident: triage classes, kinds of vehicle, and a timeline."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Self

from pydantic import PlainValidator, ValidationError, ValidationInfo, model_validator

from ..core.errors import quoted
from . import fields
from .fields import FieldError, Record, by_name
from .quantities import parse_number
from .sections import Refers
from .survival import Curve, published_curve


def _survival(value: Any, info: ValidationInfo) -> Curve | float | str:
    if isinstance(value, Mapping | Curve):
        try:
            return Curve.model_validate(value, context=info.context)
        except ValidationError as failure:
            first = failure.errors()[0]
            cause = first.get("ctx", {}).get("error", FieldError(first["msg"]))
            raise cause.within(*first["loc"]) from None
    with suppress(ValueError):
        value = parse_number(value)
    if isinstance(value, str) or (isinstance(value, float) and 0 <= value <= 1):
        return value
    raise FieldError(
        f"{quoted(value)} cannot be used.", advice="Give a chance from 0 to 1, or a curve."
    )


class TriageClass(Record):
    """Casualties who are alike in their chance of survival and the care that they need."""

    name: fields.Name
    survival: Annotated[Curve | float | str, PlainValidator(_survival)] | None = None
    treatment_time: fields.Duration | None = None
    like: Annotated[fields.Name, Refers("classes")] | None = None
    needs: fields.NameList | None = None

    @model_validator(mode="after")
    def _check_survival(self) -> Self:
        if self.survival is not None:
            self.curve("minutes", "red" if self.like else None)
        elif self.like is None:
            mend = 'it is missing. Add a chance such as 0.99, or a curve such as "moderate red".'
            raise FieldError(mend, "survival")
        return self

    def curve(self, time_unit: str, category: str | None = None) -> Curve:
        """The class's own survival curve, whichever way it was given.

        A published curve that is named by its outlook alone is that of the class's name, or of
        `category` if that is given.
        """
        if isinstance(self.survival, str):
            return published_curve(self.survival, category or self.name, time_unit)
        if isinstance(self.survival, Curve):
            return self.survival
        return Curve.model_construct(initial=self.survival)


CountByClass = Annotated[int | fields.ByName, *by_name(fields.Count, "classes")]


class Vehicle(Record):
    """Some vehicles of one kind."""

    name: fields.Name
    count: fields.Count = 1
    carries: CountByClass = 1
    available_at: fields.Moment = 0.0
    location: Annotated[fields.Name, Refers("locations")] | None = None
    handling_time: fields.Wait | None = None
    speed: fields.Speed | None = None
    needs_helipad: fields.Flag = False

    def is_an_ambulance(self, handling_time: float) -> bool:
        """Whether it is what `ambulances` or `flexible_ambulances` would give."""
        is_special = self.available_at or self.speed or self.needs_helipad or self.carries != 1
        return not is_special and self.handling_time in (None, handling_time)


class Happening(Record):
    """An entry of the timeline: casualties found, walk-ins, or a facility's new beds or limits."""

    time: fields.Moment
    until: fields.Moment | None = None
    location: Annotated[fields.Name, Refers("locations")] | None = None
    facility: Annotated[fields.Name, Refers("facilities")] | None = None
    class_: Annotated[fields.Name, Refers("classes")] | None = None
    casualties: fields.Count | None = None
    walk_ins: fields.Count | None = None
    beds: fields.NewBeds | None = None
    limit: Annotated[int | fields.ByName, *by_name(fields.NewCount, "classes")] | None = None

    @property
    def changes_facility(self) -> bool:
        """Whether it sets beds or limits, and so brings nobody."""
        return self.beds is not None or self.limit is not None

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        self._one_of("casualties", "walk_ins", "beds" if self.limit is None else "limit")
        self._one_of("casualties", "walk_ins", "beds", required=False)
        needed, other = ("facility", "location")[:: 1 if self.casualties is None else -1]
        if getattr(self, other) is not None:
            raise FieldError(
                f"this kind of entry goes with a {needed}.", other, advice="Give that instead."
            )
        if getattr(self, needed) is None:
            raise FieldError("it is missing.", needed, advice=f"Add the {needed}'s name.")
        for key in ("until", "class_") if self.changes_facility else ():
            if getattr(self, key) is not None:
                raise FieldError("it does not go with beds or a limit.", key, advice="Remove it.")
        if self.until is not None and self.until < self.time:
            raise FieldError("it is before the entry's time.", "until", advice="Make it later.")
        return self

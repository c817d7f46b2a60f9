"""The kinds of value in a scenario file, each with its check and its mend."""

import math
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, get_args

import numpy as np
from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationInfo, model_validator

from ..core.errors import quoted, suggest
from .moments import parse_start
from .quantities import UNIT_SPELLINGS, name_key, parse_duration, parse_number, parse_speed, squash
from .sections import Cell, Refers, spelt

# Wide enough for any unit, and narrow enough that products of rates cannot overflow.
SMALLEST, LARGEST = 1e-12, 1e12
LARGEST_COUNT = 1_000_000

FieldPath = tuple[str | int, ...]


class FieldError(ValueError):
    """A fault at `path`, which is relative to the record or list being checked."""

    def __init__(self, cause: str, *path: str | int, advice: str = "") -> None:
        super().__init__(f"{cause} {advice}".rstrip())
        self.cause, self.advice = cause, advice
        self.path: FieldPath = path

    def within(self, *outer: str | int) -> "FieldError":
        """The same fault, as seen from the record or list that holds this one at `outer`."""
        return FieldError(self.cause, *outer, *self.path, advice=self.advice)


def match_keys(data: Mapping[Any, Any], known: Iterable[str]) -> dict[str, Any]:
    """Spell each key the known way, whatever its case and spacing, and drop empty values."""
    spelling = {squash(key): key for key in known}
    matched: dict[str, Any] = {}
    for key, value in data.items():
        field = spelling.get(squash(str(key)))
        if field is None:
            raise FieldError(
                f"unknown key {quoted(key)}.",
                advice=suggest(str(key), map(spelt, spelling.values())),
            )
        if field in matched:
            raise FieldError("the key is given twice.", field, advice="Keep one.")
        matched[field] = value
    return {key: value for key, value in matched.items() if value is not None}


class ByName(dict[str, Any]):
    """A number for each of some classes or places. Like its record, it is never changed."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


class Record(BaseModel):
    """A table of keys in a scenario file."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _match_keys(cls, data: Any) -> Any:
        if isinstance(data, BaseModel):
            data = dict(data)
        if not isinstance(data, Mapping):
            raise FieldError(
                f"{quoted(data)} is not a table.", advice="Give keys with their values."
            )
        return match_keys(data, cls.model_fields)

    def _one_of(self, *keys: str, required: bool = True) -> None:
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) > 1:
            raise FieldError(f"{given[0]} and {given[1]} are both given.", advice="Keep one.")
        if required and not given:
            raise FieldError(f"{' or '.join(keys)} is missing.", advice="Add one of them.")


Check = Callable[[Any, ValidationInfo], Any]


def _number(mend: str, allowed: Callable[[float], bool], timed: bool = False) -> Check:
    def check(value: Any, info: ValidationInfo) -> float:
        if type(value) is float and allowed(value):  # Nearly every entry of a large matrix.
            return value + 0.0
        try:
            number = parse_duration(value, str(info.context)) if timed else parse_number(value)
        except ValueError as error:
            raise FieldError(str(error), advice=mend) from None
        if not allowed(number):
            raise FieldError(f"{quoted(value)} cannot be used.", advice=mend)
        return number + 0.0

    return check


def _in_range(number: float) -> bool:
    return SMALLEST <= number <= LARGEST


def _zero_or_in_range(number: float) -> bool:
    return number == 0 or _in_range(number)


def _length_of_route(number: float) -> bool:
    return number == math.inf or _zero_or_in_range(number)


_count = _number(
    f"Give a whole number from 0 to {LARGEST_COUNT:,}.",
    lambda number: 0 <= number <= LARGEST_COUNT and number.is_integer(),
)


def is_list(value: object) -> bool:
    """Whether a value is a list, a tuple or an array of at least one dimension."""
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _list_of(check: Check, example: str, empty: float | None = None) -> Check:
    def check_list(values: Any, info: ValidationInfo) -> tuple[Any, ...]:
        if not is_list(values):
            raise FieldError(f"{quoted(values)} is not a list.", advice=f"Write it like {example}.")
        checked = []
        for position, value in enumerate(values):
            try:
                checked.append(check(empty if value is None else value, info))
            except FieldError as error:
                raise error.within(position) from None
        return tuple(checked)

    return check_list


def _matrix(check: Check, no_route: float) -> PlainValidator:
    row = _list_of(check, "[[6, 2], [3, 5]], a row for each location", no_route)
    return PlainValidator(_list_of(row, "[[6, 2], [3, 5]]"))


def _name(value: Any) -> str:
    if (
        isinstance(value, int | np.integer)
        and not isinstance(value, bool)
        and abs(int(value)) < 1e30
    ):
        value = str(value)
    if not isinstance(value, str) or not value.strip():
        raise FieldError(f"{quoted(value)} is not a name.", advice="Give some text, in quotes.")
    name = unicodedata.normalize("NFC", " ".join(value.split()))
    if any(unicodedata.category(c) in ("Cc", "Cs") or c in "\ufffe\uffff" for c in name):
        raise FieldError(f"{quoted(value)} holds a control character.", advice="Remove it.")
    return name


def _flag(value: Any) -> bool:
    word = squash(str(value)) if isinstance(value, str | int | np.bool_) else ""
    if word not in ("true", "yes", "1", "false", "no", "0") or str(value).startswith("-"):
        raise FieldError(f"{quoted(value)} cannot be used.", advice="Give true or false.")
    return word in ("true", "yes", "1")


def _speed(value: Any) -> str:
    try:
        parse_speed(value)
    except ValueError as error:
        raise FieldError(f'{error} Write it like "40 km/h" or "25 mph".') from None
    return " ".join(str(value).split())


def pick(value: object, *choices: str) -> str:
    """The choice that a value spells, in any case, or by a unit's short name."""
    word = squash(value) if isinstance(value, str) else ""
    word = UNIT_SPELLINGS.get(word, word)
    if word not in choices:
        raise FieldError(f"{quoted(value)} is not known.", advice=suggest(str(value), choices))
    return word


def choice(*choices: str) -> PlainValidator:
    """The check for a key that takes one of a few words."""
    return PlainValidator(lambda value: pick(value, *choices))


def by_name(number: Any, section: str) -> tuple[Any, ...]:
    """What declares a key that takes one such number, or one for each name in a section."""
    _, validator, *markers = get_args(number)

    def check(value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, Mapping):
            return validator.func(value, info)
        numbers = ByName()
        for name, item in value.items():
            try:
                if name_key(_name(name)) in map(name_key, numbers):
                    raise FieldError("it is given twice.", advice="Keep one.")
                numbers |= {} if item is None else {_name(name): validator.func(item, info)}
            except FieldError as fault:
                raise fault.within(str(name)) from None
        return numbers

    return PlainValidator(check), *markers, Refers(section, is_keyed=True)


def _names(value: Any) -> tuple[str, ...]:
    return tuple(map(_name, value if is_list(value) else [value]))


def _between(low: float, high: float, what: str) -> Check:
    return _number(f"Give {what} from {low:g} to {high:g}.", lambda x: low <= x <= high)


def _share(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, str) and value.rstrip().endswith("%"):
        return _between(0, 100, "a percentage")(value.rstrip()[:-1], info) / 100
    return _between(0, 1, "a share")(value, info)


def _beds(value: Any, info: ValidationInfo) -> int:
    if isinstance(value, Mapping):
        raise FieldError(
            "all classes share the beds, so they are one number.",
            advice="For the most of each class that a facility takes, use limit, as in "
            "limit = { red = 4, yellow = 8 }, or a column headed `limit red`.",
        )
    return int(_count(value, info))


def is_change(value: Any) -> bool:
    """Whether a value is written with a sign, as +4 is."""
    return isinstance(value, str) and value.lstrip().startswith(("+", "-", "−", "＋"))


def as_total(value: Any) -> Any:
    """A value that replaces an earlier one, and so must not be written as a change to it."""
    if is_change(value):
        raise FieldError(
            f"{quoted(value)} looks like a change, but this number replaces the earlier one.",
            advice="Give the new total, without a sign.",
        )
    return value


_TIME = 'a number in the time_unit, or text such as "12 min"'
_wait = _number(f"Give a time, 0 or more: {_TIME}.", _zero_or_in_range, timed=True)

_TEXT, _TIMED = Cell("text"), Cell("time")

Name = Annotated[str, PlainValidator(_name), _TEXT]
NameList = Annotated[tuple[str, ...], PlainValidator(_names), Cell("list")]
Flag = Annotated[bool, PlainValidator(_flag), _TEXT]
Speed = Annotated[str, PlainValidator(_speed), _TEXT]
Count = Annotated[int, PlainValidator(lambda value, info: int(_count(value, info)))]
Beds = Annotated[int, PlainValidator(_beds)]
NewBeds = Annotated[int, PlainValidator(lambda value, info: _beds(as_total(value), info))]
NewCount = Annotated[int, PlainValidator(lambda value, info: int(_count(as_total(value), info)))]
Positive = Annotated[float, PlainValidator(_between(SMALLEST, LARGEST, "a positive number,"))]
Share = Annotated[float, PlainValidator(_share), Cell("share")]
Variation = Annotated[float, PlainValidator(_between(0, 100, "the standard deviation ÷ mean,"))]
Latitude = Annotated[float, PlainValidator(_between(-90, 90, "degrees north (not longitude),"))]
Longitude = Annotated[float, PlainValidator(_between(-180, 180, "degrees east,"))]
Coordinate = Annotated[float, PlainValidator(_between(-LARGEST, LARGEST, "a number"))]
Duration = Annotated[
    float, PlainValidator(_number(f"Give a time above 0: {_TIME}.", _in_range, timed=True)), _TIMED
]
Wait = Annotated[float, PlainValidator(_wait), _TIMED]
Moment = Annotated[float, PlainValidator(_wait), Cell("moment")]
Start = Annotated[str, PlainValidator(lambda value: parse_start(value))]
Waits = Annotated[tuple[float, ...], PlainValidator(_list_of(_wait, "[0, 1, 4]")), Cell("list")]
Probabilities = Annotated[
    tuple[float, ...],
    PlainValidator(_list_of(_between(0, 1, "a probability"), "[0.9, 0.6, 0.1]")),
    Cell("list"),
]
Distribution = Annotated[str, choice("exponential", "lognormal", "fixed"), _TEXT]

Matrix = tuple[tuple[float, ...], ...]
Rates = Annotated[
    Matrix, _matrix(_number("Give a positive rate, or 0 for no route.", _zero_or_in_range), 0)
]
Times = Annotated[
    Matrix,
    _matrix(_number("Give a time, or inf for no route.", _length_of_route, timed=True), math.inf),
]
Distances = Annotated[
    Matrix, _matrix(_number("Give a distance, or inf for no route.", _length_of_route), math.inf)
]

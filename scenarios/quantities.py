"""Numbers, durations and speeds as people write them. Each parser raises ValueError."""

import math
import re
import unicodedata
from datetime import time, timedelta
from functools import lru_cache
from numbers import Real
from typing import NamedTuple

from ..core.errors import quoted

SECONDS = {"milliseconds": 0.001, "seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": 86400.0}
KILOMETRES = {"km": 1.0, "m": 0.001, "feet": 0.0003048, "miles": 1.609344}

UNIT_SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "seconds": "s sec secs second seconds",
        "minutes": "min mins minute minutes",
        "hours": "h hr hrs hour hours",
        "days": "d day days",
        "km": "km kms kilometre kilometres kilometer kilometers",
        "m": "m metre metres meter meters",
        "miles": "mi mile miles",
    }.items()
    for spelling in spellings.split()
}
_SPEED_SHORTHAND = {"mph": "mi/h", "kph": "km/h", "kmh": "km/h", "kmph": "km/h"}
_FIGURE = r"[+-]?[\d.,]+(?:e[+-]?\d+)?"
_COMMA_GROUPS = r"[+-]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?"
_POINT_GROUPS = r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"
_LONGEST_FIGURE = 100
_PLAIN = re.compile(r"-?\d{1,30}(?:\.\d{1,30})?", re.ASCII)


class Length(NamedTuple):
    """A distance that keeps its unit until the unit wanted is known."""

    amount: float
    unit: str


@lru_cache(maxsize=4096)
def squash(text: str) -> str:
    """Text without its case, spacing and punctuation, for matching keys and choices."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def name_key(name: str) -> str:
    """A name without its case and spacing, for telling whether two names are the same."""
    plain = name if name.isascii() else unicodedata.normalize("NFKC", name).replace("’", "'")
    return " ".join(plain.casefold().split())


def _tidy(text: str) -> str:
    if len(text) > _LONGEST_FIGURE:
        raise ValueError(f"{quoted(text)} is too long for a number.")
    return name_key(text).replace("−", "-").removeprefix("'")


def decimal_mark_of(text: str) -> str | None:
    """The decimal mark that this figure must be using, if it shows."""
    text = text.strip()
    grouped = [bool(re.fullmatch(groups, text)) for groups in (_COMMA_GROUPS, _POINT_GROUPS)]
    if any(grouped):
        return None if text.count(",") + text.count(".") == 1 else ".,"[grouped[1]]
    plain = re.fullmatch(r"[+-]?\d*([.,])\d+(?:[eE][+-]?\d+)?", text)
    return plain[1] if plain else None


def _is_plain(text: str, decimal_mark: str | None) -> bool:
    return bool(_PLAIN.fullmatch(text)) and (decimal_mark in (None, ".") or "." not in text)


def parse_number(value: object, decimal_mark: str | None = None) -> float:
    """A number, perhaps stored as text. `decimal_mark` settles figures such as 1,234.

    The mark "?" says that a point may group thousands too, as in a file with semicolons.
    """
    if isinstance(value, str) and _is_plain(value, decimal_mark):
        return float(value)  # Nearly every cell of a large table.
    if isinstance(value, Real) and not isinstance(value, bool):
        try:
            return float(value)
        except OverflowError:
            raise ValueError("the number is too large.") from None
    if not isinstance(value, str):
        raise ValueError(f"{'an empty value' if value is None else quoted(value)} is not a number.")
    text = re.sub(r"(?<=\d)[ '](?=\d{3}(?!\d))", "", _tidy(value))
    mark = decimal_mark_of(text) or decimal_mark
    unclear = (mark is None and re.fullmatch(_COMMA_GROUPS, text)) or (
        mark == "?" and re.fullmatch(f"{_COMMA_GROUPS}|{_POINT_GROUPS}", text)
    )
    if unclear:
        thousands, decimal = re.sub("[.,]", "", text), text.replace(",", ".")
        raise ValueError(f"{quoted(value)} is ambiguous: write {thousands} or {decimal}0.")
    text = text.replace(".", "").replace(",", ".") if mark == "," else text.replace(",", "")
    if not re.fullmatch(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|inf|infinity|nan)", text) or (
        mark not in (".", ",") and "," in value
    ):
        raise ValueError(f"{quoted(value)} is not a number.")
    return float(text)


def parse_duration(
    value: object, unit: str, bare_unit: str | None = None, decimal_mark: str | None = None
) -> float:
    """A duration in `unit`, from `1 h 30 min`, `0:12` (h:mm) or a number of `bare_unit`."""
    if type(value) is float or (isinstance(value, str) and _is_plain(value, decimal_mark)):
        return convert(float(value), bare_unit or unit, unit)
    if isinstance(value, time):
        value = timedelta(0, value.second, value.microsecond, 0, value.minute, value.hour)
    if isinstance(value, timedelta):
        return value.total_seconds() / SECONDS[unit]
    if isinstance(value, str) and not _PLAIN.fullmatch(value):
        text = re.sub(r"^0 days? ", "", _tidy(value))  # As pandas writes a duration.
        text = re.sub(r"^p(?:0d)?t(?=\d)", "", text)  # ISO 8601, as in PT1H30M.
        if clock := re.fullmatch(r"(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", text):
            seconds = float((clock[3] or "0").replace(",", "."))
            return (3600 * int(clock[1]) + 60 * int(clock[2]) + seconds) / SECONDS[unit]
        part = rf"({_FIGURE}) ?([a-z]+)\.? ?"
        if re.fullmatch(f"(?:{part}){{1,4}}", text) and not re.fullmatch(_FIGURE, text):
            return math.fsum(
                convert(parse_number(figure, decimal_mark), _time_unit(word, value), unit)
                for figure, word in re.findall(part, text)
            )
    return convert(parse_number(value, decimal_mark), bare_unit or unit, unit)


def _time_unit(word: str, whole_value: str) -> str:
    unit = "minutes" if word == "m" else UNIT_SPELLINGS.get(word, "")
    if unit not in SECONDS:
        raise ValueError(f"{quoted(whole_value)} is not a time in s, min or h.")
    return unit


def parse_distance(
    value: object, unit: str, bare_unit: str | None = None, decimal_mark: str | None = None
) -> float:
    """A distance in `unit`, from `3.2 km` or a number of `bare_unit`."""
    if isinstance(value, str) and (match := re.fullmatch(rf"({_FIGURE}) ?([a-z]+)", _tidy(value))):
        if UNIT_SPELLINGS.get(match[2]) not in KILOMETRES:
            raise ValueError(f"{quoted(value)} is not a distance in km, m or miles.")
        value, bare_unit = match[1], UNIT_SPELLINGS[match[2]]
    return convert(parse_number(value, decimal_mark), bare_unit or unit, unit)


def convert(amount: float, unit: str, to_unit: str) -> float:
    """Convert between two units of time, or two of distance."""
    sizes = SECONDS if unit in SECONDS else KILOMETRES
    return amount if unit == to_unit else amount * sizes[unit] / sizes[to_unit]


def parse_speed(value: object) -> tuple[float, str]:
    """A speed such as `40 km/h`, as the distance covered in an hour and that distance's unit."""
    match = re.fullmatch(rf"({_FIGURE}) ?(\D+)", _tidy(value)) if isinstance(value, str) else None
    if match:
        units = match[2].replace(" per ", "/").replace(" ", "")
        length, _, per = _SPEED_SHORTHAND.get(units, units).partition("/")
        length, per = UNIT_SPELLINGS.get(length, ""), UNIT_SPELLINGS.get(per, "")
        if length in KILOMETRES and per in SECONDS and 1e-9 < parse_number(match[1]) < 1e9:
            return convert(parse_number(match[1]), "hours", per), length
    raise ValueError(f"{quoted(value)} is not a positive speed with a unit.")

"""What a heading says, in whatever style it is written: its words, and any unit among them."""

import re
import unicodedata
from functools import lru_cache

from ..quantities import UNIT_SPELLINGS, squash

_OTHER_SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "milliseconds": "ms millis",
        "seconds": "sekunden sek secondes segundos secondi 초 秒",
        "minutes": "minuten minutos minuti minuter minutter minuty мин минуты 분 分 分钟",
        "hours": "stunden std heures horas",
        "feet": "ft",
    }.items()
    for spelling in spellings.split()
}
_UNITS = UNIT_SPELLINGS | _OTHER_SPELLINGS | {"milliseconds": "milliseconds", "feet": "feet"}
# These mean other things too, such as "min" for minimum, so they count only at the end.
_ONLY_LAST = {"s", "h", "m", "d", "mi", "ms", "std", "second", "day", "days", "hour", "min", "ft"}
_NOT_BEFORE_A_UNIT = {"rush", "peak", "opening", "business", "office", "working", "of", "the"}
_CUT_SHORT = {"k": "km"} | {
    word[:length]: word
    for word in ("minutes", "seconds", "hours", "kilometers", "meters", "miles")
    for length in range(3, len(word))
    if word[:length] not in _UNITS
}
_SPEED = re.compile(
    r"(?<![a-z])(?:km|mi|miles?|m|(?:kilo)?met(?:er|re)s)"
    r"(?:\s*/\s*|[ _]per[ _])(?:h|hr|hour|s|sec)\b",
    re.IGNORECASE,
)
_RUN_TOGETHER = re.compile(
    r"(.*(?:time|duration|distance|dist|length|drive|travel|total))(?:in)?"
    r"(minutes|mins?|seconds|secs?|hours|hrs?|kilomet(?:er|re)s|km|met(?:er|re)s|miles)"
)


def words_of(heading: object) -> list[str]:
    """["drive", "time", "sec"] from driveTimeSec, DRIVE_TIME_SEC or `Drive time (sec.)`."""
    text = unicodedata.normalize("NFKC", "" if heading is None else str(heading)[:200])
    text = re.sub(r"(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    return re.findall(r"[^\W_]+", text.casefold())


@lru_cache(maxsize=4096)
def heading_parts(heading: object) -> tuple[str, str | None]:
    """A heading's key and unit: ("treatmenttime", "minutes") from `Treatment time (min)`."""
    text = str(heading if heading is not None else "")[:200]
    words, whole = words_of(_SPEED.sub(" speed ", text)), squash(text)  # km/h is not hours.
    if len(text) == 10 and "_" in text and len(words) > 1:  # A shapefile cuts headings to this.
        words[-1] = _CUT_SHORT.get(words[-1], words[-1])
    bracketed = set(words_of(" ".join(re.findall(r"[(\[]([^)\]]*)", text))))
    for k in reversed(range(len(words))):
        word, before = words[k], words[k - 1] if k else ""
        is_marked = k == len(words) - 1 or word in bracketed or before in ("in", "time", "duration")
        if word not in _UNITS or (word in _ONLY_LAST and not is_marked):
            continue
        opens_bracket = word in bracketed and before not in bracketed
        if (before in _NOT_BEFORE_A_UNIT or before.isdecimal()) and not opens_bracket:
            continue
        if len(words) == 1:
            return whole, _UNITS[word] if len(word) > 1 or not word.isascii() else None
        start = k - (before in ("in", "per") and k > 1)
        return "".join(words[:start] + words[k + 1 :]), _UNITS[word]
    if joined := _RUN_TOGETHER.fullmatch(whole):
        return joined[1], _UNITS[joined[2]]
    return whole, None

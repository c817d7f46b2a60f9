"""What a list's words say of a hospital: whether it is open, general, and a trauma centre."""

import re

from ..quantities import name_key

_LEVELS = {
    word: level
    for level, words in enumerate(
        ("I 1 ONE", "II 2 TWO", "III 3 THREE", "IV 4 FOUR", "V 5 FIVE"), 1
    )
    for word in words.split()
}
_LEVEL = re.compile(rf"(?:LEVEL|\bL(?=\d)|(?<![\w-])|(?<=LEVEL-))({'|'.join(_LEVELS)})\b")
# Some states and countries have designations of their own in place of a level.
_DESIGNATED = re.compile(
    r"^(ATH|CTH|PARC|RTC|RTH|TRF|TRH|TU|YES|Y|TRUE)$"
    r"|TRAUMA (CENT|UNIT|HOSP|FACIL|RECEIV)|^(REGIONAL|AREA|COMMUNITY)"
)
_NOT_FOR_ADULTS = re.compile(r"PA?ED|CHILD|REHAB|BURN")
_DENIED = re.compile(r"^(NO|NOT|NON|NONE)\b|UNDESIGNATED|PURSU|PENDING|FORMER")
_CHILDREN = re.compile(
    r"\b(childrens?|child|pa?ediatrics?|shriners)\b|kinder(klinik|spital|krankenhaus)"
)
_NEVER = re.compile(
    r"psych|behavio|mental|rehab|long.?term|chronic|hospice|nursing|addict|substance|religious|"
    r"dental|dentist|veterinar|pharmacy|residential|retirement|assisted living|aged care|"
    r"(care|rest|veterans'?|people's|elderly) homes?\b|home (health|care)|dialysis|laborator"
)
_FOR_CHILDREN = re.compile(r"child|pa?ediatric")
_OTHER = re.compile(
    r"special|women|matern|\bclinics?\b|doctors|practice|cancer|oncolog|ortho|ophthalm|\beye\b|"
    r"ambulatory|outpatient|urgent care|diagnostic"
)
# A body that runs hospitals, which national lists give a row and a position of its own.
_ORGANISATION = re.compile(
    r"\b(network|trust|board|authority|district|system|group|office|headquarters)s?( \(\w+\))?$"
)
_GENERAL = re.compile(
    r"general|acute|short.?term|critical.?access|hospital|emergency|medical cent|trauma|"
    r"military|veteran|defen[sc]e|\bva\b"
)
_HOME_BY_NAME = re.compile(r"\b(care|nursing|rest|retirement|residential) home\b|\bhospice\b")
_ORGANISATION_BY_NAME = re.compile(r"\b(network|trust|health board|health authority)$")
_SPECIALIST_BY_NAME = re.compile(
    r"psychiatric|behavio|mental|rehab|long.?term|\bltac|special[it]|surgical|surgery|cancer|"
    r"orthop|spine|\beye\b|\bheart (hospital|inst|cent|and vasc|& vasc)|matern|recovery|"
    r"convalesc|(extended|transitional|continuing) care|^(the )?wom[ae]n'?s hospital|"
    r"\b(kindred|shriners|vibra)\b|\bd/p\b|\bsnf\b"
)
_REGIONAL = re.compile(r"^(PARC|RTC|RTH|YES|Y|TRUE|TRAUMA CENT(ER|RE))$|^REGIONAL")
_CLOSED = re.compile(
    r"clos|inactive|disused|abandon|terminat|demolish|former|propos|plann|construct|hidden|^(no|n|false|0)$"
)
_OPEN = re.compile(r"open|active|visible|operat|licen[sc]ed|^(yes|y|true|1)$")


def adult_trauma_level(text: str) -> int | None:
    """The best adult level in a list's entry; 0 for another designation, and None for neither."""
    text, levels, is_designated = text.upper().removesuffix(".0"), [], False
    # With one level, "Level I Adult and Pediatric" is one entry. With more, each has its own words.
    is_one_entry = len(_LEVEL.findall(text)) <= 1 and "ADULT" in text
    for part in [text] if is_one_entry else map(str.strip, re.split(r"[,;/&+]| AND ", text)):
        if _DENIED.search(part) or (_NOT_FOR_ADULTS.search(part) and "ADULT" not in part):
            continue
        if found := _LEVEL.search(part):
            levels.append(_LEVELS[found[1]])
        elif re.search(r"MAJOR TRAUMA|^MTC$|COMPREHENSIVE", part):
            levels.append(1)
        is_designated |= bool(_DESIGNATED.search(part))
    return min(levels, default=0 if is_designated else None)


def is_for_children(name: str) -> bool:
    """By its name. "X Medical Center and Children's Hospital" has an adult part too."""
    words = re.sub(r"'s?\b", "", name_key(name))
    if not (found := _CHILDREN.search(words)):
        return False
    adult_part = re.match(r"(.*)(?:\band\b|&|/|\+)", words[: found.start()])
    return not (adult_part and re.search(r"hospital|cent(er|re)|infirmary", adult_part[1]))


def has_childrens_trauma_care(trauma: str, name: str) -> bool:
    """Whether a list's entry designates it for children, or its name has a children's part."""
    is_designated = re.search(r"PA?ED|CHILD|RPTC", trauma.upper()) and not _DENIED.search(
        trauma.upper()
    )
    has_part = _CHILDREN.search(re.sub(r"'s?\b", "", name_key(name)))
    return bool(is_designated or (has_part and adult_trauma_level(trauma) is not None))


def trauma_tier(text: str) -> int:
    """1 for a major trauma centre, 2 for Level III or the like, 3 for Level IV or V; else 4."""
    level = adult_trauma_level(text)
    if level == 0:
        return 1 if _REGIONAL.search(text.upper()) else 2
    return {1: 1, 2: 1, 3: 2, None: 4}.get(level, 3)


def type_of(text: str) -> str:
    """One of "general", "children", "unsuitable", "unknown", or "other".

    A trauma centre may be filed under an "other" type, but not under an unsuitable one.
    """
    words = name_key(text)
    for kind, pattern in (
        ("unsuitable", _NEVER),
        ("children", _FOR_CHILDREN),
        ("other", _OTHER),
        ("other", _ORGANISATION),
        ("general", _GENERAL),
    ):
        if pattern.search(words):
            return kind
    return "unknown"


def kind_by_name(name: str) -> str | None:
    """A "care home", an "organisation" or a "specialist hospital", if the name says so."""
    for kind, pattern in (
        ("care home", _HOME_BY_NAME),
        ("organisation", _ORGANISATION_BY_NAME),
        ("specialist hospital", _SPECIALIST_BY_NAME),
    ):
        if pattern.search(name_key(name)):
            return kind
    return None


def is_open(status: str) -> bool | None:
    """None if the word is not known."""
    words = name_key(status)
    return (
        False
        if _CLOSED.search(words) or words.startswith("not op")
        else bool(_OPEN.search(words)) or None
    )


def says(answer: str) -> bool | None:
    """Yes, no, or neither."""
    word = name_key(answer)
    return (
        True
        if word in ("yes", "y", "true", "1")
        else False
        if word in ("no", "n", "false", "0")
        else None
    )

"""The studies, and the settings of one run."""

from dataclasses import dataclass, field
from typing import Any

from ..core.errors import InputError, choose, whole
from ..policies.catalogue import canonical
from ..policies.plans import STATIC_PLANS
from ..policies.policy import INDEXES
from ..scenarios.generate.trauma import BED_READINGS, TRAUMAS, Variation

Cell = dict[str, Any]  # What sets one group of instances apart from the others.

READINGS = ("equal", "inferred")
_TRAUMA_CELLS = [{"trauma": t, "locations": n} for t in TRAUMAS for n in (3, 4, 5)]


@dataclass(frozen=True)
class Study:
    """An experiment. One with baselines is simulated; one without is exact."""

    title: str
    cells: list[Cell] = field(default_factory=lambda: _TRAUMA_CELLS)
    policies: tuple[str, ...] = ("pih-g", "myopic")
    baselines: tuple[str, ...] = ("nearest", "shortest-wait")
    instances: int = 300
    update_rate: float | None = None
    variation: Variation = field(default_factory=Variation)


STUDIES = {
    "ec1": Study(
        "Table EC.1: unlimited casualties, exact",
        [{"discount_rate": rate} for rate in (0.1, 0.7, 2.0)],
        (*STATIC_PLANS, "myopic", "pih-f", "pih-g", "pih-o"),
        baselines=(),
        instances=1000,
    ),
    "base": Study("The incidents of Table EC.5, with live information"),
    "ec3": Study("Table EC.3: four reports an hour", update_rate=4.0),
    "ec4": Study("Table EC.4: two reports an hour", update_rate=2.0),
    "no-updates": Study("No report after time 0", update_rate=0.0),
    "ec7": Study("Table EC.7: twice the ambulances", variation=Variation(fleet=2)),
    "ec8": Study("Table EC.8: half the variation in travel", variation=Variation(travel_cv=0.2)),
    "ec9": Study("Table EC.9: 5 to 15 casualties a site", variation=Variation(most_casualties=15)),
    "lookahead": Study(
        "The incidents of Table EC.5, against every published policy and the upper bound",
        policies=("lookahead",),
        baselines=("nearest", "shortest-wait", "myopic", "myopic-pooled", "pih-g", "pih-g-pooled"),
    ),
    "lookahead-exact": Study(
        "Small finite incidents, exact", [{}], ("myopic", "pih-g", "pih-o", "lookahead"), ()
    ),
    "incidents": Study(
        "Triaged incidents: red and yellow survivors", [{}], ("lookahead",), ("soonest-bed",), 30
    ),
    "wave-plans": Study(
        "Triaged incidents of uncertain size: red and yellow survivors",
        [{}],
        ("lookahead",),
        ("soonest-bed",),
        30,
    ),
    "replanning": Study(
        "Planning again, against keeping the wave plan: red and yellow survivors",
        [{}],
        ("schedule",),
        ("wave plan",),
        30,
    ),
}
TRIAGED = ("incidents", "wave-plans", "replanning")
OF_THE_PAPER = [name for name in STUDIES if not name.startswith(("lookahead", *TRIAGED))]


@dataclass(frozen=True)
class Settings:
    """All that an instance's result depends on, beside its cell and number."""

    study: str
    seed: int
    policies: tuple[str, ...]
    replications: int | None = None
    beds: str | None = None
    index: str | None = None
    reading: str | None = None  # Of Table EC.1's fleet.


def study_names(name: str) -> list[str]:
    """The studies that a name stands for."""
    name = choose("study", name.replace(".", ""), [*STUDIES, "all"])
    return OF_THE_PAPER if name == "all" else [name]


def settings_for(
    name: str,
    seed: int,
    policies: str | None,
    replications: int,
    beds: str,
    index: str,
    reading: str,
) -> Settings:
    """Checked settings. An exact study keeps none of those that only simulation reads."""
    study = STUDIES[name]
    named = [canonical(word) for word in (policies or "").split(",") if word.strip()]
    chosen = name, whole("seed", seed, 0), tuple(dict.fromkeys(named)) or study.policies
    simulated = (
        whole("replications", replications, 2),
        choose("beds", beds, BED_READINGS),
        choose("index", index, INDEXES),
    )
    reading = choose("reading", reading, READINGS)
    if not study.baselines:
        return Settings(*chosen, reading=reading if name == "ec1" else None)
    if name in TRIAGED:
        if named:
            raise InputError(f"study {name} has its own.", key="policies", advice="Leave it out.")
        return Settings(*chosen, simulated[0])
    if "optimal" in named:
        raise InputError(f"policies: study {name} is simulated, so it has no optimal. Remove it.")
    return Settings(*chosen, *simulated)

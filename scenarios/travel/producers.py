"""Programs whose tables are known by their headings, and the units that they leave unsaid."""

import re
from collections.abc import Collection
from dataclasses import dataclass


@dataclass(frozen=True)
class Producer:
    """Headings are matched without case, spacing or punctuation."""

    name: str
    signs: tuple[str, ...]  # Each matches some heading of its tables.
    values: dict[str, tuple[str, ...]]  # By what is wanted: the headings that hold it, best first.
    units: dict[str, str]
    caveat: str = ""
    writes_whole_numbers: bool = False


PRODUCERS = (
    Producer(
        "r5py or r5r",
        ("fromid", "toid", r"traveltime(p\d+)?|totaltime"),
        {"times": ("traveltime", "traveltimep0?50", "totaltime")},
        {"times": "minutes"},
        writes_whole_numbers=True,
    ),
    Producer(
        "QNEAT3",
        ("originid", "destinat(ion)?(id)?|destinatio", "networkco(st)?"),
        {"times": ("totalcost",), "distances": ("totalcost",)},
        {"times": "seconds", "distances": "m"},
        " Its costs are seconds for the fastest path, and metres for the shortest.",
    ),
    Producer(
        "ArcGIS",
        ("total(trav(el(time)?)?|truc(ktraveltime)?|time|minu(t|tes)?|"
         "dist(ance)?|kilo(meters)?|miles?)",
         "(origin|destination|incident|facility)(name|o?id|rank)|name"),
        {
            "times": (
                "totaltrav(el(time)?)?",
                "totaltruc(ktraveltime)?",
                "totalminu(t|tes)?",
                "totaltime",
            ),
            "distances": (
                "totalkilo(meters)?", "totalmiles?", "totalmete(rs)?", "totaldist(ance)?"
            ),
        },
        {"times": "minutes", "distances": "km"},
        " That is its default, which an analysis can change.",
    ),
)  # fmt: skip


def producer_of(headings: Collection[str]) -> Producer | None:
    """The program that writes such headings, if one is known."""
    for producer in PRODUCERS:
        if all(any(re.fullmatch(sign, heading) for heading in headings) for sign in producer.signs):
            return producer
    return None

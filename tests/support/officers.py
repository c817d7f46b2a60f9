"""People who have only the printed sheets: an officer for each location, and control.

Every name, number and order that they use is read from the page's text. What they are told is what
they could see or hear: who is waiting, which hospitals are open, and how many each has been sent.
The steps are those of the sentences in SAYS, which the page must therefore hold.
"""

import math
import re
from collections import Counter
from itertools import count
from typing import NamedTuple

from bs4 import BeautifulSoup

SAYS = {
    "always": [
        "take the lowest-numbered usable row under it",
        "it has an empty box, its hospital is open, and the vehicle may go there",
        "up to the row’s empty boxes. Cross a box for each. Never wait to fill up.",
        "Skip its rows until it opens again.",
        "empty boxes at open hospitals are extras",
    ],
    "classes": ["Pass over a class that has no load for this vehicle now."],
    "alternating": ["take the one with the lowest-numbered usable row in any part"],
    "round": ["Go down lap 1, then down lap 2", "only if no vehicle can serve any of its rows"],
    "limits": ["Follow the rows even past a limit", "load no more than it has room for"],
    "holding": ["count those boxes and casualties as gone", "rub out its dots and choose again"],
}
OFFERS = [
    "a row kept for this vehicle",
    "a row that is not kept",
    "extras",
    "a row kept for another",
]


def text(element):
    return " ".join(element.get_text().split())


def class_order(page):
    order = page.select(".order > span")
    return [[text(name) for name in group.select("b")] for group in order] or [[None]]


class Row:
    def __init__(self, label, boxes, kept_for, repeats):
        self.number, self.hospital = int(text(label.span)), text(label.select_one("b, s"))
        self.boxes, self.kept_for, self.repeats = text(boxes).count("□"), kept_for, repeats
        self.crossed = Counter()  # By lap.

    @property
    def lap(self):
        """The first with an empty box; 0 outside the round."""
        return next(n for n in count(1) if self.crossed[n] < self.boxes) if self.repeats else 0

    @property
    def empty(self):
        return self.boxes - self.crossed[self.lap]


class Part:
    def __init__(self, table):
        self.letter = "".join(map(text, table.select(".letter")))
        loads = [text(load).rpartition(": up to ") for load in table.select(".load")]
        self.loads = {name: int(most) for name, _, most in loads}
        kept_for = text(table.h3.b) if table.select(".kept") else None
        rows = {}
        for line in table.select(".row"):
            row = Row(line, line.select_one(".boxes"), kept_for, repeats=False)
            if rows.setdefault(row.number, row) is not row:  # A long row is printed in pieces.
                rows[row.number].boxes += row.boxes
        lines = table.select(".round > tr")
        self.rows = [*rows.values(), *(Row(tr.th, tr.td, kept_for, repeats=True) for tr in lines)]
        self.next_steps = [text(step) for step in table.select(".next > span")]
        self.minutes = {
            text(entry.span): float(text(entry.small)) if entry.small else None
            for entry in table.select(".reach > span")
        }


class Offer(NamedTuple):
    """What an officer has for a vehicle."""

    location: str
    triage: str | None
    hospital: str
    load: int
    row: Row | None  # None for extras.
    lap: int
    lowest: tuple  # The class's lowest-numbered usable row, in any part.
    minutes: float | None


class Officer:
    def __init__(self, sheet):
        self.location, self.order, self.words = text(sheet.h1), class_order(sheet), text(sheet)
        self.parts, self.places = {}, {}
        for section in sheet.select(".class"):
            name = text(section.h2) if self.order != [[None]] else None
            self.parts[name] = [Part(table) for table in section.select(".part")]
            place = re.match(r"(\d+)(\w+)", "".join(map(text, section.select(".place"))) or "0a")
            self.places[name] = int(place[1]), place[2]
        self.limits = [
            (text(cell.parent.th), whom.split(" + ") if whom else [None], stages)
            for cell in sheet.select("td.remarks")
            for whom, stages in re.findall(r"Limit(?: for (.*?))?: (.*?)\.(?: |$)", text(cell))
        ]
        self.must_say("always")
        self.must_say("classes", len(self.parts) > 1)
        self.must_say("alternating", len(self.parts) > len(self.order))
        self.must_say("round", sheet.select(".round"))
        self.must_say("limits", self.limits)

    def must_say(self, topic, applies=True):
        assert not applies or [words for words in SAYS[topic] if words not in self.words] == []

    def room(self, hospital, triage, scene):
        rooms = [math.inf]
        for name, classes, stages in self.limits:
            if name == hospital and triage in classes:
                steps = re.findall(r"(none|\d+)(?: from minute (\d+))?", stages)
                limit = [most for most, since in steps if int(since or 0) <= scene.now][-1]
                sent = sum(scene.sent[hospital, k] for k in classes)
                rooms.append(math.inf if limit == "none" else int(limit) - sent)
        return max(min(rooms), 0)

    def extras(self, triage, part, scene):
        """The hospital and the most that may go there, or None."""
        parts = self.parts[triage]
        rows = [row for other in parts for row in other.rows if row.hospital in scene.open]
        if any(row.repeats and row.hospital in other.minutes for row in rows for other in parts):
            return None
        extras = scene.waiting[self.location, triage] - sum(r.empty for r in rows if not r.repeats)
        rooms = {
            name: self.room(name, triage, scene) for name in part.minutes if name in scene.open
        }
        if extras <= 0 or not rooms:
            return None
        with_room = ((name, min(room, extras)) for name, room in rooms.items() if room)
        return next(with_room, (next(iter(rooms)), extras))

    def offer_in(self, triage, vehicle, scene):
        parts, waiting = self.parts[triage], scene.waiting[self.location, triage]
        part = next((part for part in parts if vehicle in part.loads), None)
        if not part or not waiting:
            return None

        def usable(letters):
            rows = (row for other in parts if other.letter in letters for row in other.rows)
            return [r for r in rows if r.empty and r.hospital in scene.open & part.minutes.keys()]

        extras, place = self.extras(triage, part, scene), self.places[triage]
        anywhere = usable([other.letter for other in parts])
        numbers = [place if row.repeats else (row.number, "") for row in anywhere]
        lowest = min(numbers + [place] * bool(extras), default=None)
        for step in [None, *part.next_steps]:
            if step and step.startswith("Send extras to the nearest open hospital"):
                if extras:
                    hospital, load = extras[0], min(extras[1], part.loads[vehicle])
                    minutes = part.minutes[hospital]
                    return Offer(self.location, triage, hospital, load, None, 0, lowest, minutes)
                continue
            named = step and re.match(r"Use the rows of part ([A-Z]+(?: or [A-Z]+)*)", step)[1]
            if rows := usable(named.split(" or ") if step else [part.letter]):
                row = min(rows, key=lambda row: (row.lap, row.number))
                load = min(part.loads[vehicle], waiting, row.empty)
                return Offer(self.location, triage, row.hospital, load, row, row.lap, lowest, None)
        return None

    def offer(self, vehicle, scene):
        for group in self.order:
            if offers := list(filter(None, (self.offer_in(k, vehicle, scene) for k in group))):
                return min(offers, key=lambda offer: offer.lowest)
        return None


class Team:
    """The officers, and control if there is a sheet for it."""

    def __init__(self, html):
        page = BeautifulSoup(html, "html.parser")
        self.officers = {text(sheet.h1): Officer(sheet) for sheet in page.select(".location")}
        self.control = page.select_one(".control")
        if self.control:
            self.order = class_order(self.control)
            self.asked = [self.officers[text(name)] for name in self.control.select(".places b")]
            self.preferences = [
                next(words for words in OFFERS if text(item).startswith(words))
                for item in self.control.select(".preferences li")
            ]

    def rank(self, offer, vehicle):
        if not offer.row:
            return self.preferences.index("extras"), offer.minutes
        words = OFFERS[{vehicle: 0, None: 1}.get(offer.row.kept_for, 3)]
        return self.preferences.index(words), offer.lap, offer.row.number

    def offer_anywhere(self, vehicle, scene):
        if not self.control:
            (officer,) = self.officers.values()
            return officer.offer(vehicle, scene)
        answers = list(filter(None, (officer.offer(vehicle, scene) for officer in self.asked)))
        for group in self.order:
            if offers := [answer for answer in answers if answer.triage in group]:
                triage = min(offers, key=lambda offer: offer.lowest).triage
                offers = filter(None, (o.offer_in(triage, vehicle, scene) for o in self.asked))
                return min(offers, key=lambda offer: self.rank(offer, vehicle))
        return None

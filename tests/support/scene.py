"""An incident with fixed durations, played out with every choice left to a `Team`."""

import heapq
from collections import Counter
from dataclasses import dataclass

from casevac.scenarios.incident import FLEXIBLE


@dataclass
class Crew:
    number: int
    kind: object
    due: float | None  # When it next chooses; None while it waits.
    at: str | None = None  # The location where it then stands.
    unloaded_at: str | None = None
    held: object = None


class Scene:
    def __init__(self, scenario, team):
        s, self.team, self.scenario = scenario, team, scenario
        self.classes = s.class_names if len(s.class_names) > 1 else [None]
        self.now, self.sent, self.trips = 0.0, Counter(), Counter()
        self.open = {name for name, n in zip(s.facility_names, s.incident.beds, strict=True) if n}
        self.waiting = {
            (site, triage): int(s.incident.casualties[i, k])
            for i, site in enumerate(s.location_names)
            for k, triage in enumerate(self.classes)
        }
        kinds = [kind for kind in s.incident.kinds for _ in range(kind.count)]
        self.crews = [Crew(n, kind, kind.available_at) for n, kind in enumerate(kinds, 1)]

    def time_of(self, leg, crew, site, hospital):
        s = self.scenario
        times = getattr(s.incident.modes[crew.kind.mode], leg)
        return times[s.location_names.index(site), s.facility_names.index(hospital)]

    def set_aside(self, offer, sign):
        self.waiting[offer.location, offer.triage] -= sign * offer.load
        if offer.row:
            offer.row.crossed[offer.lap] += sign * offer.load

    def drives_to(self, crew, site):
        leg = self.time_of("empty", crew, site, crew.unloaded_at) if crew.unloaded_at else 0
        if leg:
            crew.due, crew.at = self.now + leg, site
        return leg > 0

    def load(self, crew, offer):
        s = self.scenario
        self.set_aside(offer, 1)
        self.sent[offer.hospital, offer.triage] += offer.load
        trip = round(self.now, 6), crew.number, offer.location, offer.triage, offer.hospital
        self.trips[trip] += offer.load
        handover = s.incident.handover_times[s.facility_names.index(offer.hospital)]
        crew.due = (
            self.now + self.time_of("loaded", crew, offer.location, offer.hospital) + handover
        )
        crew.at, crew.unloaded_at = None, offer.hospital

    def take_turn(self, crew):
        name, officers, crew.due = crew.kind.name, self.team.officers, None
        if crew.kind.home != FLEXIBLE:
            home = self.scenario.location_names[crew.kind.home]
            is_away = not crew.at and self.drives_to(crew, home)
            if not is_away and (offer := officers[home].offer(name, self)):
                self.load(crew, offer)
            return
        if crew.held:
            self.set_aside(crew.held, -1)
            site, crew.held = crew.held.location, None
            if offer := officers[site].offer(name, self):
                self.load(crew, offer)
                return
        if offer := self.team.offer_anywhere(name, self):
            if self.drives_to(crew, offer.location):
                officers[offer.location].must_say("holding")
                self.set_aside(offer, 1)
                crew.held = offer
            else:
                self.load(crew, officers[offer.location].offer(name, self))

    def happen(self, entry):
        triage = entry.class_ if self.classes != [None] else None
        if entry.casualties:
            self.waiting[entry.location, triage] += entry.casualties
        if entry.walk_ins:
            self.sent[entry.facility, triage] += entry.walk_ins
        if entry.beds is not None:
            (self.open.add if entry.beds else self.open.discard)(entry.facility)

    def play(self, other_moments):
        """The loads, by time, vehicle, location, class and hospital.

        Waiting vehicles ask again whenever anything happens, as at `other_moments`.
        """
        timeline = list(self.scenario.timeline or ())
        moments = sorted([*other_moments, *(entry.time for entry in timeline)])
        while due := [crew.due for crew in self.crews if crew.due is not None] + moments[:1]:
            self.now = min(due)
            end = self.now + 1e-9
            while moments and moments[0] <= end:
                heapq.heappop(moments)
            for entry in [entry for entry in timeline if entry.time <= end]:
                self.happen(entry)
                timeline.remove(entry)
            for crew in self.crews:
                has_begun = crew.kind.available_at <= end
                if has_begun and (crew.due is None or crew.due <= end):
                    self.take_turn(crew)
        return self.trips

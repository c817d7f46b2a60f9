"""The keys of a situation file."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from ...core.output import PathLike
from .. import fields
from ..fields import ByName, FieldError, Record, by_name, is_list
from ..sections import Section, marked, record_of, spelt
from ..triage import CountByClass


class Waiting(Record):
    """Casualties who are at a location now."""

    location: fields.Name | None = None
    class_: fields.Name | None = None
    casualties: CountByClass


class FacilityNow(Record):
    """How a facility stands now."""

    name: fields.Name
    beds: fields.NewBeds | None = None
    limit: Annotated[int | ByName, *by_name(fields.NewCount, "classes")] | None = None
    in_beds: CountByClass | None = None
    queued: CountByClass | None = None
    walked_in: CountByClass | None = None  # So far. They count toward its limits.


class OnTheRoad(Record):
    """One vehicle on its way to a facility."""

    vehicle: fields.Name | None = None
    facility: fields.Name
    arrives_at: fields.Moment
    class_: fields.Name | None = None
    casualties: CountByClass = 1


class Sent(Record):
    """Casualties who have left a location so far."""

    location: fields.Name | None = None
    class_: fields.Name | None = None
    facility: fields.Name
    casualties: CountByClass
    vehicle: fields.Name | None = None


class LogEntry(Record):
    """One departure in a transport log."""

    time: fields.Moment
    vehicle: fields.Name | None = None
    location: fields.Name | None = None
    class_: fields.Name | None = None
    casualties: CountByClass = 1
    facility: fields.Name
    arrives_at: fields.Moment | None = None


def _rows(value: Any) -> Any:
    if not is_list(value):
        advice = "In TOML, each row starts with double [[brackets]]."
        raise FieldError("it is not a list of rows.", advice=advice)
    return value


def _section(*titles: str) -> tuple[Any, ...]:
    return BeforeValidator(_rows), Section("", titles, "row")


class Situation(Record):
    """How an incident stands part-way through, as `Simulation.situation` returns it.

    Give it as `now` to `simulate`, `advise`, `schedule`, `solve` or `report`. They also take its
    file, or a dict with the same keys. The manual's page on planning again describes them in full.

    Attributes
    ----------
    time : float
        The time since the start, in the scenario's time unit.
    waiting : tuple
        Everyone at the locations, by location and class.
    facilities : tuple
        Each facility's beds, the patients in them, and those queued.
    on_the_road : tuple
        Each vehicle that is on its way to a facility, with its load.
    sent : tuple
        All who have left the locations so far, by route and class.
    log : tuple
        Departures, which can stand in for the last two.

    Examples
    --------
    >>> run = casevac.simulate("rail-crash", policies="soonest-bed", replications=2)
    >>> situation = run.situation(20)
    >>> len(situation.on_the_road)
    6
    """

    time: fields.Moment
    waiting: Annotated[tuple[Waiting, ...], *_section("waiting", "locations", "scene")] = ()
    facilities: Annotated[tuple[FacilityNow, ...], *_section("facilities", "hospitals")] = ()
    on_the_road: Annotated[tuple[OnTheRoad, ...], *_section("ontheroad", "enroute")] = ()
    sent: Annotated[tuple[Sent, ...], *_section("sent")] = ()
    log: Annotated[tuple[LogEntry, ...], *_section("log", "transportlog", "departures")] = ()

    def to_dict(self) -> dict[str, Any]:
        """The situation as the keys of a file."""
        data: dict[str, Any] = {"time": self.time}
        for key in SECTIONS:
            if rows := getattr(self, key):
                data[key] = [{spelt(k): _plain(v) for k, v in r if v is not None} for r in rows]
        return data

    def save(self, path: PathLike) -> None:
        """Write it to a .toml, .json or .xlsx file."""
        from .writing import write_situation

        write_situation(self.to_dict(), path)


def _plain(value: Any) -> Any:
    return dict(value) if isinstance(value, ByName) else value


SECTIONS = marked(Situation, Section)
ROWS = {key: record_of(Situation, key) for key in SECTIONS}

"""What every result can do: print, show itself in a notebook, and turn into data."""

import textwrap
from abc import ABC, abstractmethod
from html import escape
from typing import TYPE_CHECKING, Any, ClassVar

from ...core.errors import choose
from ...scenarios.moments import moment_text
from ...scenarios.scenario import Scenario
from .latex import table_as_latex
from .tables import Table

if TYPE_CHECKING:
    import pandas as pd

Section = Table | str

DISCLAIMER = "This is a planning and teaching tool. It is not clinically validated."


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        text, 96, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )


class Result(ABC):
    """A result, which is printed as paragraphs and tables."""

    _main_table: ClassVar[str]

    @abstractmethod
    def _sections(self) -> list[Section]:
        """What is printed, in order."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data: what `--json` prints."""

    def _tables(self) -> dict[str, Table]:
        return {part.name: part for part in self._sections() if isinstance(part, Table)}

    def _table_named(self, table: str | None) -> Table:
        tables = self._tables()
        default = self._main_table if self._main_table in tables else next(iter(tables))
        return tables[choose("table", table or default, tables)]

    def to_frame(self, table: str | None = None) -> "pd.DataFrame":
        """One of the result's tables as a DataFrame, at full precision.

        Parameters
        ----------
        table : str, optional
            The table's name. The default is the result's main table.

        Returns
        -------
        pandas.DataFrame
            The rows, labelled by name. A percentage is given as a share of 1.

        Examples
        --------
        >>> list(casevac.compare("by-hand").to_frame("routes").columns)
        ['exact', 'greedy']
        """
        return self._table_named(table).to_frame()

    def to_latex(self, table: str | None = None) -> str:
        r"""One of the result's tables as LaTeX, rounded as it is when printed.

        A figure and the half-width of its interval share a cell, as in 12.3 ± 0.4. No package is
        needed, unless a name is in a script such as Cyrillic or Korean.

        Parameters
        ----------
        table : str, optional
            The table's name. The default is the result's main table.

        Returns
        -------
        str
            A `table` environment with a caption, or several if the rows need more than a page.

        Examples
        --------
        >>> print(casevac.compare("by-hand").to_latex().splitlines()[6])
        North & Alder & $0.750$ & $0.750$ \\
        """
        return table_as_latex(self._table_named(table))

    def __str__(self) -> str:
        return "\n\n".join(
            "\n".join(filter(None, [part.title, part.grid(), _wrapped(part.note, "  ")]))
            if isinstance(part, Table)
            else _wrapped(part)
            for part in self._sections()
        )

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        parts = (
            p.html() if isinstance(p, Table) else f"<p>{escape(p)}</p>" for p in self._sections()
        )
        # The classes keep MathJax away from dollar signs in names.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def counted(count: int, one: str, many: str | None = None) -> str:
    """A count with its noun."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def unit_of(scenario: Scenario) -> str:
    """The time unit, in the singular."""
    return scenario.time_unit.removesuffix("s")


def summary(scenario: Scenario) -> str:
    """The scenario in a sentence or two."""
    s, incident = scenario, scenario.incident
    casualties = "unlimited casualties"
    if s.casualties is not None:
        casualties = counted(int(s.casualties.sum()), "casualty", "casualties")
    if s.classes:
        counts = zip(incident.all_casualties.sum(axis=0).tolist(), s.class_names, strict=True)
        casualties += f" to move ({', '.join(f'{count:,} {name}' for count, name in counts)})"
    if incident.situation:
        queued, aboard = incident.present.queued.sum(), incident.present.aboard.sum()
        casualties += f", {aboard:,} on the road, {queued:,} queued for a bed"
    if walk_ins := int(incident.walk_ins.sum()):
        casualties += f", {counted(walk_ins, 'walk-in')}"
    fleet = f"{s.ambulances.sum():,} dedicated and {s.flexible_ambulances:,} flexible ambulances"
    if s.vehicles or s.classes:
        fleet = counted(sum(kind.count for kind in incident.kinds), "vehicle")
    worth = "" if s.classes else f"Discount rate {s.discount_rate:.4g} per {unit_of(s)}. "
    return (
        f"{s.name + ': ' if s.name else ''}{counted(len(s.locations), 'location')}, "
        f"{counted(len(s.facilities), 'facility', 'facilities')}, {casualties}, {fleet}. {worth}"
        f"Return trips are {'' if s.travel.return_trip else 'not '}counted.{from_now(s)}"
    )


def from_now(scenario: Scenario) -> str:
    """What to add to a sentence for a result that starts from a situation, if it does."""
    if scenario.incident.situation is None:
        return ""
    return (
        f" This is from {moment_text(scenario.incident.now, scenario.time_unit, scenario.start)} "
        "on: it counts only those whose treatment has yet to start, and its times count from the "
        "start of the incident."
    )


def warnings_of(scenario: Scenario) -> list[str]:
    """The scenario's warnings, for a command that starts from time 0 and an empty road."""
    moving = any(
        f.en_route or f.arrived_since_report or f.sent_since_report for f in scenario.facilities
    )
    unused = "en_route, arrived_since_report and report_age are read by `casevac advise` alone."
    return [*scenario.warnings, *([unused] if moving or scenario.report_age else [])]


def opening(scenario: Scenario, warnings: list[str]) -> list[Section]:
    """How a printed result begins."""
    return [summary(scenario), *(f"Warning: {warning}" for warning in warnings)]


def about(scenario: Scenario, warnings: list[str]) -> dict[str, Any]:
    """The keys with which a result's JSON begins."""
    return {
        "name": scenario.name,
        "locations": list(scenario.location_names),
        "facilities": list(scenario.facility_names),
        "time_unit": scenario.time_unit,
        "return_trip": scenario.travel.return_trip,
        "warnings": warnings,
        **({"now": scenario.incident.now} if scenario.incident.situation else {}),
    }

"""A study's result: its quartiles beside the published ones."""

import csv
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.results.result import Result, Section
from ..analysis.results.tables import Column, Table, label
from ..simulation.intervals import FEW_REPLICATIONS
from .catalogue import STUDIES, Settings
from .replanning import overall_table
from .trends import trends

Row = dict[str, Any]

_LABELS = ("discount_rate", "trauma", "locations", "policy", "baseline")
_QUARTILES = ("min", "q1", "median", "q3", "max")


@cache
def _published() -> dict[tuple[str, ...], dict[str, int]]:
    """Tables EC.1, EC.3, EC.4 and EC.7-9 of Mills, Argon and Ziya (2018), in percent."""
    lines = Path(__file__).with_name("published.csv").read_text("utf-8").splitlines()
    return {
        tuple(row.pop(key) for key in ("study", *_LABELS)): {k: int(v) for k, v in row.items() if v}
        for row in csv.DictReader(lines)
    }


def _summarised(study: str, rows: list[Row]) -> Row:
    percent, first = np.array([row["percent"] for row in rows]), rows[0]
    summary = {"study": study} | {key: first[key] for key in _LABELS if key in first}
    summary |= zip(_QUARTILES, np.percentile(percent, [0, 25, 50, 75, 100]).tolist(), strict=True)
    summary["mean"] = float(percent.mean())
    if "half_width" in first:
        margin = np.array([row["half_width"] for row in rows])
        summary["significant"] = int((percent > margin).sum())
        summary["significantly_below_1_percent"] = int((percent + margin < -1).sum())
    if replaced := sum("ran" in row for row in rows):
        summary["replaced"] = replaced
    key = study, *(str(first.get(name, "")) for name in _LABELS)
    return summary | {"published": _published().get(key)}


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult(Result):
    """One study. `details` has the rows of every instance."""

    settings: Settings
    instances: int
    details: list[Row]
    _main_table = "summary"

    def rows(self) -> list[Row]:
        """A summary for each cell, policy and baseline."""
        groups: dict[tuple[Any, ...], list[Row]] = {}
        for row in self.details:
            groups.setdefault(tuple(row.get(key) for key in _LABELS), []).append(row)
        return [_summarised(self.settings.study, rows) for rows in groups.values()]

    def _table(self) -> Table:
        rows, s = self.rows(), self.settings
        labels = [key for key in _LABELS if key in rows[0]]
        figures = [*_QUARTILES, "significant" if s.replications else "mean"]

        def cell(row: Row, key: str) -> str:
            ours = f"{row[key]:,}" if key == "significant" else f"{row[key]:z.1f}"
            return f"{ours} ({row['published'][key]})" if row["published"] else ours

        note = f"Percent of the optimum, over {self.instances:,} instances a cell, seed {s.seed}."
        if s.replications:
            note = (
                f"Percent gain over the baseline, over {self.instances:,} instances a cell with "
                f"{s.replications:,} replications each, seed {s.seed}"
                f"{f', {s.beds} beds as servers' if s.beds else ''}. "
                "Significant counts the gains whose paired 95% interval is above 0."
            )
        if s.replications and s.replications < FEW_REPLICATIONS:
            note += " With so few replications, those intervals cannot be trusted."
        if s.reading == "inferred":
            note += " The fleet is the inferred one: a fit to the published table, not a finding."
        if replaced := len(
            {
                str([r.get(k) for k in (*_LABELS[:4], "instance")])
                for r in self.details
                if "ran" in r
            }
        ):
            note += f" A simpler policy ran in lookahead's place on {replaced:,} of the instances."
        if any(row["published"] for row in rows):
            note += " The published figure is in brackets."
            note += " Its counts are out of 300." if s.replications else ""
        return Table(
            "summary",
            STUDIES[s.study].title,
            [label(key, key.replace("_", " ").capitalize()) for key in (*labels, *figures)],
            [[*(row[key] for key in labels), *(cell(row, key) for key in figures)] for row in rows],
            note,
        )

    def _slopes(self) -> Table:
        rows = [
            [
                t.figure,
                t.locations,
                t.nearest_facilities,
                line[0],
                line[2],
                line[2] < 0.05,
                t.significant_in_paper,
            ]
            for t in trends(self.settings.study, self.details)
            if (line := t.fit())
        ]
        columns = [
            label("figure"),
            label("locations"),
            label("nearest_facilities", "Nearest facilities"),
            Column("slope", "Points a mile", 3),
            Column("p_value", "p", 3),
            label("significant"),
            label("significant_in_paper", "In the paper"),
        ]
        return Table("slopes", "Fitted slopes of PIH's gain against distance", columns, rows)

    def _sections(self) -> list[Section]:
        tables = self._table(), self._slopes(), *self._overall()
        return [table for table in tables if table.rows]

    def _overall(self) -> list[Table]:
        return [overall_table(self.details)] if self.settings.study == "replanning" else []

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data."""
        return {
            "settings": [asdict(self.settings) | {"instances": self.instances}],
            "rows": self.rows(),
            "slopes": self._slopes().records(),
            **{table.name: table.records() for table in self._overall()},
        }

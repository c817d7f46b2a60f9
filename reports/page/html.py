"""One self-contained HTML page, from parts in order."""

import base64
import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...analysis.results.tables import Table
from ...core.output import PathLike, write_text
from .facility_charts import FacilityCharts


@dataclass(frozen=True)
class Picture:
    """A figure as SVG, with its caption."""

    svg: str
    caption: str


@dataclass(frozen=True)
class Replay:
    """The data that replay.js draws, with its caption. A page has one at most."""

    data: dict[str, Any]
    caption: str


@dataclass(frozen=True)
class Contents:
    """A list of links to the page's chapters."""

    title: str = "Contents"


Part = str | Table | Picture | Replay | FacilityCharts | Contents


@dataclass(frozen=True)
class Chapter:
    """A heading over paragraphs, tables and pictures. `style` is a class in the style sheet."""

    heading: str
    parts: Sequence[Part]
    style: str = ""

    @property
    def anchor(self) -> str:
        """The id that a link to this chapter uses."""
        return "-".join(re.findall(r"\w+", self.heading.lower().replace("'", "")))


def write_page(path: PathLike, title: str, chapters: Sequence[Chapter]) -> None:
    """Write the page. Text is escaped here, and tables and pictures escape their own."""
    folder, script = Path(__file__).parent, ""
    templates = Environment(
        loader=FileSystemLoader(folder), autoescape=True, undefined=StrictUndefined
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    templates.filters["kind"] = lambda part: type(part).__name__
    if any(isinstance(part, Replay) for chapter in chapters for part in chapter.parts):
        script = (folder / "replay.js").read_text("utf-8")
    # The page's content security policy lets this script run, and no other.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = templates.get_template("page.html")
    write_text(path, page.render(title=title, chapters=chapters, script=script, digest=digest))

"""Open what the user uploads, without ever reading another file."""

import base64
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, cast

from ..core.errors import CasevacError, InputError, listing, quoted
from ..scenarios.files.assembling import assemble
from ..scenarios.files.syntax import parse
from ..scenarios.files.workbook import read_scenario
from ..scenarios.generate.starters import from_hospitals
from ..scenarios.generate.triaged import COLOURS
from ..scenarios.hospitals.selection import ListOptions
from ..scenarios.quantities import parse_number
from ..scenarios.scenario import Scenario
from ..scenarios.tables.text_files import decode, read_bytes
from ..scenarios.tables.xlsx import is_workbook
from ..scenarios.validation import Origin

UPLOAD_LIMIT = 20 * 2**20  # Bytes, for all the files that are chosen together.
TOO_LARGE = f"That is over the limit of {UPLOAD_LIMIT >> 20} MB. Keep only the rows that you need."
_MOST_FILES = 20

Opened = tuple[dict[str, Any], list[str]]  # A scenario's keys, and what its reader had to say.


def _plain_name(name: object) -> str:
    """A file's name without its folders, and safe to create on any system."""
    last = re.split(r"[/\\]", str(name).strip())[-1]
    return re.sub(r'[\x00-\x1f<>:"|?*\ud800-\udfff]', "_", last)[-60:].strip(". ") or "file"


class Uploads:
    """Stands in for a scenario's folder. Whatever path is joined to it, it gives only an upload."""

    def __init__(self, folder: Path, files: list[Mapping[str, str]]) -> None:
        if not 0 < len(files) <= _MOST_FILES:
            raise InputError(f"Choose from 1 to {_MOST_FILES} files.")
        contents = {_plain_name(f["name"]): base64.b64decode(f["content"]) for f in files}
        if sum(map(len, contents.values())) > UPLOAD_LIMIT:
            raise InputError(TOO_LARGE)
        self.folder, self.paths = folder, {name.casefold(): folder / name for name in contents}
        for name, content in contents.items():
            (folder / name).write_bytes(content)

    def __truediv__(self, name: str) -> Path:
        if (path := self.paths.get(_plain_name(name).casefold())) is None:
            raise InputError(
                f"The scenario names the file {quoted(name)}, which was not uploaded.",
                advice="Choose that file together with the scenario.",
            )
        return path

    @property
    def first(self) -> Path:
        """The file that was chosen first."""
        return next(iter(self.paths.values()))

    def without_folder(self, text: str) -> str:
        """A message, with each upload under its own name."""
        return text.replace(f"{self.folder}{os.sep}", "")


@contextmanager
def uploaded(files: list[Mapping[str, str]]) -> Iterator[Uploads]:
    """The files, each a `name` and its `content` in Base64, for as long as they are being read."""
    with TemporaryDirectory() as folder:
        uploads = Uploads(Path(folder), files)
        try:
            yield uploads
        except CasevacError as error:
            raise InputError(uploads.without_folder(str(error))) from None


def _read(path: Path, uploads: Uploads) -> Scenario:
    origin, content = Origin(path.name), read_bytes(path)
    if is_workbook(content, path):
        data = read_scenario(content, path, origin)
    else:
        data = parse(decode(content, path, origin.notes), path)
    return Scenario._from_data(assemble(data, cast(Path, uploads), origin), origin)


def open_scenario(files: list[Mapping[str, str]]) -> Opened:
    """The scenario among the files. The others may be tables that it names."""
    with uploaded(files) as uploads:
        paths = [p for p in uploads.paths.values() if p.suffix.lower() not in (".csv", ".tsv")]
        if not paths:
            raise InputError(
                f"A table is not a whole scenario ({listing(uploads.paths)}).",
                advice="If it lists hospitals, use “Start from a list of hospitals”.",
            )
        failures, order = [], {".toml": 0, ".json": 1}
        for path in sorted(paths, key=lambda path: order.get(path.suffix.lower(), 2)):
            try:
                scenario = _read(path, uploads)
            except InputError as failure:
                if path.suffix.lower() == ".toml":  # It is no table or router's reply.
                    raise
                failures.append(failure)
            else:
                return scenario.to_dict(), list(map(uploads.without_folder, scenario.warnings))
        raise failures[0]


def number_in(form: Mapping[str, Any], key: str, low: float, high: float, what: str = "") -> float:
    """What was typed in a form's field. `what` names it, if its key does not."""
    advice = f"Give a number from {low:,g} to {high:,g}."
    try:
        number = parse_number(str(form[key]).removesuffix("%"))
    except ValueError as error:
        raise InputError(str(error), key=what or key, advice=advice) from None
    if not low <= number <= high:
        raise InputError(f"{number:g} cannot be used.", key=what or key, advice=advice)
    return int(number) if number.is_integer() else number


def open_hospitals(form: Mapping[str, Any]) -> Opened:
    """A triaged scenario for one site, around the hospitals in a list."""
    site = {
        "name": form["site"].strip() or "Site",
        "latitude": number_in(form, "latitude", -90, 90),
        "longitude": number_in(form, "longitude", -180, 180),
        "casualties": {colour: number_in(form, colour, 0, 100_000) for colour in COLOURS},
    }
    beds = int(number_in(form, "beds", 1, 10_000)) if form["beds"].strip() else None
    options = ListOptions(number_in(form, "radius", 0.1, 5000), bool(form["all_general"]), beds)
    share = number_in(form, "free", 0.01, 100, "free beds") / 100
    with uploaded(form["files"][:1]) as uploads:
        draft = from_hospitals(uploads.first, [site], share, options)
        return Scenario(**draft.data).to_dict(), list(map(uploads.without_folder, draft.notes))


def blank() -> Opened:
    """The least that is a triaged scenario, on a plain map in kilometres."""
    scenario = Scenario(
        name="My incident",
        time_unit="minutes",
        classes=usual_classes("minutes"),
        locations=[{"name": "Site", "x": 0, "y": 0, "casualties": dict.fromkeys(COLOURS, 5)}],
        facilities=[{"name": "Hospital", "x": 5, "y": 3, "beds": 5}],
        vehicles=[
            {"name": "Ambulance", "count": 4, "carries": {"red": 1, "yellow": 2, "green": 3}}
        ],
        travel={"speed": "40 km/h", "handling_time": 10, "return_trip": True},
    )
    return scenario.to_dict(), ["Every number here is made up. Put in your own."]


def usual_classes(time_unit: str) -> list[dict[str, Any]]:
    """Red, yellow and green, with guesses to begin from."""
    guesses = zip(COLOURS, ("moderate", "moderate", 0.99), (90, 50, 20), strict=True)
    return [
        {"name": n, "survival": s, "treatment_time": t if time_unit == "minutes" else f"{t} min"}
        for n, s, t in guesses
    ]

"""A study's finished instances on disk, so that an interrupted run can go on.

The file has a line of JSON for the settings, then one for each instance. Lines are only ever
appended, so an interruption can damage the last line alone, and that one is run again.
"""

import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from ..core.output import check_writable, write_text
from ..core.vocabulary import argument
from .catalogue import Settings

FORMAT = 1

Key = tuple[int, int]  # The positions of the cell and of the instance.
Finished = dict[Key, list[dict[str, Any]]]


class Journal:
    """The finished instances of one study. With no folder, they are kept in memory only."""

    def __init__(self, settings: Settings, folder: Path | None) -> None:
        self.finished: Finished = {}
        self._path = folder / f"{settings.study}.jsonl" if folder else None
        self._header = json.dumps({"format": FORMAT, **asdict(settings)})
        try:
            if self._path:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                check_writable(self._path)
                if self._path.exists():
                    self._read(self._path)
        except OSError as error:
            raise InputError(
                f"it cannot be used as a folder ({error.strerror}).",
                key=str(folder),
                advice=f"Choose another {argument('out')}.",
            ) from None

    def _read(self, path: Path) -> None:
        *lines, torn = path.read_bytes().split(b"\n")
        for number, line in enumerate(lines or [torn], 1):
            try:
                if number == 1:
                    self._check_settings(path, {**json.loads(line)})
                elif line.strip():
                    entry = json.loads(line)
                    self.finished[entry["cell"], entry["instance"]] = list(entry["rows"])
            except InputError:
                raise
            except (ValueError, KeyError, TypeError, RecursionError):
                mend = "Delete the line to redo it."
                if number == 1:
                    mend = f"Choose another {argument('out')}."
                place = f"{path}, line {number}"
                raise InputError("it is damaged.", key=place, advice=mend) from None
        if torn and lines:
            os.truncate(path, path.stat().st_size - len(torn))
        elif torn:
            write_text(path, self._header + "\n")

    def _check_settings(self, path: Path, stored: dict[str, Any]) -> None:
        # The first release had no choice of reading, so its journals do not name one.
        stored.setdefault("reading", "equal" if stored["study"] == "ec1" else None)
        for key, value in json.loads(self._header).items():
            if stored[key] != value:
                raise InputError(
                    f"it holds results with {key} {stored[key]}, not {value}.",
                    key=str(path),
                    advice=f"Use the same settings to go on, or choose another {argument('out')}.",
                )

    def add(self, batch: Finished) -> None:
        """Keep some finished instances."""
        self.finished |= batch
        if not self._path:
            return
        if not self._path.exists():
            write_text(self._path, self._header + "\n")
        entries = ({"cell": c, "instance": n, "rows": rows} for (c, n), rows in batch.items())
        try:
            with self._path.open("ab") as file:
                file.write("".join(json.dumps(entry) + "\n" for entry in entries).encode())
        except OSError as error:
            raise InputError(
                f"it cannot be written ({error.strerror}).",
                key=str(self._path),
                advice="Mend that and run again.",
            ) from None

"""Where the app keeps its work between runs: a private folder for each scenario that it opens."""

import hashlib
import json
import os
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from platformdirs import user_state_path

from ..core.errors import InputError
from ..core.output import write_text

FORMAT = 1


def digest(data: object) -> str:
    """A short name that changes whenever the data do."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:12]


def written(name: str, write: Callable[[Path], object]) -> bytes:
    """The content of a file that is written only to be downloaded."""
    with TemporaryDirectory() as folder:
        write(path := Path(folder) / name)
        return path.read_bytes()


class Store:
    """JSON files in a folder. `trouble` says why the last one could not be read or written."""

    def __init__(self, source: str, home: Path | None = None) -> None:
        home = home or Path(os.environ.get("CASEVAC_APP_HOME") or user_state_path("casevac", False))
        self.folder, self.trouble = home / digest(source), ""

    def read(self, name: str) -> dict[str, Any]:
        """What was written under this name, or nothing. A damaged file is set aside."""
        path = self.folder / f"{name}.json"
        try:
            data = json.loads(path.read_bytes())
            if data["format"] == FORMAT:
                return dict(data)
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except (OSError, ValueError, KeyError, TypeError):
            pass
        aside = path.replace(path.with_suffix(".unread"))
        self.trouble = f"Your earlier work could not be read. Its file is now {aside}."
        return {}

    def write(self, name: str, data: dict[str, Any]) -> None:
        """Replace the file in one step."""
        try:
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
            write_text(self.folder / f"{name}.json", json.dumps({"format": FORMAT, **data}))
            self.trouble = ""
        except (OSError, InputError) as error:
            self.trouble = f"Your edits will not outlast the app, so save them yourself. {error}"

"""All that the user is working on. Every tab shows this one workspace, and a restart resumes it."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, lru_cache
from pathlib import Path
from threading import RLock
from typing import Any, NamedTuple, Self
from uuid import uuid4

from ..core.errors import CasevacError, InputError, choose
from ..scenarios.files.reading import example_paths, examples, load
from ..scenarios.scenario import Scenario
from .jobs import Job
from .store import Store, digest
from .times import needing_a_start
from .wording import Fault, faults_of

Data = dict[str, Any]

FIRST_EXAMPLE = "rail-crash"
STREET_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_MOST_UNDONE = 100


class Checked(NamedTuple):
    """A draft as a Scenario, or else its mistakes. `key` tells one version from another."""

    scenario: Scenario | None
    faults: list[Fault]
    key: str


@cache
def example(name: str) -> Scenario:
    """A bundled example, even if the working folder has a file of that name."""
    return load(example_paths()[choose("example", name, examples())])


@lru_cache(8)
def _checked(text: str) -> Checked:
    draft = json.loads(text)
    if faults := needing_a_start(draft, "scenario", draft.get("start")):
        return Checked(None, faults, digest(text))
    try:
        scenario = Scenario(**draft)
    except CasevacError as error:
        return Checked(None, faults_of(error, "scenario"), digest(text))
    return Checked(scenario, [], digest(scenario.to_dict()))


def checked(draft: Data) -> Checked:
    """Check a scenario's keys."""
    return _checked(json.dumps(draft))


class Workspace:
    """`data` holds the drafts of the "scenario" and of the situation "now", mistakes and all."""

    def __init__(self, store: Store, scenario: Scenario) -> None:
        self.store, self.lock = store, RLock()
        self.data: Data = {"scenario": scenario.to_dict(), "notes": list(scenario.warnings)}
        self.undone: list[str] = []
        self.done: list[str] = []  # Earlier states of `data`, as JSON.
        self.kept: Data | None = None  # Another version of the scenario, to compare with.
        self.uploaded_list: Data = store.read("list")  # A list in use: its `name` and `content`.
        self._opened = digest(scenario.to_dict())
        self.layout = self._opened  # It changes when rows may have moved, and not on a restart.
        self.version = uuid4().hex  # It changes when anything that is shown may have.
        self.greeting = ""
        self.tiles, self.shows_tiles = STREET_TILES, False
        self.jobs: dict[str, Job] = {}
        self.results: Data = {}  # By screen. They are not stored.

    @classmethod
    def resumed(cls, source: str | None, home: Path | None = None) -> Self:
        """The workspace of a file or an example, as it was last left."""
        scenario = load(source) if source else example(FIRST_EXAMPLE)
        path = os.path.expanduser(source or "")  # noqa: PTH111 (Path's raises on an unknown user)
        name = str(Path(path).resolve()) if Path(path).is_file() else path.casefold()
        workspace = cls(Store(name, home), scenario)
        if saved := workspace.store.read("edits"):
            fresh = workspace.data
            for key in ("data", "done", "undone", "kept", "layout"):
                setattr(workspace, key, saved[key])
            if source and saved["opened"] != workspace._opened:
                workspace.open(fresh["scenario"], fresh["notes"])
                workspace.greeting = (
                    "The file has changed since the app last ran, so this is its new content. "
                    "Undo brings back what you had here."
                )
            elif workspace.data["scenario"] != fresh["scenario"]:
                workspace.greeting = (
                    "These are your edits from last time. Save them to have a file."
                )
        return workspace

    @property
    def checked(self) -> Checked:
        """The scenario as it stands."""
        return checked(self.data["scenario"])

    @property
    def scenario(self) -> Scenario:
        """The scenario, for work that cannot go on while it has a mistake."""
        if not (scenario := self.checked.scenario):
            raise InputError("The scenario has a mistake. Mend it under Build.")
        return scenario

    def touch(self) -> None:
        """Have every tab draw itself again."""
        self.version = uuid4().hex

    def save(self) -> None:
        """Write the drafts and their history."""
        state = {key: getattr(self, key) for key in ("data", "done", "undone", "kept", "layout")}
        self.store.write("edits", state | {"opened": self._opened})

    @contextmanager
    def editing(self, moves_rows: bool = False) -> Iterator[Data]:
        """One step that can be undone. It changes nothing if it fails."""
        data = json.loads(before := json.dumps(self.data))
        yield data
        if json.dumps(data) != before:
            self.data, self.done, self.undone = data, [*self.done, before][-_MOST_UNDONE:], []
            self.layout, self.greeting = uuid4().hex if moves_rows else self.layout, ""
            self.save()

    def open(self, scenario: Data, notes: list[str]) -> None:
        """Put another scenario in place of this one."""
        with self.editing(moves_rows=True) as data:
            data.clear()
            data |= json.loads(json.dumps({"scenario": scenario, "notes": notes}))

    def step(self, is_back: bool) -> str:
        """Undo or redo, and say what changed, since that may be on another screen."""
        source, target = (self.done, self.undone) if is_back else (self.undone, self.done)
        if not source:
            return ""
        before = self.data
        target.append(json.dumps(before))
        self.data, self.layout, self.greeting = json.loads(source.pop()), uuid4().hex, ""
        self.save()
        what = "situation" if self.data["scenario"] == before["scenario"] else "scenario"
        return f"A change to the {what} was {'undone' if is_back else 'made again'}."

    def start(self, screen: str, work: Callable[[Job], None]) -> None:
        """Begin a screen's long work, in place of any that it has under way."""
        if screen in self.jobs:
            self.jobs[screen].cancel()
        self.jobs[screen] = Job(work, self.touch)
        self.jobs[screen].start()

    def is_busy(self, screen: str) -> bool:
        """Whether the screen's long work is under way."""
        return screen in self.jobs and self.jobs[screen].is_running

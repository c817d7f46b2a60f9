"""Long work, on a thread of its own, so that the page stays usable."""

from collections.abc import Callable
from concurrent.futures import CancelledError
from threading import Thread

from ..core import progress
from ..core.errors import CasevacError
from ..core.vocabulary import speaking
from .wording import AppWords, logged, sentence


class Job:
    """It starts at once. Once cancelled, it stops when it next reports its progress."""

    def __init__(self, work: Callable[["Job"], None], changed: Callable[[], None]) -> None:
        self.stage, self.task, self.share, self.failure = "Starting", "", 0.0, ""
        self.is_running, self.is_cancelled = True, False
        self._work, self._changed = work, changed

    def start(self) -> None:
        """Begin the work."""
        Thread(target=self._run, daemon=True).start()

    def _run(self) -> None:
        progress.listener.set(self._listen)
        try:
            with speaking(AppWords()):
                self._work(self)
        except CancelledError:
            pass
        except CasevacError as error:
            self.failure = sentence(str(error))
        except Exception as error:
            self.failure = logged(error)
        self.is_running = False
        self._changed()

    def _listen(self, task: str, share: float) -> None:
        if task != progress.COMPILING:  # The compiler must not be interrupted.
            self.stop_if_cancelled()
        self.task, self.share = task, share

    def stop_if_cancelled(self) -> None:
        """Call this before handing over a result."""
        if self.is_cancelled:
            raise CancelledError

    def begin(self, stage: str) -> None:
        """Go on to the next stage, and show what the last one made."""
        self.stop_if_cancelled()
        self.stage, self.task, self.share = stage, "", 0.0
        self._changed()

    def cancel(self) -> None:
        """Give it up."""
        self.is_running, self.is_cancelled = False, True

    @property
    def text(self) -> str:
        """What it is doing."""
        return ": ".join(filter(None, [self.stage, self.task[:1].lower() + self.task[1:]]))

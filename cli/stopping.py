"""Ctrl-C stops a command at once, even inside a solver or the compiler.

Python acts on a signal only between its own instructions. But it writes to a socket straight away,
which wakes a thread that ends the process if the command has not stopped by itself.
"""

import os
import signal
import socket
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ..core.output import remove_drafts

INTERRUPTED = 130
_GRACE = 0.8  # Seconds in which the command may stop tidily.
_SHOW_CURSOR = b"\r\x1b[2K\x1b[?25h"


def _end_now(terminal: int | None) -> None:
    import psutil

    remove_drafts()
    with suppress(psutil.Error):
        for worker in psutil.Process().children(recursive=True):
            worker.kill()
    if terminal is not None:
        os.write(terminal, _SHOW_CURSOR)
    os._exit(INTERRUPTED)


def silence_resource_tracker() -> None:
    """Python's resource tracker removes the locks of killed workers, and would warn that it did."""
    filters = os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker:UserWarning"
    os.environ["PYTHONWARNINGS"] = ",".join(filter(None, filters))


@contextmanager
def _exiting_without_traceback() -> Iterator[None]:
    """After Ctrl-C, exit with its status, whatever became of the KeyboardInterrupt.

    A library that is interrupted while it loads may raise another error in its place. And Python
    prints one that is raised in a finaliser or a callback, and then carries on.
    """
    is_interrupted, report = False, sys.unraisablehook

    def interrupt(*_: object) -> None:
        nonlocal is_interrupted
        is_interrupted = True
        warnings.simplefilter("ignore")  # Some libraries report a failed import as a warning.
        raise KeyboardInterrupt

    before = signal.getsignal(signal.SIGINT)
    if callable(before):  # Or else it is ignored, as it is for a job in the background.
        signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = lambda unraisable: None if is_interrupted else report(unraisable)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
        if is_interrupted:
            warnings.simplefilter("ignore")  # joblib would warn of the work that was cancelled.
            sys.exit(INTERRUPTED)
        sys.unraisablehook = report


@contextmanager
def _ending_by_force() -> Iterator[None]:
    """End the process if it is still at work a moment after Ctrl-C."""
    (reader, writer), finished = socket.socketpair(), threading.Event()
    terminal = os.dup(2) if os.isatty(2) else None

    def watch() -> None:
        while received := reader.recv(1):
            if received[0] == signal.SIGINT and not finished.wait(_GRACE):
                _end_now(terminal)

    writer.setblocking(False)
    before = signal.set_wakeup_fd(writer.fileno())
    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(before)
        finished.set()
        writer.close()
        watcher.join()
        reader.close()
        if terminal is not None:
            os.close(terminal)


@contextmanager
def stopping_promptly() -> Iterator[None]:
    """Within this, Ctrl-C ends the process in under two seconds, and leaves no partial file."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    with _ending_by_force(), _exiting_without_traceback():
        yield

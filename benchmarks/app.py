"""The app: its first page, and its answers to a slider and to a decision, beside one small LP."""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from html import unescape
from http.client import HTTPConnection
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import casevac
from casevac.solvers.fluid import solve_fluid

from .timing import show, show_ratio, timer

CALLS, TARGET = 10, "10 or less"


class Page:
    """Asks a running app for what the browser would."""

    def __init__(self, address: str) -> None:
        self._address, self._html = address, ""

    def ask(self, path: str, form: dict[str, object] | None = None) -> str:
        """The answer to a request."""
        with closing(HTTPConnection(self._address.removeprefix("http://"))) as connection:
            method, body = ("POST", json.dumps(form)) if form else ("GET", None)
            connection.request(method, path, body, {"Origin": self._address})
            response = connection.getresponse()
            text = response.read().decode()
        if response.status != 200 or '<p class="refusal">' in text:
            raise SystemExit(f"The app refused {path}.")
        return text

    def decide(self) -> None:
        """Press the first button that sends the vehicle."""
        button = re.search(r"data-do='([^']*)' class=\"send", self._html)[1]
        self._html = self.ask("/practise", json.loads(unescape(button)))

    def decisions(self) -> float:
        """A Timer, of the first decisions in a new exercise."""
        self.ask("/practise", {"action": "start", "seed": 1})
        while json.loads(self.ask("/status"))["jobs"]:
            time.sleep(0.05)
        self._html = self.ask("/practise")
        return timer(self.decide, CALLS)()


@contextmanager
def running(example: str, **environment: str) -> Iterator[Page]:
    """The command, in a process of its own."""
    line = [sys.executable, "-m", "casevac", "app", example, "--port", "0", "--no-browser"]
    with TemporaryDirectory() as home:
        environment = os.environ | environment | {"CASEVAC_APP_HOME": home}
        with subprocess.Popen(line, stdout=subprocess.PIPE, text=True, env=environment) as server:
            try:
                yield Page(re.search(r"http://[\d.]+:\d+", server.stdout.readline())[0])
            finally:
                server.terminate()


def _first_page() -> None:
    with TemporaryDirectory() as cache:
        begun = time.perf_counter()
        with running("rail-crash", NUMBA_CACHE_DIR=cache) as page:
            page.ask("/build")
            show("from the command to the first page", time.perf_counter() - begun, "s")
            compiled = len(list(Path(cache).rglob("*.nbc")))
            show("kernels compiled by then, from an empty cache", compiled, "", "0")


def _answers(example: str) -> None:
    small_lp, settings = timer(partial(solve_fluid, casevac.load("by-hand")), CALLS), count()
    with running(example) as page:
        # Each setting is new, so that no answer is remembered.
        slide = timer(lambda: page.ask(f"/learn?urgency={1 + next(settings) / 100}"), CALLS)
        for what, work in (("a slider", slide), ("a decision", page.decisions)):
            work(), small_lp()
            show_ratio(f"{example}: {what} ÷ one 2 × 2 LP", work, small_lp, TARGET)


def run() -> None:
    """Print the ratios."""
    _first_page()
    for example in ("by-hand", "rail-crash"):
        _answers(example)

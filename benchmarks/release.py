"""The last release, installed from git's history, to time beside the present code."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

LAST_RELEASE = "ff438c1"
_ROOT = Path(__file__).parents[1]
_SERVER = """
import json, sys, time
names = {}
for line in sys.stdin:
    begun = time.perf_counter()
    exec(json.loads(line), names)
    print(json.dumps([time.perf_counter() - begun, names.get("answer")]), flush=True)
"""


@cache
def release_environment() -> dict[str, str]:
    """An environment in which `import casevac` finds the last release."""
    site = _ROOT / "build" / LAST_RELEASE
    if not site.exists():
        git = ["git", "-C", str(_ROOT), "archive", LAST_RELEASE]
        archive = subprocess.run(git, check=True, capture_output=True).stdout
        with (
            tempfile.TemporaryDirectory() as source,
            tarfile.open(fileobj=io.BytesIO(archive)) as tar,
        ):
            tar.extractall(source)
            install = ["-m", "pip", "install", "-q", "--no-deps", "--target", str(site), source]
            subprocess.run([sys.executable, *install], check=True, capture_output=True)
    return os.environ | {"PYTHONPATH": str(site)}


class Interpreter:
    """A Python process that runs code on request, with the last release or the present code."""

    def __init__(self, setup: str, is_release: bool = False) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _SERVER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=release_environment() if is_release else None,
        )
        self.run(setup)

    def run(self, code: str) -> tuple[float, Any]:
        """The seconds that the code took, and its variable `answer`."""
        print(json.dumps(code), file=self._process.stdin, flush=True)
        return tuple(json.loads(self._process.stdout.readline()))

    def __enter__(self) -> "Interpreter":
        return self

    def __exit__(self, *_: object) -> None:
        self._process.communicate()

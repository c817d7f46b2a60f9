"""Check that `pip install .` needs no compiler on each platform that docs/install.md supports.

pip's `--platform` resolves for another machine, but it leaves two things to this script. It reads
the markers for the machine that it runs on, so they are applied here first. And it passes over any
release that has no wheel, whereas a real install would try to compile that release. So a platform
passes only if it gets versions as new as those that Linux gets from the same requirements.
"""

import json
import subprocess
import sys
import tempfile
import tomllib
from functools import cache
from pathlib import Path
from typing import NamedTuple

from packaging.requirements import Requirement
from packaging.version import Version


class Platform(NamedTuple):
    system: str
    machine: str
    tags: tuple[str, ...]
    newest_python: int  # The minor version of Python 3.


def _linux(machine: str) -> Platform:
    libraries = "manylinux2014", *(f"manylinux_2_{minor}" for minor in range(17, 29))
    return Platform("linux", machine, tuple(f"{name}_{machine}" for name in libraries), 15)


OLDEST_PYTHON = 11
SUPPORTED = {
    "Linux, x86-64": _linux("x86_64"),
    "Linux, 64-bit ARM": _linux("aarch64"),
    "macOS, Apple silicon": Platform("darwin", "arm64", ("macosx_14_0_arm64",), 15),
    "macOS, Intel": Platform("darwin", "x86_64", ("macosx_14_0_x86_64",), 13),
    "Windows, x86-64": Platform("win32", "AMD64", ("win_amd64",), 15),
}


def requirements_on(platform: Platform, python: str) -> tuple[str, ...]:
    """The project's dependencies whose markers hold there."""
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    facts = {
        "sys_platform": platform.system,
        "platform_machine": platform.machine,
        "python_version": python,
    }
    return tuple(
        f"{needed.name}{needed.specifier}"
        for needed in map(Requirement, project["project"]["dependencies"])
        if not needed.marker or needed.marker.evaluate(facts)
    )


@cache
def _wheels(needed: tuple[str, ...], tags: tuple[str, ...], python: str) -> dict[str, Version]:
    with tempfile.TemporaryDirectory() as unused:
        command = [sys.executable, "-m", "pip", "install", "--quiet", "--dry-run", "--report", "-"]
        command += ["--ignore-installed", "--only-binary", ":all:", "--target", unused]
        command += [f"--python-version={python}", *(f"--platform={tag}" for tag in tags), *needed]
        report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    found = [package["metadata"] for package in json.loads(report)["install"]]
    return {package["name"].lower(): Version(package["version"]) for package in found}


def faults(platform: Platform, python: str) -> list[str]:
    """What would stop an install there, or need a compiler."""
    needed = requirements_on(platform, python)
    try:
        found = _wheels(needed, platform.tags, python)
        newest = _wheels(needed, _linux("x86_64").tags, python)
    except subprocess.CalledProcessError as failure:
        return failure.stderr.strip().splitlines()[-1:]
    return [
        f"{name} {newest[name]} has no wheel; the last that does is {version}"
        for name, version in found.items()
        if version < newest.get(name, version)
    ]


def main() -> int:
    failures = 0
    for name, platform in SUPPORTED.items():
        for minor in range(OLDEST_PYTHON, platform.newest_python + 1):
            found = faults(platform, f"3.{minor}")
            print(f"{name}, Python 3.{minor}: {'; '.join(found) or 'wheels for all'}", flush=True)
            failures += bool(found)
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main())

import runpy
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def test_every_package_is_shipped():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    found = {
        ".".join((name, *marker.parent.relative_to(ROOT / folder).parts))
        for name, folder in settings["package-dir"].items()
        for marker in (ROOT / folder).rglob("__init__.py")
    }
    assert found == set(settings["packages"])


PLATFORMS = runpy.run_path(str(ROOT / ".ci/platforms.py"))  # `make platforms` asks pip about them.


@pytest.mark.parametrize("name", PLATFORMS["SUPPORTED"])
def test_a_supported_platform_is_in_the_manual_and_gets_one_build_of_ipopt(name):
    platform, oldest = PLATFORMS["SUPPORTED"][name], PLATFORMS["OLDEST_PYTHON"]
    row = f"| {name} | 3.{oldest} to 3.{platform.newest_python} |"
    assert row in (ROOT / "docs/install.md").read_text("utf-8")
    for minor in range(oldest, platform.newest_python + 1):
        needed = PLATFORMS["requirements_on"](platform, f"3.{minor}")
        assert sum(line.startswith(("casadi", "cyipopt")) for line in needed) == 1
        assert ("llvmlite<0.46" in needed) == (name == "macOS, Intel")

"""The kernels' cache is renewed exactly when it must be, and kernels also run as plain Python."""

import json
import os
import subprocess
import sys
from types import ModuleType

import numpy as np
import pytest

from casevac.core.compiling import inlined
from casevac.core.fingerprint import fingerprint

ELSEWHERE = """
LIMIT, TABLE, UNUSED = 3, np.array([1.0, 2.0]), 5
class Kind:
    FIRST = 11
@inlined
def helper(x, scale=7):
    return x * scale + LIMIT - TABLE[0]
def unrelated():
    return 13
"""


def fingerprint_with(source):
    elsewhere = ModuleType("elsewhere")
    vars(elsewhere).update(np=np, inlined=inlined)
    exec(source, vars(elsewhere))
    names = {"elsewhere": elsewhere, "helper": elsewhere.helper}
    exec("def kernel(x): return helper(x) + elsewhere.Kind.FIRST", names)
    return fingerprint(names["kernel"])


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("= 3,", "= 4,", True),
        ("= 3,", "= 3.0,", True),
        ("2.0]", "2.5]", True),
        ("= 11", "= 12", True),
        ("scale=7", "scale=8", True),
        ("+ LIMIT", "- LIMIT", True),
        (", 5\n", ", 6\n", False),
        ("return 13", "return 14", False),
        ("@inlined", "# A comment.\n@inlined", False),
    ],
)
def test_the_fingerprint_follows_all_that_a_kernel_uses_and_nothing_else(old, new, matters):
    assert old in ELSEWHERE
    assert (fingerprint_with(ELSEWHERE.replace(old, new)) != fingerprint_with(ELSEWHERE)) == matters


def python(program, folder=None, **environment):
    command = [sys.executable, "-B", "-W", "error::RuntimeWarning", "-c", program]
    return json.loads(subprocess.check_output(command, cwd=folder, env=os.environ | environment))


FINGERPRINTS = """
import importlib, json, pkgutil, sys
from casevac.core.fingerprint import fingerprint
for folder in ("core", "policies", "mdp", "simulation"):
    package = importlib.import_module(f"casevac.{folder}")
    for module in pkgutil.walk_packages(package.__path__, f"casevac.{folder}."):
        importlib.import_module(module.name)
found = {
    f"{name}.{key}": fingerprint(value.py_func).hex()
    for name, module in list(sys.modules.items()) if name.startswith("casevac.")
    for key, value in vars(module).items() if hasattr(value, "py_func")
}
"""


def test_every_kernel_has_the_same_fingerprint_in_another_process():
    """Otherwise it would be compiled afresh every time."""
    here = {}
    exec(FINGERPRINTS, here)
    there = python(FINGERPRINTS + "print(json.dumps(found))", PYTHONHASHSEED="1")
    assert len(there) > 50
    assert there.items() <= here["found"].items()


def test_a_cached_kernel_sees_changes_to_another_file(tmp_path):
    (tmp_path / "kernels.py").write_text(
        "from casevac.core.compiling import kernel\nfrom constants import *\n"
        "@kernel\ndef f(pair): return pair.a + OFFSET"
    )
    program = "from kernels import *; print([f(Pair(10, 20)), sum(f.stats.cache_hits.values())])"
    for offset, names, value_and_hits in [
        (1, "a b", [11, 0]),
        (1, "a b", [11, 1]),
        (2, "a b", [12, 0]),
        (2, "b a", [22, 0]),
    ]:
        (tmp_path / "constants.py").write_text(
            f"from collections import *\nOFFSET = {offset}\nPair = namedtuple('Pair', {names!r})"
        )
        assert python(program, tmp_path) == value_and_hits


VALUES = """
import casevac, json, numpy as np
from casevac.core import arrays, compiling, streams
from casevac.mdp.unlimited import grid

def own(state):
    return state.scenario.travel_rates / (1 + state.patients)

def scenario(**keys):
    return casevac.Scenario.from_arrays(
        rates=[[2, 1], [1, 3]], ambulances=[1, 1], flexible_ambulances=1, beds=[1, 2],
        service_rate=[2, 1], discount_rate=0.5, **keys,
    )

policies = ["optimal", "myopic", "st-g", own]
found = [casevac.solve(scenario(casualties=[3, 2]), policies=policies).values]
table = casevac.value_function(scenario(casualties=[2, 1]), "myopic").to_frame()
found.append(dict(enumerate(table.to_numpy().ravel().tolist())))
for band in (130, 0):  # Elimination, and then iteration.
    widest, grid._WIDEST_BAND = grid._WIDEST_BAND, band
    found.append(casevac.solve(scenario(), policies=policies, queue_limit=2).values)
    grid._WIDEST_BAND = widest

def draw(stream, draws):
    streams.restart(stream, streams.replication_key(2**62, 3))
    for n in range(len(draws)):
        draws[n] = streams.duration(stream, 2.0, 0.4 if n % 2 else streams.EXPONENTIAL)

stream, draws = arrays.zeros(1, streams.STREAM), np.zeros(2000)
stream["subject"] = streams.subjects("test", -1)
compiling.kernel(draw)(stream[0], draws)
values = [value for part in found for value in part.values()] + draws.tolist()
"""


def test_the_exact_models_and_random_draws_are_the_same_in_plain_python():
    compiled = {"__name__": "compiled"}
    exec(VALUES, compiled)
    plain = python(VALUES + "print(json.dumps(values))", NUMBA_DISABLE_JIT="1")
    assert plain == pytest.approx(compiled["values"], rel=1e-10)

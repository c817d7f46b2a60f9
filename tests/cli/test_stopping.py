"""Ctrl-C at a chosen moment of start-up: the process signals itself as a library begins to load."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="It sends a POSIX signal.")

SITE = """
import signal, sys

def interrupt():
    signal.raise_signal(signal.SIGINT)

def disguised():
    try:
        interrupt()
    except KeyboardInterrupt:
        raise ImportError("initialization failed")

class in_a_finaliser:
    def __del__(self):
        interrupt()

class Trap:
    def find_spec(name, *_):
        if name == {library!r}:
            sys.meta_path.remove(Trap)
            {how}()

sys.meta_path.insert(0, Trap)
"""
MODULE, SCRIPT = [sys.executable, "-m", "casevac"], [Path(sys.executable).with_name("casevac")]


def run(line, library, how, folder, disposition=signal.SIG_DFL):
    (folder / "sitecustomize.py").write_text(SITE.format(library=library, how=how))
    return subprocess.run(
        line,
        env=os.environ | {"PYTHONPATH": str(folder)},
        capture_output=True,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, disposition),
    )


@pytest.mark.parametrize(
    ("program", "library", "how"),
    [
        (MODULE, "pyomo", "interrupt"),
        (SCRIPT, "pyomo", "interrupt"),
        (SCRIPT, "typer", "interrupt"),
        (MODULE, "pydantic", "interrupt"),
        (MODULE, "pydantic", "disguised"),
        (MODULE, "pydantic", "in_a_finaliser"),
    ],
)
def test_the_command_ends_in_silence(program, library, how, tmp_path):
    done = run([*program, "compare", "by-hand"], library, how, tmp_path)
    assert (done.returncode, done.stderr.strip()) == (130, "")


def test_a_program_that_imports_casevac_gets_its_keyboard_interrupt(tmp_path):
    code = "try:\n import casevac\nexcept KeyboardInterrupt:\n print('caught')"
    done = run([sys.executable, "-c", code, "casevac"], "pyomo", "interrupt", tmp_path)
    assert (done.returncode, done.stdout) == (0, "caught\n")


def test_a_command_that_was_told_to_ignore_ctrl_c_does(tmp_path):
    done = run([*MODULE, "--version"], "pyomo", "interrupt", tmp_path, signal.SIG_IGN)
    assert (done.returncode, done.stdout[:8]) == (0, "casevac ")

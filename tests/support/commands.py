"""Run the casevac command inside the test's own process."""

import json
import sys
from dataclasses import dataclass

import pytest

from casevac.cli.main import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    def json(self):
        assert (self.status, self.err) == (0, "")
        return json.loads(self.out, parse_constant=pytest.fail)


def run_command(capsys, monkeypatch, *arguments):
    monkeypatch.setattr(sys, "argv", ["casevac", *map(str, arguments)])
    with pytest.raises(SystemExit) as stop:
        main()
    return Outcome(stop.value.code or 0, *capsys.readouterr())

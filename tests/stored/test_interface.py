"""A program written against a release keeps working. Never edit a frozen file; add one."""

import json
from pathlib import Path

import pytest

from support import interface

RELEASES = [json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("*.json"))]

# A command that several releases had is run once, and must give the keys of them all.
KEYS = {
    line: {key for release in RELEASES for key in release["json"].get(line, ())}
    for line in dict.fromkeys(line for release in RELEASES for line in release["json"])
}


@pytest.fixture(scope="module")
def now():
    with pytest.MonkeyPatch.context() as patch:  # Only a schedule's form matters here.
        patch.setattr("casevac.search.schedule.affordable_runs", lambda *_: 0)
        return interface.python_names()


def check_calls_still_work(before, after, name):
    """Old parameters keep their place, kind and default; new ones are optional."""
    # A caller never writes the name of *arguments or **keywords.
    before, after = ([p if "VAR" not in p[1] else ["", *p[1:]] for p in s] for s in (before, after))
    positional = [p for p in before if p[1] == "POSITIONAL_OR_KEYWORD"]
    assert after[: len(positional)] == positional, name
    assert [p for p in before if p not in after] == [], name
    assert [p for p in after if p not in before and p[2] is None and "VAR" not in p[1]] == [], name


@pytest.mark.parametrize("frozen", RELEASES)
def test_python_names_and_signatures(frozen, now):
    for name, before in frozen["signatures"].items():
        after = now["signatures"][name]  # The name itself must stay.
        # No program could build a result whose constructor needs a private part.
        if not any(key.startswith("_") and default is None for key, _, default in before):
            check_calls_still_work(before, after, name)
    for thing, members in frozen["members"].items():
        for name, before in members.items():
            after = now["members"][thing][name]
            assert (before is None) == (after is None), name
            check_calls_still_work(before or [], after or [], f"{thing}.{name}")
    for part in ("errors", "columns", "components"):
        for name, before in frozen[part].items():
            assert set(before) <= set(now[part][name]), name


@pytest.mark.parametrize("frozen", RELEASES)
def test_commands_and_flags(frozen):
    flags = interface.flags()
    for name, before in frozen["flags"].items():
        assert before.items() <= flags[name].items()


@pytest.mark.parametrize("line", KEYS)
def test_json_keys(line, command, short_search):
    interface.copy_inputs(".")
    assert KEYS[line] - interface.key_paths(command(*line.split(), "--json").json()) == set()

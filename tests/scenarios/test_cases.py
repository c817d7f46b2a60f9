"""Small files in the layouts that other tools write. Each case.json gives the right reading."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import casevac

CASES = sorted(path.parent for path in Path(__file__).parent.glob("cases/*/case.json"))
REFUSED = ("osrm-all-zeros", "beds-added-with-a-plus", "router-refused-the-request")


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_a_case_is_read_rightly(folder, command):
    case = json.loads((folder / "case.json").read_text("utf-8"))
    shutil.copytree(folder, ".", dirs_exist_ok=True)
    check, scenario = case["check"], None
    told = command("new", "-o", "scenario.toml", *case["new"]).out if "new" in case else ""
    try:
        scenario = casevac.load("scenario.toml")
        told += " ".join(scenario.warnings)
    except casevac.InputError as refusal:
        told += str(refusal)
    assert [word for word in check.get("mentions", []) if word not in told.lower()] == []
    assert (scenario is None) == (folder.name in REFUSED)
    if "facilities" in check:
        assert sorted(scenario.facility_names) == sorted(check["facilities"])
    if "beds" in check:
        beds = dict(zip(scenario.facility_names, scenario.beds, strict=True))
        assert [beds[name] for name in check["facilities"]] == check["beds"]
    if "minutes" in check:
        rates = scenario.travel_rates / (60 if scenario.time_unit == "hours" else 1)
        assert rates == pytest.approx(np.nan_to_num(1 / np.array(check["minutes"], dtype=float)))

"""`new` with casualties by class."""

from pathlib import Path

import pytest

import casevac

HEADER = "NAME,TYPE,LATITUDE,LONGITUDE,BEDS,TRAUMA,HELIPAD\n"
ROWS = {
    "One": "GENERAL ACUTE CARE,41.01,-87,600,LEVEL I,Y",
    "Two": 'GENERAL ACUTE CARE,41.02,-87,400,"LEVEL II, LEVEL II PEDIATRIC",N',
    "Four": "GENERAL ACUTE CARE,41.03,-87,200,LEVEL IV,N",
    "Plain": "GENERAL ACUTE CARE,41.04,-87,300,NOT AVAILABLE,N",
    "Cottage": "CRITICAL ACCESS,41.05,-87,25,NOT AVAILABLE,N",
    "Little Ones": "CHILDREN,41.06,-87,200,LEVEL I PEDIATRIC,Y",
    "Eye Institute": "GENERAL ACUTE CARE,41.07,-87,100,NOT AVAILABLE,N",
    "Far": "GENERAL ACUTE CARE,41.2,-87,500,LEVEL I,Y",
}


@pytest.fixture
def new(command):
    def run(names, *flags, counts="10/20/40", file="s.toml"):
        Path("list.csv").write_text(HEADER + "".join(f"{n},{ROWS[n]}\n" for n in names))
        return command(
            "new", "--hospitals", "list.csv", "--site", f"P,41,-87,{counts}", "-o", file, *flags
        )

    return run


def takes():
    return {row["facility"]: row["takes"] for row in casevac.check("s.toml").to_dict()["hospitals"]}


@pytest.mark.parametrize("file", ["s.toml", "s.json", "s.xlsx"])
def test_the_counts_go_whole_to_their_classes_and_nothing_is_amiss(new, file):
    assert "guesses" in new(ROWS, file=file).out
    scenario = casevac.load(file)
    assert scenario.class_names == ("red", "yellow", "green", "red child", "yellow child")
    assert scenario.incident.all_casualties.tolist() == [[10, 20, 40, 0, 0]]
    assert (scenario.timeline, scenario.uncertainty.size) == ((), (0.5, 2))
    assert len({vehicle.available_at for vehicle in scenario.vehicles}) == 3
    assert [f.name for f in scenario.facilities if f.helipad] == ["One", "Little Ones", "Far"]
    assert casevac.check(file).warnings == ()


def test_each_hospital_gets_its_part(new):
    new(ROWS)
    assert takes() == {
        "One": "red, yellow",
        "Two": "red, yellow, red child, yellow child",
        "Four": "yellow, green",
        "Plain": "yellow, green",
        "Cottage": "green",
        "Little Ones": "red child, yellow child",
        "Far": "red, yellow",
    }


def test_every_guess_is_marked(new):
    new(ROWS)
    lines = Path("s.toml").read_text().splitlines()
    unmarked = {line.split(" = ")[0] for line in lines if " = " in line and "#" not in line}
    facts = {
        "format",
        "name",
        "time_unit",
        "latitude",
        "longitude",
        "casualties",
        "total_beds",
        "helipad",
    }
    assert unmarked - facts == {"like", "needs", "return_trip"}


def test_someone_takes_each_class_wherever_the_site_is(new):
    new(["One"])
    assert takes() == {"One": "red, yellow, green"}
    assert "No adult Level I or II" in new(["Four", "Cottage"], "--force").out
    assert takes() == {"Four": "red, yellow, green", "Cottage": "green"}


def test_a_big_city_keeps_its_nearest_general_hospitals_and_misses_no_centre_unnoticed(
    new, monkeypatch
):
    for k in range(8):
        monkeypatch.setitem(ROWS, f"G{k}", f"GENERAL ACUTE CARE,41.1{k},-87,300,,N")
    monkeypatch.setitem(ROWS, "Uncounted", "GENERAL ACUTE CARE,41,-87.1,-999,LEVEL I,N")
    said = new(["One", "Cottage", "Uncounted", *(f"G{k}" for k in range(8))]).out
    assert list(takes()) == ["One", "G0", "G1", "G2", "G3", "G4"]
    assert 'no number of beds for "Uncounted"' in said


def test_helicopters_come_when_the_trauma_centre_is_far(new):
    new(["Plain", "Far"])
    assert casevac.load("s.toml").vehicles[-1].needs_helipad
    assert casevac.check("s.toml").warnings == ()


@pytest.mark.parametrize(
    ("counts", "flags", "words"),
    [
        ("1/2", [], "RED/YELLOW/GREEN"),
        ("1/2/x", [], "RED/YELLOW/GREEN"),
        ("1/2/-3", [], "whole number"),
        ("1/2/3", ["--site", "Q,41,-87,5"], "at every site"),
    ],
)
def test_bad_counts_write_nothing(new, counts, flags, words):
    outcome = new(ROWS, *flags, counts=counts)
    assert (outcome.status, words in outcome.err, Path("s.toml").exists()) == (2, True, False)


def test_a_polls_places_for_minor_injuries_are_not_beds_for_the_critically_hurt():
    limit = {"red": 1, "yellow": 2, "green": 30}
    s = casevac.Scenario(
        time_unit="minutes",
        free_bed_share=0.01,
        classes=[{"name": name, "survival": 0.9, "treatment_time": 30} for name in limit],
        locations=[{"name": "Rally", "ambulances": 1, "casualties": {"red": 2}}],
        facilities=[
            {"name": "Small", "total_beds": 25, "limit": limit},
            {"name": "Large", "total_beds": 900, "limit": limit},
            {"name": "Polled only", "limit": limit},
        ],
        travel={"times": [[10, 20, 30]]},
    )
    assert s.beds.tolist() == [3, 9, 33]

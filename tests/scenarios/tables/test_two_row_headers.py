import pytest

import casevac

SITES = "Site,Casualties,,Ambulances\n,Red,Yellow,\nMill,1,4,2\n"
HOSPITALS = (
    "Hospital,Position,,Beds,Treatment time (h),\n,Lat,Lon,,Red,Yellow\nEast,41,-87,3,2,0.5\n"
)


def load(folder, sites=SITES, hospitals=HOSPITALS):
    (folder / "sites.csv").write_text(sites)
    (folder / "hospitals.csv").write_text(hospitals)
    return casevac.Scenario(
        time_unit="minutes",
        classes=[{"name": name, "survival": {"half_life": 60}} for name in ("red", "yellow")],
        locations=folder / "sites.csv",
        facilities=folder / "hospitals.csv",
        travel={"times": [[9]]},
    )


@pytest.mark.parametrize(
    "sites",
    [
        SITES,
        "Site,Casualties,Casualties,Ambulances\nSite,Red,Yellow,Ambulances\nMill,1,4,2\n",
        "Exercise,March\n\nSite,Ambulances,Casualties\n,,Yellow,Red\nMill,2,4,1\n",
        "Site,Moved,,Casualties,,Ambulances\n,Red,Yellow,Red,Yellow,\nMill,7,8,1,4,2\n",
        "Site,Red,Yellow,Ambulances\n,Casualties,Casualties,\nMill,1,4,2\n",
    ],
)
def test_a_heading_covers_those_under_it(sites, tmp_path):
    scenario = load(tmp_path, sites)
    [site], [hospital] = scenario.locations, scenario.facilities
    assert (dict(site.casualties), site.ambulances) == ({"red": 1, "yellow": 4}, 2)
    assert dict(hospital.treatment_time) == {"red": 120, "yellow": 30}
    assert (hospital.latitude, hospital.longitude, hospital.beds) == (41, -87, 3)


def test_a_part_that_is_not_known_is_never_dropped(tmp_path):
    with pytest.raises(casevac.InputError, match=r"sites\.csv, row 2"):
        load(tmp_path, "Site,Casualties,,,Ambulances\n,Red,Yellow,Green,\nMill,1,4,9,2\n")

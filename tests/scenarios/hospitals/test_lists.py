import json
from pathlib import Path

import pytest

import casevac
from casevac.scenarios.hospitals.kinds import adult_trauma_level, is_for_children

TAGS = [{"name": "Alder", "beds": "300"}, {"name": "Birch", "beds": "~200", "emergency": "yes"}]
BOX = [[-87.03, 41.01], [-87.01, 41.01], [-87.01, 41.03], [-87.03, 41.01]]
LISTS = {
    "CMS, with a position in its address": (
        'Hospital Name,Hospital Type,Emergency Services,Location\nAlder,Acute Care Hospitals,Yes,"1 Mill Lane\n(41.01, -87.01)"\n'
        'Birch,Critical Access Hospitals,Yes,"2 Quay Road\n(41.02, -87.02)"\nCedar,Acute Care Hospitals,No,"(41.03, -87.0)"\n',
        ["--beds", 2], [2, 2],
    ),
    "CMS, from its API": (
        json.dumps({"results": [
            {"facility_name": "Alder", "hospital_type": "Acute Care Hospitals", "lat": "41.01", "lon": "-87.01"},
            {"facility_name": "Birch", "hospital_type": "Rural Emergency Hospital", "lat": "41.02", "lon": "-87.02"},
            {"facility_name": "Cedar", "hospital_type": "Psychiatric", "lat": "41", "lon": "-87"},
        ]}), ["--beds", 2], [2, 2],
    ),
    "HHS, several weeks": (
        "collection_week,hospital_name,total_beds_7_day_avg,geocoded_hospital_address\n"
        "01/08/2023,Alder,304.6,POINT (-87.01 41.01)\n12/25/2022,Alder,900,POINT (-87.01 41.01)\n"
        '01/08/2023,Birch,199.5,POINT (-87.02 41.02)\n01/08/2023,Cedar,"-999,999",POINT (-87 41)\n', [], [3, 2],
    ),
    "HHS, as JSON": (
        json.dumps([
            {"hospital_name": name, "total_beds_7_day_avg": beds, "geocoded_hospital_address": {"type": "Point", "coordinates": at}}
            for name, beds, at in (("Alder", "300.1", [-87.01, 41.01]), ("Birch", "-999999", [-87.02, 41.02]))
        ]), ["--beds", 5], [3, 5],
    ),
    "JSON whose records open with two numbers that are no position": (
        json.dumps([
            {"id": 1, "total_beds": 300, "name": "Alder", "place": {"lat": 41.01, "lon": -87.01}},
            {"id": 2, "total_beds": 200, "name": "Birch", "place": {"lat": 41.02, "lon": -87.02}},
        ]), [], [3, 2],
    ),
    "GeoJSON with its coordinates in quotes": (
        json.dumps({"features": [
            {"properties": tags, "geometry": {"type": "Point", "coordinates": at}}
            for tags, at in zip(TAGS, (["-87.01", "41.01"], ["-87.02", "41.02"]), strict=True)
        ]}), [], [3, 2],
    ),
    "NHS, with tabs": (
        "OrganisationName\tSubType\tOrganisationStatus\tLatitude\tLongitude\nAlder\tHospital\tVisible\t41.01\t-87.01\n"
        "Birch\tUNKNOWN\tVisible\t41.02\t-87.02\nCedar\tMental Health Hospital\tVisible\t41\t-87\n", ["--beds", 1], [1, 1],
    ),
    "NHS, not signs in UTF-8": (
        "OrganisationName¬Address1¬Latitude¬Longitude,,,\nAlder¬1, Mill Lane¬41.01¬-87.01\nBirch¬¬41.02¬-87.02\nCedar¬¬¬\n",
        ["--beds", 1], [1, 1],
    ),
    "OpenStreetMap, from Overpass": (
        json.dumps({"elements": [
            {"type": "node", "lat": 41.01, "lon": -87.01, "tags": TAGS[0]},
            {"type": "way", "center": {"lat": 41.02, "lon": -87.02}, "nodes": [7, 8], "tags": TAGS[1]},
            {"type": "node", "lat": 41, "lon": -87, "tags": {"name": "Cedar", "beds": "9", "healthcare:speciality": "psychiatry"}},
            {"type": "node", "lat": 41, "lon": -87},
        ]}), [], [3, 2],
    ),
    "OpenStreetMap, a multipolygon": (
        json.dumps({"type": "FeatureCollection", "features": [
            {"properties": TAGS[0], "geometry": {"type": "Point", "coordinates": [-87.01, 41.01, 180]}},
            {"properties": TAGS[1], "geometry": {"type": "MultiPolygon", "coordinates": [[BOX]]}},
            {"properties": {"name": "Cedar"}, "geometry": None},
        ]}), [], [3, 2],
    ),
    "a city's, from ArcGIS": (
        json.dumps({"features": [
            {"attributes": {"FAC": name, "ER": beds}, "geometry": {"x": -87 - k / 100, "y": 41 + k / 100}}
            for k, (name, beds) in enumerate((("Alder", 7), ("Birch", 4), ("Cedar", 0)), 1)
        ]}), ["--column", "name=FAC", "--column", "beds=ER"], [7, 4],
    ),
    "a city's, with headings in two rows": (
        "Hospital,Position,,Beds,,\n,Lat,Lon,ICU,Total,Free\nAlder,41.01,-87.01,9,300,7\nBirch,41.02,-87.02,8,200,4\n",
        [], [7, 4],
    ),
    "a city's, in German": (
        "Kliniken der Stadt\nKlinik;Betten;X;Y\nAlder;1.200;-87,01;41,01\nBirch;k.A.;-87,02;41,02\n",
        ["--column", "name=Klinik", "--column", "total_beds=Betten", "--beds", 2], [12, 2],
    ),
}  # fmt: skip


@pytest.fixture
def new(command):
    def run(text, *flags):
        Path("list").write_bytes(text if isinstance(text, bytes) else text.encode())
        return command("new", "--hospitals", "list", "--site", "P,41,-87,9", "-o", "s.toml", *flags)

    return run


@pytest.mark.parametrize("kind", LISTS)
def test_each_kind_of_list(kind, new):
    text, flags, beds = LISTS[kind]
    assert new(text, *flags).err == ""
    scenario = casevac.load("s.toml")
    assert (scenario.facility_names, scenario.beds.tolist()) == (("Alder", "Birch"), beds)
    assert (scenario.facilities[1].latitude, scenario.facilities[1].longitude) == (41.02, -87.02)


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        (
            "Klinik,lat,lon\nA,41,-87\n",
            [],
            ['"Klinik", "lat", "lon"', "--column name=", "--beds N"],
        ),
        ("name,beds,X,Y\nA,9,-9684795,5012341\n", [], ["WGS 84"]),
        (
            "name,Betten,lat,lon\nA,9,41,-87\n",
            ["--column", "beds=Beten"],
            ['Did you mean "Betten"'],
        ),
        ("name,beds,lat,lon\nA,9,41,-87\n", ["--column", "bed=beds"], ['Did you mean "beds"']),
        ("name,beds,lat,lon\nA,9,41,-87\n", ["--encoding", "klingon"], ["--encoding"]),
        (b"name,beds,lat,lon\nCaf\xe9,9,41,-87\n", ["--encoding", "utf-8"], ["not in utf-8"]),
    ],
)
def test_a_refusal_gives_the_flag_that_mends_it(text, flags, words, new):
    outcome = new(text, *flags)
    assert (outcome.status, [word for word in words if word not in outcome.err]) == (2, [])


@pytest.mark.parametrize(
    ("text", "level"),
    [
        ("Level One Trauma Center", 1), ("Adult Level II and Pediatric Level I", 2), ("Level-3", 3),
        ("Level I Adult and Pediatric Trauma Center", 1), ("Level I Pediatric / Level III Adult", 3),
        ("Major Trauma Centre", 1), ("Trauma Unit", 0), ("2.0", 2), ("Yes", 0), ("Level I Burn", None),
        ("Not a trauma center", None), ("-999", None), ("Children's Major Trauma Centre", None),
    ],
)  # fmt: skip
def test_trauma_levels_in_words(text, level):
    assert adult_trauma_level(text) == level


@pytest.mark.parametrize(
    ("name", "is_childrens"),
    [
        ("CHILDREN'S HOSPITAL & MEDICAL CENTER", True), ("Women’s and Children’s Hospital", True),
        ("ELM MEDICAL CENTER - CHILDRENS HOSPITAL", True), ("ROTHSCHILD HOSPITAL", False),
        ("CHILDRESS REGIONAL", False), ("Elm Hospital & Children's Center", False),
    ],
)  # fmt: skip
def test_childrens_hospitals_by_name(name, is_childrens):
    assert is_for_children(name) == is_childrens


TWO = "Alder,300,41.01,-87.01,{0}\nBirch,200,41.02,-87.02,{0}\n"


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("name,beds,lat,lon,type\n" + TWO.format("Hospital") + "ALDER,250,41.0101,-87.0101,Hospital\n", []),
        ("name,beds,lat,lon,ODHF Facility Type\n" + TWO.format("Hospitals") + "Elm,90,41,-87,Care home\n", []),
        ("name,beds,lat,lon,type\n" + TWO.format("Military") + "Elm,90,41,-87,Acute Trust\n", []),
        ("name,beds,lat,lon,x\n" + TWO.format("") + "Elm NHS Trust,900,41,-87\nAsh Care Home,90,41,-87\n", []),
        ("name,beds,lat,lon\nAlder,300 to 499,41.01,-87.01\nBirch,>200,41.02,-87.02\n", []),
        (TWO.format("Hospital"), [f"--column={k}" for k in ("name=1", "total_beds=2", "latitude=3", "longitude=4")]),
    ],
    ids=["repeat", "care home", "trust", "by name", "bands", "no header"],
)  # fmt: skip
def test_each_hospital_is_kept_once_and_nothing_else_is(text, flags, new):
    assert new(text, *flags).err == ""
    scenario = casevac.load("s.toml")
    assert (scenario.facility_names, scenario.beds.tolist()) == (("Alder", "Birch"), [3, 2])


def test_a_list_with_no_header_is_told_so(new):
    assert "no header row" in new(TWO.format("Hospital")).err

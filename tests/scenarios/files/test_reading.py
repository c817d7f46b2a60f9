import json
import math
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import casevac
from casevac.core import output
from casevac.scenarios.files.reading import example_paths
from casevac.scenarios.quantities import name_key
from casevac.scenarios.tables import sheets
from casevac.scenarios.tables import text_files as files
from casevac.scenarios.tables import xlsx as workbooks
from support.files import EXPECTED, HOSPITALS, SITES, TIMES, load_tables
from support.instances import lone_route

TEXT = example_paths()["by-hand"].read_text("utf-8")


def load_text(folder, text, name="city.toml"):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return casevac.load(folder / name)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("half_life", "half_live", 'unknown key "half_live". Did you mean "half_life"'),
        ('time_unit = "hours"', "", "time_unit: it is missing"),
        ("beds = 2", "", r'facility 2 \("Birch"\), beds: it is missing'),
        ("beds = 2", "beds = -2", "Birch.*beds: -2 cannot be used. Give a whole number"),
        ("beds = 2", "beds = 2.5", "whole number"),
        ("beds = 2", "beds = nan", "whole number"),
        ("beds = 2", "beds = true", "not a number"),
        ("beds = 2", "total_beds = 200", "free_bed_share"),
        ("[[4, 2], [2, 4]]", "[[4, 2]]", "travel.rates: it has 1 rows. Give 2"),
        ("[[4, 2], [2, 4]]", "[[4, 2], [2]]", "row 2: it has 1 values"),
        ("[[4, 2], [2, 4]]", "[[4, 2], [2, -4]]", "row 2, column 2"),
        ("rates = [[4, 2]", "times = [[0, 2]", "handling_time: the trip from"),
        ("rates = [[4, 2], [2, 4]]", 'speed = "40 km/h"', "North.*position"),
        ("rates =", 'unit = "minutes"\ntimes =', "travel.unit: it goes with"),
        ("rates = [[4, 2], [2, 4]]", 'file = "nowhere.csv"', "travel.file: there is no file"),
        ('"South"', '"north"', "used twice"),
        ("ambulances = 1", "ambulances = 0", "no ambulances"),
        ('name = "North"', 'name = "North"\ncasualties = 3', "South.*casualties: it is missing"),
        ("half_life = 0.25", "half_life = 0,25", "not valid TOML.*half_life = 0,25"),
        ("half_life = 0.25", "format = 2\nnew_key = 1", "reads format 1"),
        (TEXT, "", "empty"),
    ],
)
def test_bad_input_names_the_file_the_field_and_the_mend(old, new, message, tmp_path):
    with pytest.raises(casevac.InputError, match=f"city.toml.*{message}"):
        load_text(tmp_path, TEXT.replace(old, new))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_toml_as_people_save_it(encoding, tmp_path):
    text = TEXT.replace("half_life = 0.25", '"Half Life" = "15 min"').replace(
        "beds = 2", 'BEDS = "2"'
    )
    assert load_text(tmp_path, text.replace("\n", "\r\n").encode(encoding)) == casevac.load(
        "by-hand"
    )


def placed(site, hospital, **travel):
    return casevac.Scenario(
        time_unit="minutes",
        half_life=60,
        locations=[{"name": "A", "ambulances": 1, **site}],
        facilities=[{"name": n, "beds": 1, "treatment_time": 60, **hospital} for n in "BC"],
        travel=travel,
    )


def test_travel_from_coordinates():
    degree = placed(
        {"latitude": 0, "longitude": 0}, {"latitude": 1, "longitude": 0}, speed="60 km/h"
    )
    assert 1 / degree.travel_rates[0, 0] == pytest.approx(2 * math.pi * 6371 / 360, rel=1e-5)
    grid = placed({"x": 0, "y": 0}, {"x": 3, "y": 4}, speed="30 mph", metric="manhattan")
    assert 1 / grid.travel_rates[0, 0] == pytest.approx(14)
    assert 1 / grid.replace(return_trip=True, handling_time=2).travel_rates[0, 0] == pytest.approx(
        30
    )


BOSTON, SWAPPED = {"latitude": 42.3, "longitude": -71.1}, {"latitude": -71.0, "longitude": 42.35}


@pytest.mark.parametrize(
    ("scenario", "warning"),
    [
        (placed(SWAPPED, BOSTON, speed="40 km/h"), '"A".*swapped'),
        (placed(SWAPPED, SWAPPED, speed="40 km/h", handling_time=5), "swapped"),
        (
            placed(BOSTON | {"longitude": 71.1}, BOSTON, speed="40 km/h"),
            "west and south are negative",
        ),
        (placed({}, {}, times=[[600, 900]]), "10.0 hours away"),
        (placed({}, {}, times=[[0.2, 0.3]]), "under a minute"),
        (placed({}, {"treatment_time": 2.8}, times=[[9, 9]]), "treatment time.*wrong unit"),
        (lone_route(beds=0), "No route leads"),
    ],
)
def test_a_likely_slip_gets_a_warning(scenario, warning):
    assert pd.Series(scenario.warnings).str.contains(warning).any()


@pytest.mark.parametrize("name", casevac.examples())
def test_examples_load_without_a_warning(name):
    assert casevac.load(name).warnings == ()


def test_frames_are_matched_by_label():
    data = EXPECTED.to_dict()
    times = pd.DataFrame(data["travel"]["times"], EXPECTED.location_names, EXPECTED.facility_names)
    frames = {key: pd.DataFrame(data[key]).set_index("name") for key in ("locations", "facilities")}
    travel = {"times": times.fillna(np.inf).iloc[::-1, ::-1]}
    assert casevac.Scenario(**data | frames | {"travel": travel}) == EXPECTED


def test_replace_copies_with_one_change():
    closed = EXPECTED.replace(beds={"pier": 0})
    assert (closed.beds.tolist(), EXPECTED.beds.tolist()) == ([4, 3, 0], [4, 3, 2])
    assert not closed.travel_rates[:, 2].any()


def test_free_beds_are_a_share_of_the_total():
    boston = casevac.load("boston")
    assert boston.beds.tolist() == [10, 8, 4, 4, 3, 4, 2]
    assert boston.replace(free_bed_share=0.001).beds.tolist() == [1] * 7


def test_limits(tmp_path, monkeypatch):
    with pytest.raises(casevac.LimitError, match="nested"):
        load_text(tmp_path, "[" * 100_000, "deep.json")
    with pytest.raises(casevac.InputError, match="1,000,000 routes"):
        load_tables(
            tmp_path,
            "name,ambulances\n" + "".join(f"S{k},1\n" for k in range(1001)),
            "name,beds,service_rate\n" + "".join(f"H{k},1,1\n" for k in range(1000)),
        )
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(workbooks.LARGEST_UNPACKED + 1))
    with pytest.raises(casevac.LimitError, match="unpacks"):
        casevac.load(tmp_path / "big.xlsx")
    monkeypatch.setattr(sheets, "MOST_CELLS", 5)
    with pytest.raises(casevac.LimitError, match="cells"):
        load_tables(tmp_path)
    monkeypatch.setattr(files, "LARGEST_FILE", 100)
    with pytest.raises(casevac.LimitError, match="over the limit"):
        load_text(tmp_path, TEXT)


awkward = [
    "=1+1",
    "'=x",
    "@a",
    '"quoted"',
    "back\\slash",
    "007",
    "7",
    "inf",
    "#1",
    "[b]",
    "病院",
    "Total",
    "name",
]
letters = st.characters(categories=["L", "N", "P", "S"])
names = st.sampled_from(awkward) | st.text(letters, min_size=1, max_size=8)
amounts = st.floats(1e-6, 1e6)


@st.composite
def scenarios(draw):
    sites, hospitals = (
        draw(st.lists(names, min_size=1, max_size=3, unique_by=name_key)) for _ in "ab"
    )
    kind, no_route = draw(st.sampled_from([("rates", 0), ("times", None), ("distances", None)]))
    matrix = [[draw(amounts | st.just(no_route)) for _ in hospitals] for _ in sites]
    travel = {kind: matrix, "return_trip": draw(st.booleans()), "handling_time": draw(amounts)}
    return casevac.Scenario(
        name=draw(st.none() | names),
        time_unit=draw(st.sampled_from(["hours", "minutes"])),
        **{draw(st.sampled_from(["discount_rate", "half_life"])): draw(amounts)},
        flexible_ambulances=1,
        locations=[{"name": n, "casualties": draw(st.integers(0, 10**6))} for n in sites],
        facilities=[{"name": n, "beds": 2, "service_rate": draw(amounts)} for n in hospitals],
        travel=travel | ({"speed": "25 mph"} if kind == "distances" else {}),
        survival=draw(st.sampled_from([None, {"times": [0, 0.1], "probabilities": [1, 1 / 3]}])),
    )


@settings(max_examples=80)
@given(scenario=scenarios())
@pytest.mark.parametrize("kind", ["toml", "json", "xlsx"])
def test_any_scenario_is_unchanged_by_writing_and_reading(kind, tmp_path, scenario):
    casevac.save(scenario, tmp_path / f"saved.{kind}")
    assert casevac.load(tmp_path / f"saved.{kind}").to_dict() == scenario.to_dict()


debris = st.sampled_from(
    [b"", b",", b";", b"\n", b'"', b"-", b"[", b"]", b"{", b"=", b"nan", b"1e999", b"\xb2"]
)
damages = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), debris | st.binary(max_size=3)),
    min_size=1,
    max_size=3,
)


def damaged(content, edits):
    for where, length, insert in edits:
        start = int(where * len(content))
        content = content[:start] + insert + content[start + length :]
    return content


def scenario_or_our_error(load):
    try:
        return isinstance(load(), casevac.Scenario)
    except casevac.CasevacError as error:
        return len(str(error)) > 20


@settings(max_examples=150)
@given(edits=damages)
@pytest.mark.parametrize("kind", ["toml", "json", "xlsx"])
def test_a_damaged_scenario_gives_a_scenario_or_our_own_error(kind, tmp_path, edits):
    casevac.save(EXPECTED, tmp_path / f"whole.{kind}")
    content = damaged((tmp_path / f"whole.{kind}").read_bytes(), edits)
    assert scenario_or_our_error(lambda: load_text(tmp_path, content, f"damaged.{kind}"))


@settings(max_examples=150)
@given(edits=damages)
@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("sites", SITES),
        ("hospitals", HOSPITALS),
        ("times", TIMES),
        ("times", json.dumps({"durations": [[1] * 3] * 2})),
    ],
)
def test_a_damaged_table_gives_a_scenario_or_our_own_error(table, text, tmp_path, edits):
    assert scenario_or_our_error(
        lambda: load_tables(tmp_path, **{table: damaged(text.encode(), edits)})
    )


def test_names_are_never_formulas(tmp_path):
    casevac.save(
        lone_route(name="=SUM(A1)", locations=[{"name": "=1+1", "ambulances": 1}]),
        tmp_path / "a.xlsx",
    )
    cells = [
        cell
        for tab in openpyxl.load_workbook(tmp_path / "a.xlsx")
        for row in tab.rows
        for cell in row
    ]
    assert {cell.data_type for cell in cells if str(cell.value).startswith("=")} == {"s"}
    output.write_csv(tmp_path / "a.csv", ["name", "x"], [["=1+1", -2]])
    assert (tmp_path / "a.csv").read_text() == "name,x\n'=1+1,-2\n"


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def write_half():
        with output.replacing(tmp_path / "plan.toml") as draft:
            draft.write_text("half")
            raise OSError(28, "No space left on device")

    (tmp_path / "plan.toml").write_text("old")
    with pytest.raises(casevac.InputError, match="No space"):
        write_half()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_no_break_space_is_a_space(tmp_path):
    assert load_text(tmp_path, TEXT.replace(" = ", " =\xa0")) == casevac.load("by-hand")


def test_settings_are_found_by_their_headings(tmp_path):
    casevac.save(EXPECTED, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    book["Settings"].move_range("A1:A30", cols=4)
    book.save(tmp_path / "plan.xlsx")
    assert casevac.load(tmp_path / "plan.xlsx") == EXPECTED

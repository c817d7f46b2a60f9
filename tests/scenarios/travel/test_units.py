import pytest

import casevac
from support.files import minutes_from

TABLES = {
    "a footnote": "from,to,time\nA,X,390\nA,Y,720\n\nNote: times are given in seconds.\n",
    "a line under the header": "Site,X,Y\n(minutes)\nA,6.5,12\n",
    "a column": "from,to,value,unit\nA,X,6.5,min\nA,Y,0.2,h\n",
    "a column for each measure": (
        "from,to,distance,distance_unit,time,time_unit\nA,X,3,m,6.5,m\nA,Y,4,km,720,s\n"
    ),
    "a column of a wide table": "Site,X,Y,Units\nA,390,720,sec\n",
    "mm:ss in a heading": "from,to,Time (mm:ss)\nA,X,06:30\nA,Y,12:00\n",
    "min:sec in the corner": "min:sec,X,Y\nA,6:30,12\n",
    "h:mm:ss is not mm:ss": "from,to,Time (hh:mm:ss)\nA,X,0:06:30\nA,Y,0:12\n",
    "ISO 8601": "from,to,duration\nA,X,PT6M30S\nA,Y,P0DT0H12M0S\n",
    "a title that has two": "Times in minutes during daylight hours\nSite,X,Y\nA,6.5,12\n",
}


@pytest.mark.parametrize("where", TABLES)
def test_a_unit_is_found_wherever_it_is_written(where, tmp_path):
    assert minutes_from(tmp_path, TABLES[where], "A", "XY")[0] == [[6.5, 12]]


@pytest.mark.parametrize(
    "text",
    [
        "Site,X\nA,0.5\nTimes were taken over several days\n",
        "Site,X\nA,0.5\nDistances in km are not shown\n",
        "Site,X\nA,0.5\nTime(s) of the second run\n",
        "Measured over several days\nSite,X\nA,0.5\n",
    ],
)
def test_a_remark_about_something_else_gives_no_unit(text, tmp_path):
    assert minutes_from(tmp_path, text, "A", "X") == ([[30]], "")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,time,unit\nA,X,6,min\nA,Y,7,laps\n", 'row 3, column 4.*"laps" is not a unit'),
        ("from,to,minutes,unit\nA,X,6,min\nA,Y,7,s\n", "not the heading's unit, minutes"),
        ("from,to,time,unit\nA,X,6,min\nA,Y,7,km\n", "row 3, in km"),
    ],
)
def test_a_rows_unit_that_does_not_fit_is_refused(text, message, tmp_path):
    with pytest.raises(casevac.InputError, match=message):
        minutes_from(tmp_path, text, "A", "XY")


def test_a_clock_time_under_minutes_says_how_it_was_read(tmp_path):
    minutes, warnings = minutes_from(tmp_path, "from,to,minutes\nA,X,1:30\n", "A", "X")
    assert (minutes, "read as hours and minutes" in warnings) == ([[90]], True)


@pytest.mark.parametrize(
    "text",
    [
        ",X,,Y,\n,time (mm:ss),km,time (mm:ss),km\nA,6:30,3,12:00,5\n",
        ",X,,Y,\n,mm:ss,km,mm:ss,km\nA,6:30,3,12:00,5\n",
        "Site,X time (mm:ss),Y time (mm:ss)\nA,6:30,12:00\n",
        "Site,X (mm:ss),Y (mm:ss)\nA,6:30,12:00\n",
        "mm:ss,X,Y\nA,6:30,12:00\n",
    ],
)
def test_minutes_and_seconds_may_head_any_wide_table(text, tmp_path):
    assert minutes_from(tmp_path, text, "A", "XY")[0] == [[6.5, 12]]


@pytest.mark.parametrize("heading", ["timeunit", "TIMEUNITS", "Unit of time", "time_unit", "Units"])
def test_a_column_of_units_is_used_however_it_is_headed(heading, tmp_path):
    text = f"from,to,time,{heading}\nA,X,6,min\nA,Y,720,s\n"
    assert minutes_from(tmp_path, text, "A", "XY") == ([[6, 12]], "")


@pytest.mark.parametrize("heading", ["Unit travel time", "Time for unit"])
def test_a_column_of_figures_is_not_one_of_units(heading, tmp_path):
    text = f"from,to,{heading},crew\nA,X,6,2\nA,Y,12,3\nA,Z,NA,1\n"
    assert minutes_from(tmp_path, text, "A", "XYZ", unit="minutes")[0] == [[6, 12, None]]


def test_a_stray_figure_among_units_is_refused(tmp_path):
    with pytest.raises(casevac.InputError, match=r'row 3.*"7" is not a unit'):
        minutes_from(tmp_path, "from,to,time,unit\nA,X,6,min\nA,Y,12,7\n", "A", "XY")


@pytest.mark.parametrize(
    "name",
    ["Pavilion H", "210 Quarry Rd S", "Eight Mile", "Block (M)", "Site(s)", "Times Square S"],
)
@pytest.mark.parametrize(
    "layout",
    [
        "Site,{},X,Y\nA,1,0.1,0.2\n",
        "{},X,Y\nA,0.1,0.2\n",
        "{}\nSite,X,Y\nA,0.1,0.2\n",
        "Travel times from {}\nSite,X,Y\nA,0.1,0.2\n",
        "Hospital,{}\nX,0.1\nY,0.2\n",
    ],
)
def test_what_may_be_a_places_name_gives_no_unit(name, layout, tmp_path):
    assert minutes_from(tmp_path, layout.format(name), "A", "XY")[0] == [[6, 12]]


def test_a_places_own_name_gives_no_unit_however_it_is_spelt(tmp_path):
    text = "Site,Quarry.Rd.S,Elm_min\nA,0.1,0.2\n"
    assert minutes_from(tmp_path, text, "A", ["Quarry Rd S", "Elm Min"]) == ([[6, 12]], "")


def test_a_doubtful_unit_names_the_key_that_settles_it(tmp_path):
    text = "Tower S,X\nA,360\n"
    assert "Give unit under [travel]" in minutes_from(tmp_path, text, "A", "X")[1]
    assert minutes_from(tmp_path, text, "A", "X", unit="s") == ([[6]], "")


@pytest.mark.parametrize(
    "corner",
    [
        "Site (s)",
        "time s",
        "Travel [s]",
        "car_s",
        "COST_S",
        "T (S)",
        "Response s",
        "TIME (S)",
        "from/to (s)",
        "Pavilion H (sec)",
    ],
)
def test_a_short_unit_in_the_corner(corner, tmp_path):
    assert minutes_from(tmp_path, f"{corner},X,Y\nA,360,720\n", "A", "XY") == ([[6, 12]], "")


@pytest.mark.parametrize(
    ("heading", "value", "keys"),
    [
        ("Total_Seco", 360, {}),
        ("drive_minu", 6, {}),
        ("TIME_SECON", 360, {}),
        ("Total_Hour", 0.1, {}),
        ("Total_Mete", 6000, {"speed": "60 km/h"}),
        ("distance_k", 6, {"speed": "1000 m/min"}),
    ],
)
def test_a_heading_that_a_shapefile_cut_short(heading, value, keys, tmp_path):
    text = f"Origin,Destinatio,{heading}\nA,X,{value}\n"
    assert minutes_from(tmp_path, text, "A", "X", **keys)[0] == [[6]]


@pytest.mark.parametrize(
    "text",
    [
        ",minutes\n0,6\n1,12\n2,3\n",
        "Index;Minutes;km\n1;6;4\n2;12;9\n3;3;2\n",
        ",0\n0,0.1\n1,0.2\n2,0.05\n",
        ",minutes\n2,3\n0,6\n1,12\n",
        "From the depot\nminutes\n6\n12\n3\n",
    ],
)
def test_one_sites_trips_with_no_names(text, tmp_path):
    minutes, warnings = minutes_from(tmp_path, text, "A", "XYZ")
    assert (minutes, "scenario's order" in warnings) == ([[6, 12, 3]], True)


def test_header_row_settles_which_row_is_the_header(tmp_path):
    text = "min,2,1\nmin,1,2\nA,6,12\n"
    for row, minutes in ((1, [12, 6]), (2, [6, 12])):
        assert minutes_from(tmp_path, text, "A", "12", header_row=row)[0] == [minutes]
    with pytest.raises(casevac.InputError, match="header_row is 3"):
        minutes_from(tmp_path, text, "A", "12", header_row=3)

import json

import pytest

import casevac
from support.files import minutes_from

MINUTES = [[6, 12, 18], [9, 3, None]]
SECONDS = [[360, 720, 1080], [540, 180, None]]
CELLS = [(i, j, m) for i, row in enumerate(MINUTES) for j, m in enumerate(row)]
SPEED = {"speed": "60 km/h"}


def scaled(factor):
    return [[m and m * factor for m in row] for row in MINUTES]


def valhalla(unit=1):
    return [
        {"from_index": i, "to_index": j, "time": m and 60 * m, "distance": m and m / unit}
        for i, j, m in CELLS
    ]


def elements(element):
    return {"status": "OK", "rows": [{"elements": list(map(element, row))} for row in MINUTES]}


def routes(element):
    """Whatever is 0 is left out."""
    places = ({"originIndex": i} if i else {} for i, _, _ in CELLS)
    return [
        place
        | ({"destinationIndex": j} if j else {})
        | (element(m) if m else {"condition": "ROUTE_NOT_FOUND"})
        for place, (_, j, m) in zip(places, CELLS, strict=True)
    ]


def xml():
    def element(m):
        found = f"<status>OK</status><duration><value>{60 * (m or 0)}</value></duration>"
        return f"<element>{found if m else '<status>ZERO_RESULTS</status>'}</element>"

    rows = "".join(f"<row>{''.join(map(element, row))}</row>" for row in MINUTES)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<DistanceMatrixResponse><status>OK</status>{rows}</DistanceMatrixResponse>'


REPLIES = {
    "OSRM, with no waypoints": ({"code": "Ok", "durations": SECONDS}, {}),
    "OSRM, distances": ({"code": "Ok", "distances": scaled(1000)}, SPEED),
    "OSRM, to all the points": ({"code": "Ok", "durations": [[0, 1, *row] for row in SECONDS]}, {}),
    "openrouteservice, a point not found": (
        {"durations": SECONDS, "sources": [{"location": [8, 49], "snapped_distance": 3}, None]}, {}
    ),
    "openrouteservice, miles": (
        {"distances": scaled(1 / 1.609344), "metadata": {"query": {"units": "mi"}}}, SPEED
    ),
    "openrouteservice, metres by default": (
        {"distances": scaled(1000), "metadata": {"query": {"profile": "driving-car"}}}, SPEED
    ),
    "Valhalla, concise": ({"sources_to_targets": {"durations": SECONDS, "distances": MINUTES}}, {}),
    "Valhalla, flat": ({"sources_to_targets": valhalla()[::-1]}, {}),
    "Valhalla, miles": ({"sources_to_targets": [valhalla(1.609344)], "units": "miles"}, SPEED),
    "Google, in traffic": (
        elements(lambda m: {"duration": {"value": 1}, "duration_in_traffic": {"value": 60 * m}} if m else {"status": "NOT_FOUND"}), {}
    ),
    "Google, imperial text": (
        elements(lambda m: {"distance": {"text": "1 mi", "value": 1000 * m}} if m else {}), SPEED
    ),
    "GraphHopper": ({"times": SECONDS, "info": {"took": 1}}, {}),
    "GraphHopper, a job's distances": ({"status": "finished", "solution": {"distances": scaled(1000)}}, SPEED),
    "Google, XML": (xml(), {}),
    "Routes, zeros left out": (routes(lambda m: {"duration": f"{60 * m}s"}), {}),
    "Routes, distances": (routes(lambda m: {"distanceMeters": 1000 * m}), SPEED),
    "Routes, streamed": (
        "\n".join(map(json.dumps, routes(lambda m: {"static_duration": {"seconds": 60 * m}}))), {}
    ),
}  # fmt: skip


def read(folder, reply, **keys):
    return minutes_from(folder, reply if isinstance(reply, str) else json.dumps(reply), **keys)


@pytest.mark.parametrize("form", REPLIES)
def test_each_form_of_reply(form, tmp_path):
    minutes, warnings = read(tmp_path, REPLIES[form][0], **REPLIES[form][1])
    assert minutes == MINUTES
    assert 'no route for "B" to "Z"' in warnings


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ({"durations": SECONDS, "sources": [{"location": [8, 49], "snapped_distance": 900}] * 2}, '"A" (0.9 km)'),
        ({"durations": SECONDS, "sources": [{"location": [8, 49], "distance": 5e4}] * 2}, "outside the map"),
        ({"sources_to_targets": valhalla(), "warnings": [{"text": "clamped"}]}, "warns: clamped"),
        (routes(lambda m: {"duration": "1s", "fallbackInfo": {"reason": "LATENCY_EXCEEDED"}}), "fell back"),
        (routes(lambda m: {"duration": "60s"} if m > 3 else {"status": {"code": 5}}), 'error for "B" to "Y"'),
        (REPLIES["Google, in traffic"][0], 'could not find an address of "B" to "Z"'),
    ],
)  # fmt: skip
def test_what_a_router_admits_is_passed_on(reply, words, tmp_path):
    assert words in read(tmp_path, reply)[1]


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ({"error_code": 171, "error": "No suitable edges near location"}, "No suitable edges"),
        ({"error": {"code": 6010, "message": "Point out of bounds"}}, "out of bounds"),
        ([{"error": {"code": 403, "message": "API key not valid"}}], "key not valid"),
        ({"status": "OVER_QUERY_LIMIT", "rows": []}, "OVER_QUERY_LIMIT"),
        ({"rows": [{"elements": 3}]}, "part of it is missing"),
        ({"sources_to_targets": valhalla() * 2}, "part of it is missing"),
        ([{"duration": "9s"}, {"originIndex": 1, "duration": "soon"}], "element 2 has"),
        (routes(lambda m: {"duration": "9s"})[:-1], "cut off"),
        ([*routes(lambda m: {"duration": "9s"}), {"error": {"message": "Deadline"}}], "Deadline"),
        (
            {"message": "Cannot find point 2", "hints": [{"details": "PointNotFound"}]},
            "find point 2",
        ),
        ({"status": "processing"}, "not finished"),
        ({"code": "NoSegment", "message": "Could not find a segment"}, r'segment" \(NoSegment'),
        (
            {"status": "REQUEST_DENIED", "error_message": "Billing is off", "rows": []},
            "Billing is off",
        ),
        ({"weather": "fine"}, "Save a reply of OSRM"),
        ('<?xml version="1.0"?><!DOCTYPE a><a/>', "document type"),
    ],
)
def test_a_reply_with_no_matrix_says_why(reply, message, tmp_path):
    with pytest.raises(casevac.InputError, match=message):
        read(tmp_path, reply)


def test_a_reply_with_a_huge_index_is_refused_at_once(tmp_path):
    with pytest.raises(casevac.LimitError):
        read(tmp_path, [{"originIndex": 10**9, "destinationIndex": 10**9, "duration": "1s"}])


def test_a_reply_pasted_with_a_markdown_fence(tmp_path):
    text = '```json\n{"durations": [[60, 120, 180], [240, 300, 360]]}\n```\n'
    assert minutes_from(tmp_path, text)[0] == [[1, 2, 3], [4, 5, 6]]


def test_points_moved_to_a_road_are_not_out_of_order(tmp_path):
    """The site's road is 1.1 km away, and a hospital is much nearer to the site than that."""
    places = [
        {"name": n, "latitude": y, "longitude": 8}
        for n, y in zip("AXY", (49, 49.001, 49.05), strict=True)
    ]

    def load(*latitudes):
        points = [{"lat": latitude, "lon": 8} for latitude in latitudes]
        reply = {
            "sources_to_targets": {"durations": [[0, 360, 720]] * 3},
            "sources": points,
            "targets": points,
        }
        (tmp_path / "reply.json").write_text(json.dumps(reply))
        return casevac.Scenario(
            time_unit="minutes",
            half_life=60,
            flexible_ambulances=1,
            locations=places[:1],
            facilities=[place | {"beds": 1, "treatment_time": 60} for place in places[1:]],
            travel={"file": tmp_path / "reply.json"},
        )

    moved = load(48.99, 49.001, 49.05)
    assert (moved.travel.times, '"A" (1.1 km)' in moved.warnings[1]) == (((6, 12),), True)
    with pytest.raises(casevac.InputError, match="order of the request"):
        load(48.99, 49.05, 49.001)

"""Made-up incidents and lists of any size, for laying out on paper."""

from itertools import cycle, islice

import casevac

COUNTS = {"red": 1, "yellow": 2, "green": 3}  # Their shares of the casualties, in sixths.


def region(sites, hospitals, casualties, name="Hospital"):
    """Every second hospital has a helipad, and every third takes no red."""
    return casevac.Scenario(
        name=name,
        time_unit="minutes",
        classes=[{"name": k, "survival": {"half_life": 90}, "treatment_time": 30} for k in COUNTS],
        locations=[
            {"name": f"Site {i + 1}", "x": i, "y": 0}
            | {"casualties": {k: n * casualties // (6 * sites) for k, n in COUNTS.items()}}
            for i in range(sites)
        ],
        facilities=[
            {"name": f"{name} {j + 1}", "x": j, "y": 3, "beds": 3 + j % 7, "helipad": j % 2 == 0}
            | {"accepts": list(COUNTS)[j % 3 == 2 :]}
            for j in range(hospitals)
        ],
        vehicles=[
            {"name": "Ambulance", "count": 20, "carries": COUNTS},
            {"name": "Bus", "carries": {"green": 25}},
            {
                "name": "Helicopter",
                "carries": {"red": 2},
                "speed": "200 km/h",
                "needs_helipad": True,
            },
        ],
        travel={"speed": "40 km/h", "handling_time": 10, "return_trip": True},
    )


def rotating_rows(scenario, count, load=1):
    """For each class and location, `count` rows by road that take the hospitals in turn.

    Red has half as many again for the helicopter. A row holds `load` ambulances' worth.
    """
    s, rows = scenario, []
    for k, (triage, seats) in enumerate(COUNTS.items()):
        taking = [f for j, f in enumerate(s.facilities) if s.incident.accepts[j, k]]
        turns = [(f.name, None) for f in islice(cycle(taking), count)]
        pads = islice(cycle(f for f in taking if f.helipad), count // 2 * (triage == "red"))
        rows += [
            {"location": site, "class": triage, "facility": hospital}
            | {"casualties": seats * load, "vehicle": vehicle}
            for hospital, vehicle in [*turns, *((f.name, "Helicopter") for f in pads)]
            for site in s.location_names
        ]
    return rows

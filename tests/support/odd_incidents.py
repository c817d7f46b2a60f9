"""Incidents that nobody would design for: huge vehicles, beds that close, level curves."""

import numpy as np

import casevac


def odd_incident(seed):
    rng = np.random.default_rng(seed)

    def pick(*items):
        return items[rng.integers(len(items))]

    def place(name, reach):
        return {"name": name, "x": rng.uniform(-reach, reach), "y": rng.uniform(-reach, reach)}

    def curve():
        start = rng.uniform(0.2, 1)
        return pick(
            start,
            {"initial": start, "half_life": rng.uniform(30, 250)},
            {"initial": start, "midpoint": rng.uniform(30, 200), "shape": pick(1.3, 2, 30)},
            {"times": [rng.uniform(0, 60), 120, 400], "probabilities": [0.9, 0.3, 0.3]},
        )

    def spread(key):
        return pick(
            {f"{key}distribution": "fixed"},
            {f"{key}distribution": "exponential"},
            {f"{key}distribution": "lognormal", f"{key}cv": pick(0.05, 0.5, 2)},
        )

    classes = ["red", "yellow", "green", "blue"][: rng.integers(1, 5)]
    sites = [f"S{i}" for i in range(rng.integers(1, 4))]
    wards = [f"H{j}" for j in range(rng.integers(2, 5))]

    def some_classes():
        return [k for k in classes if rng.random() < 0.6] or [pick(*classes)]

    facilities = [
        place(name, 15)
        | {"beds": pick(1, 2, 4, 10), "helipad": pick(True, False)}
        | {
            "reward": {pick(*classes): pick(1, 1, 0.5, 0.1)},
            "accepts": some_classes() if j else None,
        }
        | spread("treatment_")
        for j, name in enumerate(wards)
    ]
    vehicles = [{"name": "V0", "count": pick(1, 2, 4), "carries": pick(1, 2, 4, 500)}]
    for number in range(1, rng.integers(1, 4)):
        sort = pick({}, {"location": pick(*sites)}, {"speed": "200 km/h", "needs_helipad": True})
        carries = {k: pick(1, 2, 40) for k in some_classes()}
        vehicles.append(
            {"name": f"V{number}", "carries": carries, "available_at": pick(0, 30)} | sort
        )
    if len(classes) > 1 and len(vehicles) > 1 and rng.random() < 0.3:  # One vehicle for a class.
        vehicles[0]["carries"] = dict.fromkeys(classes[1:], 2)
        vehicles[1] = {"name": "V1", "carries": {classes[0]: 1}}
    entries = [
        {"facility": pick(*wards[1:]), "beds": 0},
        {"facility": pick(*wards), "beds": pick(1, 8)},
        {"location": pick(*sites), "class": pick(*classes), "casualties": pick(1, 4)},
        {"facility": pick(*wards), "class": pick(*classes), "walk_ins": pick(2, 10)},
    ]
    return casevac.Scenario(
        time_unit="minutes",
        classes=[
            {"name": k, "survival": curve(), "treatment_time": rng.uniform(5, 120)} for k in classes
        ],
        locations=[
            place(name, 8) | {"casualties": {k: pick(1, 1, 3, 6, 12, 25) for k in classes}}
            for name in sites
        ],
        facilities=facilities,
        vehicles=vehicles,
        timeline=[e | {"time": rng.uniform(0, 200)} for e in entries if rng.random() < 0.5],
        travel={"speed": "40 km/h", "handling_time": pick(0, 10), "return_trip": True} | spread(""),
    )


def reordered(scenario):
    keys = scenario.to_dict()
    return casevac.Scenario(**keys | {key: keys[key][::-1] for key in ("locations", "facilities")})

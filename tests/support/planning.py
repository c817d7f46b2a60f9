"""A small triaged incident that uses a planner's keys."""

from pathlib import Path

import casevac

CLASSES = [
    {"name": "red", "survival": "moderate", "treatment_time": 90},
    {"name": "yellow", "survival": "moderate", "treatment_time": 50},
    {"name": "green", "survival": 0.99, "treatment_time": 20},
    {"name": "burnt", "like": "red", "needs": ["burn care"]},
]


def incident(**keys):
    """Text with a line break in it is written to a table file in the current folder."""
    for key, value in keys.items():
        if isinstance(value, str) and "\n" in value:
            keys[key] = Path(f"{key}.csv")
            keys[key].write_text(value, "utf-8")
    usual = {
        "time_unit": "minutes",
        "classes": CLASSES,
        "locations": [{"name": "Station", "casualties": {"red": 4, "green": 9}}],
        "facilities": [{"name": "St. Mary", "beds": 6}, {"name": "Mercy", "total_beds": 300}],
        "free_bed_share": 0.01,
        "vehicles": [{"name": "Ambulance", "count": 3}],
        "travel": {"times": [[8, 15]]},
    }
    return casevac.Scenario(**usual | keys)

"""A module for each lesson, whose `make` draws its numbers and says how its answers are checked.

A seed must give the same numbers in every release, because students hold notebooks with that seed.
So new draws go after the old ones, and the test of which numbers suit a lesson never changes.
"""

from importlib import import_module

from ...scenarios.generate.random import generator
from .common import Setup

LESSONS = (
    "fluid",
    "duality",
    "greedy",
    "queues",
    "improvement",
    "intervals",
    "stationing",
    "triage",
    "two_stage",
)
LATER_EXERCISES = frozenset({"3e"})  # The notebooks of version 0.1 do not have these.
_STREAM = 21  # Keeps the course's random numbers apart from the studies'.


def set_up(number: int, seed: int) -> Setup:
    """A lesson's numbers and exercises. Only that lesson's libraries are loaded."""
    module = import_module(f".{LESSONS[number - 1]}", __name__)
    setup: Setup = module.make(generator(seed, _STREAM, number))
    return setup

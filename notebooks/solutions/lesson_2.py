"""Answers to lesson 2."""

import casevac


def beds_for_no_gap() -> int:
    """Central must take both ambulances' 8 + 7.5 an hour, at 2 an hour a bed."""
    result = casevac.sweep("greedy-trap", "beds", range(4, 11), at="Central", evaluate="none")
    gaps = result.to_frame()["gap"]
    return int(gaps[gaps == 0].index.min())


def a_gap_near_a_half() -> float:
    """Make three routes nearly alike, and the fourth useless.

    Greedy always earns the best route's worth, and neither ambulance can earn more than that.
    """
    trap = casevac.load("greedy-trap")
    return casevac.compare(trap.replace(rates=[[8, 7.99], [7.99, 0.01]])).gap


if __name__ == "__main__":
    print(beds_for_no_gap(), a_gap_near_a_half())

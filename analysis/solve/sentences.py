"""Counts and times as a person would say them."""

from collections.abc import Sequence

import numpy as np

from ...core.arrays import Floats
from ...scenarios.quantities import convert
from ...scenarios.scenario import Scenario

_MOST_NAMED = 6


def joined(parts: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def duration_text(scenario: Scenario, time: float) -> str:
    """Such as "12 minutes" or "2.5 hours"."""
    minutes = time * convert(1, scenario.time_unit, "minutes")
    number, unit = (minutes, "minute") if minutes < 119.5 else (minutes / 60, "hour")
    text = f"{number:,.0f}" if number >= 9.95 else f"{number:.2g}"
    return f"{text} {unit}{'' if text == '1' else 's'}"


def count_text(count: float) -> str:
    """A mean number of people."""
    return f"{count:,.0f}" if count >= 9.95 else f"{count:.2g}"


def _whole_numbers(counts: Floats) -> list[int]:
    """Rounded so that they add up to the rounded total."""
    whole = np.floor(counts + 1e-9).astype(int)
    whole[np.argsort(whole - counts, kind="stable")[: round(counts.sum()) - whole.sum()]] += 1
    return [int(number) for number in whole]


def sending(names: Sequence[str], counts: Floats, whom: str | None, as_shares: bool) -> str | None:
    """Such as "Send about 19 red casualties to Sunrise and 11 to Valley."; None if nobody goes."""
    numbers, mark = _whole_numbers(counts * (100 if as_shares else 1)), "%" * as_shares
    used = [j for j in np.argsort(-counts, kind="stable").tolist() if numbers[j]]
    if not used:
        return None
    shown = used if len(used) <= _MOST_NAMED + 1 else used[:_MOST_NAMED]
    noun = "casualty" if numbers[used[0]] == 1 and not as_shares else "casualties"
    noun = " ".join(filter(None, ["of the" * as_shares, whom, noun]))
    parts = [f"{numbers[j]:,}{mark}{f' {noun}' * (j == used[0])} to {names[j]}" for j in shown]
    if rest := used[len(shown) :]:
        parts.append(f"{sum(numbers[j] for j in rest):,}{mark} to {len(rest)} other facilities")
    return f"Send about {joined(parts)}."

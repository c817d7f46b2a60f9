"""A search along one weight of `lookahead` at a time, for whichever model scores it."""

from collections.abc import Callable

from ..policies.lookahead.tables import Settings

Better = Callable[[Settings, Settings], Settings]  # Of the holder and a rival.


def search(best: Settings, choices: dict[str, tuple[float, ...]], better: Better) -> Settings:
    """Try each choice in turn, and keep what is better."""
    for weight, values in choices.items():
        for value in values:
            best = better(best, best._replace(**{weight: value}))  # type: ignore[arg-type]
    return best

"""casevac check"""

from .common import Json, Source, emit


def run(scenario: Source, as_json: Json = False) -> None:
    """Read a scenario back as it was understood, and point out likely slips."""
    from ..analysis.check import check

    emit(check(scenario), as_json)

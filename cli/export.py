"""casevac export"""

from .common import Json, Output, Source, check_outputs, print_json, working


def run(scenario: Source, output: Output, as_json: Json = False) -> None:
    """Write a model for another solver or for LaTeX, or the flows for a map.

    End the file's name in .lp or .mps for the linear program, .tex for that program and its dual,
    .nl for the best static plan's program (ST-O), or .geojson for the places and flows.
    """
    check_outputs(output)
    from ..analysis.export import export

    with working():
        notes = export(scenario, output)
    if as_json:
        print_json({"output": str(output), "notes": notes})
    else:
        print("\n".join([f"Wrote {output}", *notes]))

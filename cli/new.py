"""casevac new"""

import os
import sys
from pathlib import Path
from typing import Annotated

from ..core.errors import InputError, quoted
from .common import Json, check_outputs, option, print_json, working


def _columns(pairs: list[str]) -> dict[str, str]:
    for pair in pairs:
        if not pair.partition("=")[2].strip():
            raise InputError(
                f"{quoted(pair)} cannot be used.", key="--column", advice="Write it as KEY=HEADING."
            )
    return dict(pair.split("=", 1) for pair in pairs)


def _new_situation(source: str, output: Path | None, as_json: bool) -> None:
    from ..scenarios.files.reading import load
    from ..scenarios.situation import writing

    scenario = load(source)
    if output:
        writing.write_template(scenario, output)
    if as_json:
        print_json({"output": output and str(output), "situation": writing.template(scenario)})
    elif output:
        print(f"Wrote {output}. Fill in the time and the counts, then give it as --now.")
    else:
        sys.stdout.buffer.write(writing.template_as_toml(scenario).encode())


def run(
    output: Annotated[
        Path | None,
        option(
            "A .toml, .json or .xlsx file; printed unless given.", "--output", "-o", metavar="FILE"
        ),
    ] = None,
    hospitals: Annotated[
        Path | None, option("A hospital list: a table or GeoJSON.", metavar="FILE")
    ] = None,
    site: Annotated[
        list[str] | None,
        option(
            "A site and its casualties by triage class, or as one count; repeat for more sites.",
            metavar="NAME,LAT,LON,RED/YELLOW/GREEN",
        ),
    ] = None,
    radius_km: Annotated[float, option("Keep hospitals this near a site.", metavar="R")] = 25.0,
    free_beds: Annotated[
        float, option("The share of beds free for casualties.", metavar="SHARE")
    ] = 0.01,
    all_general: Annotated[
        bool, option("Keep every general hospital within the radius.", "--all-general")
    ] = False,
    column: Annotated[
        list[str] | None,
        option("The list's heading for a key, such as total_beds; repeat.", metavar="KEY=HEADING"),
    ] = None,
    beds: Annotated[
        int | None, option("Usable beds, where the list gives none.", metavar="N")
    ] = None,
    encoding: Annotated[
        str | None, option("The list's encoding, such as cp949.", metavar="NAME")
    ] = None,
    now: Annotated[
        str | None,
        option("Write a situation to fill in, with this scenario's names.", metavar="SCENARIO"),
    ] = None,
    force: Annotated[bool, option("Overwrite the file if it exists.", "--force")] = False,
    as_json: Json = False,
) -> None:
    """Write a scenario to edit, or build one from a list of hospitals."""
    from ..scenarios.files import writing
    from ..scenarios.generate import starters
    from ..scenarios.hospitals.selection import ListOptions

    if output and os.path.exists(output) and not force:  # noqa: PTH110 (Path's version can raise)
        raise InputError(
            "it exists.",
            key=str(output),
            advice="Choose another name, or add --force to replace it.",
        )
    check_outputs(output)
    if now and not (hospitals or site or column or encoding or beds is not None):
        _new_situation(now, output, as_json)
        return
    if now:
        raise InputError("--now writes a situation, so it takes no hospitals or sites.")
    if hospitals and site:
        sites = [starters.parse_site(text) for text in site]
        options = ListOptions(radius_km, all_general, beds, _columns(column or []), encoding)
        with working():
            draft = starters.from_hospitals(hospitals, sites, free_beds, options)
    elif hospitals or site or column or encoding or beds is not None:
        raise InputError(
            "Give both --hospitals FILE and at least one --site NAME,LAT,LON,RED/YELLOW/GREEN."
        )
    else:
        draft = starters.template()
    if output:
        writing.write(draft.data, output, draft.comments)
    if as_json:
        print_json({"output": output and str(output), "scenario": draft.data, "notes": draft.notes})
    elif output:
        verb = "schedule" if "classes" in draft.data else "solve"
        print(
            *draft.notes,
            f"Wrote {output}. Edit it, then run `casevac check` and `casevac {verb}` on it.",
            sep="\n",
        )
    else:
        print(*draft.notes, sep="\n", end="\n" * bool(draft.notes), file=sys.stderr)
        sys.stdout.buffer.write(writing.as_toml(draft.data, draft.comments).encode())

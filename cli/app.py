"""casevac app"""

from importlib.util import find_spec
from typing import Annotated

import typer

from ..core.errors import CasevacError, InputError, listing
from .common import SCENARIO_HELP, option

_NEEDED = "starlette", "uvicorn", "platformdirs"


def run(
    scenario: Annotated[str | None, typer.Argument(metavar="SCENARIO", help=SCENARIO_HELP)] = None,
    port: Annotated[int, option("The port to listen on; 0 is any free one.", metavar="N")] = 8765,
    no_browser: Annotated[bool, option("Print the address only.", "--no-browser")] = False,
) -> None:
    """Build, plan and practise in your browser."""
    if missing := [name for name in _NEEDED if not find_spec(name)]:
        advice = 'Install what it needs with `pip install "casevac[app]"`.'
        raise CasevacError(f"the app lacks {listing(missing)}.", advice=advice)
    if not 0 <= port <= 65535:
        raise InputError(f"{port} cannot be used.", key="--port", advice="Give 0 to 65535.")
    from ..app.serving import serve

    serve(scenario, port, not no_browser)

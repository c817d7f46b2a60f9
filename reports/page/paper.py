"""Fill in the template of a page that is meant to be printed."""

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...analysis.results.result import DISCLAIMER


@cache
def _templates() -> Environment:
    return Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def printed_page(template: str, **values: Any) -> str:
    """The page as self-contained HTML, with every text escaped."""
    return _templates().get_template(template).render(disclaimer=DISCLAIMER, **values)

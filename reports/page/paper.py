"""Fill in the template of a page that is meant to be printed."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...analysis.results.result import DISCLAIMER


def printed_page(template: str, **values: Any) -> str:
    """The page as self-contained HTML, with every text escaped."""
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template(template).render(disclaimer=DISCLAIMER, **values)

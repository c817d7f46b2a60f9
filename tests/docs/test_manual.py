"""The manual's examples run, in order, as a reader would type them."""

import re
import shlex
import textwrap
from pathlib import Path

import pytest

import casevac
from casevac.analysis.coverage import BOUND, EXACT, PLANS, SIMULATION
from casevac.scenarios.files.assembling import TABLE_KEYS, TOP_KEYS
from casevac.scenarios.schema import RECORDS, Document, Travel
from casevac.scenarios.sections import spelt
from casevac.scenarios.survival import Curve
from casevac.scenarios.uncertainty import Uncertainty

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "notebooks/README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^( *)```(\w+) ?(\S*)\n(.*?)^\1```", re.DOTALL | re.MULTILINE)


def blocks(page):
    """Language, label and text. Plain `text` is not run: it installs, or takes minutes."""
    found = BLOCK.findall(page.read_text("utf-8"))
    return [
        (kind, label, textwrap.dedent(text))
        for _, kind, label, text in found
        if label or kind != "text"
    ]


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, command):
    names, printed = {}, ""
    for kind, label, text in blocks(page):
        if label == "output":
            assert text in printed
        elif label:
            Path(label).write_text(text, "utf-8")
            assert kind != "toml" or casevac.load(label).warnings == ()
        elif kind == "python":
            exec(text, names)
        else:
            for program, *arguments in map(shlex.split, text.splitlines()):
                outcome = command(*arguments)
                assert (program, outcome.status, outcome.err) == ("casevac", 0, "")
                printed = outcome.out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_key_and_public_name_is_documented():
    keys = [
        spelt(key)
        for record in (Document, *RECORDS.values(), Travel, Curve, Uncertainty)
        for key in record.model_fields
    ]
    for page, names in (
        ("scenario-format.md", [*keys, *TOP_KEYS, *TABLE_KEYS]),
        ("python.md", casevac.__all__),
    ):
        text = (ROOT / "docs" / page).read_text("utf-8")
        assert [name for name in names if not re.search(rf"[`.\[]{name}\b", text)] == []


def test_the_table_of_what_each_method_models_is_the_codes():
    text, methods = (
        (ROOT / "docs/commands.md").read_text("utf-8"),
        (PLANS, EXACT, SIMULATION, BOUND),
    )
    for feature in SIMULATION.models:
        words = " | ".join(method.treatment_of(feature) for method in methods)
        assert f"| `{feature}` | {words} |" in text

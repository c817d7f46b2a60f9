"""The app's words for the library's arguments, and for the place and nature of a mistake."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from pydantic import ValidationError

from ..analysis.results.tables import Table
from ..core.errors import CasevacError
from ..core.vocabulary import Vocabulary
from ..scenarios.fields import FieldError, FieldPath
from ..scenarios.sections import spelt

START = "“Time of day at the start”, in Settings under Build"
_CONTROLS = {
    "radius_km": "the radius",
    "all_general": "“Keep every general hospital”",
    "beds": "“Beds, where the list gives none”",
    "free_beds": "the share of free beds",
    "site": "the site",
    "uncertainty": "filling in Uncertainty, under Build,",
}
_QUOTE = r"""(?:['"]|&#?\w+;)"""  # As text, or as a page has it.
# Advice that names a file's key gets the app's control. An aside on the command line is dropped.
_REWORDED = {
    rf" For each vehicle{_QUOTE}s next move, use “casevac advise”[^.<]*\.": "",
    r" \(“--[a-z-]+” on the command line[^()<]*\)": "",
    r"; “(?:casevac |--)[^.;<]* (?:gives one|runs it anyway)\.": ".",
    rf"the time of day at time 0(?: as start|, such as start = {_QUOTE}14:05{_QUOTE})": START,
    r"(<tr><t[dh][^<>]*>)schedule(?=</t[dh]>)": r"\1the list",
    r"give sent or a log\.": "enter those casualties in “Sent so far”, under Update.",
    r"en_route, arrived_since_report and report_age are read by `casevac advise` alone\.": (
        "The file counts casualties on their way, or says how old the hospital reports are. "
        "That is not used here: enter the present situation under Update."
    ),
}
_LIST = {"schedule": "the list"}


class AppWords(Vocabulary):
    """The app's own controls where it has them, and otherwise the command line's."""

    def argument(self, name: str, value: object = None) -> str:
        given = "" if value is None or value is True else f" {value}"
        return _CONTROLS.get(name, f"“--{name.replace('_', '-')}{given}” on the command line")

    def command(self, name: str) -> str:
        return f"“casevac {name}”"


def reworded(text: str) -> str:
    """A message or a page from the library, with advice that can be followed in the app."""
    for pattern, words in _REWORDED.items():
        text = re.sub(pattern, words, text)
    return text


def reworded_table(table: Table) -> Table:
    """The policy that the library calls "schedule" is the list, everywhere in the app."""
    rows = [
        [
            _LIST.get(cell, cell) if column.key == "policy" else cell
            for column, cell in zip(table.columns, row, strict=True)
        ]
        for row in table.rows
    ]
    return replace(table, rows=rows, note=reworded(table.note))


def sentence(text: str) -> str:
    """With a capital letter, unless it opens with a file's name."""
    text = reworded(text)
    return text if "." in text.partition(" ")[0][:-1] else text[:1].upper() + text[1:]


def logged(error: Exception) -> str:
    """Put an error that nobody foresaw in the terminal, and return what the page should say."""
    logging.getLogger(__name__).error("The app failed.", exc_info=error)
    return f"That failed ({type(error).__name__}). The terminal has the details."


class Fault(NamedTuple):
    """A mistake, at the path of its key."""

    path: FieldPath
    cause: str
    advice: str = ""


def _faults(error: CasevacError) -> Iterator[Fault]:
    # The error's own key is worded for a file. The path is in the fault that it was raised for.
    found = error.__context__
    if isinstance(found, FieldError):
        yield Fault(found.path, found.cause, found.advice)
    elif isinstance(found, ValidationError):
        for part in found.errors(include_url=False, include_input=False):
            fault = part.get("ctx", {}).get("error")
            if isinstance(fault, FieldError):
                yield Fault((*part["loc"], *fault.path), fault.cause, fault.advice)
            else:
                yield Fault(
                    part["loc"], "it is missing." if part["type"] == "missing" else part["msg"]
                )
    else:
        yield Fault((), str(error))


def faults_of(error: CasevacError, *within: str) -> list[Fault]:
    """Every mistake that the error stands for."""
    return [
        f._replace(path=(*within, *(spelt(s) if s == "class_" else s for s in f.path)))
        for f in _faults(error)
    ]

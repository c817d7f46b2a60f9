"""Parse TOML or JSON text into plain data."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from ...core.errors import InputError, LimitError, quoted

DEEPEST_NESTING = 32

_STRING_OR_COMMENT = re.compile(r""""(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#.*""")
_SIGNED_COUNT = re.compile(rf"{_STRING_OR_COMMENT.pattern}|(\b(?i:beds) *= *)(\+\d+)(?![\w.])")


def _with_sign_kept(found: re.Match[str]) -> str:
    """TOML reads `beds = +4` as 4, which would hide that a change was meant."""
    return f'{found[1]}"{found[2]}"' if found[1] else found[0]


def is_json(text: str, path: Path) -> bool:
    """Whether to read the text as JSON."""
    return path.suffix.lower() == ".json" or text.lstrip().startswith("{")


def parse_json(text: str, path: Path) -> Any:
    """The data in a JSON file. A stream, of one object after another, gives a list."""
    is_stream = text.lstrip().startswith("{") and re.search(r"\}\s*\n\{", text)
    return parse(
        "[" + re.sub(r"\}\s*\n\{", "},\n{", text) + "]" if is_stream else text, path, "JSON"
    )


def parse(text: str, path: Path, language: str | None = None) -> Any:
    """The data in a TOML or JSON file."""
    _check_nesting(text, path)
    text = text.replace("\xa0", " ")  # Pasting from a web page brings no-break spaces.

    def distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        data: dict[str, Any] = {}
        for key, value in pairs:
            if key in data:
                raise ValueError(f"the key {quoted(key)} is given twice")
            data[key] = value
        return data

    language = language or ("JSON" if is_json(text, path) else "TOML")
    try:
        if language == "JSON":
            return json.loads(text, object_pairs_hook=distinct)
        return tomllib.loads(_SIGNED_COUNT.sub(_with_sign_kept, text) if "+" in text else text)
    except RecursionError:
        raise _too_deep(path) from None
    except ValueError as error:
        number = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
        raise InputError(
            f"{path}: it is not valid {language}: {error}. "
            + (f"Mend the line {quoted(line)}: " if line else "Mend it: ")
            + "text takes straight quotes, and decimals a point."
            + (" JSON has no comments, and no comma after a last item." * (language == "JSON"))
        ) from None


def _too_deep(path: Path) -> LimitError:
    return LimitError(
        f"it is nested deeper than the limit of {DEEPEST_NESTING}.",
        key=str(path),
        advice="A scenario needs 4 levels; check the brackets.",
    )


def _check_nesting(text: str, path: Path) -> None:
    bare = _STRING_OR_COMMENT.sub("k", text)
    depth = 0
    for bracket in re.finditer(r"[][{}]", bare):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > DEEPEST_NESTING:
            raise _too_deep(path)
    if re.search(rf"(?:\.[\w \t-]++){{{DEEPEST_NESTING}}}", bare):
        raise _too_deep(path)

"""Write files whole or not at all, and keep users' text from being taken for formulas."""

import csv
import io
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def check_writable(path: PathLike) -> Path:
    """The path, if a file could be put there. Lets a command fail before its long work."""
    target = Path(path)
    if os.path.isdir(target):  # noqa: PTH112 (Path's version can raise)
        raise InputError(f"{target}: it is a folder. Give a file's name.")
    if not os.path.isdir(target.parent):  # noqa: PTH112
        raise InputError(f"{target}: there is no folder {target.parent}. Create it first.")
    return target


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A temporary path to write to, which takes the place of `path` if all goes well."""
    target = Path(os.path.realpath(check_writable(path)))
    draft = target.with_name(f".draft-{uuid.uuid4().hex}{target.suffix}")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: it is not an ordinary file. Give another name.")
        try:
            yield draft
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be written ({error.strerror or error}). Close it if it is open, or "
            "choose another place."
        ) from None


def write_text(path: PathLike, text: str, encoding: str = "utf-8") -> None:
    """Write a text file."""
    with replacing(path) as draft:
        draft.write_bytes(text.encode(encoding))


def write_csv(path: PathLike, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a CSV file. Text that a spreadsheet would run as a formula gets an apostrophe."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        [f"'{c}" if isinstance(c, str) and c.startswith(FORMULA_STARTS) else c for c in row]
        for row in (header, *rows)
    )
    text = buffer.getvalue()
    # Excel needs the mark to see UTF-8, but other readers trip on it, so ASCII goes without.
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")

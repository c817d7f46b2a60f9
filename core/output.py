"""Write files whole or not at all, and keep users' text from being taken for formulas."""

import csv
import errno
import io
import os
import shutil
import stat
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
INVISIBLE = "\ufeff\u200b\u2060\u200e\u200f\xad"  # Pasted text brings these, so readers drop them.
# Put before text that a reader would otherwise alter. A second apostrophe could not serve, because
# stored files hold names that begin with two. No name holds a tab.
VERBATIM_MARK = "'\t"

_drafts: set[Path] = set()


def _unwritable(path: PathLike, error: OSError) -> InputError:
    mend = "Close it if it is open, or choose another place."
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        mend = "Free some space, or choose another place."
    cause = f"it cannot be written ({error.strerror or error})."
    return InputError(cause, key=str(path), advice=mend)


@contextmanager
def _draft_of(path: PathLike) -> Iterator[tuple[Path, Path]]:
    """A new empty file beside the path, which is gone afterwards; and the real path."""
    target = Path(path)
    if os.path.isdir(target):  # noqa: PTH112 (Path's version can raise)
        raise InputError("it is a folder.", key=str(target), advice="Give a file's name.")
    if not os.path.isdir(target.parent):  # noqa: PTH112
        raise InputError(
            f"there is no folder {target.parent}.", key=str(target), advice="Create it first."
        )
    target = Path(os.path.realpath(target))
    draft = target.with_name(f".draft-{uuid.uuid4().hex}{target.suffix[:20]}")
    _drafts.add(draft)
    try:
        with suppress(FileNotFoundError):
            if not stat.S_ISREG(target.stat().st_mode):
                raise InputError(
                    "it is not an ordinary file.", key=str(path), advice="Give another name."
                )
            target.open("r+b").close()  # Fails if it is read-only, or open in a spreadsheet.
        draft.touch()
        yield draft, target
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()
        _drafts.discard(draft)


def remove_drafts() -> None:
    """Remove whatever is half written, before the process is ended by force."""
    for draft in list(_drafts):
        with suppress(OSError):
            draft.unlink()


def check_writable(path: PathLike) -> None:
    """Try writing beside the path, so that a command can fail before its long work."""
    with _draft_of(path) as (draft, _):
        draft.write_bytes(b"0")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A temporary path to write to, which takes the place of `path` if all goes well."""
    with _draft_of(path) as (draft, target):
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)


def write_text(path: PathLike, text: str, encoding: str = "utf-8") -> None:
    """Write a text file."""
    with replacing(path) as draft:
        draft.write_bytes(text.encode(encoding))


def _guarded(cell: object) -> object:
    """A cell that no spreadsheet runs as a formula, and that our readers give back unchanged."""
    if not isinstance(cell, str):
        return cell
    looks_guarded = cell[:1] == "'" and cell[1:].startswith(FORMULA_STARTS)
    if looks_guarded or any(character in cell for character in INVISIBLE):
        return VERBATIM_MARK + cell
    return f"'{cell}" if cell.startswith(FORMULA_STARTS) else cell


def write_csv(path: PathLike, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a CSV file. Text that a spreadsheet would run as a formula gets an apostrophe."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_guarded, row) for row in (header, *rows))
    text = buffer.getvalue()
    # Excel needs the mark to see UTF-8, but other readers trip on it, so ASCII goes without.
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")

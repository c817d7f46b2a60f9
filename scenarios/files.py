"""Read a user's file as text, whichever way it was saved."""

import codecs
import re
from pathlib import Path

from .errors import InputError, LimitError, quoted

LARGEST_FILE = 50 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]


def read_bytes(path: Path) -> bytes:
    """The file's content, if it is within the size limit and not empty."""
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: it cannot be read ({cause}). Check the path.") from None
    if len(content) > LARGEST_FILE:
        raise LimitError(
            f"{path}: it is over the limit of {LARGEST_FILE >> 20} MB. Keep only the rows needed."
        )
    return content


def decode(content: bytes, path: Path, notes: list[str]) -> str:
    """The text in `content`, with plain line ends. A guess at the code page is noted."""
    encoding = _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{path}: it is damaged {encoding}. Save it again as UTF-8.") from None
        encoding = _guess_code_page(content)
        text = content.decode(encoding, errors="replace")
        sample = re.search(r"\w{0,20}[^\x00-\x7f]+\w{0,20}", text)
        notes.append(
            f"{path} is not UTF-8, and was read as {encoding}, which gives "
            f"{quoted(sample[0] if sample else '')}. If that is wrong, save it as UTF-8."
        )
    text = re.sub(r"\r+\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{path}: it is not text. Save it as TOML, JSON, CSV or xlsx.")
    if not text.strip():
        raise InputError(f"{path}: it is empty. Fill it in; `casevac new` prints a model.")
    return text


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit and comma.
    head = content[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 > 2 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess_code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    # Accents come singly among plain letters; other scripts come in runs of high bytes.
    words = re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]*", content)[:2000]
    sample = b" ".join(words)
    if sum(byte > 127 for byte in sample) > 0.6 * sum(map(len, words)) > 2 * len(words):
        best = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()
        if best is not None:
            return best.encoding
    # In the Western page these bytes are symbols, which do not stand inside words.
    central = re.search(rb"[A-Za-z][\xb3\xb9\xbf\x9d\x9f]|[\xa3\xaf\x8f\xb3\xbf][A-Za-z]", sample)
    return "cp1250" if central else "cp1252"

"""Read a user's file as text, whichever way it was saved."""

import codecs
import re
from pathlib import Path

from ...core.errors import InputError, LimitError, quoted
from ...core.vocabulary import argument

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
        raise InputError(
            f"it cannot be read ({cause}).", key=str(path), advice="Check the path."
        ) from None
    if len(content) > LARGEST_FILE:
        raise LimitError(
            f"it is over the limit of {LARGEST_FILE >> 20} MB.",
            key=str(path),
            advice="Keep only the rows needed.",
        )
    return content


def decode(content: bytes, path: Path, notes: list[str], stated: str | None = None) -> str:
    """The text in `content`, with plain line ends. A guess at the code page is noted."""
    encoding = _marked_encoding(content) or stated
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(
            f"{quoted(stated)} is not known.",
            key=argument("encoding"),
            advice="Try cp1252 or utf-8.",
        ) from None
    except UnicodeError as error:
        if encoding == stated is not None:
            raise InputError(
                f"it is not in {stated}.", key=str(path), advice=f"Check {argument('encoding')}."
            ) from None
        if encoding or _is_mostly_utf8(content):
            line = content[: getattr(error, "start", 0)].count(b"\n") + 1
            raise InputError(
                "a character is damaged, or in another encoding than the rest.",
                key=f"{path}, line {line}",
                advice="Retype it, and save the file as UTF-8.",
            ) from None
        encoding = _guess_code_page(content)
        text = content.decode(encoding, errors="replace")
        sample = re.search(r"\w{0,20}[^\x00-\x7f]+\w{0,20}", text)
        notes.append(
            f"{path} is not UTF-8, and was read as {encoding}, which gives "
            f"{quoted(sample[0] if sample else '')}. If that is wrong, save it as UTF-8."
        )
    text = re.sub(r"\r+\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(
            "it is not text.", key=str(path), advice="Save it as TOML, JSON, CSV or xlsx."
        )
    if text.lstrip().startswith("```"):  # Pasted with a Markdown fence around it.
        text = re.sub(r"(?m)^[ \t]*```\w*[ \t]*$", "", text)
    if not text.strip():
        raise InputError("it is empty.", key=str(path), advice="Fill it in.")
    return text


def _is_mostly_utf8(content: bytes) -> bool:
    unusual = re.sub(r"[\x00-\x7f]+", "", content.decode(errors="replace"))
    return unusual.count("\ufffd") < len(unusual) / 3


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


def _looks_latin(sample: bytes, page: str) -> bool:
    """Accents come among plain letters; other scripts come in long runs, or beside symbols."""
    unusual = re.findall(r"[^\x00-\x7f]+", sample.decode(page, errors="replace"))
    fitting = (len(run) < 4 and all(_fits_a_name(c) for c in run) for run in unusual)
    return sum(fitting) > 0.8 * len(unusual)


def _fits_a_name(character: str) -> bool:
    return character in "‘’“”–—…°€®¬\xa0" or (character.isalpha() and character not in "ƒˆˇªºŸ")


def _guess_code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    sample = b" ".join(re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][@-\xff]*", content)[:2000])
    if latin := [page for page in ("cp1252", "cp1250") if _looks_latin(sample, page)]:
        return latin[0]
    is_dense = sum(byte > 127 for byte in sample) > max(0.4 * len(sample), 3)
    best = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best() if is_dense else None
    return "cp1252" if best is None else best.encoding

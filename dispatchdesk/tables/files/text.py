"""Decodes text files of unknown encoding, and normalises text for matching."""

import codecs
import re
import unicodedata
from pathlib import Path

from dispatchdesk.base.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949"]


def read_text(path: Path, warnings: list[str], encoding: str = "") -> str:
    """Return a file's text, detecting the encoding unless it is given.

    A warning is appended to `warnings` if a code page had to be guessed or bytes were invalid.
    """
    return decoded(path, path.read_bytes(), warnings, encoding)


def detect_encoding(path: Path, data: bytes, warnings: list[str]) -> str:
    """Return the encoding of a file's text, with a warning if that is a guess or has faults."""
    if chosen := _evident_encoding(data):
        return chosen
    if _is_mostly_utf8(data):
        warnings.append(f"{path.name} has bytes that are not UTF-8. They show as \ufffd in names.")
    elif b"\0" not in data:
        chosen = _guess_code_page(data)
        warnings.append(
            f"{path.name} is not UTF-8 and was read as {chosen}. "
            "If names look wrong, save it as UTF-8, or give its `encoding` (--encoding)."
        )
    return chosen or "utf-8"


def decoded(path: Path, data: bytes, warnings: list[str], encoding: str = "") -> str:
    """Return the text of a file's contents, as `read_text` does."""
    chosen = encoding or detect_encoding(path, data, warnings)
    try:
        text = data.decode(chosen, "replace" if chosen == "utf-8" and not encoding else "strict")
    except (UnicodeError, LookupError) as error:
        raise InputError(
            f"{path}: it cannot be read as text ({error}). Save it as UTF-8."
        ) from error
    if "\0" in text:
        raise InputError(f"{path}: it is not a text file. Save it as text in UTF-8.")
    return unicodedata.normalize("NFC", text.lstrip("\ufeff").rstrip("\x1a").replace("\xa0", " "))


def _evident_encoding(data: bytes) -> str | None:
    """Return the UTF encoding shown by a byte order mark, zero bytes or valid UTF-8, else None."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    if head.count(0) > len(head) / 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _is_mostly_utf8(data: bytes) -> bool:
    text = data[:2_000_000].decode(errors="replace")
    return len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > 2 * text.count("\ufffd")


def _guess_code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    non_ascii = b"\n".join([line for line in data[:2_000_000].splitlines() if not line.isascii()])
    matches = list(from_bytes(non_ascii, cp_isolation=_CODE_PAGES))
    if not matches:
        return "latin-1"
    # A few accented names fit several pages equally well: then take the most widely used.
    fitting = {
        name for m in matches if m.chaos <= matches[0].chaos for name in m.could_be_from_charset
    }
    return next((page for page in _CODE_PAGES if page in fitting), matches[0].encoding)


def plain(text: str) -> str:
    """Return the text in lower case and without accents, for matching what people type."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))

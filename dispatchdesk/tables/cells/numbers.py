"""Parses numbers with either decimal mark, thousands separators, and currency signs."""

import re
import unicodedata
from collections.abc import Iterable

_SPACING = str.maketrans("\u2212", "-", " \u00a0\u202f\u2009'\u2019°")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_FRACTION = re.compile(r"[+-]?[\d.,]*\d([.,])\d+")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_CURRENCY = r"[€$£¥]|eur|usd|gbp|chf|czk|kč|pln|zł"
_UNIT = re.compile(
    rf"^(?:{_CURRENCY}) *| *(?:{_CURRENCY}|,-|m|x|×|pcs|ks|cars?|vehicles?|spaces?)$", re.IGNORECASE
)


def without_unit(text: str) -> str:
    """Strip a currency or other unit that does not scale a number, as in `€12` or `12 cars`."""
    is_bare = text[:1].isdigit() and text[-1:].isdigit()
    return text if is_bare or len(text) > 40 else _UNIT.sub("", text) or text


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that the unambiguous cells use, or None if they show none or both."""
    marks = {
        fraction[1]
        for cell in cells
        if (fraction := _FRACTION.fullmatch(cell))
        and cell.count(fraction[1]) == 1
        and not _COULD_BE_THOUSANDS.fullmatch(cell)
    }
    return marks.pop() if len(marks) == 1 else None


def parse_number(text: str, mark: str | None, *, grouped: bool) -> float:
    """Parse one number, or raise ValueError.

    `mark` is the file's decimal mark, if known. `grouped` says whether the separator in text such
    as `1,234` may mark thousands; otherwise it is taken as the decimal mark.
    """
    digits = unicodedata.normalize("NFKC", text).translate(_SPACING)
    if _COULD_BE_THOUSANDS.fullmatch(digits):
        if grouped and mark is None and "," in digits:
            raise ValueError(
                f"{text} could be {digits.replace(',', '')} or {digits.replace(',', '.')}. "
                "Write it as one of these."
            )
        if grouped and mark is not None and mark not in digits:
            digits = re.sub("[.,]", "", digits)
    elif _GROUPED["."].fullmatch(digits):
        digits = digits.replace(",", "")
    elif _GROUPED[","].fullmatch(digits):
        digits = digits.replace(".", "")
    digits = digits.replace(",", ".")
    if not _PLAIN.fullmatch(digits):
        raise ValueError(f"is {repr(text[:40]) if text else 'empty'}. Give a number.")
    return float(digits)

"""Parses dates, times of day and time zones in the forms that people and systems write."""

import re
import zoneinfo
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple

from dispatchdesk.tables.cells.calendar_names import is_day, month_named
from dispatchdesk.tables.choices import DateOrder
from dispatchdesk.tables.files.text import plain
from dispatchdesk.tables.vocabulary import words

# Abbreviations that mean one offset wherever they are used. CST, IST and the like do not.
_ZONE_HOURS = {
    **dict.fromkeys(("z", "utc", "gmt", "wet"), 0),
    **dict.fromkeys(("cet", "mez", "sec", "west", "bst"), 1),
    **dict.fromkeys(("cest", "mesz", "selc", "eet", "sast"), 2),
    "eest": 3,
    "msk": 3,
    "jst": 9,
    "aest": 10,
    "aedt": 11,
    "nzst": 12,
    "nzdt": 13,
    "edt": -4,
    "est": -5,
    "mdt": -6,
    "mst": -7,
    "pdt": -7,
}
_NORTH_AMERICAN_HOURS = {"cdt": -5, "cst": -6, "pst": -8}
_FIRST_WORD = re.compile(r"([a-z]+)\.?,? +(?:(?:den|le|the) )?")
_DATE = re.compile(
    r"(?:(\d{4})(\d\d)(\d\d)|(\d\d)([a-z]{3})(\d{4}|\d\d)(?!\d)|(\d{1,4}|[a-z]{3,10})(?:st|nd|rd|th|er)?"
    r"[-/. ]+(\d{1,2}|[a-z]{3,10})(?:st|nd|rd|th)?[-/., ]+(\d{4}|\d{1,2}(?!:))(?!\d)\.?)"
    rf"(?:[t_:-]|,? +(?:{words('at_a_time')} |- )?)?"
)
_ZONE = r"(?P<name>[a-z]{1,5}|[a-z]+/[a-z_/-]+)? *(?:(?P<sign>[+-])(?P<h>\d\d?):?(?P<m>\d\d)?)?"
_TIME = re.compile(
    r"(\d{1,2})(?:[:.h]?(\d\d)(?:[:.]?(\d\d(?:[.,:]\d+)?))?|(?= ?[ap]\.? ?m))"
    rf" *(?:([ap])(?:\.? ?m\.?|\b)|uhr|uur|hrs?\b|h\b|hod\.?)? *\(?{_ZONE}\)?"
    r"(?: ?[\[(].*[\])]| [a-z]{3,4})?"
)
HALF_OF_DAY = re.compile(r"(?P<am>a\.?(?: ?m\.?)?|dop\.?|vorm\.?)|p\.?(?: ?m\.?)?|odp\.?|nachm\.?")
_OTHER_HALF = re.compile(r"(?<=\d) ?(?:(dop|vorm)|odp|nachm)\.?$")
_EAST_ASIAN_DATE = re.compile(r"(\d{4})年 ?(\d\d?)月 ?(\d\d?)日 ?")
_TIME_FIRST = re.compile(r"(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (?:on )?(\S*\d.*)")
_YEAR_LAST = re.compile(r"([a-z]{3} \d\d?) (\d\d:\d\d:\d\d(?: \S+)?) (\d{4})")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_NO_DATE = re.compile(r"(?:1899-12-3[01]|1900-01-0[01]|3[01][./]12[./]1899|12/3[01]/1899)[ t]")
_SPREADSHEET_DAY_0 = datetime(1899, 12, 30, tzinfo=UTC)


class Timestamp(NamedTuple):
    """The date, time of day and zone parsed from one cell. Any of them may be missing."""

    date: tuple[int, int, int] | None
    """The date's three numbers in the order written; `orders` says what they may mean."""
    orders: tuple[DateOrder, ...] = ("ymd",)
    """The orders of day, month and year that the written date allows."""
    seconds: float | None = None
    """The time of day, in seconds since midnight."""
    zone: tzinfo | str | None = None
    """The zone, if written. A string is a name or abbreviation that is resolved by `moment`."""

    def day(self, order: DateOrder | None) -> tuple[int, int, int]:
        """Return (year, month, day), using `order` only if the cell allows several orders."""
        first, second, third = self.date or (0, 0, 0)
        if order not in self.orders:
            order = self.orders[0]
        if order == "ymd":
            year, month, day = first, second, third
        else:
            year, month, day = (third, second, first) if order == "dmy" else (third, first, second)
        return year + (0 if year > 99 else 2000 if year < 70 else 1900), month, day

    def moment(self, order: DateOrder | None, local: tzinfo) -> datetime:
        """Return the timestamp as a datetime, in the zone `local` if the cell names none.

        Raises ValueError for a date that does not exist, and KeyError for an unknown zone.
        """
        year, month, day = self.day(order)
        zone = _abbreviated(self.zone, local, year) if isinstance(self.zone, str) else self.zone
        midnight = datetime(year, month, day, tzinfo=zone or local)
        return midnight + timedelta(seconds=self.seconds or 0)  # on the wall clock


def read_timestamp(text: str) -> Timestamp | None:
    """Parse a date, a time of day or both. Return None for any other text."""
    if len(text) > 90:
        return None
    text = " ".join(plain(text).split())
    if not text.isascii():
        text = _EAST_ASIAN_DATE.sub(r"\1-\2-\3 ", text).strip()
    if dotnet := re.fullmatch(r"\\?/date\((\d+)[-+\d]*\)\\?/", text):
        text = dotnet[1]
    if _NUMBER.fullmatch(text) and not (len(text) in (8, 12, 14) and text[:2] == "20"):
        return _from_number(float(text.replace(",", ".")))
    if (first := _FIRST_WORD.match(text)) and is_day(first[1]):
        is_month = month_named(first[1]) and (_DATE.match(text) or _YEAR_LAST.fullmatch(text))
        text = text if is_month and not _DATE.match(text, first.end()) else text[first.end() :]
    text = text[found.end() :] if (found := _NO_DATE.match(text)) else text.replace(" de ", " ")
    if turned := _YEAR_LAST.fullmatch(text):
        text = f"{turned[1]} {turned[3]} {turned[2]}"
    elif (turned := _TIME_FIRST.fullmatch(text)) and _DATE.fullmatch(turned[2]):
        text = f"{turned[2]} {turned[1]}"
    if not (found := _DATE.match(text)):
        return read_time(text)
    date, rest = _date(tuple(filter(None, found.groups()))), text[found.end() :]
    if date is None or not rest:
        return date
    time = read_time(rest)
    return time and Timestamp(date.date, date.orders, time.seconds, time.zone)


def read_time(text: str) -> Timestamp | None:
    """Parse a time of day such as `23:58:30`, `11:58 pm`, `9 AM` or `2358`, or return None."""
    text = _OTHER_HALF.sub(lambda half: " am" if half[1] else " pm", text.lower())
    if len(text) > 70 or not (found := _TIME.fullmatch(text)):
        return None
    hours, minutes, seconds, half = found.groups()[:4]
    hour = int(hours) % 12 + 12 * (half == "p") if half else int(hours)
    second = float(re.sub("[,:]", ".", seconds)) if seconds else 0.0
    total_s = 3600 * hour + 60 * int(minutes or 0) + second
    if total_s > 86_400 or int(minutes or 0) > 59 or second >= 61 or int(found["h"] or 0) > 14:
        return None
    if half == "a" and int(hours) > 12:
        return None
    return Timestamp(None, (), total_s, _zone(found))


def read_clock_cell(text: str) -> Timestamp | None:
    """Parse a cell known to hold a time of day, where `930` is 09:30 and `0.375` is 09:00."""
    if re.fullmatch(r"0?[.,]\d{3,}|0[.,]\d", text):
        return Timestamp(None, (), round(float(text.replace(",", ".")) * 86_400))
    return read_time(_NO_DATE.sub("", text))


def read_zone(text: str) -> tzinfo | str | None:
    """Parse a time zone: an offset gives a tzinfo, and a name or abbreviation a lower-case
    string.
    """
    found = re.fullmatch(_ZONE, text.lower())
    return _zone(found) if found and int(found["h"] or 0) <= 14 else None


def is_known_zone(zone: tzinfo | str | None, local: tzinfo) -> bool:
    with suppress(KeyError):
        return bool(_abbreviated(zone, local, 2026) if isinstance(zone, str) else zone)
    return False


def _zone(found: re.Match[str]) -> tzinfo | str | None:
    if found["sign"]:
        offset = timedelta(hours=int(found["h"]), minutes=int(found["m"] or 0))
        return timezone(offset if found["sign"] == "+" else -offset)
    return found["name"]


@lru_cache(maxsize=256)
def _abbreviated(name: str, local: tzinfo, year: int) -> tzinfo:
    """Resolve a zone's lower-case name or abbreviation, or raise KeyError.

    The local zone's own abbreviations take precedence, so that IST is Irish time in Dublin.
    """
    if "/" in name:
        return zoneinfo.ZoneInfo({key.lower(): key for key in zoneinfo.available_timezones()}[name])
    for month in (1, 7):
        moment = datetime(year, month, 15, tzinfo=local)
        if (moment.tzname() or "").lower() == name:
            return timezone(moment.utcoffset() or timedelta())
    hours = _ZONE_HOURS | (_NORTH_AMERICAN_HOURS if str(local).startswith("America/") else {})
    return timezone(timedelta(hours=hours[name]))


@lru_cache(maxsize=4096)
def _date(parts: tuple[str, ...]) -> Timestamp | None:
    """Turn a date's three written parts into a timestamp with its possible orders, or None."""
    names = [part for part in parts if not part.isdecimal()]
    month = month_named(names[0]) if names else 0
    if len(names) > 1 or month is None:
        return None
    first, second, third = (int(part) if part.isdecimal() else month for part in parts)
    orders: tuple[DateOrder, ...]
    if first > 31:
        orders = ("ymd",)
    elif names:
        orders = ("mdy",) if parts[0] in names else ("dmy",)
    else:
        orders = (
            ("dmy", "mdy") if len(parts[2]) == 4 or len(parts[0]) == 1 else ("dmy", "mdy", "ymd")
        )
    stamp = Timestamp((first, second, third), orders)
    year, *others = stamp.day(None)
    return stamp if 1970 < year < 2100 and all(0 < number < 32 for number in others) else None


def _from_number(value: float) -> Timestamp | None:
    """Read a number as a spreadsheet's serial date, or as Unix time in s, ms, µs or ns.

    Returns None unless one of these gives a date from 2000 to 2049.
    """
    zone: tzinfo | None = UTC
    if 36_526 <= value < 54_789:
        moment, zone = _SPREADSHEET_DAY_0 + timedelta(seconds=round(value * 86_400)), None
    elif unit := next((u for u in (1, 1e3, 1e6, 1e9) if 9.46e8 <= value / u < 2.52e9), None):
        moment = datetime.fromtimestamp(value / unit, UTC)
    else:
        return None
    seconds = 3600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6
    return Timestamp((moment.year, moment.month, moment.day), ("ymd",), seconds, zone)

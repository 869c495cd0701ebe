"""Dates and times as people and systems write them."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Literal, NamedTuple, TypeAlias

DateOrder: TypeAlias = Literal["dmy", "mdy"]
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_DATE = re.compile(
    _WEEKDAY + r"(?:(\d{4})(\d\d)(\d\d)|(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?[-/. ]+"
    r"(\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ]+(\d{4}|\d{1,2})(?![\d:])\.?)(?:t|,? +(?:at )?)?"
)
_TIME = re.compile(
    r"(\d{1,2})[:.h]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))? *(?:([ap])\.? ?m\.?)? *"
    r"(z|utc|gmt)? *(?:([+-])(\d{1,2}):?(\d\d)?)?"
)
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_SPREADSHEET_DAY_0 = datetime(1899, 12, 30, tzinfo=UTC)


class Timestamp(NamedTuple):
    """What one cell says. Either part may be missing."""

    date: tuple[int, int, int] | None
    """Year, month and day; or, if `unsettled`, the year and the other two as they were written."""
    unsettled: bool = False
    seconds: float | None = None
    zone: tzinfo | None = None

    def moment(self, order: DateOrder | None, local: tzinfo) -> datetime:
        """Raises ValueError for a date that does not exist."""
        year, month, day = self.date or (0, 0, 0)
        if self.unsettled and order == "dmy":
            month, day = day, month
        midnight = datetime(year, month, day, tzinfo=self.zone or local)
        return midnight + timedelta(seconds=self.seconds or 0)  # on the wall clock


def read_timestamp(text: str) -> Timestamp | None:
    text = " ".join(text.lower().split())
    if _NUMBER.fullmatch(text) and not (len(text) in (8, 12, 14) and text[:2] == "20"):
        return _from_number(float(text.replace(",", ".")))
    date, unsettled = None, False
    if found := _DATE.match(text):
        date, unsettled = _date([part for part in found.groups() if part])
        text = text[found.end() :]
        if date is None or not text:
            return date and Timestamp(date, unsettled)
    time = read_time(text)
    return time and time._replace(date=date, unsettled=unsettled)


def read_time(text: str) -> Timestamp | None:
    """A time of day, such as `23:58:30`, `11:58 pm` or `2358`."""
    if not (found := _TIME.fullmatch(text.lower())):
        return None
    hours, minutes, seconds, half, named_utc, sign, zone_hours, zone_minutes = found.groups()
    hour = int(hours) % 12 + 12 * (half == "p") if half else int(hours)
    second = float((seconds or "0").replace(",", "."))
    total_s = 3600 * hour + 60 * int(minutes) + second
    if total_s > 86_400 or int(minutes) > 59 or second >= 61 or int(zone_hours or 0) > 14:
        return None
    if half and int(hours) > 12:
        return None
    zone: tzinfo | None = UTC if named_utc else None
    if sign:
        offset = timedelta(hours=int(zone_hours), minutes=int(zone_minutes or 0))
        zone = timezone(offset if sign == "+" else -offset)
    return Timestamp(None, False, total_s, zone)


def _date(parts: list[str]) -> tuple[tuple[int, int, int] | None, bool]:
    names = [part[:3] for part in parts if not part.isdecimal()]
    numbers = [int(part) for part in parts if part.isdecimal()]
    if len(names) > 1 or (names and names[0] not in _MONTHS):
        return None, False
    year_first = len(parts[0]) == 4 and parts[0].isdecimal()
    year = numbers.pop(0 if year_first else -1)
    year += 2000 * (year < 100)
    if names:
        return (year, _MONTHS.index(names[0]) + 1, numbers[0]), False
    plausible = 1970 < year < 2100 and all(0 < number < 32 for number in numbers)
    return ((year, numbers[0], numbers[1]) if plausible else None), not year_first


def _from_number(value: float) -> Timestamp | None:
    """Seconds or milliseconds since 1970, or a spreadsheet's days, between 2000 and 2049."""
    zone: tzinfo | None = UTC
    if 36_526 <= value < 54_789:
        moment, zone = _SPREADSHEET_DAY_0 + timedelta(seconds=round(value * 86_400)), None
    elif unit := next((u for u in (1, 1000) if 9.46e8 <= value / u < 2.52e9), None):
        moment = datetime.fromtimestamp(value / unit, UTC)
    else:
        return None
    seconds = 3600 * moment.hour + 60 * moment.minute + moment.second + moment.microsecond / 1e6
    return Timestamp((moment.year, moment.month, moment.day), False, seconds, zone)

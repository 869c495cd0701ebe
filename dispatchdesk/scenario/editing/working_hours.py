"""Reads the working hours and breaks in a table of vehicles, as the roster writes them."""

import re

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import some
from dispatchdesk.scenario.opening_hours import DAYS, format_spans, parse_spans
from dispatchdesk.scenario.settings import WEEKDAYS
from dispatchdesk.tables.cells.calendar_names import days_named, is_day
from dispatchdesk.tables.cells.timestamps import read_clock_cell
from dispatchdesk.tables.fields import Field, heading_words
from dispatchdesk.tables.files.text import plain
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tables.table import is_blank
from dispatchdesk.tables.vocabulary import expanded, ranked, words

_TIME = r"\d{1,2}(?:[:.h]?\d\d){0,2}(?: ?(?:[ap]\.? ?m|[ap](?! ?\d)|uhr|uur|hrs?|h|u|hod)\b\.?)?"
_DASH = rf" ?(?:[-–—]|\b{words('up_to')}\b) ?"
_TIMES = re.compile(rf"(?<![\d:.])({_TIME}){_DASH}({_TIME})(?![\d:])")
_ON_A_DIAL = re.compile(r"([1-9]|1[0-2])([:.]\d\d)?")
"""Matches a time that may be on a 12-hour clock."""
_OFF, _TICKED = re.compile(words("off_duty")), re.compile(words("ticked"))
_SPANS = (("", "( ?1)?"), ("_2", " ?2"), ("_3", " ?3"))
"""The endings of the fields for a day's first, second and third duty, and of their headings."""
_LONG_DUTY_H = 16
HOURS_FIELDS = (
    *(
        Field(
            name + suffix,
            label + suffix.replace("_", " "),
            (expanded(f"{{{concept}}}{n}|(shift|duty){n} {{{concept}}}"),),
        )
        for suffix, n in _SPANS
        for name, label, concept in (
            ("from", "On duty from", "duty_start"),
            ("to", "On duty until", "duty_end"),
        )
    ),
    Field("hours", "Working hours", ranked("working_hours")),
    Field("days", "Days", ranked("working_days")),
    Field("days_off", "Days off", ranked("days_off")),
    *(Field(day, f"Hours on {day.title()}") for day in WEEKDAYS),
    Field("breaks", "Breaks", ranked("breaks")),
)


def read_hours_and_breaks(reader: TableReader) -> tuple[list[str], list[str]]:
    """Return each vehicle's entries for `fleet.hours` and `fleet.breaks`.

    The times stand in pairs of columns, in one column, or in a column for each day. The days stand
    before the times, or in a column of their own.
    """
    cells, rows = _Cells(reader), range(len(reader))
    hours = reader.understood["hours"] = [cells.hours(row) for row in rows]
    breaks = reader.understood["breaks"] = [cells.spans(row, "breaks") for row in rows]
    long = [
        f"{reader.table.where(row)} ({longest_h:g} h)"
        for row, text in enumerate(hours)
        if _LONG_DUTY_H
        < (longest_h := max((s.length_s for s in parse_spans(text)), default=0) / 3600)
        < 24
    ]
    if long:
        reader.warn(
            f"{reader.table.path.name}: a duty lasts over {_LONG_DUTY_H} hours in {some(long)}. "
            "Unless two crews share it, write its times on the 24-hour clock."
        )
    return hours, breaks


class _Cells:
    """The cells of hours and days, with the names of days in English."""

    def __init__(self, reader: TableReader) -> None:
        self._reader = reader
        day_headings = [h for h in reader.free_headings() if is_day(heading_words(h))]
        day_headings *= len(day_headings) > 2  # a lone `Do` or `Ma` is something else
        for heading in day_headings:
            day = WEEKDAYS[self._days_in(day_headings)[heading_words(heading)]]
            if day not in reader.choices.columns:
                reader.use(day, heading)
        self._texts = {f.name: reader.table.texts(reader.column(f.name)) for f in HOURS_FIELDS}
        for suffix, _ in _SPANS:
            has = {name: any(self._texts[name]) for name in (f"from{suffix}", f"to{suffix}")}
            if any(has.values()) and not reader.column(lacking := min(has, key=has.__getitem__)):
                raise reader.missing(lacking)
        self._days = self._days_in(
            [t for name in ("hours", "days", "days_off", "breaks") for t in self._texts[name]]
        )

    def _days_in(self, texts: list[str]) -> dict[str, int]:
        try:
            return days_named(texts)
        except ValueError as error:
            raise InputError(f"{self._reader.table.path}: {error}. Write them as Mo-Fr.") from error

    def hours(self, row: int) -> str:
        pairs = [[self._texts[end + suffix][row] for end in ("from", "to")] for suffix, _ in _SPANS]
        times = ",".join(self._span(row, *pair) for pair in pairs if not all(map(is_blank, pair)))
        times = times or self.spans(row, "hours")
        if any(map(self._reader.column, WEEKDAYS)):
            by_day = zip(DAYS, (self._on_day(row, day, times) for day in WEEKDAYS), strict=True)
            rules = "; ".join(f"{day} {own}" for day, own in by_day if own not in ("", "off"))
            return format_spans(parse_spans(self._checked(row, "hours", rules, rules)))
        days, days_off = self.spans(row, "days"), self.spans(row, "days_off")
        text = f"{days} {times}".strip() + f"; {days_off} off" * bool(days_off)
        return self._checked(row, "hours", "24/7" * text.startswith(";") + text, times)

    def _on_day(self, row: int, day: str, usual: str) -> str:
        """Return the times in a day's column. A tick there stands for the row's usual times."""
        cell = plain(self._texts[day][row])
        if _TICKED.fullmatch(cell):
            return usual or "00:00-24:00"
        return "" if cell in ("0", "false") else self.spans(row, day)

    def spans(self, row: int, field: str) -> str:
        """Return a cell such as `Mon-Fri 6am-2pm` in the notation that `parse_spans` reads."""
        if is_blank(cell := self._texts[field][row]):
            return ""
        text = plain(cell).strip().replace("\n", "; ")
        if _OFF.fullmatch(text):
            return "" if field == "breaks" else "off"
        text = _TIMES.sub(lambda found: self._span(row, *found.groups()), text)
        text = re.sub(
            r"[a-z]+\.?", lambda word: self._in_english(word[0]), re.sub(_DASH, "-", text)
        )
        text = re.sub(r"(?<=\d) ?[/+&] ?(?=\d\d:)|(?<=:\d\d) (?=\d\d:)", ",", text)
        return self._checked(row, field, " ".join(text.split()), cell)

    def _in_english(self, word: str) -> str:
        return word if (day := self._days.get(word.rstrip("."))) is None else DAYS[day]

    def _checked(self, row: int, field: str, text: str, cell: str) -> str:
        """A cell that names no span at all, such as `Day` or `30`, is left out with a warning."""
        reader = self._reader
        try:
            parse_spans(text)
        except ValueError as error:
            if not field.startswith("days") and re.search(_DASH, cell):
                cause = str(error).replace(repr(text), repr(cell[:80]))
                raise reader.table.error(row, f"{cause}. Correct the {field}.") from error
            reader.warn(
                f"{cell[:40]!r} in the column {reader.column(field)} is left out. Write days as "
                "Mo-Fr, and times as 06:00-18:00."
            )
            return ""
        return text

    def _span(self, row: int, start: str, end: str) -> str:
        """Return two times as `09:00-17:00`. In `9-5`, the end is taken to be after noon."""
        from_min, until_min = (self._minutes(row, text) for text in (start, end))
        is_dial = _ON_A_DIAL.fullmatch(start) and _ON_A_DIAL.fullmatch(end)
        is_guess = is_dial and until_min <= from_min and until_min < 12 * 60
        times = (from_min, until_min + 12 * 60 * bool(is_guess))
        text = "-".join(f"{minutes // 60:02}:{minutes % 60:02}" for minutes in times)
        if is_guess:
            self._reader.warn(
                f"{start}-{end} was read as {text}. Otherwise, use the 24-hour clock."
            )
        return text

    def _minutes(self, row: int, text: str) -> int:
        whole = re.fullmatch(r"(\d\d?) ?(uhr|uur|h|u|hod)?", text.lower())
        stamp = read_clock_cell(f"{whole[1]}:00" if whole else text)
        if stamp is None or stamp.seconds is None:
            raise self._reader.table.error(
                row, f"{text!r} is not a time of day. Give from and to, such as 06:00 and 18:00."
            )
        return round(stamp.seconds / 60)

"""Matches a table's columns to the fields of its kind, and records what became of each row."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, tzinfo
from pathlib import Path
from statistics import median
from typing import Any

import msgspec
import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count, some
from dispatchdesk.tables.cells import durations
from dispatchdesk.tables.choices import AmbiguityError, ImportChoices
from dispatchdesk.tables.columns.importance import FORMER, LIMITS, looks_like
from dispatchdesk.tables.columns.split_coordinates import join_split_coordinates
from dispatchdesk.tables.fields import Content, Field, TableKind, squeezed
from dispatchdesk.tables.reading import Reading, Word
from dispatchdesk.tables.table import MissingColumnsError, Table, is_blank, read_any_table
from dispatchdesk.tasks.progress import Remark, report

BROKEN_ROW = "cut short, or more cells than the header"
# Drives, limits and inspections mostly lie in this range, which helps to guess a column's unit.
_USUAL_DURATION_S = (45, 2 * 3600)
_THOUSANDS = re.compile(r"[1-9]\d?[.,]\d{3}")
_MONEY = re.compile(r"[€$£]|(?<![a-z])(eur|usd|gbp|czk|chf|kč)\b", re.I)
# No figure depends on these fields, so the user is not asked when two headings fit equally well.
_LABELS = ("name", "vehicle", "town")
_SECRETS = ("password", "key_code", "access")
_CHANGE_FIGURES = ("limit_min", "priority", "weight", "needs", "account", "capacity", "cost")


class TableReader:
    """Gives access to a table's columns by field name, guessing the headings not chosen by the
    user.

    Buildings, sites, vehicles, trips and histories are all read through one. It records the columns
    used, the parsed values and the skipped rows, which the import dialog shows. With `guess` off,
    an optional field is read only under its own name or a chosen heading.
    """

    def __init__(
        self, table: Table, kind: TableKind, choices: ImportChoices, *, guess: bool = True
    ) -> None:
        self.table, self.kind, self.choices, self.guess = table, kind, choices, guess
        self.columns: dict[str, str] = {}
        """Maps each field looked up so far to its heading, which is empty if it has no column."""
        self.declined = {name for name, heading in choices.columns.items() if not heading}
        """The names of the fields that must be left without a column, even if one seems to fit."""
        self.units: dict[str, str] = {}
        self.zone: tzinfo = UTC
        """The time zone in which the preview shows the table's times."""
        self.understood: dict[str, Any] = {}
        """Maps each field that was read to its parsed values, one for each row."""
        self.skipped: dict[int, str] = {}
        """Maps the index of each skipped row to the reason."""
        self.place_keys: Sequence[str] = ()
        """For each row, the key under which `ImportChoices.placed` can give it a position."""
        self.suggestions: dict[int, tuple[str, float, float]] = {}
        """Maps a row with a doubtful address to the map's closest (address, lat, lon)."""
        self.words: list[Word] = []
        """The distinct values of the table's column of words, if it has one."""
        self._other_uses: dict[str, str] = {}
        self._not_needed: set[str] = set()
        names = [field.name for field in kind.fields]
        for name, heading in choices.columns.items():
            if name not in names:
                raise InputError(
                    f"{table.path}: {name} is none of the fields {', '.join(names)}. "
                    "Correct the columns."
                )
            self.columns[name] = heading and self._heading_like(heading)

    @classmethod
    def open(
        cls,
        path: Path,
        kind: TableKind,
        choices: ImportChoices | None = None,
        *,
        guess: bool = True,
    ) -> "TableReader":
        choices = choices or ImportChoices()
        table = read_any_table(path, kind, choices, ask=guess)
        table.made_from.update(join_split_coordinates(table.cells))
        return cls(table, kind, choices, guess=guess)

    def __len__(self) -> int:
        return len(self.table)

    def used_columns(self) -> dict[str, str]:
        """Return the heading of each field that has a column, by the field's name."""
        return {f.name: self.columns[f.name] for f in self.kind.fields if self.columns.get(f.name)}

    def settled_choices(self) -> ImportChoices:
        """Return the choices with the guesses added, so that the table reads the same next time."""
        used = {name: heading for name, heading in self.used_columns().items() if heading != name}
        return msgspec.structs.replace(
            self.choices, columns=dict.fromkeys(sorted(self.declined), "") | used, units=self.units
        )

    def free_headings(self) -> list[str]:
        """Return the headings that are not yet assigned to a field."""
        return [heading for heading in self.table.cells if heading not in self.columns.values()]

    def use(self, name: str, heading: str) -> None:
        """Assign the column `heading` to the field `name`."""
        self.columns[name] = heading

    def note_use(self, heading: str, use: str) -> None:
        """Record that a column is read although it belongs to no field."""
        if heading:
            self._other_uses.setdefault(heading, use)

    def pass_over(self, fields: Iterable[Field]) -> None:
        """Give no warning of the columns of these fields, which this import does not need."""
        for each in fields:
            self._not_needed.update(h for h in self.table.cells if each.rank(h) is not None)

    def reading(self) -> Reading:
        """Return what each of the file's columns has been used for so far."""
        labels: dict[str, list[str]] = defaultdict(list)
        for name, heading in self.used_columns().items():
            labels[heading].append(self.kind.field(name).label)
        uses = self._other_uses | {heading: " and ".join(own) for heading, own in labels.items()}
        for heading, parts in self.table.made_from.items():
            uses |= dict.fromkeys(parts, uses[heading]) if heading in uses else {}
        parts_of = self.table.made_from
        headings = list(dict.fromkeys(p for h in self.table.cells for p in parts_of.get(h, [h])))
        unused = [
            h for h in headings if h not in uses and h in self.table.cells and self.table.sample(h)
        ]
        secret = {self.columns.get(f.name) for f in self.kind.fields if f.name in _SECRETS}
        has_limits = any(each.name == "limit_min" for each in self.kind.fields)
        suspected = {
            heading: looks_like(heading, self.table.sample(heading), has_limits=has_limits)
            for heading in unused
            if heading not in self._not_needed
        }
        return Reading(
            self.table.path.name,
            {heading: uses[heading] for heading in headings if heading in uses},
            unused,
            {heading: held for heading, held in suspected.items() if held},
            self.words,
            {h: next(iter(self.table.sample(h)), "") for h in self.table.cells if h not in secret},
        )

    def finish(self) -> None:
        """Report how the table was read, and warn of unused columns that look important.

        A list that a scenario names is read at every opening. It warns only of a column that a
        field could take, until the scenario gives that field a column or none.
        """
        self.pass_over(each for each in self.kind.fields if each.name in self.declined)
        reading, name = self.reading(), self.table.path.name
        if not self.guess:
            for field in self.kind.fields:
                if field.name not in self.choices.columns and not self.columns.get(field.name):
                    self._warn_of_idle_column(field, reading)
            return
        report(Remark(reading.text))
        for held in dict.fromkeys(reading.suspected.values()):
            headings = [h[:40] for h, own in reading.suspected.items() if own == held]
            advice = "If it matters, give it a field with --column FIELD=HEADING."
            self.warn(
                f"{name}: not used, although it looks like {held}: {some(headings)}. "
                + ("Every row counts as a customer." if held == FORMER else advice)
            )

    def _warn_of_idle_column(self, field: Field, reading: Reading) -> None:
        if field.name not in _CHANGE_FIGURES:
            return
        for heading in reading.unused:
            is_limit = field.name == "limit_min" and reading.suspected.get(heading) == LIMITS
            if is_limit or (field.rank(heading) is not None and self._could_hold(field, heading)):
                self.warn(
                    f"{reading.file_name}: the column {heading[:40]} looks like the "
                    f"{field.label.lower()}, but is not used. Under [{self.kind.name}], write "
                    f'columns = {{ {field.name} = "{heading[:40]}" }}, or "" to leave it out.'
                )
                return

    def column(self, name: str) -> str:
        """Return a field's heading: the chosen one, else the best match, else an empty string.

        Raises AmbiguityError if columns with different contents match equally well.
        """
        if name not in self.columns:
            self.columns[name] = self._guess(self.kind.field(name))
        return self.columns[name]

    def texts(self, name: str) -> list[str]:
        texts = self.understood[name] = self.table.texts(self.column(name))
        return texts

    def numbers(self, name: str, low: float, high: float, default: float | None = None) -> Floats:
        values = self.understood[name] = self.table.numbers(self.column(name), low, high, default)
        return values

    def durations_s(self, name: str, high_s: float, unit: str = "", low_s: float = 0) -> Floats:
        """Read a duration field in seconds. A blank cell gives NaN, and so does a bad one in a log.

        A cell's own unit comes first, then the user's choice, a row of units and the heading.
        Failing those, `unit` is used, or the only unit that gives plausible durations. If the unit
        remains in doubt, AmbiguityError is raised.
        """
        if not (heading := self.column(name)):
            return np.full(len(self), np.nan)
        self._resolve_typed_minutes(name, heading)
        unit = self._unit(name, heading, unit)
        if durations.UNITS_S.get(unit, 60) <= 1:
            self._ungroup_thousands(heading)
        values = self.table.durations_s(heading, unit, low_s, high_s, lenient=self.kind.is_log)
        cells = self.table.cells[heading]
        if bad := [
            row for row in np.flatnonzero(np.isnan(values)).tolist() if not is_blank(cells[row])
        ]:
            self.warn(
                f"{heading} has {count(len(bad), 'cell')} that cannot be read as a duration, such "
                f"as {cells[bad[0]][:30]!r} in {self.table.where(bad[0])}."
            )
        self.understood[name] = values
        return values

    def _ungroup_thousands(self, heading: str) -> None:
        """Rewrite `1.200` as `1200` in a column that otherwise has only whole numbers under
        1000."""
        cells = self.table.cells[heading]
        grouped = [row for row, text in enumerate(cells) if _THOUSANDS.fullmatch(text)]
        small = sum(text.isdecimal() and len(text) < 4 for text in cells) if grouped else 0
        if small > len(grouped) and small + len(grouped) == sum(
            not is_blank(text) for text in cells
        ):
            for row in grouped:
                cells[row] = re.sub(r"\D", "", cells[row])

    def skip(self, rows: Iterable[int], reason: str) -> None:
        """Leave these rows out. A row keeps the first reason that it was given."""
        for row in rows:
            self.skipped.setdefault(int(row), reason)

    def kept_rows(self) -> list[int]:
        return [row for row in range(len(self)) if row not in self.skipped]

    def skipped_numbers(self) -> dict[str, list[int]]:
        """Return the file's row numbers of the skipped rows, grouped by reason."""
        numbers = defaultdict(list)
        if self.table.broken_rows:
            numbers[BROKEN_ROW] = sorted(self.table.broken_rows)
        for row in sorted(self.skipped):
            numbers[self.skipped[row]].append(self.table.row_numbers[row])
        return dict(numbers)

    def skip_notes(self) -> list[str]:
        return [
            f"Skipped {count(len(rows), 'row')} ({reason}): row {some([str(n) for n in rows])}."
            for reason, rows in self.skipped_numbers().items()
        ]

    def warn(self, text: str) -> None:
        if text not in self.table.warnings:
            self.table.warnings.append(text)

    def ask(self, name: str, headings: Sequence[str]) -> AmbiguityError:
        """Return the error that asks the user which of `headings` holds the field `name`."""
        return AmbiguityError(
            f"{self.table.path}: {name} could be the column {' or '.join(headings[:6])}. "
            f'Choose one, as with --column "{self.option(name)}={headings[0]}".',
            name,
            headings,
        )

    def missing(self, name: str) -> MissingColumnsError:
        """Return the error which says that no column holds the field `name`."""
        return MissingColumnsError(
            f"{self.table.path}: no column holds the {self.kind.field(name).label.lower()}; it has "
            f"{some(list(self.table.cells))}. Name one with --column {self.option(name)}=HEADING."
        )

    def option(self, name: str) -> str:
        """Return a field's name as the `--column` option spells it.

        Fields of sites and vehicles have a prefix, because the `new` command reads three tables.
        """
        return f"{self.kind.name}.{name}" if self.kind.name in ("sites", "vehicles") else name

    def _heading_like(self, heading: str) -> str:
        if heading in self.table.cells:
            return heading
        alike = [other for other in self.table.cells if squeezed(other) == squeezed(heading)]
        if len(alike) != 1:
            raise MissingColumnsError(
                f"{self.table.path}: it has no column {heading}. "
                f"Give one of {some(list(self.table.cells), 30)}."
            )
        return alike[0]

    def _guess(self, field: Field) -> str:
        ranks = {}
        for heading in self.table.cells:
            rank = field.rank(heading)
            is_guessed = self.guess or field.essential or field.content is Content.DETAIL
            is_free = heading not in self.columns.values() and is_guessed
            if field.essential and self.guess and not self.table.sample(heading):
                continue  # such as the empty `id` that a GIS adds
            if rank == 0 or (rank and is_free and self._could_hold(field, heading)):
                ranks[heading] = rank
        best = [heading for heading in ranks if ranks[heading] == min(ranks.values())]
        if field.name == "id":
            cells = self.table.cells
            best = [h for h in best if len(set(cells[h])) == len(self)] or best[:1]
        differ = any(self.table.cells[other] != self.table.cells[best[0]] for other in best[1:])
        if differ and field.name not in _LABELS and field.content is not Content.DETAIL:
            raise self.ask(field.name, best)
        return best[0] if best else ""

    def _could_hold(self, field: Field, heading: str) -> bool:
        sample = self.table.sample(heading)
        if field.content is Content.DURATION and _MONEY.search(" ".join([heading, *sample[:5]])):
            return False
        if field.content in (Content.NUMBER, Content.DURATION):
            return 2 * sum(bool(re.search(r"\d", cell)) for cell in sample) >= len(sample) > 0
        return bool(sample)

    def _resolve_typed_minutes(self, name: str, heading: str) -> None:
        """Repair a column in which a spreadsheet stored a typed `7:30` (minutes) as 07:30:00.

        The cells are rewritten if the unit is known to be mm:ss. If it is in doubt, the user is
        asked.
        """
        sample = self.table.sample(heading)
        if not sample or not all(re.fullmatch(r"\d\d:[0-5]\d:00", text) for text in sample):
            return
        if median(int(text[:2]) for text in sample) * 3600 <= _USUAL_DURATION_S[1]:
            return
        unit = self.choices.units.get(name) or self._named_unit(heading)
        if unit == "mm:ss":
            cells = self.table.cells
            cells[heading] = [re.sub(r"^(\d+:\d\d):00$", r"\1", text) for text in cells[heading]]
        elif self.guess and unit not in ("hh:mm", "h"):
            raise self._ask_unit(name, heading, sample[0][:5], list(durations.CLOCK_UNITS_S))

    def _named_unit(self, heading: str) -> str:
        return durations.unit_in(self.table.units.get(heading, "")) or durations.unit_in(heading)

    def _ask_unit(self, name: str, heading: str, text: str, options: list[str]) -> AmbiguityError:
        return AmbiguityError(
            f"{self.table.path}: {text} in the column {heading} could be in "
            f"{' or '.join(options)}. Put the unit in the heading, "
            f"or give --unit {self.option(name)}={options[0]}.",
            f"unit of {name}",
            options,
        )

    def _unit(self, name: str, heading: str, usual: str) -> str:
        """Return the unit of a duration column's bare cells. `usual` is the field's default
        unit.
        """
        if chosen := self.choices.units.get(name):
            if chosen not in durations.UNITS_S and chosen not in durations.CLOCK_UNITS_S:
                raise InputError(f"{chosen!r} is no unit. Give ms, s, min, h, mm:ss or hh:mm.")
            self.units[name] = chosen
            return chosen
        sample = self.table.sample(heading)
        named = self._named_unit(heading)
        if doubtful := list(filter(durations.has_two_parts, sample)):
            options = list(durations.CLOCK_UNITS_S)
            if named in options:
                return named
        else:
            doubtful = [text for text in sample if re.fullmatch(r"[\d., ]+", text)]
            options = ["s", "min"]
            if named or not doubtful or (usual and not self.guess):
                return named or usual
        fitting = [unit for unit in options if _gives_usual_durations(doubtful, unit)]
        if not fitting and not usual and _gives_usual_durations(doubtful, "ms"):
            fitting = ["ms"]
        if usual in options and (usual in fitting or not fitting):
            return usual
        if len(fitting) != 1 or usual in options:
            raise self._ask_unit(name, heading, doubtful[0], options)
        self.warn(f"The column {heading} names no unit, and was read as {fitting[0]}.")
        self.units[name] = fitting[0]
        return fitting[0]


def _gives_usual_durations(texts: Sequence[str], unit: str) -> bool:
    values = []
    for text in texts:
        with suppress(ValueError):
            values.append(durations.parse_duration_s(text, unit))
    return bool(values) and _USUAL_DURATION_S[0] <= median(values) <= _USUAL_DURATION_S[1]

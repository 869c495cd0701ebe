"""Chooses alarms from `Responses`, and counts them in groups."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from enum import Enum
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dispatchdesk.analysis.causes import ON_TIME, Cause, assign_causes, saved_by_mending
from dispatchdesk.analysis.from_history import responses_of_history
from dispatchdesk.analysis.from_shifts import responses_of_shifts
from dispatchdesk.analysis.responses import Responses, Rows
from dispatchdesk.base.arrays import Bools, Ints
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.units import DAY_S, WEEK_S
from dispatchdesk.scenario.history.local_time import as_clock_s, as_datetime
from dispatchdesk.scenario.history.read import AlarmHistory
from dispatchdesk.scenario.places import unknown_client
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import WEEKDAYS

_MOST_DAYS, _MOST_WEEKS = 45, 110
_LEAST_DAYS_A_HALF = 7
"""With fewer, a weekend in one half would pass for a trend."""


class Aspect(Enum):
    """A way of grouping alarms. The value is its heading."""

    CAUSE = "Cause"
    CLIENT = "Client"
    AREA = "Area"
    LIMIT = "Limit"
    TYPE = "Type"
    VEHICLE = "Vehicle"
    OPERATOR = "Operator"
    BUILDING = "Building"
    KEYS = "Keys"
    HOUR = "Hour"
    PERIOD = "Period"


class Groups(NamedTuple):
    """The counts of each group that has alarms, in the order of their keys."""

    keys: Ints
    alarms: Ints
    judged: Ints
    """The alarms that were reached or overdue, of which the on-time share is taken."""
    late: Ints
    by_cause: Ints
    """Groups × causes: the late alarms."""

    def share(self, group: int) -> float:
        return 1 - self.late[group] / self.judged[group] if self.judged[group] else math.nan

    def main_cause(self, group: int) -> Cause | None:
        return Cause(self.by_cause[group].argmax()) if self.late[group] else None


class Trend(NamedTuple):
    """The on-time shares of the first and the second half of the days."""

    earlier: float
    later: float
    is_clear: bool
    """Whether they differ by over twice the error that follows from how the days vary."""


def analyse_history(history: AlarmHistory, scenario: Scenario, source: str) -> "Results":
    return _analysed(responses_of_history(history, scenario, source), scenario)


def analyse_shifts(path: Path, scenario: Scenario) -> "Results":
    return _analysed(responses_of_shifts(path, scenario), scenario)


def _analysed(found: Responses, scenario: Scenario) -> "Results":
    assign_causes(found, scenario)
    return Results(found)


def month_span(text: str) -> tuple[float, float]:
    """Return the local times at which a month such as `2026-03` begins and ends."""
    if not re.fullmatch(r"(19|2[01])[0-9]{2}-(0[1-9]|1[0-2])", text):
        raise InputError(f"{text!r} is not a month. Write it as 2026-03.")
    first = datetime.fromisoformat(f"{text}-01")
    return as_clock_s(first), as_clock_s((first + timedelta(31)).replace(day=1))


@dataclass(frozen=True, eq=False)
class Results:
    """The alarms of `responses` that lie in a span of time, and in one group of some aspects."""

    responses: Responses
    span_s: tuple[float, float] = (-math.inf, math.inf)
    chosen: Mapping[Aspect, int] = field(default_factory=dict)

    def choosing(self, aspect: Aspect, key: int | None) -> "Results":
        """Return the results narrowed to one group, or with None widened again."""
        others = {each: group for each, group in self.chosen.items() if each is not aspect}
        return self._sharing(
            replace(self, chosen=others if key is None else others | {aspect: key})
        )

    def during(self, from_s: float, until_s: float) -> "Results":
        chosen = self.choosing(Aspect.PERIOD, None).chosen
        return self._sharing(replace(self, span_s=(from_s, until_s), chosen=chosen))

    def of_client(self, name: str) -> "Results":
        known = [client.casefold() for client in self.clients]
        if not name.strip() or name.strip().casefold() not in known:
            raise unknown_client(name, self.clients[1:])
        return self.choosing(Aspect.CLIENT, known.index(name.strip().casefold()))

    @cached_property
    def clients(self) -> list[str]:
        """The clients' names, each in its first spelling, after "" for no client."""
        names = {each.client.casefold(): each.client for each in reversed(self.responses.premises)}
        return [name for _, name in sorted((names | {"": ""}).items())]

    @cached_property
    def client_of(self) -> Ints:
        """For each building, its place in `clients`."""
        places = {name.casefold(): place for place, name in enumerate(self.clients)}
        return np.array([places[each.client.casefold()] for each in self.responses.premises])

    @cached_property
    def rows(self) -> Rows:
        return self._in_span[self._mask()] if self.chosen else self._in_span

    @cached_property
    def total(self) -> Groups:
        """The counts of all chosen alarms as one group, even if there are none."""
        return _counted(self.rows, np.zeros(len(self.rows), int), np.zeros(1, int))

    def groups(self, aspect: Aspect) -> Groups:
        """Count by an aspect. Its own choice is ignored, so that the other groups still show.

        If a cause is chosen, only its alarms count as late, and the others as not late by it.
        """
        mask = self._mask(aspect, Aspect.CAUSE)
        keys, key_of = np.unique(self._keys(aspect)[mask], return_inverse=True)
        columns = {name: self._in_span[name][mask] for name in ("reached", "late", "cause")}
        if Aspect.CAUSE in self.chosen and aspect is not Aspect.CAUSE:
            columns["reached"] |= columns["late"]
            columns["late"] = columns["cause"] == self.chosen[Aspect.CAUSE]
        return _counted(columns, key_of, keys)

    def gains(self) -> dict[Cause, float]:
        """Return by how much the on-time share would rise if each cause alone were mended."""
        whole = self.choosing(Aspect.CAUSE, None)
        saved = saved_by_mending(whole.rows, self.responses.usual_lead_s)
        return {cause: number / max(whole.total.judged[0], 1) for cause, number in saved.items()}

    @cached_property
    def period(self) -> str:
        """The step of the trend: `day`, `week` or `month`."""
        clock_s = self._in_span["clock_s"]
        days = np.ptp(clock_s) / DAY_S if len(clock_s) else 0
        return "day" if days <= _MOST_DAYS else "week" if days <= 7 * _MOST_WEEKS else "month"

    def months(self) -> list[str]:
        """Return the months that have alarms, such as `2026-03`, whatever is chosen."""
        days = _first_days(np.unique(self.responses.rows["clock_s"] // DAY_S), "month")
        return [f"{as_datetime(day * DAY_S):%Y-%m}" for day in np.unique(days).tolist()]

    def trend(self) -> Trend | None:
        """Compare the two halves of the days, or return None if they are too few."""
        rows = self.rows
        days = _counted(rows, *np.unique(rows["clock_s"] // DAY_S, return_inverse=True)[::-1])
        judged, late = days.judged[days.judged > 0], days.late[days.judged > 0]
        if len(judged) < 2 * _LEAST_DAYS_A_HALF:
            return None
        shares, variance = [], 0.0
        for half in np.array_split(np.arange(len(judged)), 2):
            alarms, share = judged[half].sum(), late[half].sum() / judged[half].sum()
            by_days = ((late - share * judged)[half] ** 2).sum() * len(half) / (len(half) - 1)
            variance += max(by_days, alarms * share * (1 - share), 1) / alarms**2
            shares.append(float(1 - share))
        return Trend(shares[0], shares[1], abs(shares[1] - shares[0]) > 2 * math.sqrt(variance))

    def name_of(self, aspect: Aspect, key: int) -> str:
        match aspect:
            case Aspect.CAUSE:
                return "on time" if key == ON_TIME else Cause(key).title
            case Aspect.CLIENT:
                return self.clients[key] or "no client"
            case Aspect.AREA:
                return str(self._areas[0][key])
            case Aspect.LIMIT:
                return f"{key / 60:.4g} min"
            case Aspect.BUILDING:
                return self.responses.premises[key].label
            case Aspect.KEYS:
                return "needs keys or a tag" if key else "any vehicle may go"
            case Aspect.HOUR:
                return f"{WEEKDAYS[key // 24].title()} {key % 24:02}:00"
            case Aspect.PERIOD:
                form = {"day": "%Y-%m-%d", "week": "week of %Y-%m-%d", "month": "%Y-%m"}
                return as_datetime(key * DAY_S).strftime(form[self.period])
        return self.texts[key] or "not recorded"

    @cached_property
    def texts(self) -> list[str]:
        return list(self.responses.texts)

    def summary(self) -> dict[str, Any]:
        """Return the figures that `analyse --json` prints."""
        total = self.total
        return {
            "alarms": int(total.alarms[0]),
            "late": int(total.late[0]),
            "on_time_share": float(total.share(0)),
            "late_by_cause": {c.name.lower(): int(total.by_cause[0, c]) for c in Cause},
            "gain_by_cause": {c.name.lower(): float(gain) for c, gain in self.gains().items()},
            "not_judged": int(total.alarms[0] - total.judged[0]),
            "notes": [*filter(None, [self.responses.warning]), *self.responses.notes],
        }

    @cached_property
    def _in_span(self) -> Rows:
        rows = self.responses.rows
        return rows[slice(*rows["clock_s"].searchsorted(self.span_s))]

    @cached_property
    def _areas(self) -> tuple[Any, Ints]:
        """The names of the areas, and each building's place among them."""
        return np.unique([each.area for each in self.responses.premises], return_inverse=True)

    @cached_property
    def _known_keys(self) -> dict[Aspect, Ints]:
        return {}

    def _sharing(self, other: "Results") -> "Results":
        """Hand on what does not depend on the choices, and is slow to work out."""
        names = ["clients", "client_of", "texts", "_areas"]
        names += ["period", "_in_span", "_known_keys"] * (other.span_s == self.span_s)
        vars(other).update({name: getattr(self, name) for name in names})
        return other

    def _mask(self, *ignored: Aspect) -> Bools:
        mask = np.ones(len(self._in_span), bool)
        for aspect, key in self.chosen.items():
            mask &= aspect in ignored or self._keys(aspect) == key
        return mask

    def _keys(self, aspect: Aspect) -> Ints:
        """Return the group of each alarm in the span. That of a period is its first day."""
        if aspect not in self._known_keys:
            rows = self._in_span
            match aspect:
                case Aspect.CLIENT:
                    keys = self.client_of[rows["building"]]
                case Aspect.AREA:
                    keys = self._areas[1][rows["building"]]
                case Aspect.KEYS:
                    needs = np.array([each.needs_tag for each in self.responses.premises])
                    keys = needs[rows["building"]]
                case Aspect.LIMIT:
                    keys = rows["limit_s"].round()
                case Aspect.HOUR:
                    keys = rows["clock_s"] % WEEK_S // 3600
                case Aspect.PERIOD:
                    keys = _first_days(rows["clock_s"] // DAY_S, self.period)
                case _:
                    keys = rows[aspect.name.lower()]
            self._known_keys[aspect] = keys.astype(np.int32)
        return self._known_keys[aspect]


def _first_days(days: Any, period: str) -> Any:
    """Return the first day of each day's day, week or month. Day 0 is the first Monday of 1970."""
    if period != "month":
        return days // 7 * 7 if period == "week" else days
    dates = (days.astype(int) + 4).astype("datetime64[D]")
    return dates.astype("datetime64[M]").astype("datetime64[D]").astype(int) - 4


def _counted(rows: Any, key_of: Ints, keys: Ints) -> Groups:
    size, late = len(keys), rows["late"]
    cells = key_of[late] * len(Cause) + rows["cause"][late]
    by_cause = np.bincount(cells, minlength=size * len(Cause)).reshape(size, len(Cause))
    alarms, judged = (
        np.bincount(x, minlength=size) for x in (key_of, key_of[rows["reached"] | late])
    )
    return Groups(keys, alarms, judged, by_cause.sum(axis=1), by_cause)

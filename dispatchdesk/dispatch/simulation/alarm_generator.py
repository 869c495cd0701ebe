"""Random alarms: a Poisson process, with a stream each for times, places, inspections and types."""

import math
from bisect import bisect
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from dispatchdesk.base.units import DAY_S
from dispatchdesk.dispatch.model.commands import RaiseAlarm, TimedCommand
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.random_streams import Stream, draw_inspection_s, stream
from dispatchdesk.scenario.scenario import Scenario


class AlarmGenerator:
    """Generates a scenario's random alarms in time order. The next alarm, due at `next_s`, is drawn
    in advance, so a change of rate only moves it in time.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._settings = settings = scenario.settings.alarms
        self._times, self._places, self._inspections = (
            stream(settings, kind) for kind in (Stream.TIMES, Stream.PLACES, Stream.INSPECTIONS)
        )
        weights = scenario.alarm_classes.weight.tolist()
        self._types = [kind for kind, weight in zip(AlarmType, weights, strict=True) if weight]
        self._type_weight = list(accumulate(filter(None, weights)))
        self._type_draws = stream(settings, Stream.TYPES)
        self._weight = np.cumsum(scenario.buildings.weight)
        self._profile = scenario.demand
        self._per_day = settings.per_day
        self._since_s = 0.0
        self._mass = float(self._times.exponential())
        self.next_s = self._next_time()

    def pop(self) -> TimedCommand:
        building = self._weight.searchsorted(self._places.random() * self._weight[-1], "right")
        inspection_s = draw_inspection_s(self._settings, self._inspections)
        cue = TimedCommand(self.next_s, RaiseAlarm(int(building), inspection_s, type=self._type()))
        self._since_s, self._mass = self.next_s, float(self._times.exponential())
        self.next_s = self._next_time()
        return cue

    def skip_to(self, at_s: float) -> None:
        while at_s > 0 and self.next_s <= at_s:
            self.pop()

    def set_rate(self, at_s: float, per_day: float) -> None:
        if per_day != self._per_day:
            days = self._profile.days_until
            used = self._per_day * (days(at_s) - days(self._since_s))
            self._since_s, self._mass, self._per_day = at_s, max(self._mass - used, 0), per_day
            self.next_s = self._next_time()

    def _type(self) -> AlarmType:
        if len(self._types) == 1:
            return self._types[0]
        drawn = self._type_draws.random() * self._type_weight[-1]
        return self._types[bisect(self._type_weight, drawn)]

    def _next_time(self) -> float:
        if self._per_day < 1e-9:
            return math.inf
        days = self._profile.days_until(self._since_s) + self._mass / self._per_day
        # Whole milliseconds, so that an alarm file holds exactly these alarms.
        return max(round(float(self._profile.moment_of(days)), 3), self._since_s)


def generate_alarms(scenario: Scenario, days: float) -> Iterator[TimedCommand]:
    generator = AlarmGenerator(scenario)
    while generator.next_s < days * DAY_S:
        yield generator.pop()

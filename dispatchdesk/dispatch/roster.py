"""Working hours, as commands that take vehicles out of service and back."""

from collections.abc import Iterator
from itertools import count

from dispatchdesk.dispatch.alarm_generator import DAY_S
from dispatchdesk.dispatch.commands import SetService, TimedCommand
from dispatchdesk.scenario.settings import Settings, duty_s


def roster(settings: Settings) -> Iterator[TimedCommand]:
    """In time order and without end, unless every vehicle works round the clock."""
    changes, start_s = [], settings.alarms.start_hour * 3600
    for vehicle, text in enumerate(settings.fleet.hours[: settings.fleet.vehicles]):
        if hours := duty_s(text):
            on_s, off_s = ((clock_s - start_s) % DAY_S or DAY_S for clock_s in hours)
            if on_s < off_s:
                yield TimedCommand(0.0, SetService(vehicle, False, by_roster=True))
            changes += [(on_s, False, vehicle), (off_s, True, vehicle)]  # the relief comes first
    for day in count() if changes else ():
        for at_s, leaves, vehicle in sorted(changes):
            yield TimedCommand(day * DAY_S + at_s, SetService(vehicle, not leaves, by_roster=True))

"""Working hours and breaks, as commands that take vehicles out of service and back."""

from collections.abc import Iterator
from itertools import count

from dispatchdesk.base.units import DAY_S
from dispatchdesk.dispatch.model.commands import SetService, TakeBreak, TimedCommand
from dispatchdesk.scenario.settings import Settings, breaks_s, duty_s


def roster(settings: Settings) -> Iterator[TimedCommand]:
    """Yield the commands for working hours and breaks in time order, repeating daily for ever.
    Nothing is yielded if every vehicle works round the clock with no break.
    """
    fleet, start_s = settings.fleet, settings.alarms.start_hour * 3600
    changes: list[tuple[float, int, SetService | TakeBreak]] = []

    def since_start_s(clock_s: float) -> float:
        return (clock_s - start_s) % DAY_S or DAY_S

    for vehicle, text in enumerate(fleet.hours[: fleet.vehicles]):
        if hours := duty_s(text):
            on_s, off_s = map(since_start_s, hours)
            on, off = (SetService(vehicle, works, by_roster=True) for works in (True, False))
            if on_s < off_s:
                yield TimedCommand(0.0, off)
            changes += [(on_s, 0, on), (off_s, 1, off)]  # the relief comes first
    for vehicle, text in enumerate(fleet.breaks[: fleet.vehicles]):
        changes += [
            (since_start_s(s), 2, TakeBreak(vehicle, length)) for s, length in breaks_s(text)
        ]
    changes.sort(key=lambda change: change[:2])
    for day in count() if changes else ():
        for at_s, _, command in changes:
            yield TimedCommand(day * DAY_S + at_s, command)

"""The dates and times of a shift's moments."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from dispatchdesk.scenario.settings import Settings
from dispatchdesk.shifts.storage.format import Header


def zero_s(header: Header, settings: Settings) -> float:
    """Return the Unix time of the shift's second 0.

    A simulated shift has only a weekday and an hour. It is dated in the week in which it was run.
    """
    if header.live:
        return header.live.since
    begun = datetime.fromisoformat(header.begun).date()
    monday = begun - timedelta(begun.weekday())
    midnight = datetime(monday.year, monday.month, monday.day, tzinfo=ZoneInfo(settings.timezone))
    return (midnight + timedelta(seconds=settings.alarms.start_s)).timestamp()

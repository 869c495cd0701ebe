"""Names the hours of the week, and says who works in the hour that Positions shows."""

from dispatchdesk.base import formats
from dispatchdesk.base.units import WEEK_S
from dispatchdesk.gui.positions.assessed_draft import AssessedDraft, off_duty_at
from dispatchdesk.roads.driving.timing import HOUR_S
from dispatchdesk.scenario.opening_hours import format_times

DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def hour_words(hour: int | None) -> str:
    """An hour of the week, such as "Friday 17:00"."""
    return "all week" if hour is None else f"{DAYS[hour // 24]} {hour % 24}:00"


def duty_words(picture: AssessedDraft) -> str:
    """Say how many vehicles are on duty, and which breaks fall in the hour. It may be empty."""
    return " ".join(filter(None, (_on_duty(picture), _called_in(picture), _breaks(picture))))


def _on_duty(picture: AssessedDraft) -> str:
    fleet, when = len(picture.draft.sites), f"on {hour_words(picture.hour)}"
    on_duty = fleet - len(picture.off_duty)
    if picture.draft.off_duty is not None:
        idle = len(picture.draft.idle(picture.off_duty))
        return f"From the desk: {on_duty} of {fleet} on duty, {idle} idle."
    if not on_duty:
        return f"Nobody is on duty {when}."
    if picture.off_duty:
        return f"{on_duty} of {fleet} on duty {when}."
    added = fleet - picture.scenario.vehicles
    if added > 0 and picture.problem.profile:
        return f"{formats.count(added, 'added vehicle')}: always on duty, with no tags."
    return ""


def _called_in(picture: AssessedDraft) -> str:
    rostered_off = off_duty_at(picture.scenario, len(picture.draft.sites), picture.hour)
    names = [picture.name(vehicle) for vehicle in picture.working if vehicle in rostered_off]
    if not names:
        return ""
    return f"Expected on time follows the roster, so it leaves out {formats.some(names)}."


def _breaks(picture: AssessedDraft) -> str:
    if picture.hour is None:
        return ""
    roster, from_s = picture.drafted.roster, picture.hour * HOUR_S
    found = [
        f"{picture.name(vehicle)} {format_times(rest)}"
        for vehicle, breaks in enumerate(roster.breaks)
        for rest in breaks
        if (rest.start_s - from_s) % WEEK_S < HOUR_S
        or (from_s - rest.start_s) % WEEK_S < rest.length_s
        if vehicle in roster.on_duty(rest.start_s)
    ]
    if not found:
        return ""
    return f"On a break: {formats.some(found, 3)}. Only expected on time counts breaks."

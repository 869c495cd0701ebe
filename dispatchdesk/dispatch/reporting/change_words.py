"""Puts the differences between two revisions of a scenario into words."""

from collections import Counter
from collections.abc import Sequence

from dispatchdesk.base import formats
from dispatchdesk.scenario.revisions.differences import Change, Difference, Subject

_NAMED = 3
_TITLES = {
    Subject.MAP: "The map",
    Subject.CONTACTS: "Contacts and access",
    Subject.FEEDS: "The feeds file",
    Subject.SETTINGS: "Settings",
}
_COUNTED = (Subject.VEHICLE, Subject.SITE, Subject.BUILDING)


def title(difference: Difference) -> str:
    """Name the thing that differs, such as `Building Mill Street 4` or `Settings, driving`."""
    if difference.subject in _COUNTED:
        return f"{difference.subject.value.capitalize()} {difference.name}"
    return ", ".join(filter(None, (_TITLES[difference.subject], difference.name)))


def detail(difference: Difference) -> str:
    """Say how it differs, such as `moved 4.0 km; priority from 2 to 1`."""
    parts = []
    if metres := difference.moved_m:
        parts.append(f"moved {formats.distance(metres, 1 if metres >= 200 else 2)}")
    for key, was, now in difference.values:
        parts.append(f"{key} from {was or 'none'} to {now or 'none'}" if was != now else key)
    return "; ".join(parts) or difference.change.value


def summary(differences: Sequence[Difference], total: int) -> str:
    """Word a change in one line. `total` also counts the differences that are not listed."""
    if total <= _NAMED:
        return ". ".join(f"{title(each)}: {detail(each)}" for each in differences)
    counts = Counter((each.subject, each.change) for each in differences)
    parts = [_counted(subject, change, number) for (subject, change), number in counts.items()]
    more = total - len(differences)
    return ", ".join(parts) + f", and {formats.count(more, 'more difference')}" * bool(more)


def _counted(subject: Subject, change: Change, number: int) -> str:
    if subject is Subject.CONTACTS:
        return f"the contacts of {formats.count(number, 'building')} changed"
    what = formats.count(number, subject.value) if subject in _COUNTED else _TITLES[subject].lower()
    return f"{what} {change.value}"

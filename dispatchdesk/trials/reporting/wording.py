"""Puts a trial's amounts and settings into words."""

from dispatchdesk.base.formats import count
from dispatchdesk.trials.results import FleetAnswer

_PERIODS = (("day", 1), ("week", 7), ("month", 365 / 12), ("year", 365))


def setting_text(setting: tuple[int, float]) -> str:
    return f"{count(setting[0], 'vehicle')} and {setting[1]:g} alarms a day"


def amount(size: float) -> str:
    """Format a positive amount to go before a plural noun, with a decimal if it is small."""
    if size < 0.05:
        return "under 0.1"
    return f"{size:.1f}" if size < 9.95 else f"{size:,.0f}"


def signed(change: float, digits: int) -> str:
    """Format a change with its sign, or with none if it rounds to 0."""
    text = f"{change:+,.{digits}f}".replace("-", "−")
    return text if round(change, digits) else text[1:]


def period_for(a_day: float) -> tuple[str, float]:
    """Return the name and the days of the shortest period in which a rate comes to about one."""
    return next((each for each in _PERIODS if a_day * each[1] >= 0.9), _PERIODS[-1])


def late_alarms_text(a_day: float, way: str = "") -> str:
    """Round a rate to whole alarms, in the shortest period that has one: "2 late alarms a week"."""
    period, days = period_for(a_day)
    return f"{count(max(round(a_day * days), 1), f'{way} late alarm'.strip())} a {period}"


def fleet_text(answer: FleetAnswer) -> str:
    """Describe the number of vehicles needed, such as "5", "4 to 6" or "more than 8"."""
    if answer.enough is None:
        return f"more than {answer.too_few}"
    if answer.enough == answer.too_few + 1:
        text = str(answer.enough)
    else:
        text = (
            f"{answer.too_few + 1} to {answer.enough}"
            if answer.too_few
            else f"{answer.enough} or fewer"
        )
    return text if answer.surely_enough == answer.enough else f"{text} (a close call)"

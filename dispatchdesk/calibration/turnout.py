"""Puts a fitted turnout into a driving model."""

from msgspec.structs import replace

from dispatchdesk.roads.driving.model import DrivingModel

LONGEST_TURNOUT_S = 1800.0


def with_turnout(model: DrivingModel, turnout_s: float) -> DrivingModel:
    """Return a copy with this median turnout. Its range, if any, is scaled in proportion."""
    turnout_s = round(min(max(turnout_s, 0.0), LONGEST_TURNOUT_S), 1)
    range_s: tuple[float, ...] = ()
    if model.turnout_range_s and model.turnout_s and turnout_s:
        scaled_s = (round(s / model.turnout_s * turnout_s, 1) for s in model.turnout_range_s)
        range_s = tuple(min(each_s, 20 * turnout_s, LONGEST_TURNOUT_S) for each_s in scaled_s)
    return replace(model, turnout_s=turnout_s, turnout_range_s=range_s)

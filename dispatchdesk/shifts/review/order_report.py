"""The part of a shift's report that judges a trial with real crews."""

import math
from collections.abc import Sequence

import numpy as np

from dispatchdesk.base import formats
from dispatchdesk.reports.content import Cell, Sheet
from dispatchdesk.shifts.review.order_outcomes import OrderOutcome

_KINDS = ("To alarms", "To sites")


def order_verdict(outcomes: Sequence[OrderOutcome]) -> list[str]:
    if not outcomes:
        return []
    accepted = sum(each.accepted_s is not None for each in outcomes)
    followed = sum(each.arrived_s is not None for each in outcomes)
    text = (
        f"Crews were given {formats.count(len(outcomes), 'order')}, "
        f"accepted {accepted:,} and followed {followed:,}."
    )
    if errors_s := [actual - predicted for predicted, actual in _times_s(_by_kind(outcomes)[0])]:
        error_s = _quantile(errors_s, 0.5)
        text += (
            f" At the median, they reached an alarm {formats.duration(abs(error_s))} "
            f"{'sooner' if error_s < 0 else 'later'} than predicted."
        )
    return [text]


def order_sheets(outcomes: Sequence[OrderOutcome]) -> list[Sheet]:
    """Return the report's tables of crews' answers and arrival times, or none without orders."""
    groups = _by_kind(outcomes)
    answers = (
        "An order is followed if the vehicle got there. One that came back to the operator "
        "may have been accepted later. Accepted includes those confirmed by radio."
    )
    arrivals = (
        "Times run from the order, so they hold the turnout. The error is actual minus predicted: "
        "above zero, crews took longer. Only orders that were followed count."
    )
    sheets = [
        _side_by_side("Orders to crews", answers, list(map(_answers, groups))),
        _side_by_side("Predicted and actual arrival", arrivals, list(map(_arrivals, groups))),
    ]
    return sheets if outcomes else []


def _by_kind(outcomes: Sequence[OrderOutcome]) -> list[list[OrderOutcome]]:
    return [
        [each for each in outcomes if (each.order.task.alarm is not None) == to_alarm]
        for to_alarm in (True, False)
    ]


def _times_s(outcomes: Sequence[OrderOutcome]) -> list[tuple[float, float]]:
    """Of each order that was followed, the predicted and the actual time to arrive."""
    return [
        (each.order.predicted_s - each.order.given_s, each.arrived_s - each.order.given_s)
        for each in outcomes
        if each.arrived_s is not None and each.order.predicted_s is not None
    ]


def _side_by_side(title: str, note: str, columns: list[dict[str, Cell]]) -> Sheet:
    rows = [[Cell(name), *(column[name] for column in columns)] for name in columns[0]]
    return Sheet(title, note, ("", *_KINDS), rows)


def _answers(outcomes: Sequence[OrderOutcome]) -> dict[str, Cell]:
    unreached = [each for each in outcomes if each.arrived_s is None]
    waits_s = [x.accepted_s - x.order.given_s for x in outcomes if x.accepted_s is not None]
    counts = {
        "Delivered": sum(each.delivered_s is not None for each in outcomes),
        "Accepted": len(waits_s),
        "Declined": sum(each.declined for each in outcomes),
        "Not accepted in time": sum(each.unanswered for each in outcomes),
        "Followed": len(outcomes) - len(unreached),
        "Withdrawn or replaced before arrival": sum(
            x.replaced and not x.declined for x in unreached
        ),
        "Still open at the end": sum(not (x.replaced or x.declined) for x in unreached),
    }
    return {
        "Given": Cell(f"{len(outcomes):,}"),
        **{
            name: Cell(f"{number:,}", formats.share(number / len(outcomes)) if outcomes else "")
            for name, number in counts.items()
        },
        "Median time to accept": Cell(formats.duration(_quantile(waits_s, 0.5))),
    }


def _arrivals(outcomes: Sequence[OrderOutcome]) -> dict[str, Cell]:
    pairs = _times_s(outcomes)
    errors_s = [actual - predicted for predicted, actual in pairs]
    return {
        "Arrivals": Cell(f"{len(pairs):,}"),
        "Median predicted": Cell(formats.duration(_quantile([p for p, _ in pairs], 0.5))),
        "Median actual": Cell(formats.duration(_quantile([a for _, a in pairs], 0.5))),
        "Median error": _signed(_quantile(errors_s, 0.5)),
        "10th percentile of the error": _signed(_quantile(errors_s, 0.1)),
        "90th percentile of the error": _signed(_quantile(errors_s, 0.9)),
    }


def _quantile(values: Sequence[float], share: float) -> float:
    return float(np.quantile(values, share)) if values else math.nan


def _signed(seconds: float) -> Cell:
    sign = "" if math.isnan(seconds) else "−" if seconds < 0 else "+"
    return Cell(sign + formats.duration(abs(seconds)))

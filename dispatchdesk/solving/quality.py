"""A `Quality` says how close to optimal a solver's answer is known to be."""

import msgspec


class Quality(msgspec.Struct, frozen=True):
    """The verdict on a solver's answer: proven optimal, within a gap of optimal, or heuristic.

    `note` is a remark for the user, such as why the search stopped.
    """

    gap: float | None
    """The relative distance from the answer to its bound: 0 if optimal, None with no bound."""
    note: str = ""

    @property
    def optimal(self) -> bool:
        return self.gap == 0

    def __str__(self) -> str:
        if self.gap is None:
            verdict = "heuristic"
        else:
            verdict = (
                "optimal" if self.optimal else f"within {max(self.gap, 0.0001):.2%} of optimal"
            )
        return f"{verdict} ({self.note})" if self.note else verdict


OPTIMAL = Quality(0.0)
HEURISTIC = Quality(None)


def unproven(value: float, bound: float) -> Quality:
    """Return the quality of an answer whose search reached its time limit.

    The gap is the distance from `value` to `bound` as a share of `value`, and is never 0.
    """
    gap = abs(float(bound) - float(value)) / max(abs(float(value)), 1e-9)
    return Quality(max(gap, 1e-12) if gap < 1e6 else None, "time limit")

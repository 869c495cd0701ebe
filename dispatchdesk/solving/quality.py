"""How good an answer is known to be."""

import msgspec


class Quality(msgspec.Struct, frozen=True):
    gap: float | None
    """0 if proven optimal; else how far the optimum may lie, as a share; None if unknown."""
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
    """The quality of an answer whose search was cut off. It is never called optimal."""
    gap = abs(float(bound) - float(value)) / max(abs(float(value)), 1e-9)
    return Quality(max(gap, 1e-12) if gap < 1e6 else None, "time limit")

"""The review of a shift in which crews got their orders on the phone."""

from dataclasses import dataclass, field
from pathlib import Path

from dispatchdesk.reports.content import Sheet
from dispatchdesk.shifts.review.order_outcomes import OrderOutcome, had_crews, order_outcomes
from dispatchdesk.shifts.review.order_report import order_sheets, order_verdict
from dispatchdesk.shifts.review.posts_comparison import PostsComparison, compare_with_posts
from dispatchdesk.shifts.review.report import write_report
from dispatchdesk.shifts.review.review import Review


@dataclass(frozen=True)
class CrewReview(Review):
    orders: list[OrderOutcome] = field(default_factory=list)
    posts: PostsComparison | None = None
    """None if the shift had no alarm."""

    def verdict(self) -> list[str]:
        of_posts = [self.posts.verdict] if self.posts else []
        return [*super().verdict(), *order_verdict(self.orders), *of_posts]

    def sheets(self) -> list[Sheet]:
        of_posts = [self.posts.sheet] if self.posts else []
        return [*super().sheets(), *order_sheets(self.orders), *of_posts]


def write_full_report(path: Path, review: Review) -> None:
    """Write a shift's HTML report. If crews got orders by phone, add their answers and a comparison
    with fixed posts, which takes up to two simulations.
    """
    if had_crews(replay := review.replay):
        posts = compare_with_posts(replay) if replay.incidents else None
        review = CrewReview(**vars(review), orders=order_outcomes(replay.walk()), posts=posts)
    write_report(path, review)

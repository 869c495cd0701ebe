"""Prints results on standard output, and progress and warnings on standard error.

Text is printed literally, and never interpreted as Rich markup.
"""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

import msgspec
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from dispatchdesk.base import formats
from dispatchdesk.reports.content import Sheet
from dispatchdesk.tasks.progress import LatestResult, Remark, UserNotice, listening, report

T = TypeVar("T")


def printable(text: str) -> str:
    """Replace control characters with spaces, so that none reaches the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def say(text: str) -> None:
    """Print a result on standard output."""
    print(printable(text))


def warn(text: str) -> None:
    """Print a warning or a remark on standard error."""
    print(printable(text), file=sys.stderr)


def print_json(value: object) -> None:
    """Print the value as one line of JSON. NaN and infinity become null."""
    import json

    print(json.dumps(msgspec.json.decode(msgspec.json.encode(value))))


def print_table(rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_header=bool(header), show_edge=False, pad_edge=False)
    for heading in header:
        table.add_column(Text(heading), overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def print_sheet(sheet: Sheet) -> None:
    if sheet.rows:
        say(f"\n{sheet.title}. {sheet.note}")
        print_table(
            (["\n".join(filter(None, cell)) for cell in row] for row in sheet.rows), sheet.header
        )


def km(value: float) -> str:
    """Format a distance that is given in kilometres in the user's units."""
    return formats.distance(1000 * value)


@contextmanager
def showing_progress() -> Iterator[None]:
    """Print the warnings that the enclosed work reports and, on a terminal, its progress.

    Progress takes one line, which is erased at the end.
    """
    shown, said = 0, set[str]()

    def wipe() -> None:
        print("\r" + " " * shown + "\r" if shown else "", end="", file=sys.stderr)

    def show(update: object) -> None:
        nonlocal shown
        if isinstance(update, UserNotice):
            wipe()
            warn(f"Warning: {update}")
        elif isinstance(update, Remark):
            if update not in said:  # some commands read a file twice
                wipe()
                warn(update)
            said.add(update)
        elif sys.stderr.isatty():
            wipe()
            shown = len(str(update)) + 1
            print(f"{printable(str(update))}…", end="\r", file=sys.stderr, flush=True)

    try:
        with listening(show):
            yield
    finally:
        wipe()


def keeping_best(kind: type[T], work: Callable[[], T]) -> T:
    """Return the work's result or, after Ctrl+C, the last result of this kind that it reported."""
    so_far = LatestResult(kind, forwards_results=True)
    try:
        with listening(so_far):
            return work()
    except KeyboardInterrupt:
        if so_far.answer is None:
            raise
        report(UserNotice("The search was stopped. This is the best that it had found."))
        return so_far.answer

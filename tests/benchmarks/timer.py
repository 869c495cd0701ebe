"""Timing, memory and printing, for all benchmarks."""

import os
import threading
import time
from contextlib import contextmanager, suppress
from itertools import dropwhile

import psutil

from dispatchdesk.base.files import write_text

PAGES = []
"""The docs whose tables are to be rewritten."""


def timed(function, *arguments, **options):
    """The seconds that a call takes, and its result."""
    started = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - started, result


def table(title, header, rows):
    """Prints it, and puts it under its mark in those of `PAGES` that have one."""
    lines = [f"| {' | '.join(header)} |", f"|{'---|' * len(header)}"]
    print(f"\n### {title}\n", *lines, sep="\n", flush=True)
    for row in rows:
        lines.append(f"| {' | '.join(map(str, row))} |")
        print(lines[-1], flush=True)
    for page in PAGES:
        before, mark, after = page.read_text("utf-8").partition(f"<!-- measured: {title} -->\n")
        if mark:
            rest = "".join(dropwhile(lambda line: line[0] == "|", after.splitlines(keepends=True)))
            write_text(page, before + mark + "\n".join(lines) + "\n" + rest)


@contextmanager
def peak_memory(pid=None):
    """Yields a list whose one item is the peak resident MB of a process and all its children."""
    peak, stop, root = [0.0], threading.Event(), psutil.Process(pid)

    def watch():
        while not stop.wait(0.25):
            with suppress(psutil.Error):
                family = [root, *root.children(recursive=True)]
                peak[0] = max(peak[0], sum(p.memory_info().rss for p in family) / 1e6)

    thread = threading.Thread(target=watch)
    thread.start()
    try:
        yield peak
    finally:
        stop.set()
        thread.join()


@contextmanager
def silenced():
    """CBC prints while it solves a linear program, whatever it is told."""
    kept, nowhere = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    try:
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
        os.close(nowhere)

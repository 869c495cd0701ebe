"""A million steps of the seeded walk through a live desk's life, with its checks after each."""

import logging
import multiprocessing
import shutil
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from logging.handlers import BufferingHandler

from tests.benchmarks.timer import table
from tests.feeds.ordinary_life import Walk

STEPS, SEEDS = 2500, range(2000, 2400)
"""The test suite walks other seeds."""
COUNTED = {
    "Signals": "SignalReceived",
    "Taps": "CrewTapped",
    "Operators' commands": "operator",
    "Changes of the files": "ScenarioChanged",
    "Clock steps": "set_clock",
    "Restarts": "restart",
    "Unseen signals raised anew": "SignalsHandedOn",
}


def walk(folder, seed):
    """The counts of one walk, in which a broken promise or a logged error counts as `broken`."""
    (folder := folder / str(seed)).mkdir()
    errors = BufferingHandler(STEPS)
    errors.setLevel(logging.ERROR)
    logging.getLogger().addHandler(errors)
    life = Walk(folder, seed)
    try:
        life.run(STEPS)
        assert not errors.buffer, errors.buffer[0].getMessage()
    except AssertionError:
        print(f"Seed {seed}: {traceback.format_exc()}", flush=True)
        life.counts["broken"] += 1
    logging.getLogger().removeHandler(errors)
    shutil.rmtree(folder)
    return life.counts


def run(folder):
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        counts = sum(pool.map(partial(walk, folder), SEEDS), Counter())
    columns = {"Steps": "step", **COUNTED, "Promises broken": "broken"}
    table("Ordinary life", tuple(columns), [[f"{counts[key]:,}" for key in columns.values()]])

"""This module reads cost matrices in the TSPLIB format."""

import math
import re
from pathlib import Path

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_readable
from dispatchdesk.planning.stops import STOP_LIMIT
from dispatchdesk.tables.files.text import read_text

MATRIX_LIMIT_MB = 30
_COST_LIMIT = 1e9


def read_matrix(path: Path) -> Floats:
    """Read the costs from a TSPLIB file in the FULL_MATRIX format. The diagonal is set to 0."""
    check_readable(path, MATRIX_LIMIT_MB, "matrix")
    head, found, body = read_text(path, []).upper().partition("EDGE_WEIGHT_SECTION")
    keys = dict(
        re.findall(r"^[ \t]*(\w+)[ \t]*:[ \t]*(\S+)", head.replace("\r", "\n"), re.MULTILINE)
    )
    if not found or keys.get("EDGE_WEIGHT_FORMAT", "FULL_MATRIX") != "FULL_MATRIX":
        raise InputError(
            f"{path}: it is not a TSPLIB file with an EDGE_WEIGHT_SECTION in the "
            "EDGE_WEIGHT_FORMAT FULL_MATRIX. Give such a file, or a scenario with --stops."
        )
    size = keys.get("DIMENSION", "missing")
    if not (re.fullmatch(r"[0-9]{1,9}", size) and 2 <= int(size) <= STOP_LIMIT):
        raise InputError(f"{path}: its DIMENSION is {size[:20]}. Give 2 to {STOP_LIMIT:,}.")
    count = int(size)
    words = re.split(r"EOF|DISPLAY_DATA_SECTION", body.lstrip(" :"))[0].split()
    if len(words) != count**2:
        raise InputError(
            f"{path}: DIMENSION {count} needs {count**2:,} costs, but there are {len(words):,}. "
            "Correct one or the other."
        )
    costs = np.array([_number(word) for word in words]).reshape(count, count)
    np.fill_diagonal(costs, 0)
    for row, column in np.argwhere(~((costs >= 0) & (costs <= _COST_LIMIT))).tolist():
        raise InputError(
            f"{path}: the cost from {row + 1} to {column + 1} is "
            f"{words[row * count + column][:20]}. Give a number from 0 to {_COST_LIMIT:,.0f}."
        )
    return costs


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan

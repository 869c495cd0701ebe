"""Vectors of linear expressions let a model be written like its formula and built in bulk."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, Union

import numpy as np
from scipy import sparse

from dispatchdesk.base.arrays import Floats, Ints

Operand: TypeAlias = Union["Linear", Floats, float]


@dataclass(frozen=True)
class Constraints:
    """A vector of linear constraints: each row of `left` is ≤ 0, ≥ 0 or = 0, as `sense` says."""

    left: "Linear"
    sense: Literal["<", ">", "="]


class Linear:
    """A vector of linear expressions in a program's variables: `matrix @ variables + constant`.

    Arithmetic works row by row, as in NumPy, and a single row is broadcast to the other operand's
    size. `<=`, `>=` and `equals` give `Constraints`.
    """

    __array_ufunc__ = None  # makes NumPy leave `array @ linear` and the like to this class

    def __init__(self, matrix: sparse.csr_array, constant: Floats | float = 0) -> None:
        self.matrix = matrix
        self.constant: Floats = np.broadcast_to(constant, self.size)

    @property
    def size(self) -> int:
        return int(self.matrix.shape[0])

    def widened(self, variables: int) -> sparse.csr_array:
        """Return the coefficient matrix, padded with zero columns to a width of `variables`."""
        matrix = self.matrix
        return sparse.csr_array(
            (matrix.data, matrix.indices, matrix.indptr), (self.size, variables)
        )

    def at(self, rows: Ints) -> "Linear":
        """Return the expressions at these row indices, which may repeat."""
        return Linear(self.matrix[rows], self.constant[rows])

    def sum(self) -> "Linear":
        return np.ones(self.size) @ self

    def sums(self, group: Ints, groups: int) -> "Linear":
        """Return `groups` sums of rows, where row i counts towards sum number `group[i]`."""
        members = (np.ones(self.size), (group, np.arange(self.size)))
        return self.mixed(sparse.csr_array(members, (groups, self.size)))

    def mixed(self, factors: sparse.csr_array) -> "Linear":
        """Return the product `factors @ self`. The `@` operator fails for a SciPy sparse matrix."""
        return Linear(factors @ self.matrix, factors @ self.constant)

    def __rmatmul__(self, left: Floats) -> "Linear":
        return self.mixed(sparse.csr_array(np.atleast_2d(left), dtype=float))

    def __mul__(self, factor: Floats | float) -> "Linear":
        scale = np.repeat(np.broadcast_to(factor, self.size), np.diff(self.matrix.indptr))
        matrix = self.matrix.copy()
        matrix.data *= scale
        return Linear(matrix, self.constant * factor)

    __rmul__ = __mul__

    def __add__(self, other: Operand) -> "Linear":
        if not isinstance(other, Linear):
            return Linear(self.matrix, self.constant + other)
        if self.size != other.size:
            single, many = (self, other) if self.size == 1 else (other, self)
            return single.at(np.zeros(many.size, int)) + many
        width = max(self.matrix.shape[1], other.matrix.shape[1])
        return Linear(self.widened(width) + other.widened(width), self.constant + other.constant)

    __radd__ = __add__

    def __neg__(self) -> "Linear":
        return self * -1.0

    def __sub__(self, other: Operand) -> "Linear":
        return self + other * -1.0

    def __rsub__(self, other: Operand) -> "Linear":
        return -self + other

    def __le__(self, other: Operand) -> Constraints:  # type: ignore[misc]
        return Constraints(self - other, "<")

    def __ge__(self, other: Operand) -> Constraints:  # type: ignore[misc]
        return Constraints(self - other, ">")

    def equals(self, other: Operand) -> Constraints:
        return Constraints(self - other, "=")

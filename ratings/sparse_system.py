"""Solving the linear systems of a rating fit, in which each engine is linked to few others."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

_MOST_DENSE = 60  # unknowns; up to here a dense solve is as quick, and spares loading SciPy
_WIDEST_BAND = 60
_MOST_ITERATIONS = 150
_MOST_REFINEMENTS = 12


def narrow_order(size: int, i: np.ndarray, j: np.ndarray) -> np.ndarray:
    """Return an order of the unknowns in which those that are linked stand close together.

    It overlooks any that are linked to very many, such as a baseline against which a whole ladder plays.
    """
    if size <= _MOST_DENSE:
        return np.arange(size)
    from scipy.sparse import csgraph, csr_array

    degrees = np.bincount(np.append(i, j))
    usual = np.maximum(degrees[i], degrees[j]) <= 2 * _WIDEST_BAND
    links = csr_array((np.ones(usual.sum()), (i[usual], j[usual])), shape=(size, size))
    return csgraph.reverse_cuthill_mckee(links).astype(int)


class SparseSystem:
    """Symmetric positive definite matrices that are zero but on the diagonal and at the links (i, j).

    A link may be listed several times, and its values then add up. The method suits the pairings. A ladder
    whose engines are in order gives a narrow band. Random pairings give none, but conjugate gradients
    converge fast on them. Any other system gets a sparse factorisation.
    """

    def __init__(self, size: int, i: np.ndarray, j: np.ndarray) -> None:
        self._size = size
        self._links = (i, j)
        self._width = int(np.abs(i - j).max(initial=0)) + 1
        self._factors: Any = None

    def solve(self, diagonal: np.ndarray, links: np.ndarray, right: np.ndarray, rtol: float) -> np.ndarray:
        """Multiply each row of `right` by the inverse of the matrix that has these values.

        An iterative method stops when the residual has shrunk by the factor `rtol`.
        """
        if self._size > _MOST_DENSE and self._width <= _WIDEST_BAND:
            return self._solve_banded(diagonal, links, right)
        values = np.concatenate([diagonal, links, links])
        if self._size > _MOST_DENSE > len(right):
            return self._solve_sparse(values, right, rtol)
        rows, columns = self._entries()
        matrix = np.bincount(rows * self._size + columns, values).reshape(self._size, self._size)
        return np.linalg.solve(matrix, right.T).T

    def _entries(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the rows and columns of the diagonal, of the links and of their mirror images."""
        (i, j), diagonal = self._links, np.arange(self._size)
        return np.concatenate([diagonal, i, j]), np.concatenate([diagonal, j, i])

    @functools.cached_property
    def _by_rows(self) -> tuple[Any, np.ndarray]:
        """A sparse matrix of this shape, and the order in which it holds the entries."""
        from scipy.sparse import csr_array

        rows, columns = self._entries()
        order = np.argsort(rows.astype(np.min_scalar_type(self._size)), kind="stable")  # a radix sort
        starts = np.append(0, np.cumsum(np.bincount(rows)))
        indices = columns[order].astype(np.int32), starts.astype(np.int32)
        return csr_array((np.ones(len(order)), *indices), shape=(self._size, self._size)), order

    @functools.cached_property
    def _band_cells(self) -> np.ndarray:
        i, j = self._links
        return np.minimum(i, j) * self._width + np.abs(i - j)

    def _solve_banded(self, diagonal: np.ndarray, links: np.ndarray, right: np.ndarray) -> np.ndarray:
        from scipy.linalg.lapack import dpbsv

        cells = np.bincount(self._band_cells, links, self._size * self._width).astype(float, copy=False)
        band = cells.reshape(self._size, self._width).T
        band[0] = diagonal
        _, solution, failed = dpbsv(band, right.T, lower=True, overwrite_ab=True)
        if failed:
            raise np.linalg.LinAlgError("the matrix is not positive definite")
        return solution.T

    def _solve_sparse(self, values: np.ndarray, right: np.ndarray, rtol: float) -> np.ndarray:
        from scipy.sparse.linalg import splu

        matrix, order = self._by_rows
        matrix.data = values[order]
        if self._factors is None:
            diagonal = values[: self._size]
            found = _conjugate_gradients(matrix, lambda row: row / diagonal, right, rtol, _MOST_ITERATIONS)
        else:  # they are those of an earlier matrix, which was much like this one
            found = _conjugate_gradients(matrix, self._factors.solve, right, rtol, _MOST_REFINEMENTS)
        if found is not None:
            return found
        self._factors = splu(
            matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
        return self._factors.solve(right.T).T


def _conjugate_gradients(
    matrix: Any, precondition: Callable[[np.ndarray], np.ndarray], right: np.ndarray, rtol: float, most: int
) -> np.ndarray | None:
    """Solve for each row of `right`, or return None if one takes `most` iterations.

    On systems of this size, SciPy's version spends most of its time outside the arithmetic.
    """
    solutions = np.zeros(right.shape)
    for solution, residual in zip(solutions, right.copy(), strict=True):
        direction = precondition(residual)
        error = residual @ direction
        enough = max(error * rtol**2, 1e-22)
        for _ in range(most):
            if error <= enough:
                break
            image = matrix @ direction
            length = error / (direction @ image)
            solution += length * direction
            residual -= length * image
            remaining = precondition(residual)
            previous = error
            error = residual @ remaining
            direction = remaining + error / previous * direction
        else:
            return None
    return solutions

"""Solving the linear systems of a rating fit, in which each engine is linked to few others."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

_MOST_DENSE = 60  # unknowns; up to here a dense solve is as quick, and spares loading SciPy
_WIDEST_BAND = 60
_MOST_ITERATIONS = 150
_MOST_REFINEMENTS = 12


class SparseSystem:
    """Symmetric positive definite matrices that are zero but on the diagonal and at the links (i, j).

    A link may be listed several times, and its values then add up. The method suits the pairings. A ladder
    gives a narrow band. Random pairings give none, but conjugate gradients converge fast on them. Any other
    system gets a sparse factorisation.
    """

    def __init__(self, size: int, i: np.ndarray, j: np.ndarray) -> None:
        self._size = size
        self._links = (i, j)
        self._factors: Any = None

    def solve(self, diagonal: np.ndarray, links: np.ndarray, right: np.ndarray, rtol: float) -> np.ndarray:
        """Multiply each row of `right` by the inverse of the matrix that has these values.

        An iterative method stops when the residual has shrunk by the factor `rtol`.
        """
        if self._size > _MOST_DENSE and self._band is not None:
            return self._solve_banded(diagonal, links, right)
        values = np.concatenate([diagonal, links, links])
        if self._size > _MOST_DENSE > len(right):
            return self._solve_sparse(values, right, rtol)
        matrix = np.bincount(self._cells(), values).reshape(self._size, self._size)
        return np.linalg.solve(matrix, right.T).T

    def narrow_order(self) -> np.ndarray:
        """Return an order of the unknowns in which linked ones stand close together."""
        if self._size <= _MOST_DENSE:
            return np.arange(self._size)
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        return reverse_cuthill_mckee(self._pattern[0], symmetric_mode=True).astype(int)

    def _cells(self) -> np.ndarray:
        """Return where the diagonal, the links and their mirror images lie in the flattened matrix."""
        (i, j), size = self._links, self._size
        return np.concatenate([np.arange(size) * (size + 1), i * size + j, j * size + i])

    @functools.cached_property
    def _pattern(self) -> tuple[Any, np.ndarray]:
        """A sparse matrix of this shape, and the place in its data of each of `_cells`."""
        from scipy.sparse import csr_array

        filled, places = np.unique(self._cells(), return_inverse=True)
        starts = np.searchsorted(filled, np.arange(self._size + 1) * self._size)
        indices = (filled % self._size).astype(np.int32), starts.astype(np.int32)
        return csr_array((np.ones(len(filled)), *indices), shape=(self._size, self._size)), places

    @functools.cached_property
    def _band(self) -> tuple[np.ndarray, int, np.ndarray] | None:
        """An order of the unknowns that gives a narrow band, its width, and each link's cell in the band."""
        return self._band_in(np.arange(self._size)) or self._band_in(self.narrow_order())

    def _band_in(self, order: np.ndarray) -> tuple[np.ndarray, int, np.ndarray] | None:
        place = np.empty_like(order)
        place[order] = np.arange(self._size)
        i, j = (place[end] for end in self._links)
        distance = np.abs(i - j)
        width = int(distance.max(initial=0)) + 1
        return (order, width, np.minimum(i, j) * width + distance) if width <= _WIDEST_BAND else None

    def _solve_banded(self, diagonal: np.ndarray, links: np.ndarray, right: np.ndarray) -> np.ndarray:
        from scipy.linalg.lapack import dpbsv

        assert self._band is not None
        order, width, cells = self._band
        band = np.bincount(cells, links, self._size * width).astype(float).reshape(self._size, width).T
        band[0] = diagonal[order]
        _, ordered, failed = dpbsv(band, right[:, order].T, lower=True, overwrite_ab=True)
        if failed:
            raise np.linalg.LinAlgError("the matrix is not positive definite")
        solution = np.empty(right.shape)
        solution[:, order] = ordered.T
        return solution

    def _solve_sparse(self, values: np.ndarray, right: np.ndarray, rtol: float) -> np.ndarray:
        from scipy.sparse.linalg import splu

        matrix, places = self._pattern
        matrix.data = np.bincount(places, values)
        if self._factors is None:
            diagonal = values[: self._size]
            found = _conjugate_gradients(matrix, lambda row: row / diagonal, right, rtol, _MOST_ITERATIONS)
        else:  # they are those of an earlier matrix, which was much like this one
            found = _conjugate_gradients(matrix, self._factors.solve, right, rtol, _MOST_REFINEMENTS)
        if found is not None:
            return found
        self._factors = splu(matrix.T, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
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

"""From the values of the rows to those of the terms, and back again for the derivatives.

A term is its coefficient times the product of its cones, and each cone has the value of its row.
"""

from typing import Any, Protocol

import numpy as np

from tnsim._circuit.ket.tensors import Tensors
from tnsim._core.ragged import starts_of
from tnsim._routes.cones.coherences import BundledTensors
from tnsim._routes.cones.shapes import Catalogue
from tnsim._routes.route import Request
from tnsim._runtime.arrays import filled
from tnsim._runtime.jit import jit


class RowProgram(Protocol):
    """Something that contracts every row, as `Program` does."""

    def run(
        self, entries: np.ndarray, derivatives: np.ndarray | None = None
    ) -> tuple[np.ndarray, Any]:
        """Return the value of each row and, given `derivatives`, the slopes for `pull_back`."""

    def pull_back(self, slopes: Any, weights: np.ndarray) -> np.ndarray:
        """Return the derivative of ``weights @ rows`` by the angle of each tensor."""


class RowRoute:
    """The two methods of a route, given a `program` for the rows of the `catalogue`."""

    def __init__(
        self,
        request: Request,
        catalogue: Catalogue,
        program: RowProgram,
        tensors: Tensors | BundledTensors,
    ) -> None:
        term_count = request.experiment.observable.num_terms
        cone_term = np.array(catalogue.cone_term, dtype=np.int64)
        self._tensors = tensors
        self._program = program
        self._cone_start = starts_of(np.bincount(cone_term, minlength=term_count))
        self._cone_row = np.array(catalogue.cone_row, dtype=np.int64)

    def terms(self, angles: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        entries, _ = self._tensors.at(angles)
        row_values, _ = self._program.run(entries)
        terms, _ = _multiply_cones(coefficients, self._cone_start, self._cone_row, row_values)
        return terms

    def terms_and_slopes(
        self, angles: np.ndarray, coefficients: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        entries, derivatives = self._tensors.at(angles)
        row_values, slopes = self._program.run(entries, derivatives)
        terms, by_row = _multiply_cones(coefficients, self._cone_start, self._cone_row, row_values)
        by_tensor = self._program.pull_back(slopes, by_row)
        return terms, self._tensors.pull_back(angles, by_tensor)


@jit
def _multiply_cones(
    coefficients: np.ndarray, cone_start: np.ndarray, cone_row: np.ndarray, row_values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each term, and the derivative of the sum of the terms by the value of each row.

    The cones of a term are ``cone_start[term] : cone_start[term + 1]``, and `cone_row` has the row
    of each. The derivative by one cone is the product of those before it and those after it. That
    needs no division, so a cone may be zero.
    """
    terms = coefficients.copy()
    by_row = filled(len(row_values), 0.0)
    product_before = np.empty(len(cone_row))
    for term in range(len(terms)):
        for cone in range(cone_start[term], cone_start[term + 1]):
            product_before[cone] = terms[term]
            terms[term] *= row_values[cone_row[cone]]
        product_after = 1.0
        for cone in range(cone_start[term + 1] - 1, cone_start[term] - 1, -1):
            by_row[cone_row[cone]] += product_before[cone] * product_after
            product_after *= row_values[cone_row[cone]]
    return terms, by_row

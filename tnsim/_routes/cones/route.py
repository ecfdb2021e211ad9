"""The terms of an observable, and their derivatives, from their light cones.

A term is its coefficient times the product of its cones. `shapes` groups those into shapes and
rows, so that equal cones are contracted once, and `planning` decides how.
"""

import math

import numpy as np

from tnsim._contraction.program import Program
from tnsim._contraction.schedule import Workload
from tnsim._contraction.slicing import Sliced
from tnsim._core.ragged import starts_of
from tnsim._routes.cones.planning import Planner
from tnsim._routes.cones.shapes import Shape
from tnsim._routes.plan import Plan, ShapeCost
from tnsim._routes.route import Request
from tnsim._runtime.jit import jit


class ConeRoute:
    """Contracts each distinct cone. Raises `TooCostlyError` if that passes the limits."""

    def __init__(self, request: Request) -> None:
        limits = request.limits
        observable = request.experiment.observable
        planner = Planner(request)
        planned = planner.plan()
        catalogue = planner.catalogue
        self._tensors = request.ket.tensors
        workloads = [
            Workload(sliced, shape.tensor_table(), list(shape.rows.values()))
            for shape, sliced in planned.items()
        ]
        self._program = Program(workloads, self._tensors.start, limits.memory, limits.executor)
        cone_term = np.array(catalogue.cone_term, dtype=np.int64)
        self._cone_start = starts_of(np.bincount(cone_term, minlength=observable.num_terms))
        self._cone_row = np.array(catalogue.cone_row, dtype=np.int64)
        costs = tuple(_shape_cost(shape, sliced) for shape, sliced in planned.items())
        self.plan = Plan(
            method="cones",
            qubits=observable.num_qubits,
            terms=observable.num_terms,
            cones=len(self._cone_row),
            distinct_cones=catalogue.row_count,
            shapes=len(costs),
            width=max((cost.width for cost in costs), default=0),
            work=math.fsum(cost.work for cost in costs),
            memory=self._program.memory,
            table_memory=self._program.table_memory,
            threads=self._program.threads,
            _costs=costs,
        )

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
        by_angle = np.bincount(self._tensors.angle, by_tensor, minlength=len(angles))
        return terms, by_angle


def _shape_cost(shape: Shape, sliced: Sliced) -> ShapeCost:
    return ShapeCost(
        term=shape.term,
        cones=shape.cones,
        distinct=len(shape.rows),
        tensors=len(shape.network.gate),
        width=sliced.width,
        slices=sliced.slices,
        work=len(shape.rows) * sliced.work,
    )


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
    by_row = np.zeros(len(row_values))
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

"""The terms of an observable, and their derivatives, from their light cones."""

import math

import numpy as np

from tnsim._contraction.program import Program
from tnsim._contraction.schedule import Workload
from tnsim._core.ragged import starts_of
from tnsim._routes.cones.planning import Planner
from tnsim._routes.plan import Plan, ShapeCost
from tnsim._routes.route import Request
from tnsim._runtime.jit import jit


class ConeRoute:
    """Contracts each distinct cone. Raises `TooCostlyError` if that passes the limits."""

    def __init__(self, request: Request) -> None:
        ket, limits = request.ket, request.limits
        observable = request.experiment.observable
        planner = Planner(request)
        planned = planner.plan()
        cones = planner.catalogue
        self._tensors = ket.tensors
        workloads = [
            Workload(sliced, shape.tensor_table(), list(shape.rows.values()))
            for shape, sliced in planned.items()
        ]
        self._program = Program(workloads, ket.tensors.start, limits.memory, limits.executor)
        counts = np.bincount(np.array(cones.cone_term, dtype=int), minlength=observable.num_terms)
        self._cone_start = starts_of(counts)
        self._cone_row = np.array(cones.cone_row, dtype=np.int64)
        costs = tuple(
            ShapeCost(
                term=shape.term,
                cones=shape.cones,
                distinct=len(shape.rows),
                tensors=len(shape.network.gate),
                width=sliced.width,
                slices=sliced.slices,
                work=len(shape.rows) * sliced.work,
            )
            for shape, sliced in planned.items()
        )
        self.plan = Plan(
            method="cones",
            qubits=observable.num_qubits,
            terms=observable.num_terms,
            cones=len(self._cone_row),
            distinct_cones=cones.row_count,
            shapes=len(costs),
            width=max((cost.width for cost in costs), default=0),
            work=math.fsum(cost.work for cost in costs),
            memory=self._program.memory,
            table_memory=self._program.table_memory,
            threads=self._program.threads,
            _costs=costs,
        )

    def terms(self, angles: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        rows, _ = self._program.run(self._tensors.at(angles)[0])
        return _products(coefficients, self._cone_start, self._cone_row, rows)[0]

    def terms_and_slopes(
        self, angles: np.ndarray, coefficients: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        rows, slopes = self._program.run(*self._tensors.at(angles))
        terms, weights = _products(coefficients, self._cone_start, self._cone_row, rows)
        by_tensor = self._program.pull_back(slopes, weights)
        return terms, np.bincount(self._tensors.angle, by_tensor, minlength=len(angles))


@jit
def _products(
    coefficients: np.ndarray, start: np.ndarray, cone_row: np.ndarray, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Multiply each term's cones. Also return the derivative of the sum by each row."""
    terms, weights, before = coefficients.copy(), np.zeros(len(rows)), np.empty(len(cone_row))
    for term in range(len(terms)):
        for cone in range(start[term], start[term + 1]):
            before[cone] = terms[term]
            terms[term] *= rows[cone_row[cone]]
        after = 1.0
        for cone in range(start[term + 1] - 1, start[term] - 1, -1):
            weights[cone_row[cone]] += before[cone] * after
            after *= rows[cone_row[cone]]
    return terms, weights

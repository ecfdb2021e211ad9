"""Compile a circuit and an observable to an objective."""

import math
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from qiskit import QuantumCircuit

from tnsim._checks import positive_number, whole_number
from tnsim._errors import InputError
from tnsim._jit import jit
from tnsim._machine import memory_budget
from tnsim._objective import Landscape, Objective
from tnsim._parameters import Layout, Params
from tnsim.cones.extract import extract_cones
from tnsim.cones.ket import build_ket, starts_of
from tnsim.cones.landscape import survey_landscape
from tnsim.cones.network import double
from tnsim.cones.observables import as_observable, describe_term
from tnsim.contraction.plan import Plan, ShapeCost
from tnsim.contraction.planning import Limits, Planner
from tnsim.contraction.program import Program

if TYPE_CHECKING:
    from quimb.tensor import TensorNetwork


def compile(
    circuit: QuantumCircuit,
    observable: Any,
    *,
    memory_limit: float | None = None,
    max_work: float = 1e12,
    optimize: Any = None,
) -> "CircuitObjective":
    """Plan the exact expectation of `observable` in the state that `circuit` makes from |0…0⟩.

    Args:
        circuit: Any unitary circuit. Leading resets and final measurements are ignored.
        observable: A ``SparseObservable``, a ``SparsePauliOp``, a ``Pauli`` or a label.
        memory_limit: Bytes of workspace for contracting, gradients included. By default, half of
            the memory that is free.
        max_work: The most complex multiplications that one value may take.
        optimize: A cotengra preset or optimiser, to replace the built-in path search.

    Raises:
        InputError: The circuit is not unitary, or the observable does not fit it.
        TooCostlyError: The contraction would pass `max_work` or `memory_limit`.
    """
    limits = Limits(memory_budget(memory_limit), positive_number("max_work", max_work))
    return CircuitObjective(circuit, observable, limits, optimize)


def expectation(
    circuit: QuantumCircuit, observable: Any, params: Params = None, **options: Any
) -> float:
    """Compile and evaluate once. `options` are those of `compile`."""
    if isinstance(circuit, QuantumCircuit):
        Layout.of_circuit(circuit.parameters).flatten(params)  # Fail before the planning.
    return compile(circuit, observable, **options)(params)


def k_local(
    circuit: QuantumCircuit,
    observable: Any,
    k: int,
    *,
    memory_limit: float | None = None,
    max_work: float = 1e12,
    optimize: Any = None,
) -> "TruncatedObjective":
    """An **approximation** to `compile`, in which each term sees only the qubits within `k` gates.

    A gate that reaches further gets a fresh partner, in the state that the partner's leading
    one-qubit gates prepare (Wang, Su and Li, Definition II.3). It is exact for large enough `k`.

    The result depends on what counts as one gate. A CNOT ladder around a rotation does, but the
    same rotation spelt with CZ or ECR does not, so truncate before transpiling.
    """
    limits = Limits(memory_budget(memory_limit), positive_number("max_work", max_work))
    return TruncatedObjective(circuit, observable, limits, optimize, whole_number("k", k, least=0))


def cone_network(circuit: QuantumCircuit, term: Any, params: Params = None) -> "TensorNetwork":
    """The reverse causal cone of one term of an observable, as a quimb network.

    The network has hyperedges, so contract it with ``network.contract(output_inds=())``. That
    gives the term's value, coefficient included. Tensors are tagged KET, BRA or OBSERVABLE.
    """
    from quimb.tensor import Tensor, TensorNetwork

    observable = as_observable(term)
    if observable.num_terms != 1:
        raise InputError(
            f"cone_network takes one term, such as observable[0]; got {observable.num_terms} terms"
        )
    ket = build_ket(circuit, observable)
    point = Layout.of_circuit(circuit.parameters).flatten(params)
    entries, _ = ket.tensors.at(ket.angles.at(point))
    start = ket.tensors.start
    whole = TensorNetwork([Tensor(observable.coeffs[0].real, tags="OBSERVABLE")])
    for part, cone in enumerate(next(extract_cones(ket.wiring))):
        kinds, legs, numbers = cone.arrays()
        arrays = [entries[start[number] : start[number + 1]] for number in numbers]
        whole |= double(kinds, legs).to_quimb(arrays, prefix=f"c{part}_")
    return whole


class CircuitObjective(Objective):
    """The expectation of an observable, as a function of a circuit's parameters."""

    plan: Plan
    """The cones, shapes, width, work and memory of one evaluation."""

    def __init__(
        self,
        circuit: QuantumCircuit,
        observable: Any,
        limits: Limits,
        optimize: Any,
        k: int | None = None,
    ) -> None:
        observable = as_observable(observable)
        self._ket = build_ket(circuit, observable, k)
        self._layout = Layout.of_circuit(circuit.parameters)
        planner = Planner(limits, optimize, partial(describe_term, observable))
        planned, cones = planner.plan(self._ket.wiring), planner.catalogue
        self._program = Program(planned, self._ket.tensors, limits.memory)
        self._coefficients = np.array(observable.coeffs).real.copy()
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
            qubits=circuit.num_qubits,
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

    def __repr__(self) -> str:
        return f"<Objective on {self.plan.qubits} qubits, of {self._layout.describe()}>"

    def terms(self, params: Params = None) -> np.ndarray:
        """Each term's value, coefficient included, in the observable's order."""
        return self._terms(self._layout.flatten(params))

    def _terms(self, point: np.ndarray) -> np.ndarray:
        entries, _ = self._ket.tensors.at(self._ket.angles.at(point))
        rows, _ = self._program.run(entries)
        return _products(self._coefficients, self._cone_start, self._cone_row, rows)[0]

    def _value(self, point: np.ndarray) -> float:
        return float(self._terms(point).sum())

    def _value_and_grad(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        tensors, angles = self._ket.tensors, self._ket.angles
        rows, slopes = self._program.run(*tensors.at(angles.at(point)))
        terms, weights = _products(self._coefficients, self._cone_start, self._cone_row, rows)
        by_tensor = self._program.pull_back(slopes, weights)
        by_angle = np.bincount(tensors.angle, by_tensor, minlength=len(angles.offset))
        return float(terms.sum()), angles.pull_back(point, by_angle)

    def _landscape(self) -> Landscape:
        has_cone = np.diff(self._cone_start) > 0
        magnitude = float(np.abs(self._coefficients[has_cone]).sum())
        return survey_landscape(self._ket, self._layout, magnitude or 1.0)


class TruncatedObjective(CircuitObjective):
    """A k-local approximation of an expectation."""

    def __init__(
        self, circuit: QuantumCircuit, observable: Any, limits: Limits, optimize: Any, k: int
    ) -> None:
        super().__init__(circuit, observable, limits, optimize, k)
        self._wider_problem = (circuit.copy(), as_observable(observable), limits, optimize, k + 1)

    def error(self, params: Params = None) -> float:
        """An estimate, not a bound: how far the terms move in all when k grows by one."""
        return float(np.abs(self._wider.terms(params) - self.terms(params)).sum())

    @cached_property
    def _wider(self) -> CircuitObjective:
        return CircuitObjective(*self._wider_problem)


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

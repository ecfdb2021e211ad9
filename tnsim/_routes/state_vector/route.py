"""The terms of an observable, and their derivatives, from one state vector."""

import numpy as np

from tnsim._circuit.frames import EIGENBASIS, as_matrix
from tnsim._circuit.lowered import LoweredCircuit
from tnsim._circuit.observables import FACTORS
from tnsim._core.errors import InputError
from tnsim._routes.plan import Plan
from tnsim._routes.route import OutOfScopeError, Request
from tnsim._routes.state_vector import kernels
from tnsim._routes.state_vector.stages import NO_COSTATE, Block, StateCircuit, pauli_masks
from tnsim._runtime.machine import cores
from tnsim._runtime.refusals import too_much_memory, too_much_work
from tnsim._runtime.walsh import in_parts, part_count, transform

_BYTES_AN_AMPLITUDE = 40
"""The state, the costate and one real number."""

_BYTES_FOR_PROJECTORS = 16
"""A term with projectors is applied to a copy: written in Paulis, it would cancel to noise."""


_MOST_WIRES = 50
"""A wider state vector is not even costed."""


def is_narrow(circuit: LoweredCircuit) -> bool:
    """Say whether the gates act on so few wires that a state vector is worth considering."""
    return len(circuit.busy_wires(_MOST_WIRES)) <= _MOST_WIRES


class StateRoute:
    """Evaluates a whole observable at once. Raises `TooCostlyError` if that passes the limits."""

    def __init__(self, request: Request) -> None:
        experiment, limits = request.experiment, request.limits
        if request.optimize is not None:
            raise InputError("optimize chooses contraction paths, and a state vector has none")
        if not is_narrow(experiment.circuit):
            raise OutOfScopeError("the circuit has too many qubits for a state vector")
        wires = sorted(experiment.circuit.busy_wires().union(experiment.wires))
        if len(wires) > _MOST_WIRES:
            raise OutOfScopeError("the observable has too many qubits for a state vector")
        terms = list(experiment.terms())
        projected = [k for k, term in enumerate(terms) if not set(term[0]) <= set("XYZ")]
        memory = (_BYTES_AN_AMPLITUDE + _BYTES_FOR_PROJECTORS * bool(projected)) * 2 ** len(wires)
        subject = f"a state vector of {len(wires)} qubits takes"
        if memory > limits.memory:
            raise too_much_memory(subject, memory, limits.memory)
        self._circuit = circuit = StateCircuit(experiment.circuit.gates, wires)

        strings = []
        self._products: dict[int, list[Block]] = {number: [] for number in projected}
        for number, (letters, term_wires) in enumerate(terms):
            bits = [circuit.bit[wire] for wire in term_wires]
            if number in self._products:
                self._products[number] += map(_factor, letters, bits)
            else:
                strings.append((number, *pauli_masks(letters, bits)))
        self._term, self._x, self._z = np.array(strings, dtype=np.int64).reshape(-1, 3).T
        passes = np.count_nonzero(self._x) + 2 * sum(map(len, self._products.values()))
        work = circuit.work + circuit.size * (8.0 + passes)
        if work > limits.work:
            raise too_much_work(f"{subject} about", work, limits.work)
        self.plan = Plan(
            method="state_vector",
            qubits=experiment.observable.num_qubits,
            terms=len(terms),
            width=len(wires),
            work=float(work),
            memory=memory,
            threads=max(1, min(cores(), part_count(circuit.size))),
        )

    def terms(self, angles: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        return self._evaluate(angles, coefficients, gradient=False)[0]

    def terms_and_slopes(
        self, angles: np.ndarray, coefficients: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        return self._evaluate(angles, coefficients, gradient=True)

    def _evaluate(
        self, angles: np.ndarray, coefficients: np.ndarray, gradient: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        circuit, size, diagonal = self._circuit, self._circuit.size, self._x == 0
        weights = coefficients[self._term]
        scratch, costate = np.empty(size), np.empty(size, complex) if gradient else NO_COSTATE
        state = circuit.prepare(angles, scratch)
        if gradient:
            circuit.spread(self._z[diagonal], weights[diagonal], scratch)
        in_parts(kernels.measure_diagonal, size, size, state, costate, scratch)
        transform(scratch)
        means = np.where(self._z, scratch[self._z], 1.0)
        for k in np.flatnonzero(~diagonal):
            string = (self._x[k], self._z[k], weights[k])
            means[k] = in_parts(kernels.measure, size // 2, size, state, costate, *string)
        terms = np.bincount(self._term, weights * means, len(coefficients)).astype(float)
        image = np.empty(size if self._products else 0, complex)
        for number, factors in self._products.items():
            image[:] = state
            for block in factors:
                in_parts(kernels.multiply, size // 2, size, image, *block)
            image *= coefficients[number]
            terms[number] = np.vdot(state, image).real
            if gradient:
                costate += image
        slopes = circuit.slopes(angles, state, costate, scratch) if gradient else np.empty(0)
        return terms, slopes


def _factor(letter: str, bit: int) -> Block:
    axis, *levels = FACTORS[letter]
    basis = as_matrix(EIGENBASIS[axis])
    return Block((basis * levels) @ basis.conj().T, np.array([0, bit]))

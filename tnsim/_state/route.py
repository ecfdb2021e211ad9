"""The terms of an observable, and their derivatives, from one state vector."""

import numpy as np
from qiskit.quantum_info import SparseObservable

from tnsim._errors import TooCostlyError
from tnsim._machine import cores, format_bytes
from tnsim._state import kernels
from tnsim._state.circuit import NO_COSTATE, StateCircuit, pauli_masks
from tnsim._walsh import in_parts, part_count, transform
from tnsim.cones.angles import constant_angle
from tnsim.cones.ket import AngleNumber, Ket
from tnsim.cones.operations import Rotation
from tnsim.contraction.plan import Plan
from tnsim.contraction.planning import Limits

_BYTES_AN_AMPLITUDE = 40
"""The state, the costate and one real number."""

_MOST_PAULIS = 10**6
"""Each projector in a term doubles its Pauli strings."""


class StateRoute:
    """Evaluates a whole observable at once. Raises `TooCostlyError` if that passes `limits`."""

    def __init__(self, ket: Ket, observable: SparseObservable, limits: Limits) -> None:
        if ket.small is None:
            raise TooCostlyError("the circuit has too many qubits for a state vector")
        gates, wire_of = ket.small
        terms = observable.to_sparse_list()
        if (
            sum(2 ** sum(letter not in "XYZ" for letter in term[0]) for term in terms)
            > _MOST_PAULIS
        ):
            raise TooCostlyError("the observable has too many projectors for a state vector")
        observed = {wire_of[qubit] for _, qubits, _ in terms for qubit in qubits}
        wires = sorted(observed.union(*(gate.qubits for gate in gates)))
        memory = _BYTES_AN_AMPLITUDE * 2 ** len(wires)
        if memory > limits.memory or len(wires) > 50:
            raise TooCostlyError(
                f"a state vector of {len(wires)} qubits takes {format_bytes(min(memory, 1e300))}, "
                f"over the limit of {format_bytes(limits.memory)}; raise memory_limit"
            )
        self._constants: list[float] = []  # They follow the angles of the ket's table.
        gates = list(gates)
        for k, gate in enumerate(gates):
            if isinstance(gate, Rotation) and not isinstance(gate.angle, AngleNumber):
                gates[k] = gate._replace(angle=len(ket.angles.offset) + len(self._constants))
                self._constants.append(constant_angle(gate.angle))
        self._circuit = circuit = StateCircuit(gates, wires)

        strings, factors = [], []
        for number, (letters, qubits, _) in enumerate(terms):
            unit = SparseObservable.from_sparse_list([(letters, qubits, 1)], len(wire_of))
            for axes, places, factor in unit.as_paulis().to_sparse_list():
                bits = [circuit.bit[wire_of[qubit]] for qubit in places]
                strings.append((number, *pauli_masks(axes, bits)))
                factors.append(factor.real)
        self._term, self._x, self._z = np.array(strings, dtype=np.int64).reshape(-1, 3).T
        self._factor = np.array(factors)
        work = circuit.work + circuit.size * (8.0 + np.count_nonzero(self._x))
        if work > limits.work:
            raise TooCostlyError(
                f"a state vector of {len(wires)} qubits takes about {work:.1e} multiplications, "
                f"over the limit of {limits.work:.1e}; raise max_work"
            )
        self.plan = Plan(
            method="state_vector",
            qubits=len(wire_of),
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
        table, weights = np.append(angles, self._constants), coefficients[self._term] * self._factor
        scratch, costate = np.empty(size), np.empty(size, complex) if gradient else NO_COSTATE
        state = circuit.prepare(table, scratch)
        if gradient:
            circuit.spread(self._z[diagonal], weights[diagonal], scratch)
        in_parts(kernels.measure_diagonal, size, size, state, costate, scratch)
        transform(scratch)
        means = np.where(self._z, scratch[self._z], 1.0)
        for k in np.flatnonzero(~diagonal):
            string = (self._x[k], self._z[k], weights[k])
            means[k] = in_parts(kernels.measure, size // 2, size, state, costate, *string)
        terms = np.bincount(self._term, weights * means, len(coefficients)).astype(float)
        slopes = circuit.slopes(table, state, costate, scratch) if gradient else table
        return terms, slopes[: len(angles)]

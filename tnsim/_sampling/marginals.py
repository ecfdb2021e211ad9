"""Sampling one qubit after another, from marginals that the engine contracts."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparseObservable

from tnsim._compile import compile
from tnsim._errors import TooCostlyError

_SMALLEST_CHANCE = 1e-280


def draw(
    circuit: QuantumCircuit,
    point: np.ndarray,
    shots: int,
    rng: np.random.Generator,
    memory: float,
    max_work: float,
) -> np.ndarray:
    """Return the bits of each qubit (rows) in each shot.

    Shots that agree so far share a contraction, and all of one qubit's have the same shape.
    """
    size = circuit.num_qubits
    each = max_work / (2 * shots * size)
    try:  # The last marginal is about the costliest.
        compile(circuit, "0" * size, memory_limit=memory, max_work=each, method="cones")
    except TooCostlyError as error:
        raise TooCostlyError(
            f"{shots:,} shots of {size} qubits leave {each:.1e} multiplications for each marginal, "
            f"but {error}"
        ) from error
    drawn, group = np.zeros((size, shots), dtype=np.uint8), np.zeros(shots, dtype=int)
    letters = np.array([SparseObservable.BitTerm.ZERO, SparseObservable.BitTerm.ONE], np.uint8)
    for qubit in range(size):
        _, first, group = np.unique(group, return_index=True, return_inverse=True)
        strings = np.repeat(drawn[: qubit + 1, first].T, 2, axis=0)
        strings[1::2, qubit] = 1
        projectors = SparseObservable.from_raw_parts(
            size,
            np.ones(len(strings), dtype=complex),
            letters[strings].ravel(),
            np.tile(np.arange(qubit + 1, dtype=np.uint32), len(strings)),
            np.arange(0, strings.size + 1, qubit + 1, dtype=np.uintp),
        )
        objective = compile(
            circuit, projectors, memory_limit=memory, max_work=max_work, method="cones"
        )
        zero, one = objective.terms(point).clip(0).reshape(-1, 2)[group].T
        if (zero + one).min() < _SMALLEST_CHANCE:
            raise TooCostlyError(
                f"the probability of {qubit + 1} bits underflows; sample fewer qubits at a time"
            )
        drawn[qubit] = rng.random(shots) * (zero + one) < one
        group = 2 * group + drawn[qubit]
    return drawn

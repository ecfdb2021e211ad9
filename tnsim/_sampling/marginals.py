"""Sampling one qubit after another, from marginals that the engine contracts."""

from functools import partial

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparseObservable

from tnsim._circuit.reading.instructions import Evolution
from tnsim._core.errors import TooCostlyError
from tnsim._routes.compile import compile
from tnsim._runtime.refusals import too_much_work

_SMALLEST_CHANCE = 1e-280


def draw(
    circuit: QuantumCircuit,
    point: np.ndarray,
    shots: int,
    rng: np.random.Generator,
    memory: float,
    max_work: float,
    evolution: Evolution = "exact",
) -> np.ndarray:
    """Return the bits of each qubit (rows) in each shot.

    Shots that agree so far share a contraction, and all of one qubit's have the same shape.
    """
    size = circuit.num_qubits
    marginal_count = 2 * shots * size
    planned = partial(compile, circuit, memory_limit=memory, method="cones", evolution=evolution)
    try:  # The last marginal is about the costliest.
        planned("0" * size, max_work=max_work / marginal_count)
    except TooCostlyError as error:
        if error.needed_work is None:
            raise
        raise too_much_work(
            f"{shots:,} shots of {size} qubits leave no room for their marginals, which take about",
            marginal_count * error.needed_work,
            max_work,
            ("use fewer shots, qubits or layers",),
        ) from None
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
        objective = planned(projectors, max_work=max_work)
        zero, one = objective.terms(point).clip(0).reshape(-1, 2)[group].T
        if (zero + one).min() < _SMALLEST_CHANCE:
            raise TooCostlyError(
                f"the probability of {qubit + 1} bits underflows; sample fewer qubits at a time"
            )
        drawn[qubit] = rng.random(shots) * (zero + one) < one
        group = 2 * group + drawn[qubit]
    return drawn

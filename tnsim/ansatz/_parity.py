"""Parity-encoded (LHZ) QAOA."""

from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from tnsim._core import conventions
from tnsim._core.checks import whole_number
from tnsim._core.metadata import Metadata
from tnsim._models.lhz import as_couplings, plaquettes
from tnsim._runtime.machine import collector_paused
from tnsim.ansatz._gates import GateWriter, check_scale, ordered_phases

_GATES_PER_QUBIT = 7
"""In one layer: five for a plaquette, one for the field and one for the mixer."""


def parity_qaoa(couplings: Any, p: int) -> QuantumCircuit:
    """`p` layers of ``exp(-iβ ΣX) exp(-iγ Σ J Z) exp(-iΩ Σ ZZZ[Z])`` (Wybo and Leib, Eq. 3).

    `couplings` is a symmetric N×N array. The qubits are the pairs i < j in lexicographic order,
    and the vectors are ``gamma``, ``beta`` and ``omega``.
    """
    spins, fields = as_couplings(couplings)
    check_scale(fields)
    return build(spins, whole_number("p", p, least=0), fields)


@collector_paused()
def build(spins: int, p: int, fields: np.ndarray | None) -> QuantumCircuit:
    """Without `fields`, ``gamma`` has the product γJ of each layer and qubit."""
    size = spins * (spins - 1) // 2
    writer = GateWriter(
        size,
        "parity_qaoa",
        metadata=Metadata(conventions.PARITY_QAOA, depth=p),
        lengths={"gamma": p * size if fields is None else p, "beta": p, "omega": p},
        gates=size + p * size * _GATES_PER_QUBIT,
    )
    gamma, beta, omega = writer.vectors.values()
    squares = [list(square) for square in plaquettes(spins)]
    constraints = ordered_phases(squares, np.full(len(squares), 2.0))
    writer.add_to_all("h")
    for layer in range(p):
        for _, qubits, factor in constraints:
            writer.rotate_z(qubits, omega[layer] * factor)
        for qubit in range(size):
            if fields is None:
                writer.add("rz", [qubit], 2 * gamma[layer * size + qubit])
            elif fields[qubit]:
                writer.add("rz", [qubit], gamma[layer] * float(2 * fields[qubit]))
        writer.add_to_all("rx", 2 * beta[layer])
    return writer.finish()

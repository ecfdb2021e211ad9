"""Parity-encoded (LHZ) QAOA."""

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit

from tnsim._core import conventions
from tnsim._core.checks import whole_number
from tnsim._core.metadata import Metadata
from tnsim._models.lhz import as_couplings, plaquettes
from tnsim._runtime.machine import collector_paused
from tnsim.ansatz._gates import GateWriter, check_scale, ordered_phases

_GATES_PER_QUBIT = 7
"""In one layer: five for a plaquette, one for the field and one for the mixer."""


def parity_qaoa(couplings: ArrayLike, p: int) -> QuantumCircuit:
    """Build `p` layers of ``exp(-iβ ΣX) exp(-iγ Σ J Z) exp(-iΩ Σ ZZZ[Z])`` on ``|+…+⟩``.

    This is QAOA in the parity encoding, where each qubit stands for the product of two spins: Eq. 3
    of Wybo and Leib (arXiv:2311.02151). The last sum is over `parity.plaquettes`.

    Args:
        couplings: The symmetric N×N array of the couplings J between N spins, with zeros on its
            diagonal.
        p: The number of layers.

    Returns:
        A circuit with the vectors ``gamma``, ``beta`` and ``omega``, each of length `p`. Its qubits
        are the pairs i < j in lexicographic order.

    Raises:
        InputError: The couplings are not real and symmetric, or their diagonal is not zero.
        TooCostlyError: The circuit would not fit in the memory that is free.
    """
    spins, fields = as_couplings(couplings)
    check_scale(fields)
    return build(spins, whole_number("p", p, least=0), fields)


@collector_paused()
def build(spins: int, p: int, fields: np.ndarray | None) -> QuantumCircuit:
    """Build the circuit of `parity_qaoa`, with the coupling J of each qubit in `fields`.

    Without `fields` it serves for any couplings: ``gamma`` then holds γJ for each layer and qubit.
    """
    size = spins * (spins - 1) // 2
    writer = GateWriter(
        size,
        "parity_qaoa",
        metadata=Metadata(conventions.PARITY_QAOA, depth=p),
        lengths={"gamma": p * size if fields is None else p, "beta": p, "omega": p},
        gates=size + p * size * _GATES_PER_QUBIT,
    )
    gamma, beta, omega = writer.vectors.values()
    supports = [list(plaquette) for plaquette in plaquettes(spins)]
    constraints = ordered_phases(supports, np.full(len(supports), 2.0))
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

"""Fit circuits to IBM's heavy-hex devices."""

from typing import Any

from qiskit import QuantumCircuit, transpile
from qiskit.exceptions import QiskitError
from qiskit.transpiler import CouplingMap

from tnsim._core.checks import whole_number
from tnsim._core.errors import InputError

__all__ = ["to_heavy_hex", "two_qubit_depth"]


def to_heavy_hex(
    circuit: QuantumCircuit, *, seeds: int = 10, coupling_map: Any = None
) -> QuantumCircuit:
    """Transpile to cz, rz, sx and x with several `seeds`, and keep the least two-qubit depth.

    The default `coupling_map` is the smallest heavy-hex lattice that holds the circuit. The
    result's ``layout`` says where the qubits end up.
    """
    if not isinstance(circuit, QuantumCircuit):
        raise InputError(f"circuit must be a qiskit.QuantumCircuit; got {type(circuit).__name__}")
    if coupling_map is None:
        distance = 3
        while (5 * distance**2 - 2 * distance - 1) // 2 < circuit.num_qubits:
            distance += 2
        coupling_map = CouplingMap.from_heavy_hex(distance)
    elif not isinstance(coupling_map, CouplingMap | list):
        raise InputError(
            f"coupling_map must be a CouplingMap or a list of pairs; got {coupling_map!r}"
        )
    target = {"coupling_map": coupling_map, "basis_gates": ["cz", "rz", "sx", "x"]}
    tries = range(whole_number("seeds", seeds, least=1))
    try:
        return min(
            (transpile(circuit, optimization_level=3, seed_transpiler=k, **target) for k in tries),
            key=two_qubit_depth,
        )
    except QiskitError as error:
        raise InputError(f"Qiskit cannot transpile the circuit: {error}") from error


def two_qubit_depth(circuit: QuantumCircuit) -> int:
    """The depth that counts only gates on two qubits."""
    return circuit.depth(lambda gate: len(gate.qubits) == 2 and not gate.is_directive())

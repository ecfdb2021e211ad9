"""Fit circuits to IBM's heavy-hex devices."""

from typing import TypeAlias

from qiskit import QuantumCircuit, transpile
from qiskit.exceptions import QiskitError
from qiskit.transpiler import CouplingMap

from tnsim._circuit.checks import check_circuit
from tnsim._core.checks import whole_number
from tnsim._core.errors import InputError

__all__ = ["to_heavy_hex", "two_qubit_depth"]

CouplingMapLike: TypeAlias = CouplingMap | list[list[int]] | list[tuple[int, int]]
"""The pairs of qubits on which a device has gates."""

_BASIS_GATES = ["cz", "rz", "sx", "x"]


def to_heavy_hex(
    circuit: QuantumCircuit, *, seeds: int = 10, coupling_map: CouplingMapLike | None = None
) -> QuantumCircuit:
    """Transpile to cz, rz, sx and x with several `seeds`, and keep the least two-qubit depth.

    Args:
        circuit: Any circuit, with or without parameters.
        seeds: How many seeds of the transpiler to try.
        coupling_map: The pairs of qubits that the device couples. By default, those of the
            smallest heavy-hex lattice that holds the circuit.

    Returns:
        The circuit on the device's qubits. Its ``layout`` says where the qubits end up.

    Raises:
        InputError: Qiskit cannot transpile the circuit, as when the device has too few qubits.
    """
    check_circuit(circuit)
    if coupling_map is None:
        coupling_map = _smallest_heavy_hex(circuit.num_qubits)
    elif not isinstance(coupling_map, CouplingMap | list):
        raise InputError(
            f"coupling_map must be a CouplingMap or a list of pairs; got {coupling_map!r}"
        )
    seeds = whole_number("seeds", seeds, least=1)
    attempts = (
        transpile(
            circuit,
            basis_gates=_BASIS_GATES,
            coupling_map=coupling_map,
            optimization_level=3,
            seed_transpiler=seed,
        )
        for seed in range(seeds)
    )
    try:
        return min(attempts, key=two_qubit_depth)
    except QiskitError as error:
        raise InputError(f"Qiskit cannot transpile the circuit: {error}") from error


def two_qubit_depth(circuit: QuantumCircuit) -> int:
    """Return the depth of `circuit`, counting only the gates on two qubits.

    Args:
        circuit: Any Qiskit circuit. Its barriers do not count as gates.

    Returns:
        The most two-qubit gates on any path through the circuit.

    Raises:
        InputError: `circuit` is not a Qiskit circuit.

    Examples:
        >>> from qiskit import QuantumCircuit
        >>> from tnsim import hardware
        >>> circuit = QuantumCircuit(4)
        >>> _ = circuit.h(0), circuit.cx(0, 1), circuit.cx(2, 3), circuit.cx(1, 2)
        >>> hardware.two_qubit_depth(circuit)
        2
    """
    check_circuit(circuit)
    return circuit.depth(lambda gate: len(gate.qubits) == 2 and not gate.is_directive())


def _smallest_heavy_hex(qubits: int) -> CouplingMap:
    """Find a lattice with enough qubits. That of odd code distance d has (5d² - 2d - 1) / 2."""
    distance = 3
    while (5 * distance**2 - 2 * distance - 1) // 2 < qubits:
        distance += 2
    return CouplingMap.from_heavy_hex(distance)

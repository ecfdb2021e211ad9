"""The check of a user's circuit, made once where it is passed in."""

from qiskit import QuantumCircuit

from tnsim._core.errors import InputError


def check_circuit(circuit: object) -> None:
    """Refuse anything but a Qiskit circuit."""
    if not isinstance(circuit, QuantumCircuit):
        raise InputError(f"circuit must be a qiskit.QuantumCircuit; got {type(circuit).__name__}")

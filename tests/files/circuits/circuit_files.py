"""What the tests of circuit files share."""

import io
import tempfile
from pathlib import Path

import numpy as np
from qiskit import qpy
from qiskit.quantum_info import Operator

import tnsim

TWO = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
THREE = 'include "stdgates.inc";\n'

PAULIS = {
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}


def load(content, **options):
    """Read a file with this content."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "circuit")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tnsim.read_circuit(path, **options)


def as_qpy(circuits, **options):
    file = io.BytesIO()
    qpy.dump(circuits, file, **options)
    return file.getvalue()


def matrix_of(circuit):
    """Return the unitary of a circuit, with its first qubit as the high bit."""
    return Operator(circuit).reverse_qargs().data


def on_qubits(count):
    """Write the operands q[0], q[1] and so on."""
    return ", ".join(f"q[{qubit}]" for qubit in range(count))

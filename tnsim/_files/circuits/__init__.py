"""Circuits from files in OpenQASM 2, OpenQASM 3 and QPY."""

import warnings

from qiskit import QuantumCircuit

from tnsim._files.circuits.qasm import read_qasm
from tnsim._files.circuits.qpy import read_qpy
from tnsim._files.circuits.source import Source
from tnsim._files.text import FilePath, decode, picked, read_bytes


def read_circuit(
    path: FilePath, *, index: int | None = None, encoding: str | None = None
) -> QuantumCircuit:
    """Read a circuit in OpenQASM 2, OpenQASM 3 or QPY, perhaps compressed.

    Where tools disagree on what a statement means, a warning names the line and the meaning taken.

    Args:
        path: The file. Its format is told from its content.
        index: Which of several circuits in a QPY file to read, from 0.
        encoding: The text encoding, for a file that is neither UTF-8 nor marked with its own.

    Returns:
        The circuit, with its qubits in the order declared.

    Raises:
        InputError: The file is unreadable, or its circuit would not fit in the memory that is
            free. The message names the place.

    Examples:
        >>> from pathlib import Path
        >>> from tempfile import TemporaryDirectory
        >>> import tnsim
        >>> with TemporaryDirectory() as folder:
        ...     path = Path(folder, "bell.qasm")
        ...     _ = path.write_text('include "qelib1.inc"; qreg q[2]; h q[0]; cx q[0], q[1];')
        ...     circuit = tnsim.read_circuit(path)
        >>> [instruction.name for instruction in circuit.data]
        ['h', 'cx']
    """
    data = read_bytes(path)
    source = Source(path)
    if data.startswith(b"QISKIT"):
        circuit = read_qpy(source, data, index)
    else:
        picked(path, 1, index, "circuit")
        circuit = read_qasm(source, decode(path, data, encoding))
    for doubt in source.doubts.values():
        warnings.warn(doubt, stacklevel=2)
    return circuit

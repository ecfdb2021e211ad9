"""``--evolution`` chooses what a ``PauliEvolutionGate`` in a circuit file stands for."""

import json
import math

import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp

TIME = 0.6


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ([], math.cos(math.sqrt(2) * TIME) ** 2),  # A turn about the axis between X and Z.
        (["--evolution", "product_formula"], math.cos(2 * TIME)),  # One about X, then one about Z.
    ],
)
def test_expect(flags, expected, command, tmp_path):
    circuit = QuantumCircuit(1)
    circuit.append(PauliEvolutionGate(SparsePauliOp(["X", "Z"]), TIME), [0])
    path = tmp_path / "evolution.qpy"
    with path.open("wb") as file:
        qpy.dump(circuit, file)
    status, out, _ = command("expect", str(path), "Z0", "--json", *flags)
    assert status == 0
    assert json.loads(out)["value"] == pytest.approx(expected, abs=1e-12)

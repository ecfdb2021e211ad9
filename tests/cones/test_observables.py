import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp

import tnsim
from tests.oracles import assert_matches_state_vector, close, exact
from tests.samples import scrambled


@pytest.mark.parametrize(
    "observable",
    [
        "IXZ",
        "0+l",
        "III",
        Pauli("-YIX"),
        SparsePauliOp(["XZI", "ZXI", "XZI", "III"], [1, 2, 3, 4]),
        SparsePauliOp("ZZZ", 0),
        SparseObservable.zero(3),
        SparseObservable.from_list([("XZI", 1 + 1j), ("XZI", 1 - 1j)]),
        SparseObservable.from_list([("0II", 1 + 1j), ("1II", 1j), ("III", -1j)]),
    ],
    ids=str,
)
def test_forms(observable):
    assert_matches_state_vector(scrambled(3), observable)


def test_tiny_coefficients_are_kept():
    value = tnsim.expectation(scrambled(3), SparsePauliOp("XIZ", 1e-19))
    assert value * 1e19 == close(exact(scrambled(3), "XIZ"))


def test_the_callers_observable_is_left_alone():
    observable = SparseObservable.from_list([("X", 1 + 1j), ("X", -1j)])
    tnsim.compile(scrambled(1), observable)
    assert list(observable.coeffs) == [1 + 1j, -1j]


def test_no_gates_and_no_qubits():
    assert tnsim.expectation(QuantumCircuit(2), SparsePauliOp(["ZI", "IX"], [3, 1])) == close(3)
    assert tnsim.expectation(QuantumCircuit(0), 2 * SparseObservable.identity(0)) == 2


def test_a_very_wide_term():
    circuit = QuantumCircuit(3000)
    circuit.rx(Parameter("t"), circuit.qubits)
    value, slopes = tnsim.compile(circuit, "Z" * 3000).value_and_grad([0.01])
    assert value == close(np.cos(0.01) ** 3000)
    assert slopes == close([-3000 * np.tan(0.01) * value])


@pytest.mark.parametrize(
    ("observable", "message"),
    [
        (SparsePauliOp("XI", 1e-9j), "not Hermitian"),
        (SparsePauliOp(["ZZ", "XI"], [1, 1e-9j]), r"not Hermitian: X\[1\]"),
        (Pauli("iXZ"), "not Hermitian"),
        (SparsePauliOp("XI", np.nan), "not finite"),
        (SparsePauliOp("XI", np.array([Parameter("a")])), "must be numbers"),
        ("XYZ", "3 qubits and the circuit 2"),
        ("xq", "a label has the letters"),
        (np.eye(4), "got ndarray"),
    ],
)
def test_bad_observable(observable, message):
    with pytest.raises(tnsim.InputError, match=message):
        tnsim.compile(scrambled(2), observable)


def test_cone_network_takes_one_term():
    with pytest.raises(tnsim.InputError, match="got 2 terms"):
        tnsim.cone_network(scrambled(2), SparsePauliOp(["XX", "ZZ"]))

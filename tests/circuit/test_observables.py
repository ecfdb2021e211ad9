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


@pytest.mark.parametrize("size", [1e-3, 1, 1e6])
def test_imaginary_rounding_is_dropped_and_real_parts_are_not(size):
    observable = SparsePauliOp(["ZZI", "XIZ", "IYI"], [size, 1e-12j, 1e-15 + 1e-12j])
    terms = tnsim.compile(scrambled(3), observable).terms()
    expected = [size * exact(scrambled(3), "ZZI"), 0, 1e-15 * exact(scrambled(3), "IYI")]
    assert terms == pytest.approx(expected, rel=1e-10, abs=0)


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
        (SparsePauliOp(["ZZ", "XI"], [1e-12, 1e-12j]), "imaginary part 1e-12"),
        (SparsePauliOp(["II", "XI"], [1e9, 1e-3j]), "not Hermitian"),
        (SparsePauliOp("XI", 1e-200j), "not Hermitian"),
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
    tnsim.cone_network(scrambled(2), SparsePauliOp(["XX", "ZZ"])[0])


def test_the_advice_to_take_the_hermitian_part_works():
    observable = SparsePauliOp(["ZZ", "XI"], [1, 0.5 + 2j])
    with pytest.raises(tnsim.InputError, match=r"\(H \+ H.adjoint\(\)\) / 2"):
        tnsim.compile(scrambled(2), observable)
    whole = SparseObservable(observable)
    value = tnsim.expectation(scrambled(2), (whole + whole.adjoint()) / 2)
    assert value == close(exact(scrambled(2), SparsePauliOp(["ZZ", "XI"], [1, 0.5])))


def test_the_advice_to_bind_works():
    observable = SparsePauliOp("XI", np.array([2 * Parameter("a")]))
    with pytest.raises(tnsim.InputError, match=r"observable\.assign_parameters"):
        tnsim.compile(scrambled(2), observable)
    value = tnsim.expectation(scrambled(2), observable.assign_parameters([1.5]))
    assert value == close(3 * exact(scrambled(2), "XI"))

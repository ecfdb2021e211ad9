import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter

import tnsim
from tests.oracles import assert_matches_state_vector, close
from tests.samples import scrambled

A, B = Parameter("a"), Parameter("b")


def turned_by(angle):
    circuit = QuantumCircuit(1)
    circuit.ry(angle, 0)
    return circuit


@pytest.mark.parametrize(
    "angle",
    [
        A - A + B, (2 + 0j) * A - B / 3 + 1, A * B, A / (B + 2), A**2, 2**A, (A + 1) ** B,
        A.sin() * B.cos(), (A / 2).tan(), (A / 2).arcsin(), (A / 2).arccos(), A.arctan(), A.exp(),
        (A + 1).log(), abs(A - 2), A.conjugate(),
    ],
    ids=str,
)  # fmt: skip
def test_expression_shared_between_gates(angle):
    circuit = scrambled(2)
    circuit.rzx(angle, 0, 1)
    circuit.ry(angle, 0)
    circuit.rx(A, 1)
    assert_matches_state_vector(circuit, "ZY")


def test_nearly_equal_expressions_stay_apart():
    circuit = QuantumCircuit(2)
    circuit.ry(1e-9 * A, 0)
    circuit.ry(1.0000001e-9 * A, 1)
    assert tnsim.expectation(circuit, "XX", [1e9]) == close(np.sin(1) * np.sin(1.0000001), 1e-14)


def test_sign_has_a_value_and_no_gradient():
    objective = tnsim.compile(turned_by(A.sign() * B), "X")
    assert objective([-2, 0.3]) == close(np.sin(-0.3))
    with pytest.raises(tnsim.InputError, match="no derivative"):
        objective.value_and_grad([-2, 0.3])


@pytest.mark.parametrize(
    ("angle", "value", "message"),
    [
        (A.log(), -1, r"angle log\(a\) is .* at a = -1"),
        (1 / A, 0, "is inf"),
        (1j * A, 1, "is 1j"),
        (A**0.5, 0, "derivative of the angle"),
        (4 * A, 1e308, "overflows"),
    ],
)
def test_an_angle_outside_its_domain_is_named(angle, value, message):
    with pytest.raises(tnsim.InputError, match=message):
        tnsim.compile(turned_by(angle), "X").value_and_grad([value])


def test_a_name_that_prints_like_an_expression():
    x = Parameter("x")
    circuit = QuantumCircuit(2)
    circuit.rx(2 * x, 0)
    circuit.rx(Parameter(str(2 * x)), 1)
    assert_matches_state_vector(circuit, "ZZ")

import operator

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterVector

import tnsim
from tests.oracles import assert_matches_state_vector, close, derivative
from tests.samples import scrambled
from tnsim._circuit.angles import AngleTable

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
    with pytest.raises(tnsim.InputError, match="method='COBYLA'"):
        tnsim.maximize(objective, [-2, 0.3])
    assert tnsim.maximize(objective, [-2, 0.3], method="COBYLA").value == close(1, 1e-6)


@pytest.mark.parametrize(
    ("angle", "value", "message"),
    [
        (A.log(), -1, r"angle log\(a\) is .* at a = -1"),
        (1 / A, 0, "is inf"),
        (1j * A, 1, "is 1j"),
        (A**0.5, 0, "derivative of the angle"),
        (abs(A), 0, "derivative of the angle"),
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


@pytest.mark.parametrize(
    ("angle", "at", "value", "rate"),
    [
        ((1 - A) ** 2, 0.3, 0.49, -1.4),
        (abs(A**0.5), -0.25, 0.5, -1),
        (abs(A.log()), -np.e, np.hypot(1, np.pi), -1 / np.e / np.hypot(1, np.pi)),
        (A**2, 0, 0, 0),
        (A**3, -1, -1, 3),
        ((1j * A).exp() + (1j * A).exp().conjugate(), 0.4, 2 * np.cos(0.4), -2 * np.sin(0.4)),
    ],
    ids=str,
)
def test_chain_rule(angle, at, value, rate):
    circuit = QuantumCircuit(1)
    circuit.rx(angle, 0)
    found, slopes = tnsim.compile(circuit, "Z").value_and_grad([at])
    assert [found, *slopes] == close([np.cos(value), -np.sin(value) * rate])


@pytest.mark.parametrize(("angle", "b"), [(A * B, 5e19), (A / B, 2e-20)], ids=str)
def test_a_tiny_value_is_not_zero(angle, b):
    assert tnsim.expectation(turned_by(angle), "X", [1e-20, b]) == close(np.sin(0.5))


def test_imaginary_rounding_in_an_angle_of_zero():
    assert tnsim.expectation(turned_by((1j * A).exp() + 1), "Z", [np.pi]) == close(1)


def test_a_long_sum():
    terms = ParameterVector("x", 1200)
    point = np.linspace(0, 1e-3, len(terms))
    value, slopes = tnsim.compile(turned_by(sum(terms) ** 2), "X").value_and_grad(point)
    assert value == close(np.sin(0.36))
    assert slopes == close([1.2 * np.cos(0.36)] * len(terms))


FUNCTIONS = ["sin", "cos", "tan", "arcsin", "arccos", "arctan", "exp", "log", "abs", "conjugate"]
OPERATORS = [operator.add, operator.sub, operator.mul, operator.truediv, operator.pow]


def random_expression(rng, depth):
    if depth == 0:
        return [A, B][rng.integers(2)]
    first = random_expression(rng, rng.integers(depth))
    if rng.random() < 0.35:
        return getattr(first, rng.choice(FUNCTIONS))()
    second = random_expression(rng, depth - 1)
    if rng.random() < 0.4:
        first = [2, 3, -2, 0.5, -0.7][rng.integers(5)]
    operands = (first, second) if rng.random() < 0.5 else (second, first)
    return OPERATORS[rng.integers(len(OPERATORS))](*operands)


def check_random_expression(seed):
    """Compare with Qiskit's values and their differences. Return False where those are unsure."""
    rng = np.random.default_rng(seed)
    try:
        expression = random_expression(rng, 4)
    except ZeroDivisionError:
        return False
    point = rng.uniform(-1, 1, 2)

    def by_qiskit(values):
        value = expression.bind_all({A: float(values[0]), B: float(values[1])})
        return value.real if value.imag == 0 and abs(value.real) < 100 else np.nan

    coarse, fine = (
        np.array([derivative(by_qiskit, point, axis, step) for axis in np.eye(2)])
        for step in (1e-3, 3e-4)
    )
    if not np.abs(coarse - fine).max() < 1e-9 or not fine.any():
        return False
    table = AngleTable([A, B])
    number = table.number(expression)
    angles = table.finish()
    assert angles.at(point)[number] == close(by_qiskit(point)), expression
    assert angles.pull_back(point, np.eye(number + 1)[number]) == close(fine, 1e-8), expression
    return True


def test_random_expressions():
    assert sum(map(check_random_expression, range(1000))) > 400

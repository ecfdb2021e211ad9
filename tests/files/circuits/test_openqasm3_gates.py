"""Gates and their modifiers, against the matrices of the OpenQASM 3 specification."""

import numpy as np
import pytest
from scipy.linalg import block_diag, expm

import tnsim
from tests.files.circuits.circuit_files import PAULIS, THREE, load, matrix_of, on_qubits
from tests.oracles import close

X, Y, Z = PAULIS.values()
THETA, PHI, LAM, GAMMA = 0.7, -0.4, 1.1, 0.3


def u(theta, phi, lam):
    turn = np.exp(1j * theta)
    top = [1 + turn, -1j * np.exp(1j * lam) * (1 - turn)]
    bottom = [1j * np.exp(1j * phi) * (1 - turn), np.exp(1j * (phi + lam)) * (1 + turn)]
    return np.array([top, bottom]) / 2


def phase(angle):
    return np.diag([1, np.exp(1j * angle)])


def ctrl(matrix):
    return block_diag(np.eye(len(matrix)), matrix)


def negctrl(matrix):
    return block_diag(matrix, np.eye(len(matrix)))


def power(matrix, exponent):
    values, vectors = np.linalg.eig(matrix)
    phases = np.pi - (np.pi - np.angle(values) + 1e-12) % (2 * np.pi)
    return vectors * np.exp(1j * exponent * phases) @ np.linalg.inv(vectors)


SWAP = np.eye(4)[[0, 2, 1, 3]]
CONTROLLABLE = {
    "x": X,
    "y": Y,
    "z": Z,
    "h": (X + Z) / np.sqrt(2),
    "p(0.7)": phase(THETA),
    "phase(0.7)": phase(THETA),
    "rx(0.7)": expm(-0.5j * THETA * X),
    "ry(0.7)": expm(-0.5j * THETA * Y),
    "rz(0.7)": expm(-0.5j * THETA * Z),
    "swap": SWAP,
    "cx": ctrl(X),
}
OWN = "gate own(t) a, b { U(t, 0.2, 0.3) a; gphase(t); inv @ s b; negctrl @ rx(t) b, a; }\n"
GATES = {
    **CONTROLLABLE,
    **{f"c{call}": ctrl(matrix) for call, matrix in CONTROLLABLE.items()},
    "CX": ctrl(X),
    "id": np.eye(2),
    "s": phase(np.pi / 2),
    "sdg": phase(-np.pi / 2),
    "t": phase(np.pi / 4),
    "tdg": phase(-np.pi / 4),
    "sx": power(X, 0.5),
    "u1(0.7)": phase(THETA),
    "u2(-0.4, 1.1)": np.exp(-0.5j * (PHI + LAM + np.pi / 2)) * u(np.pi / 2, PHI, LAM),
    "u3(0.7, -0.4, 1.1)": np.exp(-0.5j * (PHI + LAM + THETA)) * u(THETA, PHI, LAM),
    "U(0.7, -0.4, 1.1)": u(THETA, PHI, LAM),
    "cu(0.7, -0.4, 1.1, 0.3)": ctrl(np.exp(1j * (GAMMA - THETA / 2)) * u(THETA, PHI, LAM)),
    "gphase(0.7)": np.exp([[1j * THETA]]),
    "own(0.7)": np.exp(1j * THETA)
    * (SWAP @ negctrl(expm(-0.5j * THETA * X)) @ SWAP)
    @ np.kron(u(THETA, 0.2, 0.3), phase(-np.pi / 2)),
}
MODIFIERS = {
    "ctrl @": ctrl,
    "negctrl @ inv @": lambda matrix: negctrl(matrix.conj().T),
    "ctrl(2) @ pow(-2) @": lambda matrix: ctrl(ctrl(np.linalg.matrix_power(matrix, -2))),
    "ctrl @ negctrl @ pow(0.3) @": lambda matrix: ctrl(negctrl(power(matrix, 0.3))),
    "inv @ pow(0.5) @ ctrl @": lambda matrix: power(ctrl(matrix), 0.5).conj().T,
    "ctrl @ pow(0.5) @ inv @": lambda matrix: ctrl(power(matrix.conj().T, 0.5)),
    "ctrl @ pow(1001) @": lambda matrix: ctrl(np.linalg.matrix_power(matrix, 1001)),
}


def applied(call, expected, head=""):
    width = len(expected).bit_length() - 1
    definitions = OWN if "own" in call else ""
    return load(f"{THREE}{head}{definitions}qubit[{width}] q; {call} {on_qubits(width)};")


@pytest.mark.parametrize("call", GATES)
def test_every_standard_gate_under_every_modifier(call):
    for modifier, modify in MODIFIERS.items():
        expected = modify(GATES[call])
        matrix = matrix_of(applied(f"{modifier} {call}", expected))
        np.testing.assert_allclose(matrix, expected, atol=1e-9, err_msg=modifier)


@pytest.mark.parametrize("call", [call for call in GATES if "0.7" in call])
def test_modifiers_on_a_gate_with_an_input(call):
    for modifier in list(MODIFIERS)[:3]:
        expected = MODIFIERS[modifier](GATES[call])
        circuit = applied(f"{modifier} {call.replace('0.7', 'w')}", expected, "input float w;")
        matrix = matrix_of(circuit.assign_parameters([THETA]))
        np.testing.assert_allclose(matrix, expected, atol=1e-9, err_msg=modifier)


def test_arguments_are_bound_in_the_order_declared():
    text = "gate g(gamma, beta) a { rx(gamma) a; rz(beta) a; } qubit q; g(0.7, 0.2) q;"
    assert tnsim.expectation(load(THREE + text), "Z") == close(np.cos(0.7))


def test_controlled_u_has_the_phase_of_the_specification():
    circuit = load(THREE + "qubit[2] q; h q[0]; ctrl @ U(1.0, 0, 0) q[0], q[1];")
    assert tnsim.expectation(circuit, "IX") == close(np.cos(0.5) ** 2)


def test_a_gate_with_an_input_is_bound_once_on_each_qubit_of_a_register():
    text = "input float a; gate g(t) r { rx(2 * t) r; } qubit[2] q; g(a + 1) q; pow(2) @ g(a) q;"
    circuit = load(THREE + text)
    circuit.assign_parameters([0.1], inplace=True)
    assert tnsim.expectation(circuit, "ZZ") == close(np.cos(2.6) ** 2)


def test_a_root_of_a_long_rotation_warns_and_the_advice_works():
    with pytest.warns(UserWarning, match=r"line 2: .* principal .* write p\(2.5\)"):
        circuit = load(THREE + "qubit q; pow(0.5) @ p(5) q;")
    np.testing.assert_allclose(matrix_of(circuit), phase(2.5 - np.pi), atol=1e-12)
    np.testing.assert_allclose(matrix_of(load(THREE + "qubit q; p(2.5) q;")), phase(2.5))


def test_many_controls_on_a_root():
    text = f"qubit[8] q; x q[0:6]; ctrl(7) @ pow(0.25) @ x {on_qubits(8)};"
    assert tnsim.expectation(load(THREE + text), "ZIIIIIII") == close(np.cos(np.pi / 4))

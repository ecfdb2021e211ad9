"""What other tools write: gates without a definition, pragmas, and names that clash."""

import numpy as np
import pytest
from qiskit.quantum_info import Operator
from scipy.linalg import block_diag, expm

import tnsim
from tests.files.circuits.circuit_files import PAULIS, THREE, TWO, load, matrix_of, on_qubits
from tests.oracles import close

X, Y, Z = PAULIS.values()
XX, YY, ZZ = (np.kron(pauli, pauli) for pauli in (X, Y, Z))
ROOT_X = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2
SWAP = np.eye(4)[[0, 2, 1, 3]]
QUANTINUUM = 'OPENQASM 2.0;\ninclude "hqslib1.inc";\n'


def rotation(generator, angle):
    return expm(-0.5j * angle * generator)


def phases(*angles):
    return np.diag(np.exp(1j * np.array(angles)))


def axis(angle):
    return np.cos(angle) * X + np.sin(angle) * Y


BRAKET = {
    "i": np.eye(2),
    "si": phases(0, -np.pi / 2),
    "ti": phases(0, -np.pi / 4),
    "v": ROOT_X,
    "vi": ROOT_X.conj(),
    "cv": block_diag(np.eye(2), ROOT_X),
    "cnot": block_diag(np.eye(2), X),
    "ccnot": block_diag(np.eye(6), X),
    "phaseshift(0.3)": phases(0, 0.3),
    "cphaseshift(0.3)": phases(0, 0, 0, 0.3),
    "cphaseshift00(0.3)": phases(0.3, 0, 0, 0),
    "cphaseshift01(0.3)": phases(0, 0.3, 0, 0),
    "cphaseshift10(0.3)": phases(0, 0, 0.3, 0),
    "iswap": rotation(XX + YY, -np.pi / 2),
    "pswap(0.3)": SWAP @ phases(0, 0.3, 0.3, 0),
    "xy(0.3)": rotation(XX + YY, -0.15),
    "xx(0.3)": rotation(XX, 0.3),
    "yy(0.3)": rotation(YY, 0.3),
    "zz(0.3)": rotation(ZZ, 0.3),
    "ecr": (np.kron(X, np.eye(2)) - np.kron(Y, X)) / np.sqrt(2),
    "gpi(0.3)": axis(0.3),
    "gpi2(0.3)": rotation(axis(0.3), np.pi / 2),
    "prx(0.3, 0.5)": rotation(axis(0.5), 0.3),
    "ms(0.3, 0.5, 0.7)": rotation(np.kron(axis(0.3), axis(0.5)), 0.7),
}
BQSKIT = {
    "ryy(0.3)": rotation(YY, 0.3),
    "b": rotation(XX + YY / 2, -np.pi / 2),
    "cs": phases(0, 0, 0, np.pi / 2),
    "ct": phases(0, 0, 0, np.pi / 4),
    "st": phases(0, np.pi / 8),
    "ccp(0.3)": phases(*[0] * 7, 0.3),
    "cu2(0.3, 0.5)": block_diag(
        np.eye(2), phases(0, 0.3) @ rotation(Y, np.pi / 2) @ phases(0, 0.5)
    ),
    "diag(0.3, 0.5, 0.9)": phases(0, 0.3, 0.5, 0.9),
    "fsim(0.3, 0.5)": rotation(XX + YY, 0.3) @ phases(0, 0, 0, -0.5),
    "syc": rotation(XX + YY, np.pi / 2) @ phases(0, 0, 0, -np.pi / 6),
    "sqisw": rotation(XX + YY, -np.pi / 4),
    "iccx": block_diag(np.eye(6), 1j * X),
    "pxz(0.3, 0.5, 0.7)": rotation(Z, 0.5 * np.pi) @ rotation(axis(0.7 * np.pi), 0.3 * np.pi),
    "U1q(0.3, 0.5)": rotation(axis(0.5), 0.3),
}
PYTKET = {
    "U1q(0.3, 0.5)": rotation(axis(0.5), 0.3),
    "Rz(0.3)": rotation(Z, 0.3),
    "ZZ": rotation(ZZ, np.pi / 2),
    "RZZ(0.3)": rotation(ZZ, 0.3),
    "Rxxyyzz(0.3, 0.5, 0.7)": rotation(0.3 * XX + 0.5 * YY + 0.7 * ZZ, 1),
    "cx": block_diag(np.eye(2), X),
}


@pytest.mark.parametrize("call", BRAKET)
def test_brakets_gates_with_their_phases(call):
    expected = block_diag(np.eye(len(BRAKET[call])), BRAKET[call])
    width = len(expected).bit_length() - 1
    circuit = load(f"OPENQASM 3.0; qubit[{width}] q; ctrl @ {call} {on_qubits(width)};")
    np.testing.assert_allclose(matrix_of(circuit), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("head", "call", "expected"),
    [
        *(pytest.param(TWO, *gate, id=f"BQSKit {gate[0]}") for gate in BQSKIT.items()),
        *(pytest.param(QUANTINUUM, *gate, id=f"pytket {gate[0]}") for gate in PYTKET.items()),
        pytest.param(THREE, "sxdg", ROOT_X.conj(), id="Cirq sxdg"),
        pytest.param(TWO, "id", np.eye(8), id="PennyLane id"),
        pytest.param(TWO, "gphase(-(0.3))", np.eye(4), id="PennyLane gphase"),
    ],
)
def test_gates_that_exporters_leave_undefined(head, call, expected):
    width = len(expected).bit_length() - 1
    circuit = load(f"{head}qreg q[{width}]; {call} {on_qubits(width)};")
    assert Operator(matrix_of(circuit)).equiv(Operator(expected))


def test_gphase_in_version_2_hides_nothing():
    circuit = load(TWO + "qreg q[1];\ngphase(0.3) ;\nrx(0.2) q[0];")
    assert tnsim.expectation(circuit, "Z") == close(np.cos(0.2))
    with pytest.raises(tnsim.InputError, match="line 4"):
        load(TWO + "qreg q[1];\ngphase(0.3)\nrx(0.2) q[0];")


@pytest.mark.parametrize("head", [TWO, THREE])
@pytest.mark.parametrize("name", ["ryy", "pauli_product_rotation"])
def test_a_files_own_definition_comes_first(head, name):
    circuit = load(f"{head}gate {name}(w) a, b {{ rx(w) a; }} qreg q[2]; {name}(0.3) q[0], q[1];")
    assert tnsim.expectation(circuit, "ZZ") == close(np.cos(0.3))


@pytest.mark.parametrize("name", ["p", "u", "swap", "x", "pi", "sin", "g"])
def test_a_register_of_version_2_named_as_a_gate(name):
    circuit = load(
        f"""{TWO}gate g a, b {{ swap a, b; }} qreg {name}[2]; creg c[2];
        x {name}; u(sin(pi / 6), pi, 0) {name}[0]; p(pi) {name}[1]; g {name}[0], {name}[1];
        measure {name} -> c;"""
    )
    assert tnsim.expectation(circuit, "ZI") == close(-np.cos(0.5))


def test_a_register_keeps_its_name_if_nothing_else_uses_it():
    circuit = load(TWO + "qreg p[1]; creg u[1]; if (u == 1) x p;")
    assert [register.name for register in circuit.qregs + circuit.cregs] == ["p", "u"]


def test_brakets_pragmas():
    circuit = load(
        """OPENQASM 3.0;
        #pragma braket verbatim
        box{
        ry(0.3) $2;
        }
        #pragma braket unitary([[1.0, 0, 0, 0], [0, 1.0, 0, 0], [0, 0, 0, -1.0im], \
            [0, 0, 0.0 + 1.0im, 0]]) $2, $0
        #pragma braket result expectation z($0) @ x($2)
        #pragma braket result probability all"""
    )
    assert tnsim.expectation(circuit, "XIY") == close(np.sin(0.3))
    with pytest.raises(tnsim.InputError, match=r"line 2: .* unitary matrix"):
        load("qubit q;\n#pragma braket unitary([[1, 1], [0, 1]]) q")


def test_brakets_u_warns_under_a_control_and_the_advice_works():
    program = "qubit[2] q; h q[0]; ctrl @ U(1.0, 0, 0) q[0], q[1];"
    with pytest.warns(UserWarning, match='add include "stdgates.inc";'):
        assert tnsim.expectation(load(program), "IX") == close(np.cos(0.5))
    assert tnsim.expectation(load(THREE + program), "IX") == close(np.cos(0.5) ** 2)
    without_braket = program.replace("h q[0]", "U(pi / 2, 0, pi) q[0]")
    assert tnsim.expectation(load(without_braket), "IX") == close(np.cos(0.5) ** 2)


@pytest.mark.parametrize("head", [TWO, THREE])
def test_the_advice_on_another_include_works(head):
    program = head + 'include "mine.inc"; qreg q[1]; flip q;'
    with pytest.raises(tnsim.InputError, match=r"paste the content of mine\.inc in its place"):
        load(program)
    pasted = program.replace('include "mine.inc";', "gate flip a { x a; }")
    assert tnsim.expectation(load(pasted), "Z") == close(-1)


def test_the_advice_on_a_code_page_works():
    data = (THREE + "qubit größe; x größe;").encode("cp1252")
    with pytest.raises(tnsim.InputError, match="set encoding, such as cp1252"):
        load(data)
    assert tnsim.expectation(load(data, encoding="cp1252"), "Z") == close(-1)

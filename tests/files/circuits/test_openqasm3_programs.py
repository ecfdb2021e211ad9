"""The classical part of OpenQASM 3: each program equals one that is written out."""

import math

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

import tnsim
from tests.files.circuits.circuit_files import THREE, load
from tests.oracles import close


def listed(circuit):
    """Write the gates of a circuit as a name, followed by the numbers of its qubits."""
    return " ".join(
        step.name + "".join(str(circuit.find_bit(qubit).index) for qubit in step.qubits)
        for step in circuit.data
    )


PROGRAMS = {
    "for int i in [0:1] { x q[i]; }": "x0 x1",
    "for uint i in [3:-1:1] cx q[i], q[i - 1];": "cx32 cx21 cx10",
    "for int i in {2, 0} x q[i]; h q[1];": "x2 x0 h1",
    "for int i in [0:2] for int j in [i + 1:2] cz q[i], q[j];": "cz01 cz02 cz12",
    "for int i in [0:3] { if (i == 1) continue; if (i > 2) break; x q[i]; }": "x0 x2",
    "int i = 3; for int i in [0:0] x q[i]; x q[i];": "x0 x3",
    "int k = 1; while (k < 4) { x q[k]; k *= 2; }": "x1 x2",
    "const uint n = 2; qubit[n + 1] r; x r[n];": "x6",
    "x q[-2:-1];": "x2 x3",
    "x q[2:-1:0];": "x2 x1 x0",
    "x q[:1]; h q[3:]; z q[0:2:4];": "x0 x1 h3 z0 z2",
    "cx q[{3, 0}], q[1:2];": "cx31 cx02",
    "cx q[0], q[1:2];": "cx01 cx02",
    "let a = q[2:3] ++ q[0:0]; let b = a[2]; h a[0]; x b;": "h2 x0",
    'bit[4] s = "0011"; for int i in [0:3] if (s[i]) x q[i];': "x0 x1",
    "uint[4] s = 6; for int i in [0:3] if (s[i] == 1) x q[i];": "x1 x2",
    "if (1 > 2) x q[0];\nelse if (true && !false) y q[0];\nelse z q[0];\nh q[1];": "y0 h1",
    "switch (2) { case 0, 1 { x q[0]; } case 2 { y q[0]; } default { z q[0]; } }": "y0",
    "array[int, 2, 2] e = {{0, 1}, {2, 3}}; e[1, 0] = 0; cx q[e[1][0]], q[e[1, 1]];": "cx03",
    "def f(qubit[2] r, int k) { x r[k]; return; h r; } f(q[2:3], 1); f(q[0:1], 0);": "x3 x0",
    "def next(int k) -> int { k += 1; return k; } int k = 1; cx q[next(k)], q[k];": "cx21",
    "box { x q[0]; } delay[10ns] q[1]; barrier; end; h q;": "x0 delay1 barrier0123",
    "@note x q[1];\nx q[0];": "x0",
    "qubit x; gate g() a { } x x; g x;": "x4 g4",
}


@pytest.mark.parametrize("program", PROGRAMS)
def test_ordinary_programs(program):
    assert listed(load(f"{THREE}qubit[4] q;\n{program}")) == PROGRAMS[program]


ANGLES = {
    "const float a = pi;": math.pi,
    "float a = 2 * arcsin(sqrt(0.25));": math.pi / 3,
    "float a = exp(log(τ)) - floor(1.5) + ceiling(0.5) * cos(0) + mod(7, 4);": math.tau + 3,
    "float a = -2 ** 2 + 2 ** 3 ** 2 + 2 ** -1;": 508.5,
    "int a = -7 / 2 * 10 + -7 % 2;": -31,
    "int a = int(-2.7);": -2,
    "uint[3] a = 7; a += 2;": 1,
    "uint[4] b = 9; int a = ~b + (b << 1) + rotl(b, 1) + popcount(b);": 6 + 2 + 3 + 2,
    'int a = int[4]("1110");': -2,
    "angle b = -pi / 2; angle a = b / 2;": 3 * math.pi / 4,
    "angle[4] b = 7 * (pi / 8); angle[4] a = b / 2;": 3 * math.pi / 8,
    "float[16] a = 0.1;": 819 / 8192,
    "float a = 0; for float t in {0.5, 2} a += t / 4;": 0.625,
    "float a = " + "+".join(["1"] * 100) + ";": 100,
}


@pytest.mark.parametrize("program", ANGLES, ids=lambda program: program[:40])
def test_classical_values(program):
    circuit = load(f"{THREE}{program} qubit q; ry(a) q;")
    assert circuit.data[0].params == [close(ANGLES[program])]


def test_a_division_of_integers_in_an_angle_warns_and_the_advice_works():
    with pytest.warns(UserWarning, match=r"line 3: 1/2 is a division of integers.* 1/2\.0"):
        assert load(THREE + "qubit q;\nrx(1/2) q;").data[0].params == [0]
    assert load(THREE + "qubit q;\nrx(1/2.0) q;").data[0].params == [0.5]


@pytest.mark.parametrize(
    "program",
    [
        "const float a = 1/2 * pi; rx(a) q;",
        "angle a = 1/2 * pi; rx(a) q;",
        "int i = 1; float a; a = i/2; rx(a) q;",
        "def f(float a, qubit r) { rx(a) r; } f(1/2, q);",
        "def f() -> float { return 1/2; } float a = f(); rx(a) q;",
    ],
)
def test_a_division_of_integers_warns_wherever_it_becomes_real(program):
    with pytest.warns(UserWarning, match="1/2 is a division of integers"):
        assert load(f"{THREE}qubit q; {program}").data[0].params == [0]


def test_the_arguments_of_a_gate_are_real():
    circuit = load(THREE + "const int n = 2; gate g(t) a { rx(t / n) a; } qubit q; g(1) q;")
    assert tnsim.expectation(circuit, "Z") == close(math.cos(0.5))


def test_inputs_become_parameters_even_if_unused():
    declarations = "input float b; input angle a; input array[float, 2] v; qubit q;"
    circuit = load(THREE + declarations + "float c = sqrt(b); for int i in [0:1] rx(c * v[i]) q;")
    assert [parameter.name for parameter in circuit.parameters] == ["a", "b", "v[0]", "v[1]"]
    assert tnsim.expectation(circuit, "Z", [9, 4, 0.1, 0.2]) == close(math.cos(0.6))


def test_a_long_repetition_stays_a_loop():
    circuit = load(THREE + "qubit q; for int i in [1:2000] rx(0.001) q;")
    assert listed(circuit) == "for_loop0"
    assert tnsim.expectation(circuit, "Z") == close(math.cos(2))


def test_what_depends_on_a_measurement_goes_into_the_circuit():
    circuit = load(
        THREE
        + """qubit[2] q; bit[2] c; reset q[0]; c = measure q;
        if (c == 2) x q[0]; else h q[1];
        while (!c[1]) measure q[1] -> c[1];
        for int i in [0:2] { x q[0]; if (c[0]) break; }"""
    )
    qubits, bits = QuantumRegister(2, "q"), ClassicalRegister(2, "c")
    expected = QuantumCircuit(qubits, bits)
    expected.reset(0)
    expected.measure(qubits, bits)
    with expected.if_test((bits, 2)) as otherwise:
        expected.x(0)
    with otherwise:
        expected.h(1)
    with expected.while_loop((bits[1], False)):
        expected.measure(1, 1)
    with expected.for_loop(range(3)):
        expected.x(0)
        with expected.if_test((bits[0], True)):
            expected.break_loop()
    assert circuit == expected
    with pytest.raises(tnsim.InputError, match="if_else"):
        tnsim.expectation(circuit, "ZZ")


def test_a_bit_loses_its_value_when_it_is_measured_into():
    program = "qubit[2] q; bit c = 1; if (c) h q[0]; c = measure q[0]; if (c != 0) x q[1];"
    assert listed(load(THREE + program)) == "h0 measure0 if_else1"


REFUSED = {
    "x q[2];": "index 2 is out of range",
    "x q[1:0];": "selects nothing",
    "x q[0.5];": "expected an integer",
    "cx q[0], q[0];": "same qubit twice",
    "qubit[3] r; cx q, r;": "same size",
    "ctrl @ x q[0];": "acts on 2 qubit",
    "rx q;": "takes 1 angle",
    "rx(1 / 0.0) q;": "division by zero",
    "rx(1 / 0) q;": "division by zero",
    "rx(1e999) q;": "not finite",
    "rx(sqrt(-1)) q;": "not a finite real",
    "rx((-8) ** 0.5) q;": "not a real",
    'rx(eval("1")) q;': "no function 'eval'",
    "stretch s;": "stretch",
    "rx(1im) q;": "imaginary literal",
    "float a; rx(a) q;": "before it has a value",
    "const int a = 1; a = 2;": "assigned to",
    "int[4] a = 8;": "does not fit",
    "int q;": "already defined",
    "x $0;": "physical",
    "gate g a { g a; }": "before it is defined",
    "gate g a { x a; } gate g a { y a; }": "already defined",
    "float a = 1; gate g r { rx(a) r; } g q;": "'a' is not defined",
    "input float a; if (a > 0) x q;": "depends on an input",
    "input float a; pow(0.5) @ U(a, 0, 0) q;": "whole number",
    "bit c = measure q[0]; rx(c) q;": "measured",
    "bit c = measure q[0]; int k = 0; if (c) k = 1;": "depends on a measurement",
    "def f() { f(); } f();": "nested too deeply",
    "extern f(int);": "extern declaration is not supported",
    "x q; /* h q;": "never closed",
    "#pragma braket noise bit_flip(0.1) q[0]": "noise pragmas are not read",
}


@pytest.mark.parametrize("program", REFUSED)
def test_a_refusal_names_its_line(program):
    before = "qubit[2] q;\nh q[0];\nif (true) {\n  x q[1];\n}\ncx q[0], q[1];\n"
    with pytest.raises(tnsim.InputError, match=f"line 8: .*{REFUSED[program]}"):
        load(f"{THREE}{before}{program}\n")


def test_a_fault_in_a_block_names_its_own_line():
    with pytest.raises(tnsim.InputError, match="line 6: index 2"):
        load(THREE + "qubit[2] q;\nh q[0];\nfor int i in [0:2] {\n  h q[0];\n  x q[i];\n}")


def test_the_advice_on_an_integer_input_works():
    with pytest.raises(tnsim.InputError, match="as a const"):
        load(THREE + "input int n; qubit[2] q; x q[n];")
    assert listed(load(THREE + "const int n = 1; qubit[2] q; x q[n];")) == "x1"


def test_an_unknown_pragma_warns():
    with pytest.warns(UserWarning, match="line 3: the pragma 'other a; b' is ignored"):
        assert listed(load(THREE + "qubit q;\npragma other a; b\nx q;")) == "x0"

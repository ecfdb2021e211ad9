"""A file that cannot fit, or would never end, is refused before its circuit is built."""

import subprocess
import sys

import pytest
from qiskit import QuantumCircuit

import tnsim
from tests.files.circuits.circuit_files import THREE, TWO, as_qpy, load
from tnsim._files.circuits import limits, qasm2
from tnsim._files.circuits.qasm3 import control_flow, recorder
from tnsim._runtime import allowance, circuit_sizes

MOST_GATES = 10_000
TEN_MILLION_TURNS = "qubit[2] q; for int i in [1:10000000] { rx(0.1) q[0]; cx q[0], q[1]; }"


@pytest.fixture(autouse=True)
def small_machine(monkeypatch):
    monkeypatch.setattr(circuit_sizes, "most_gates", lambda: MOST_GATES)
    monkeypatch.setattr(limits, "MOST_IDLE_STEPS", 1000)
    monkeypatch.setattr(control_flow, "MOST_WHILE_TURNS", 100)
    monkeypatch.setattr(control_flow, "_GATES_BEFORE_PROJECTING", 100)


@pytest.fixture
def built(monkeypatch):
    """List the calls that add gates to a circuit. Qiskit's parser is never reached."""
    calls = []
    apply = recorder.Recorder.apply
    monkeypatch.setattr(recorder.Recorder, "apply", lambda *call: calls.append(apply(*call)))
    monkeypatch.delattr(qasm2.qasm2, "loads")
    return calls


def doubling(first, next_one):
    return first + "".join(next_one.format(k + 1, k) for k in range(15))


TOO_LARGE = [
    THREE + TEN_MILLION_TURNS,
    THREE + "qubit q; for int i in [0:200] for int j in [0:i] rx(j) q;",
    THREE + "const int n = 3000; qubit[n] q; h q; x q[0:n - 1]; let a = q; y a; z q;",
    THREE + "def f(qubit r, int n) { for int i in [1:n] rx(i) r; } qubit q; f(q, 20000);",
    THREE + "qubit q; for int i in [0:10**30] { }",
    THREE + "qubit q; input float a; pow(20000) @ U(a, 0, 0) q;",
    THREE + doubling("gate g0 a { }", "gate g{0} a {{ g{1} a; g{1} a; }}") + "qubit q; g15 q;",
    THREE
    + doubling("def f0(qubit a) { x a; }", "def f{0}(qubit a) {{ f{1}(a); f{1}(a); }}")
    + "qubit q; f15(q);",
    TWO + doubling("gate g0 a { }", "gate g{0} a {{ g{1} a; g{1} a; }}") + "qreg q[1]; g15 q[0];",
    TWO + "gate g(t) a, b { cx a, b; h a; } qreg q[4000]; qreg r[1]; g((1)) r[0], q;",
    TWO + "qreg q[6000]; creg c[6000]; measure q -> c; if (c == 0) x q;",
    TWO + "qreg q[1];" + "x q[0];" * MOST_GATES,
]


@pytest.mark.parametrize("text", TOO_LARGE, ids=range(len(TOO_LARGE)))
def test_too_many_gates_are_refused_before_any_is_built(text, built):
    with pytest.raises(tnsim.InputError, match="more than the 10,000 gates that fit"):
        load(text)
    assert built == []


def test_a_loop_whose_length_is_computed_is_refused_early(built):
    with pytest.raises(tnsim.InputError, match="gates that fit"):
        load(THREE + "qubit q; int n = 2; n **= 40; for int i in [0:n] rx(i) q;")
    assert len(built) < 200


@pytest.mark.parametrize(
    ("text", "gates"),
    [
        (THREE + "qubit[9999] q; h q;", 9999),
        (TWO + "qreg q[9990]; h q;", 9990),
        (TWO + "qreg q[1000];" + "barrier q;" * 100, 100),
        (THREE + "qubit q; for int i in [0:10**9] { if (i == 3) break; x q; }", 3),
        (THREE + "qubit q; int n = 10**9; n = 1; for int i in [0:n] x q;", 2),
        (THREE + "qubit q; if (false) for int i in [0:10**9] x q;", 0),
    ],
    ids=range(6),
)
def test_what_fits_is_read(text, gates):
    assert len(load(text).data) == gates


ENDLESS = {
    "int k = 0; for int i in [0:10**12] k += 1;": "steps that apply no gate",
    "while (true) { h q; }": "never ends",
    "int k = 0; while (k >= 0) { h q; k += 1; }": "write it as a for loop",
    "rx(9 ** 9 ** 9) q;": "limit of 4,096 bits",
    "rx(1 << 10 ** 12) q;": "limit of 4,096 bits",
    "uint[900000] k = 1;": "limit of 4,096 bits",
    "pow(10 ** 30) @ x q;": "power 1e.30 is beyond",
    "ctrl(10 ** 12) @ x q;": "1 to 100 controls",
    "array[int, 100000, 100000] a;": "limit of 1,000,000",
}


@pytest.mark.parametrize("program", ENDLESS)
def test_endless_work_is_refused(program):
    with pytest.raises(tnsim.InputError, match=f"line 2: .*{ENDLESS[program]}"):
        load(f"{THREE}qubit q; {program}")


def test_the_advice_on_a_long_while_loop_works():
    with pytest.raises(tnsim.InputError, match="write it as a for loop"):
        load(THREE + "qubit q; int k = 0; while (k < 200) { rx(k) q; k += 1; }")
    assert len(load(THREE + "qubit q; for int k in [0:199] rx(k) q;").data) == 200


@pytest.mark.parametrize(
    "text",
    [
        THREE + "gate g a {" + "x a;" * 500 + "}",
        TWO + "".join(f"gate g{k} a {{ }}" for k in range(1000)),
    ],
    ids=["one long statement", "many definitions"],
)
def test_the_parsers_own_memory_counts(text, monkeypatch):
    monkeypatch.setattr(allowance, "free_memory", lambda: 2e6)
    with pytest.raises(tnsim.InputError, match="parsing needs about"):
        load(text)


def test_an_expression_that_would_crash_qiskit_is_refused():
    with pytest.raises(tnsim.InputError, match="more than 10,000 operators"):
        load(TWO + "gate g(a) q { rx(a" + "+a" * 20_000 + ") q; }")


def test_a_loop_in_qpy_counts_in_full():
    circuit = QuantumCircuit(1)
    with circuit.for_loop(range(MOST_GATES)):
        circuit.x(0)
    with pytest.raises(tnsim.InputError, match="gates that fit"):
        load(as_qpy(circuit))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_the_limit_follows_the_address_space(tmp_path):
    path = tmp_path / "circuit"
    path.write_text(THREE + TEN_MILLION_TURNS.replace("10000000", "2000000"))
    script = (
        "import resource, sys, tnsim;"
        "resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9, 3 * 10**9));"
        "tnsim.read_circuit(sys.argv[1])"
    )
    result = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True)
    assert "gates that fit in the free memory" in result.stderr

"""The gates that a file may use without defining them.

The matrices are those of OpenQASM 3's ``stdgates.inc``, and of the gate classes in the Braket SDK,
BQSKit and pytket. Each is built from Qiskit's standard gates, so its angles can be symbolic.
"""

from collections.abc import Callable, Sequence
from math import pi
from typing import NamedTuple, TypeAlias

from qiskit import QuantumCircuit
from qiskit.circuit import Gate, ParameterExpression
from qiskit.circuit import library as qiskit_gates

Angle: TypeAlias = float | ParameterExpression

NAMES_QISKIT_RESERVES = frozenset({"pauli_product_rotation", "pauli_product_measurement", "store"})
"""Qiskit takes any gate of such a name for an instruction of its own, and then fails."""


class KnownGate(NamedTuple):
    """How to build a gate from its angles."""

    num_angles: int
    num_qubits: int
    build: Callable[..., Gate]


def defined_gate(name: str, angles: Sequence[Angle], body: QuantumCircuit) -> Gate:
    """Return a gate that does what the circuit `body` does."""
    if name in NAMES_QISKIT_RESERVES:
        name += "_"
    gate = Gate(name, body.num_qubits, list(angles))
    gate.definition = body
    return gate


def _composite(name: str, num_angles: int, num_qubits: int, fill: Callable[..., None]) -> KnownGate:
    """Describe a gate by a function that adds its parts to an empty circuit."""

    def build(*angles: Angle) -> Gate:
        body = QuantumCircuit(num_qubits)
        fill(body, *angles)
        return defined_gate(name, angles, body)

    return KnownGate(num_angles, num_qubits, build)


def _fixed(gate: KnownGate, *angles: float) -> KnownGate:
    """Describe a gate that is another at fixed angles."""
    return KnownGate(0, gate.num_qubits, lambda: gate.build(*angles))


def _from_qiskit(names: str, **renamed: str) -> dict[str, KnownGate]:
    """Describe Qiskit's standard gates: `names` under their own names, `renamed` under others."""
    examples = qiskit_gates.get_standard_gate_name_mapping()
    gates = {}
    for name, qiskit_name in ({name: name for name in names.split()} | renamed).items():
        example = examples[qiskit_name]
        gates[name] = KnownGate(len(example.params), example.num_qubits, example.base_class)
    return gates


def _xy(body: QuantumCircuit, angle: Angle) -> None:
    body.rxx(-angle / 2, 0, 1)
    body.ryy(-angle / 2, 0, 1)


def _phased_swap(body: QuantumCircuit, angle: Angle) -> None:
    body.swap(0, 1)
    body.rzz(angle, 0, 1)
    body.global_phase = angle / 2


def _phase_on(bits: str) -> KnownGate:
    """Describe the gate that shifts the phase of one state of two qubits, the first on the left."""

    def fill(body: QuantumCircuit, angle: Angle) -> None:
        zeros = [qubit for qubit, bit in enumerate(bits) if bit == "0"]
        body.x(zeros)
        body.cp(angle, 0, 1)
        body.x(zeros)

    return _composite(f"cphaseshift{bits}", 1, 2, fill)


def _gpi(body: QuantumCircuit, axis: Angle) -> None:
    body.r(pi, axis, 0)
    body.global_phase = pi / 2


def _molmer_sorensen(body: QuantumCircuit, axis0: Angle, axis1: Angle, angle: Angle) -> None:
    body.rz(-axis0, 0)
    body.rz(-axis1, 1)
    body.rxx(angle, 0, 1)
    body.rz(axis0, 0)
    body.rz(axis1, 1)


def _canonical(body: QuantumCircuit, xx: Angle, yy: Angle, zz: Angle) -> None:
    body.rxx(xx, 0, 1)
    body.ryy(yy, 0, 1)
    body.rzz(zz, 0, 1)


def _fermionic_simulation(body: QuantumCircuit, hopping: Angle, phase: Angle) -> None:
    _xy(body, -2 * hopping)
    body.cp(-phase, 0, 1)


def _phased_xz(body: QuantumCircuit, x_power: Angle, z_power: Angle, axis: Angle) -> None:
    body.r(pi * x_power, pi * axis, 0)
    body.p(pi * z_power, 0)


def _diagonal(body: QuantumCircuit, on_01: Angle, on_10: Angle, on_11: Angle) -> None:
    body.p(on_10, 0)
    body.p(on_01, 1)
    body.cp(on_11 - on_10 - on_01, 0, 1)


def _i_toffoli(body: QuantumCircuit) -> None:
    body.ccx(0, 1, 2)
    body.cs(0, 1)


_XY = _composite("xy", 1, 2, _xy)
_CANONICAL = _composite("rxxyyzz", 3, 2, _canonical)
_FSIM = _composite("fsim", 2, 2, _fermionic_simulation)

STANDARD = _from_qiskit(
    "p x y z h s sdg t tdg sx rx ry rz cx cy cz cp crx cry crz ch swap ccx cswap cu id u1 u2 u3",
    U="u",
    CX="cx",
    phase="p",
    cphase="cp",
)
"""``U``, and the gates of ``stdgates.inc``."""

COMMON = _from_qiskit(
    "u sxdg csx cs csdg cu1 cu3 ccz rxx ryy rzz rzx iswap ecr rccx", cnot="cx", ccnot="ccx"
)
"""Gates outside ``stdgates.inc`` that exporters use without a definition, with one meaning."""

BRAKET = _from_qiskit(
    "",
    i="id",
    si="sdg",
    ti="tdg",
    v="sx",
    vi="sxdg",
    cv="csx",
    phaseshift="p",
    cphaseshift="cp",
    xx="rxx",
    yy="ryy",
    zz="rzz",
    prx="r",
) | {
    "xy": _XY,
    "pswap": _composite("pswap", 1, 2, _phased_swap),
    "cphaseshift00": _phase_on("00"),
    "cphaseshift01": _phase_on("01"),
    "cphaseshift10": _phase_on("10"),
    "gpi": _composite("gpi", 1, 1, _gpi),
    "gpi2": KnownGate(1, 1, lambda axis: qiskit_gates.RGate(pi / 2, axis)),
    "ms": _composite("ms", 3, 2, _molmer_sorensen),
}
"""Braket's further gates. Its programs are in OpenQASM 3, and include no library."""

BQSKIT = _from_qiskit("", U1q="r") | {
    "b": _fixed(_CANONICAL, -pi / 2, -pi / 4, 0),
    "ccp": KnownGate(1, 3, lambda angle: qiskit_gates.MCPhaseGate(angle, 2)),
    "ct": _fixed(STANDARD["cp"], pi / 4),
    "cu2": KnownGate(2, 2, lambda phi, lam: qiskit_gates.CU3Gate(pi / 2, phi, lam)),
    "diag": _composite("diag", 3, 2, _diagonal),
    "fsim": _FSIM,
    "iccx": _composite("iccx", 0, 3, _i_toffoli),
    "pxz": _composite("pxz", 3, 1, _phased_xz),
    "sqisw": _fixed(_XY, pi / 2),
    "st": _fixed(STANDARD["p"], pi / 8),
    "syc": _fixed(_FSIM, pi / 2, pi / 6),
}
"""BQSKit's further gates, in OpenQASM 2, where a global phase does not matter."""

QUANTINUUM = _from_qiskit("", Rz="rz", U1q="r", RZZ="rzz") | {
    "ZZ": _fixed(COMMON["rzz"], pi / 2),
    "Rxxyyzz": _CANONICAL,
}
"""What ``hqslib1.inc``, which pytket includes, has beyond ``qelib1.inc``."""

"""Every gate class of Qiskit's library, plain and under each modifier, against the state vector."""

import inspect

import numpy as np
import pytest
from qiskit.circuit import (
    AnnotatedOperation,
    ControlModifier,
    Gate,
    InverseModifier,
    ParameterVector,
    PowerModifier,
    library,
)
from qiskit.quantum_info import (
    Pauli,
    SparseObservable,
    SparsePauliOp,
    random_hermitian,
    random_statevector,
    random_unitary,
)

from tests.oracles import assert_acts_as_in_qiskit
from tests.samples import STANDARD_GATES

pytestmark = pytest.mark.filterwarnings(
    "ignore::scipy.sparse.SparseEfficiencyWarning", "ignore::DeprecationWarning:tests"
)

NUMBERS = [0.3, 1.1, -0.7, 2.0]
SYMBOLS = [7 + angle for angle in ParameterVector("a", 4)]
"""These are past 2π, where the fractional power of a rotation has changed its branch."""

TWO_BY_TWO = [random_unitary(2, seed=seed).data for seed in range(4)]


def standard(gate):
    return lambda *angles: gate.base_class(*angles[: len(gate.params)])


def openly_controlled(gate):
    return lambda *angles: gate.base_class(*angles[: len(gate.params)], ctrl_state=0)


WITH_ANGLES = {
    **{name: standard(gate) for name, gate in STANDARD_GATES.items() if gate.params},
    **{
        f"open {name}": openly_controlled(gate)
        for name, gate in STANDARD_GATES.items()
        if gate.params and hasattr(gate, "ctrl_state")
    },
    "mcphase": lambda a, *_: library.MCPhaseGate(a, 2, ctrl_state=1),
    "mcu1": lambda a, *_: library.MCU1Gate(a, 2, ctrl_state=2),
    "mcmt": lambda a, *_: library.MCMTGate(library.RYGate(a), 1, 2, ctrl_state=0),
    "ms": lambda a, *_: library.MSGate(3, a),
    "rv": lambda a, b, c, _: library.RVGate(a, b, c),
    "rv about y": lambda a, *_: library.RVGate(0, a, 0),
    "rv in part": lambda a, *_: library.RVGate(0.4, 0, a),
    "hamiltonian": lambda a, *_: library.HamiltonianGate(random_hermitian(4, seed=1), a),
    "pauli rotation": lambda a, *_: library.PauliProductRotationGate(Pauli("-XIY"), a),
    "identity rotation": lambda a, *_: library.PauliProductRotationGate(Pauli("II"), a),
    "evolution": lambda a, *_: library.PauliEvolutionGate(SparsePauliOp(["XX", "II", "ZZ"]), a),
    "evolution under x + z": lambda a, *_: library.PauliEvolutionGate(SparsePauliOp(["X", "Z"]), a),
    "evolution with projectors": lambda a, *_: library.PauliEvolutionGate(
        SparseObservable.from_list([("lX0", 0.4), ("l+Y", -0.9)]), a
    ),
}

WITHOUT_ANGLES = {
    **{name: standard(gate) for name, gate in STANDARD_GATES.items() if not gate.params},
    "open ch": lambda: library.CHGate(ctrl_state=0),
    "open cswap": lambda: library.CSwapGate(ctrl_state=0),
    "c3x": library.C3XGate,
    "c4x": lambda: library.C4XGate(ctrl_state=5),
    "mcx": lambda: library.MCXGate(3, ctrl_state=6),
    "mcx gray code": lambda: library.MCXGrayCode(5, ctrl_state=6),
    "mcx recursive": lambda: library.MCXRecursive(3),
    "mcx v chain": lambda: library.MCXVChain(3, ctrl_state=1),
    "diagonal": lambda: library.DiagonalGate(np.exp(1j * np.arange(1, 5) ** 2).tolist()),
    "linear function": lambda: library.LinearFunction([[1, 1], [0, 1]]),
    "mcg up to diagonal": lambda: library.MCGupDiag(TWO_BY_TWO[0], 2, 0, 0),
    "pauli": lambda: library.PauliGate("XYZ"),
    "permutation": lambda: library.PermutationGate([2, 0, 3, 1]),
    "uc": lambda: library.UCGate(TWO_BY_TWO),
    "uc pauli": lambda: library.UCPauliRotGate(NUMBERS, "Y"),
    "ucrx": lambda: library.UCRXGate(NUMBERS),
    "ucry": lambda: library.UCRYGate(NUMBERS),
    "ucrz": lambda: library.UCRZGate(NUMBERS),
    "unitary": lambda: library.UnitaryGate(random_unitary(4, seed=1)),
    "and": lambda: library.AndGate(2, [1, -1]),
    "or": lambda: library.OrGate(2, [-1, 1]),
    "xor": lambda: library.BitwiseXorGate(3, 5),
    "inner product": lambda: library.InnerProductGate(2),
    "qft": lambda: library.QFTGate(3),
    "wide qft": lambda: library.QFTGate(5),
    "reciprocal": lambda: library.ExactReciprocalGate(2, 0.2),
    "comparator": lambda: library.IntegerComparatorGate(2, 1),
    "amplitude": lambda: library.LinearAmplitudeFunctionGate(2, 1, 0, (0, 3), (0, 3)),
    "linear rotations": lambda: library.LinearPauliRotationsGate(2, 0.4, 0.2),
    "chebyshev": lambda: library.PiecewiseChebyshevGate(np.sin, 2, 1, [0, 2]),
    "piecewise linear": lambda: library.PiecewiseLinearPauliRotationsGate(
        2, [0, 2], [0.3, 0.5], [0.1, 0.2]
    ),
    "piecewise polynomial": lambda: library.PiecewisePolynomialPauliRotationsGate(
        2, [0, 2, 4], [[0.1, 0.3], [0.2, 0.4]]
    ),
    "polynomial": lambda: library.PolynomialPauliRotationsGate(2, [0.1, 0.3, 0.2]),
    "quadratic form": lambda: library.QuadraticFormGate(2, [[1, 1], [0, 1]], [1, 0], 1),
    "full adder": lambda: library.FullAdderGate(1),
    "half adder": lambda: library.HalfAdderGate(2),
    "modular adder": lambda: library.ModularAdderGate(2),
    "multiplier": lambda: library.MultiplierGate(1),
    "state preparation": lambda: library.StatePreparation(random_statevector(4, seed=1)),
    "superposition": lambda: library.UniformSuperpositionGate(5, 3),
    "graph state": lambda: library.GraphStateGate([[0, 1, 1], [1, 0, 0], [1, 0, 0]]),
    "phase oracle": lambda: library.PhaseOracleGate("a & ~b"),
    "bit flip oracle": lambda: library.BitFlipOracleGate("a | b"),
}

GATES = {
    **{name: (build, []) for name, build in WITHOUT_ANGLES.items()},
    **{name: (build, NUMBERS) for name, build in WITH_ANGLES.items()},
    **{f"symbolic {name}": (build, SYMBOLS) for name, build in WITH_ANGLES.items()},
}

# A control comes last, to show any global phase that the other modifiers get wrong.
ANNOTATIONS = [
    [InverseModifier(), ControlModifier(1, 0)],
    [PowerModifier(-2), ControlModifier(1)],
    [PowerModifier(0.3), ControlModifier(1)],
]


def built(name):
    build, angles = GATES[name]
    return build(*angles)


def test_no_gate_class_is_left_out():
    classes = {kind for _, kind in inspect.getmembers(library, inspect.isclass)}
    gate_classes = {kind for kind in classes if issubclass(kind, Gate)}
    left_out = gate_classes - {built(name).base_class for name in GATES}
    assert left_out == {library.WeightedSumGate}  # It has neither a matrix nor a definition.


@pytest.mark.parametrize("name", GATES)
def test_gate_alone_and_annotated(name):
    assert_acts_as_in_qiskit(built(name))
    for modifiers in ANNOTATIONS:
        assert_acts_as_in_qiskit(AnnotatedOperation(built(name), modifiers))


@pytest.mark.parametrize("name", [name for name in GATES if name.startswith("symbolic")])
def test_symbolic_gate_under_qiskits_eager_modifiers(name):
    """Qiskit cannot control a gate that has no definition until it is bound."""
    gate = built(name)
    assert_acts_as_in_qiskit(gate.inverse(annotated=False))
    if not isinstance(gate, library.RVGate | library.HamiltonianGate):
        assert_acts_as_in_qiskit(gate.control(1, ctrl_state=0, annotated=False))

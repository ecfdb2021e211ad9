"""Build the gate that a call names, from its definition, its angles and its modifiers."""

from collections.abc import Callable, Sequence

from openqasm3 import ast
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, ParameterExpression
from qiskit.circuit.library import CXGate, GlobalPhaseGate

from tnsim._files.circuits.library import Angle, KnownGate, defined_gate
from tnsim._files.circuits.limits import GATES_PER_DEFINITION, Budget
from tnsim._files.circuits.qasm3 import dialects, modifiers
from tnsim._files.circuits.qasm3.expressions import Evaluator, Scope
from tnsim._files.circuits.qasm3.modifiers import SizedGate
from tnsim._files.circuits.qasm3.recorder import Recorder
from tnsim._files.circuits.qasm3.trees import nodes_in
from tnsim._files.circuits.qasm3.values import as_angle
from tnsim._files.circuits.source import Source, StatementError

Call = ast.QuantumGate | ast.QuantumPhase
RunBody = Callable[[ast.QuantumGateDefinition, Sequence[Angle], Recorder], None]

_PHASE_BEYOND_QISKIT: dict[str, Callable[..., Angle]] = {
    "U": lambda theta, phi, lam: theta / 2,
    "u2": lambda phi, lam: -(phi + lam) / 2,
    "u3": lambda theta, phi, lam: -(phi + lam) / 2,
}
"""The global phase by which a gate of the specification differs from Qiskit's of that name."""

_GLOBAL_PHASE = KnownGate(1, 0, GlobalPhaseGate)


class Gates:
    """The gates that a program knows. Its own definitions come before those of any library."""

    def __init__(
        self,
        source: Source,
        budget: Budget,
        dialect: dialects.Dialect,
        evaluator: Evaluator,
        run_body: RunBody,
    ) -> None:
        self._source = source
        self._budget = budget
        self._dialect = dialect
        self._evaluator = evaluator
        self._run_body = run_body
        self._known = dialect.gates | {"gphase": _GLOBAL_PHASE}
        self._definitions: dict[str, ast.QuantumGateDefinition] = {}
        self._library_names_used: set[str] = {"U"}
        self._built: dict[tuple[object, ...], SizedGate] = {}

    def define(self, definition: ast.QuantumGateDefinition) -> None:
        """Take note of a definition. Its body is run anew for each set of angles."""
        name = definition.name.name
        for called in sorted(called_gates(definition.body) - self._definitions.keys()):
            if called == name or called not in self._known:
                raise StatementError(f"gate {called!r} is used in {name!r} before it is defined")
            self._library_names_used.add(called)
        if name in self._definitions or name in self._library_names_used:
            raise StatementError(f"gate {name!r} is already defined")
        formal_names = [formal.name for formal in definition.arguments + definition.qubits]
        if len(set(formal_names)) < len(formal_names):
            raise StatementError(f"two arguments of gate {name!r} have the same name")
        if dialects.is_qiskit_cnot(definition):
            self._source.doubt(
                "cx",
                f"{name!r} is read as a CNOT, which Qiskit means by this definition; "
                "by the specification it would also put a phase of i on the control",
            )
            self._known[name] = KnownGate(0, 2, CXGate)
            self._library_names_used.add(name)
        else:
            self._definitions[name] = definition

    def called(self, call: Call, scope: Scope, is_phase_visible: bool) -> SizedGate:
        """Return the gate of a call, and check that the call has as many operands."""
        if isinstance(call, ast.QuantumPhase):
            name, arguments = "gphase", [call.argument]
        else:
            name, arguments = call.name.name, call.arguments
        angles = [self._angle(argument, scope) for argument in arguments]
        states, exponents = self._modifiers(call, scope)
        is_symbolic = any(isinstance(value, ParameterExpression) for value in angles + exponents)
        is_fractional = any(not isinstance(k, float) or not k.is_integer() for k in exponents)
        is_phase_visible = is_phase_visible or is_fractional or bool(states)

        # A gate with free parameters is not shared, as Qiskit binds them in place.
        is_shared = not is_symbolic and bool(call.modifiers or name in self._definitions)
        key = (name, tuple(angles), tuple(states), tuple(exponents), is_phase_visible)
        sized = self._built.get(key) if is_shared else None
        if sized is None:
            sized = self._unmodified(call, name, angles, is_phase_visible)
            for exponent in exponents:
                sized = modifiers.power(sized, exponent, self._source, self._budget)
            if states:
                sized = modifiers.controlled(sized, states, self._budget)
            if is_shared:
                self._built[key] = sized
        width = sized.gate.num_qubits
        if len(call.qubits) != width and (name != "gphase" or len(call.qubits) < width):
            raise StatementError(f"{name!r} acts on {width} qubit(s) here, not {len(call.qubits)}")
        return sized

    def _angle(self, node: ast.Expression, scope: Scope) -> Angle:
        self._evaluator.rounded_division = None
        angle = as_angle(self._evaluator.value(node, scope))
        self._evaluator.doubt_division(self._source)
        return angle

    def _modifiers(self, call: Call, scope: Scope) -> tuple[list[bool], list[Angle]]:
        """Return the state that each control waits for, and the powers from the innermost out.

        Controls commute with powers, so they can be applied last.
        """
        states: list[bool] = []
        exponents: list[Angle] = []
        for modifier in call.modifiers:
            kind, argument = modifier.modifier.name, modifier.argument
            if kind in ("inv", "pow"):
                exponents.insert(0, -1.0 if argument is None else self._angle(argument, scope))
                continue
            count = 1 if argument is None else self._evaluator.integer(argument, scope)
            if count < 1 or len(states) + count > modifiers.MOST_CONTROLS:
                raise StatementError(f"a gate can have 1 to {modifiers.MOST_CONTROLS:,} controls")
            states += [kind == "ctrl"] * count
        return states, exponents

    def _unmodified(
        self, call: Call, name: str, angles: list[Angle], is_phase_visible: bool
    ) -> SizedGate:
        definition = self._definitions.get(name)
        if definition is None and name not in self._known:
            raise StatementError(f"gate {name!r} is not defined")
        expected = len(definition.arguments) if definition else self._known[name].num_angles
        if len(angles) != expected:
            raise StatementError(f"{name!r} takes {expected} angle(s), not {len(angles)}")
        if definition is None:
            return SizedGate(self._from_library(name, angles, is_phase_visible))
        if isinstance(call, ast.QuantumGate):
            self._check_export(definition, call, angles, is_phase_visible)
        body = Recorder(self._budget, len(definition.qubits), is_phase_visible)
        self._run_body(definition, angles, body)
        return SizedGate(defined_gate(name, angles, body.circuit), body.size + GATES_PER_DEFINITION)

    def _from_library(self, name: str, angles: list[Angle], is_phase_visible: bool) -> Gate:
        self._library_names_used.add(name)
        gate = self._known[name].build(*angles)
        if not is_phase_visible or name not in _PHASE_BEYOND_QISKIT:
            return gate
        if name == "U" and self._dialect.is_braket:
            self._source.doubt(
                "U",
                "U under a control or a power is read as Braket defines it, since the program "
                'includes no library; add include "stdgates.inc"; for the specification\'s U, '
                "which has a further phase of θ/2",
            )
            return gate
        body = QuantumCircuit(1, global_phase=_PHASE_BEYOND_QISKIT[name](*angles))
        body.append(gate, [0])
        return defined_gate(f"{name}_phased", angles, body)

    def _check_export(
        self,
        definition: ast.QuantumGateDefinition,
        call: ast.QuantumGate,
        angles: list[Angle],
        is_phase_visible: bool,
    ) -> None:
        """Warn where a gate that Qiskit exported may not do what it did in Qiskit."""
        name = definition.name.name
        if is_phase_visible and dialects.is_written_by_qiskit(definition):
            self._source.doubt(
                "phase",
                f"Qiskit wrote {name!r} without its global phase, which matters under a control "
                "or a power; it is read as written. Apply the modifier in Qiskit before the export",
            )
        is_symbolic = any(isinstance(angle, ParameterExpression) for angle in angles)
        if is_symbolic and dialects.is_miswritten_by_qiskit(definition, call):
            self._source.doubt(
                "arguments",
                f"{name!r} is read as written, but Qiskit exports a gate wrongly when its angles "
                "are not plain parameters in alphabetical order. Save the circuit as QPY, or "
                "decompose such gates before the export",
            )


def called_gates(body: object) -> set[str]:
    """Return the names of the gates that are called in a tree."""
    return {node.name.name for node in nodes_in(body) if isinstance(node, ast.QuantumGate)}

"""Run the statements of a program, and record the circuit that they make."""

import contextlib
import math
from collections import ChainMap
from collections.abc import Sequence

from openqasm3 import ast
from qiskit import QuantumCircuit
from qiskit.circuit import Delay, Parameter, ParameterExpression, Reset

from tnsim._files.circuits.library import Angle
from tnsim._files.circuits.limits import Budget
from tnsim._files.circuits.qasm3 import variables
from tnsim._files.circuits.qasm3.control_flow import ControlFlow, Jump
from tnsim._files.circuits.qasm3.dialects import Dialect, gate_of_pragma
from tnsim._files.circuits.qasm3.expressions import Evaluator, Scope, Variable, unsupported
from tnsim._files.circuits.qasm3.gates import Gates
from tnsim._files.circuits.qasm3.modifiers import SizedGate
from tnsim._files.circuits.qasm3.recorder import Recorder
from tnsim._files.circuits.qasm3.trees import Statement, line_of
from tnsim._files.circuits.qasm3.values import Bit, Bits, Duration, Qubits, Type, Value
from tnsim._files.circuits.source import Source, StatementError


class _End(Jump):
    """Leaves the program."""


class _Return(Jump):
    """Leaves a subroutine."""

    def __init__(self, value: Value) -> None:
        self.value = value


class Interpreter:
    """Runs one program."""

    def __init__(self, source: Source, budget: Budget, dialect: Dialect) -> None:
        self._source = source
        self._budget = budget
        self._dialect = dialect
        self._main = Recorder(budget)
        self._recorder = self._main
        """Where gates go: the main circuit, or the body of the gate that is being built."""
        self._top_scope: Scope = ChainMap()
        self._constants: dict[str, Variable] = {}
        """What gates and subroutines can see of the top scope."""
        self._inputs: list[Parameter] = []
        self._evaluator = Evaluator(
            self._call_subroutine, lambda number: self._recorder.physical_qubit(number)
        )
        self._gates = Gates(source, budget, dialect, self._evaluator, self._run_gate_body)
        self._flow = ControlFlow(budget, self._evaluator, self._run_block)

    def run(self, program: Sequence[Statement]) -> QuantumCircuit:
        """Return the circuit of a program."""
        with contextlib.suppress(_End):
            for statement in program:
                self._run(statement, self._top_scope)
        return self._main.finished(self._inputs)

    def _run_block(self, block: Sequence[Statement], outer: Scope) -> None:
        line = self._source.line
        scope = outer.new_child()
        for statement in block:
            self._budget.step()
            self._run(statement, scope)
        self._source.line = line

    def _run(self, node: Statement, scope: Scope) -> None:
        self._source.line = line_of(node)
        self._evaluator.rounded_division = None
        recorder = self._recorder
        match node:
            case ast.QuantumGate() | ast.QuantumPhase():
                sized = self._gates.called(node, scope, recorder.is_phase_visible)
                operands = self._operands(node.qubits, scope)
                recorder.apply(sized, operands[: sized.gate.num_qubits])
            case ast.ClassicalAssignment():
                declared = variables.assign(node, self._evaluator, scope, recorder.depth)
                self._check_division(declared)
            case ast.BranchingStatement():
                self._flow.branch(node, scope, recorder)
            case ast.ForInLoop():
                self._flow.for_loop(node, scope, recorder)
            case ast.WhileLoop():
                self._flow.while_loop(node, scope, recorder)
            case ast.SwitchStatement():
                self._flow.switch(node, scope, recorder)
            case ast.BreakStatement() | ast.ContinueStatement():
                self._flow.leave(node, recorder)
            case ast.Box():
                self._run_block(node.body, scope)
            case ast.CompoundStatement():
                self._run_block(node.statements, scope)
            case ast.ExpressionStatement(expression=ast.FunctionCall() as call):
                self._evaluator.value(call, scope)
            case ast.ReturnStatement():
                raise _Return(self._value_or_measurement(node.expression, scope))
            case ast.EndStatement():
                raise _End
            case ast.QuantumMeasurementStatement():
                self._measure(node.measure, node.target, scope)
            case ast.QuantumReset():
                self._apply_non_gate(Reset(), self._operands([node.qubits], scope))
            case ast.QuantumBarrier():
                recorder.barrier(self._operands_or_all(node.qubits, scope))
            case ast.DelayInstruction():
                self._delay(node, scope)
            case ast.Pragma():
                self._pragma(node, scope)
            case _:
                self._declare(node, scope)

    def _declare(self, node: Statement, scope: Scope) -> None:
        match node:
            case ast.Include():
                pass  # The dialect holds the gates of the libraries.
            case ast.QuantumGateDefinition():
                self._gates.define(node)
            case ast.SubroutineDefinition():
                if self._evaluator.subroutines.setdefault(node.name.name, node) is not node:
                    raise StatementError(f"{node.name.name!r} is already defined")
            case ast.QubitDeclaration():
                size = None if node.size is None else self._evaluator.size(node.size, scope)
                variable = Variable(None)
                variables.declare(node.qubit, variable, scope)
                variable.value = self._main.new_qubits(node.qubit.name, size)
            case ast.AliasStatement():
                register = self._evaluator.value(node.value, scope)
                if not isinstance(register, Qubits | Bits):
                    raise StatementError("an alias must name qubits or bits")
                variables.declare(node.target, Variable(register), scope)
            case ast.ConstantDeclaration():
                value = self._evaluator.value(ast.Cast(node.type, node.init_expression), scope)
                if isinstance(value, ParameterExpression):
                    raise StatementError("a const cannot depend on an input")
                self._check_division(self._evaluator.type(node.type, scope))
                variables.declare(node.identifier, Variable(value), scope)
                if scope is self._top_scope:
                    self._constants[node.identifier.name] = Variable(value)
            case ast.IODeclaration(io_identifier=ast.IOKeyword.input):
                self._declare_input(node, scope)
            case ast.IODeclaration():
                self._declare_variable(ast.ClassicalDeclaration(node.type, node.identifier), scope)
            case ast.ClassicalDeclaration():
                self._declare_variable(node, scope)
            case _:
                raise unsupported(node)

    def _declare_input(self, node: ast.IODeclaration, scope: Scope) -> None:
        name = node.identifier.name
        declared = self._evaluator.type(node.type, scope)
        parameters = variables.input_parameters(name, declared)
        if name in self._dialect.inputs and not declared.shape:
            parameters = [self._dialect.inputs[name]]
        self._inputs += parameters
        value = parameters if declared.shape else parameters[0]
        variables.declare(node.identifier, Variable(value), scope)

    def _declare_variable(self, node: ast.ClassicalDeclaration, scope: Scope) -> None:
        declared = self._evaluator.type(node.type, scope)
        if declared.kind in (ast.StretchType, ast.ComplexType):
            raise unsupported(node.type)
        initial = node.init_expression
        is_top = scope is self._top_scope
        if not is_top:  # A loop can declare a large variable again and again.
            self._budget.step(math.prod(declared.shape) * (declared.width or 1) // 64)
        if initial is None or isinstance(initial, ast.QuantumMeasurement):
            value = variables.unset(declared)
        else:
            value = variables.stored(variables.assigned(initial, self._evaluator, scope), declared)
            self._check_division(declared)
        variables.declare(node.identifier, Variable(value, declared, self._recorder.depth), scope)
        if is_top and isinstance(value, Bits) and not any(bit.clbit for bit in value.members):
            self._main.add_bits(node.identifier.name, value)
        if isinstance(initial, ast.QuantumMeasurement):
            self._measure(initial, node.identifier, scope)

    def _check_division(self, declared: Type) -> None:
        """A dropped remainder is meant if the result stays an integer, and is doubtful if not."""
        if declared.kind in (ast.FloatType, ast.AngleType):
            self._evaluator.doubt_division(self._source)

    def _operands(self, nodes: Sequence[ast.QASMNode], scope: Scope) -> list[Qubits]:
        return [self._evaluator.qubits(node, scope) for node in nodes]

    def _operands_or_all(self, nodes: Sequence[ast.QASMNode], scope: Scope) -> list[Qubits]:
        return self._operands(nodes, scope) or [Qubits(range(len(self._recorder.qubits)))]

    def _apply_non_gate(self, instruction: Reset | Delay, operands: list[Qubits]) -> None:
        if self._recorder.is_gate and isinstance(instruction, Reset):
            raise StatementError("a gate cannot reset a qubit")
        if not self._recorder.is_gate:
            for operand in operands:
                self._recorder.apply(SizedGate(instruction), [operand])

    def _delay(self, node: ast.DelayInstruction, scope: Scope) -> None:
        duration = self._evaluator.value(node.duration, scope)
        if not isinstance(duration, Duration):
            raise StatementError("a delay needs a duration, such as 10ns")
        self._apply_non_gate(Delay(*duration), self._operands_or_all(node.qubits, scope))

    def _pragma(self, node: ast.Pragma, scope: Scope) -> None:
        if applied := gate_of_pragma(self._source, node.command):
            gate, operands = applied
            if len(operands) != gate.num_qubits:
                raise StatementError(f"the matrix acts on {gate.num_qubits} qubit(s)")
            self._recorder.apply(SizedGate(gate), self._operands(operands, scope))

    def _measure(self, node: ast.QASMNode, target: ast.QASMNode | None, scope: Scope) -> Bits:
        """Measure into the bits that `target` names, or else into new ones, and return them."""
        if not isinstance(node, ast.QuantumMeasurement) or self._recorder.is_gate:
            raise unsupported(node)
        qubits = self._evaluator.qubits(node.qubit, scope)
        if target is None:
            bits: Value = Bits([Bit() for _ in qubits.members], qubits.is_single)
        else:
            bits = self._evaluator.value(target, scope)
        if not isinstance(bits, Bits):
            raise StatementError("the result of a measurement must go into bits")
        self._recorder.measure(qubits, bits)
        return bits

    def _value_or_measurement(self, node: ast.QASMNode | None, scope: Scope) -> Value:
        if isinstance(node, ast.QuantumMeasurement):
            return self._measure(node, None, scope)
        return None if node is None else self._evaluator.value(node, scope)

    def _run_gate_body(
        self, definition: ast.QuantumGateDefinition, angles: Sequence[Angle], body: Recorder
    ) -> None:
        """Record the body of a gate. Each angle goes to the argument in the same place."""
        formals = zip(definition.arguments, angles, strict=True)
        arguments = {formal.name: Variable(angle) for formal, angle in formals}
        for number, qubit in enumerate(definition.qubits):
            arguments[qubit.name] = Variable(Qubits((number,), is_single=True))
        caller = self._recorder
        self._recorder = body
        try:
            self._run_block(definition.body, ChainMap(arguments, self._constants))
        except Jump:
            raise StatementError("a gate cannot end the program") from None
        self._recorder = caller

    def _call_subroutine(self, call: ast.FunctionCall, caller: Scope) -> Value:
        name = call.name.name
        subroutine = self._evaluator.subroutines[name]
        if len(call.arguments) != len(subroutine.arguments):
            raise StatementError(f"{name!r} takes {len(subroutine.arguments)} argument(s)")
        scope: Scope = ChainMap({}, self._constants)
        for formal, argument in zip(subroutine.arguments, call.arguments, strict=True):
            self._evaluator.rounded_division = None
            value = self._evaluator.value(argument, caller)
            variables.declare(formal.name, self._argument(formal, value, scope), scope)
        line = self._source.line
        result = None
        try:
            self._budget.step()
            self._run_block(subroutine.body, scope)
        except _Return as returned:
            result = returned.value
        if subroutine.return_type is not None:
            declared = self._evaluator.type(subroutine.return_type, scope)
            self._check_division(declared)
            result = variables.stored(result, declared)
        self._source.line = line
        return result

    def _argument(
        self, formal: ast.ClassicalArgument | ast.QuantumArgument, value: Value, scope: Scope
    ) -> Variable:
        """Pass a value to a subroutine. Qubits are shared, and arrays are read-only."""
        name = formal.name.name
        if isinstance(formal, ast.QuantumArgument):
            size = 1 if formal.size is None else self._evaluator.size(formal.size, scope)
            if not isinstance(value, Qubits) or len(value.members) != size:
                raise StatementError(f"argument {name!r} must be {size} qubit(s)")
            return Variable(Qubits(value.members, is_single=formal.size is None))
        if isinstance(formal.type, ast.ArrayReferenceType):
            if not isinstance(value, list):
                raise StatementError(f"argument {name!r} must be an array")
            return Variable(value)
        declared = self._evaluator.type(formal.type, scope)
        self._check_division(declared)
        return Variable(variables.stored(value, declared), declared, self._recorder.depth)

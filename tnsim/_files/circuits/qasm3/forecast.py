"""Count the gates of a program without running it, so that a huge one is refused at once.

The count errs low: what cannot be known without running, such as the way a branch goes, counts as
little as it could. The interpreter counts again, exactly, as it builds.
"""

import itertools
from collections import ChainMap
from collections.abc import Sequence

from openqasm3 import ast

from tnsim._files.circuits.limits import GATES_PER_DEFINITION, Budget, count_of
from tnsim._files.circuits.qasm3.expressions import Evaluator, Scope, Variable
from tnsim._files.circuits.qasm3.trees import JUMPS, Statement, changed_names, holds, line_of
from tnsim._files.circuits.qasm3.values import Bits, Qubits, Value, cast
from tnsim._files.circuits.source import Source, StatementError

_STRETCHES_PER_LOOP = 4
"""A loop is cut into this many stretches. Their turns count as the smaller of their ends."""

_MOST_SAMPLES = 2000
"""After this many turns and calls have been looked into, their variables count as unknown."""

_UNKNOWABLE = (StatementError, ArithmeticError, ValueError)


def check_program(source: Source, program: list[Statement], budget: Budget) -> None:
    """Refuse a program that is sure to have more gates than fit, at the line where it has."""
    compound = [statement for statement in program if not isinstance(statement, ast.QuantumGate)]
    forecast = _ProgramForecast(changed_names(compound))
    total = 0
    for statement in program:
        source.line = line_of(statement)
        total += forecast.statement(statement, forecast.top_scope)
        budget.check(total)
        if not isinstance(statement, ast.QuantumGate) and holds(statement, (ast.EndStatement,)):
            return


class _ProgramForecast:
    """Counts gates, knowing only the variables that never change. The others have no value."""

    def __init__(self, changing: set[str]) -> None:
        self.top_scope: Scope = ChainMap()
        self._changing = changing
        self._evaluator = Evaluator()
        self._gate_sizes: dict[str, int] = {}
        self._subroutines: dict[str, ast.SubroutineDefinition] = {}
        self._least_subroutine_sizes: dict[str, int] = {}
        self._samples_left = _MOST_SAMPLES

    def statement(self, node: Statement, scope: Scope) -> int:
        """Count the gates of a statement, and take note of what it declares."""
        match node:
            case ast.QuantumGate():
                return self._gate_sizes.get(node.name.name, 1) * self._calls(node.qubits, scope)
            case ast.QuantumReset():
                return self._calls([node.qubits], scope)
            case ast.QuantumMeasurementStatement(measure=ast.QuantumMeasurement() as measurement):
                return self._calls([measurement.qubit], scope)
            case ast.QuantumPhase() | ast.QuantumBarrier() | ast.DelayInstruction():
                return 1
            case ast.ForInLoop():
                return self._loop(node, scope)
            case ast.BranchingStatement():
                condition = self._value(node.condition, scope)
                if scope is self.top_scope and isinstance(condition, int):
                    return self._block(node.if_block if condition else node.else_block, scope)
                return min(self._block(node.if_block, scope), self._block(node.else_block, scope))
            case ast.Box():
                return self._block(node.body, scope)
            case ast.CompoundStatement():
                return self._block(node.statements, scope)
            case ast.ExpressionStatement(expression=ast.FunctionCall() as call):
                return self._subroutine_call(call, scope)
        self._declare(node, scope)
        return 0

    def _declare(self, node: Statement, scope: Scope) -> None:
        match node:
            case ast.QubitDeclaration():
                size = 1 if node.size is None else self._value(node.size, scope)
                if isinstance(size, int):
                    self._bind(node.qubit, Qubits(range(size), node.size is None), scope)
            case ast.ConstantDeclaration() | ast.ClassicalDeclaration():
                initial = self._value(node.init_expression, scope)
                self._bind(node.identifier, self._cast(initial, node.type, scope), scope)
            case ast.AliasStatement():
                self._bind(node.target, self._value(node.value, scope), scope)
            case ast.QuantumGateDefinition():
                unknown = {formal.name: Variable(None) for formal in node.arguments + node.qubits}
                size = GATES_PER_DEFINITION + self._block(node.body, scope.new_child(unknown))
                self._gate_sizes[node.name.name] = min(size, 2**64)
            case ast.SubroutineDefinition():
                unknown_values = [None] * len(node.arguments)
                size = self._subroutine(node, unknown_values)
                self._least_subroutine_sizes[node.name.name] = min(size, 2**64)
                self._subroutines[node.name.name] = node

    def _bind(self, name: ast.Identifier, value: Value, scope: Scope) -> None:
        is_fixed = name.name not in self._changing and not isinstance(value, list | Bits)
        scope[name.name] = Variable(value if is_fixed else None)

    def _value(self, node: ast.QASMNode | None, scope: Scope) -> Value:
        try:
            return None if node is None else self._evaluator.value(node, scope)
        except _UNKNOWABLE:
            return None

    def _block(self, statements: Sequence[Statement], outer: Scope) -> int:
        scope = outer.new_child()
        total = 0
        for statement in statements:
            if not isinstance(statement, ast.QuantumGate) and holds(statement, JUMPS):
                break
            total += self.statement(statement, scope)
        return total

    def _calls(self, operands: Sequence[ast.QASMNode], scope: Scope) -> int:
        """Count how often an instruction is applied, given that its operands may be registers."""
        for operand in operands:
            match operand:
                case ast.IndexedIdentifier(indices=[[ast.Expression()]]):
                    continue
            qubits = self._value(operand, scope)
            if isinstance(qubits, Qubits) and not qubits.is_single:
                return count_of(qubits.members)
        return 1

    def _loop(self, loop: ast.ForInLoop, scope: Scope) -> int:
        try:
            values = self._evaluator.loop_values(loop.set_declaration, scope)
        except _UNKNOWABLE:
            return 0
        turns = count_of(values)
        if not turns or holds(loop.block, JUMPS):
            return 0
        if self._samples_left <= 0 or not holds(
            loop.block, (ast.RangeDefinition, ast.FunctionCall)
        ):
            return turns * self._turn(loop, None, scope)
        ends = {(turns - 1) * k // _STRETCHES_PER_LOOP for k in range(_STRETCHES_PER_LOOP + 1)}
        self._samples_left -= len(ends)
        sizes = {turn: self._turn(loop, values[turn], scope) for turn in sorted(ends)}
        stretches = itertools.pairwise(sizes)
        between = sum((b - a - 1) * min(sizes[a], sizes[b]) for a, b in stretches)
        return sum(sizes.values()) + between

    def _turn(self, loop: ast.ForInLoop, value: Value, outer: Scope) -> int:
        scope = outer.new_child()
        self._bind(loop.identifier, self._cast(value, loop.type, outer), scope)
        return self._block(loop.block, scope)

    def _cast(self, value: Value, node: ast.ClassicalType, scope: Scope) -> Value:
        try:
            return cast(value, self._evaluator.type(node, scope))
        except _UNKNOWABLE:
            return None

    def _subroutine_call(self, call: ast.FunctionCall, scope: Scope) -> int:
        name = call.name.name
        if name not in self._subroutines or self._samples_left <= 0:
            return self._least_subroutine_sizes.get(name, 0)
        self._samples_left -= 1
        subroutine = self._subroutines.pop(name)  # So that it counts only once if it calls itself.
        size = self._subroutine(subroutine, [self._value(node, scope) for node in call.arguments])
        self._subroutines[name] = subroutine
        return size

    def _subroutine(self, subroutine: ast.SubroutineDefinition, values: Sequence[Value]) -> int:
        scope = self.top_scope.new_child()
        for formal, value in zip(subroutine.arguments, values, strict=False):
            if isinstance(formal, ast.ClassicalArgument):
                value = self._cast(value, formal.type, scope)
            self._bind(formal.name, value, scope)
        return self._block(subroutine.body, scope)

"""Branches and loops. They run here if their course is known, and go into the circuit if not."""

import contextlib
from collections.abc import Callable, Sequence

from openqasm3 import ast

from tnsim._files.circuits.limits import Budget, count_of
from tnsim._files.circuits.qasm3.dialects import is_qiskit_loop_variable
from tnsim._files.circuits.qasm3.expressions import Evaluator, Scope, Variable
from tnsim._files.circuits.qasm3.recorder import Recorder
from tnsim._files.circuits.qasm3.trees import JUMPS, Statement, holds, names_in, nodes_in
from tnsim._files.circuits.qasm3.values import Bits, Condition, as_truth
from tnsim._files.circuits.qasm3.variables import stored
from tnsim._files.circuits.source import StatementError

MOST_WHILE_TURNS = 100_000
MOST_WHILE_GATES = 500_000
"""The turns of a ``while`` loop cannot be counted beforehand, so an endless one is stopped here."""

_GATES_BEFORE_PROJECTING = 100_000
"""Once a ``for`` loop has made this many, each turn to come counts as its smallest so far."""

_MOST_IDENTICAL_TURNS = 1000
"""A longer loop whose turns are all alike stays a loop in the circuit."""

_LOOP_JUMPS = (ast.BreakStatement, ast.ContinueStatement)
_STATEFUL = (*JUMPS, ast.ClassicalAssignment, ast.QuantumMeasurement, ast.ExpressionStatement)


class Jump(Exception):
    """A statement leaves the blocks around it."""


class _Break(Jump):
    """Leaves a loop."""


class _Continue(Jump):
    """Leaves one turn of a loop."""


class ControlFlow:
    """Runs the statements that hold other statements, which it hands to `run_block`."""

    def __init__(
        self,
        budget: Budget,
        evaluator: Evaluator,
        run_block: Callable[[Sequence[Statement], Scope], None],
    ) -> None:
        self._budget = budget
        self._evaluator = evaluator
        self._run_block = run_block
        self._loop_depths: list[int | None] = []
        """For each open loop, the recorder's depth if it is unrolled, or else None."""

    def branch(self, node: ast.BranchingStatement, scope: Scope, recorder: Recorder) -> None:
        """Run an ``if``."""
        truth = as_truth(self._evaluator.value(node.condition, scope))
        if not isinstance(truth, Condition):
            self._run_block(node.if_block if truth else node.else_block, scope)
            return
        with recorder.circuit.if_test(recorder.test(truth)) as otherwise:
            self._record(node.if_block, scope, recorder)
        if node.else_block:
            with otherwise:
                self._record(node.else_block, scope, recorder)

    def switch(self, node: ast.SwitchStatement, scope: Scope, recorder: Recorder) -> None:
        """Run a ``switch`` on a known value."""
        target = self._evaluator.integer(node.target, scope)
        for labels, body in node.cases:
            if any(self._evaluator.integer(label, scope) == target for label in labels):
                self._run_block(body.statements, scope)
                return
        if node.default is not None:
            self._run_block(node.default.statements, scope)

    def for_loop(self, loop: ast.ForInLoop, scope: Scope, recorder: Recorder) -> None:
        """Run a ``for`` loop."""
        values = self._evaluator.loop_values(loop.set_declaration, scope)
        turns = count_of(values)
        name = loop.identifier.name
        is_repetition = turns > _MOST_IDENTICAL_TURNS and self._has_identical_turns(loop)
        if not recorder.is_gate and (is_repetition or _jumps_on_measurement(loop, scope)):
            self._budget.check(turns)
            with recorder.circuit.for_loop(range(turns) if is_repetition else values) as parameter:
                inner = scope.new_child({name: Variable(parameter)})
                self._record_loop(loop.block, inner, recorder, turns)
            return
        declared = self._evaluator.type(loop.type, scope)
        if is_qiskit_loop_variable(name):
            declared = declared._replace(kind=ast.FloatType, width=None)
        size_at_start = recorder.size
        smallest_turn = self._budget.most_gates
        for turn, value in enumerate(values, start=1):
            size_before = recorder.size
            variable = Variable(stored(value, declared), declared, recorder.depth)
            if not self._turn(loop.block, scope.new_child({name: variable}), recorder):
                return
            smallest_turn = min(smallest_turn, recorder.size - size_before)
            if turn > 1 and recorder.size - size_at_start > _GATES_BEFORE_PROJECTING:
                self._budget.check(recorder.size + (turns - turn) * smallest_turn)

    def while_loop(self, loop: ast.WhileLoop, scope: Scope, recorder: Recorder) -> None:
        """Run a ``while`` loop."""
        can_end = holds(loop, _STATEFUL)
        size_at_start = recorder.size
        for _ in range(MOST_WHILE_TURNS + 1):
            truth = as_truth(self._evaluator.value(loop.while_condition, scope))
            if isinstance(truth, Condition):
                if holds(loop.while_condition, (ast.FunctionCall,)):
                    raise StatementError("a while loop cannot measure in its condition")
                with recorder.circuit.while_loop(recorder.test(truth)):
                    self._record_loop(loop.block, scope, recorder, turns=1)
                return
            if not truth:
                return
            if not can_end:
                raise StatementError("the loop never ends")
            if recorder.size - size_at_start > MOST_WHILE_GATES:
                break
            if not self._turn(loop.block, scope, recorder):
                return
        raise StatementError(
            f"the while loop passes the limit of {MOST_WHILE_TURNS:,} turns or "
            f"{MOST_WHILE_GATES:,} gates; write it as a for loop"
        )

    def leave(self, node: ast.Statement, recorder: Recorder) -> None:
        """Run a ``break`` or a ``continue``."""
        is_break = isinstance(node, ast.BreakStatement)
        if self._loop_depths[-1] == recorder.depth:
            raise _Break if is_break else _Continue
        if self._loop_depths[-1] is not None:
            raise StatementError("leaving this loop on a measurement is not supported")
        if is_break:
            recorder.circuit.break_loop()
        else:
            recorder.circuit.continue_loop()

    def _has_identical_turns(self, loop: ast.ForInLoop) -> bool:
        names = names_in(loop.block)
        if loop.identifier.name in names or not names.isdisjoint(self._evaluator.subroutines):
            return False
        return not holds(loop.block, _STATEFUL)

    def _turn(self, block: Sequence[Statement], scope: Scope, recorder: Recorder) -> bool:
        """Run one turn of a loop, and tell whether the loop goes on."""
        self._budget.step()
        self._loop_depths.append(recorder.depth)
        try:
            with contextlib.suppress(_Continue):
                self._run_block(block, scope)
        except _Break:
            return False
        finally:
            self._loop_depths.pop()
        return True

    def _record_loop(
        self, block: Sequence[Statement], scope: Scope, recorder: Recorder, turns: int
    ) -> None:
        self._loop_depths.append(None)
        self._record(block, scope, recorder, turns)
        self._loop_depths.pop()

    def _record(
        self, block: Sequence[Statement], scope: Scope, recorder: Recorder, turns: int = 1
    ) -> None:
        """Run statements into the block of Qiskit's that is open."""
        try:
            with recorder.inside_block(turns):
                self._run_block(block, scope)
        except Jump:
            raise StatementError("leaving a block on a measurement is not supported") from None


def _jumps_on_measurement(loop: ast.ForInLoop, scope: Scope) -> bool:
    """Tell whether a ``break`` or ``continue`` in a loop hangs on bits that have no value."""
    for node in nodes_in(loop.block):
        if isinstance(node, ast.BranchingStatement) and holds(node, _LOOP_JUMPS):
            values = [scope[name].value for name in names_in(node.condition) if name in scope]
            if any(isinstance(value, Bits) and not value.is_known for value in values):
                return True
    return False

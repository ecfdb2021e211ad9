"""Work out the value of an expression from the variables in scope."""

import math
from collections import ChainMap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from openqasm3 import ast

from tnsim._files.circuits.limits import check_bits
from tnsim._files.circuits.qasm3 import operators
from tnsim._files.circuits.qasm3.values import (
    Bits,
    Duration,
    Qubits,
    Type,
    Unsigned,
    Value,
    as_integer,
    as_known,
    bits_of,
    cast,
)
from tnsim._files.circuits.source import Source, StatementError

_CONSTANTS = {
    "pi": math.pi,
    "π": math.pi,
    "tau": math.tau,
    "τ": math.tau,
    "euler": math.e,
    "\N{EULER CONSTANT}": math.e,
}


@dataclass(slots=True)
class Variable:
    """What a name stands for."""

    value: Value
    type: Type | None = None
    """The type that an assignment casts to. Without one, the variable cannot be assigned to."""
    run_time_depth: int = 0
    """How many blocks that depend on a measurement lie around its declaration."""


Scope: TypeAlias = ChainMap[str, Variable]


def _no_subroutine(call: ast.FunctionCall, scope: Scope) -> Value:
    raise StatementError(f"{call.name.name!r} cannot be called here")


class Evaluator:
    """Evaluates expressions. What acts on the circuit is left to the functions it is given."""

    def __init__(
        self,
        call_subroutine: Callable[[ast.FunctionCall, Scope], Value] = _no_subroutine,
        physical_qubit: Callable[[int], int] = int,
    ) -> None:
        self.subroutines: dict[str, ast.SubroutineDefinition] = {}
        self.rounded_division: str | None = None
        """The last division of integers that left a remainder."""
        self._call_subroutine = call_subroutine
        self._physical_qubit = physical_qubit

    def value(self, node: ast.QASMNode, scope: Scope) -> Value:
        """Return the value of an expression."""
        match node:
            case ast.IntegerLiteral() | ast.FloatLiteral() | ast.BooleanLiteral():
                return node.value
            case ast.Identifier():
                return self._named(node.name, scope)
            case ast.IndexedIdentifier():
                value = self._named(node.name.name, scope)
                for index in node.indices:
                    value = self._indexed(value, index, scope)
                return value
            case ast.BinaryExpression():
                return self._binary(node, scope)
            case ast.UnaryExpression():
                return operators.unary(node.op.name, self.value(node.expression, scope))
            case ast.IndexExpression():
                return self._indexed(self.value(node.collection, scope), node.index, scope)
            case ast.FunctionCall() if node.name.name in self.subroutines:
                return self._call_subroutine(node, scope)
            case ast.FunctionCall():
                arguments = [self.value(argument, scope) for argument in node.arguments]
                return operators.built_in(node.name.name, arguments)
            case ast.Cast():
                return cast(self.value(node.argument, scope), self.type(node.type, scope))
            case ast.BitstringLiteral():
                return bits_of(node.value, node.width)
            case ast.DurationLiteral():
                return Duration(node.value, node.unit.name)
            case ast.ArrayLiteral():
                return [self.value(element, scope) for element in node.values]
            case ast.Concatenation():
                return _joined(self.value(node.lhs, scope), self.value(node.rhs, scope))
            case ast.SizeOf():
                return self._size_of(node, scope)
        raise unsupported(node)

    def doubt_division(self, source: Source) -> None:
        """Warn if a real number has just been made from a division that dropped its remainder."""
        if division := self.rounded_division:
            source.doubt(
                "division",
                f"{division} is a division of integers, so its remainder is dropped; "
                f"write the divisor as a real number, as in {division}.0, to keep it",
            )

    def integer(self, node: ast.QASMNode, scope: Scope) -> int:
        """Return the value of an expression that must be an integer."""
        return as_integer(self.value(node, scope))

    def qubits(self, node: ast.QASMNode, scope: Scope) -> Qubits:
        """Return the value of an expression that must be a qubit, or several."""
        value = self.value(node, scope)
        if not isinstance(value, Qubits):
            raise StatementError("expected a qubit or a register of qubits")
        return value

    def size(self, node: ast.Expression, scope: Scope) -> int:
        """Return the size of a register or an array, or the width of a type."""
        size = self.integer(node, scope)
        if size < 0:
            raise StatementError(f"a size cannot be {size}")
        check_bits(size)
        return int(size)

    def type(self, node: ast.ClassicalType, scope: Scope) -> Type:
        """Return a type, with its sizes worked out."""
        if isinstance(node, ast.ArrayType):
            shape = tuple(self.size(length, scope) for length in node.dimensions)
            check_bits(math.prod(max(length, 1) for length in shape))
            return self.type(node.base_type, scope)._replace(shape=shape)
        width = getattr(node, "size", None)
        return Type(type(node), None if width is None else self.size(width, scope))

    def loop_values(self, node: ast.QASMNode, scope: Scope) -> Sequence[Value]:
        """Return what a ``for`` loop runs over."""
        if isinstance(node, ast.DiscreteSet):
            return [self.value(element, scope) for element in node.values]
        if isinstance(node, ast.RangeDefinition):
            if node.start is None or node.end is None:
                raise StatementError("the range of a loop needs a start and an end")
            first = self.integer(node.start, scope)
            return _inclusive_range(first, self._step(node, scope), self.integer(node.end, scope))
        collection = self.value(node, scope)
        if isinstance(collection, Bits):
            return [Bits([bit], is_single=True) for bit in collection.members]
        if isinstance(collection, list):
            return list(collection)
        raise StatementError("a loop runs over a range, a set, an array or a register of bits")

    def position(self, node: ast.QASMNode, length: int, scope: Scope) -> int:
        """Return the place that an index names. A negative one counts from the end."""
        index = self.integer(node, scope)
        if not -length <= index < length:
            raise StatementError(f"index {index} is out of range for a size of {length}")
        return index % length

    def _named(self, name: str, scope: Scope) -> Value:
        for variables in scope.maps:  # A ChainMap's own look-up is several times slower.
            if variable := variables.get(name):
                if variable.value is None:
                    raise StatementError(f"{name!r} is used before it has a value")
                return variable.value
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        if name.startswith("$"):
            return Qubits((self._physical_qubit(int(name[1:])),), is_single=True)
        raise StatementError(f"{name!r} is not defined here")

    def _binary(self, node: ast.BinaryExpression, scope: Scope) -> Value:
        # A long sum is a tree that leans to the left, too deep to be walked by recursion.
        chain = [node]
        while isinstance(chain[-1].lhs, ast.BinaryExpression):
            chain.append(chain[-1].lhs)
        left = self.value(chain[-1].lhs, scope)
        for link in reversed(chain):
            symbol = link.op.name
            if symbol in ("&&", "||"):
                is_settled = bool(as_known(left)) == (symbol == "||")
                left = bool(as_known(left if is_settled else self.value(link.rhs, scope)))
                continue
            right = self.value(link.rhs, scope)
            if symbol == "/" and isinstance(left, int) and isinstance(right, int):
                if right == 0:
                    raise StatementError("division by zero")
                if left % right:
                    self.rounded_division = f"{left}/{right}"
            left = operators.binary(symbol, left, right)
        return left

    def _indexed(self, value: Value, index: ast.IndexElement, scope: Scope) -> Value:
        selectors = [index] if isinstance(index, ast.DiscreteSet) else index
        for count, selector in enumerate(selectors, start=1):
            is_single = not isinstance(selector, ast.DiscreteSet | ast.RangeDefinition)
            if not is_single and count < len(selectors):
                raise StatementError("only the last index of an array can be a range")
            if isinstance(value, int):
                value = bits_of(value, value.width if isinstance(value, Unsigned) else 64)
            if isinstance(value, list):
                elements = self._selected(value, selector, scope)
                value = elements[0] if is_single else list(elements)
            elif isinstance(value, Qubits | Bits) and not value.is_single:
                value = type(value)(self._selected(value.members, selector, scope), is_single)
            else:
                raise StatementError("only a register, an array or an integer can be indexed")
        return value

    def _selected(self, members: Sequence, selector: ast.QASMNode, scope: Scope) -> Sequence:
        """Return the members that an index, a set or a range picks."""
        length = len(members)
        if isinstance(selector, ast.DiscreteSet):
            return [members[self.position(index, length, scope)] for index in selector.values]
        if not isinstance(selector, ast.RangeDefinition):
            return (members[self.position(selector, length, scope)],)
        step = self._step(selector, scope)
        first, last = (0, length - 1) if step > 0 else (length - 1, 0)
        if selector.start is not None:
            first = self.position(selector.start, length, scope)
        if selector.end is not None:
            end = self.integer(selector.end, scope)
            last = end + length if end < 0 else end  # An end beyond the register is cut short.
        places = _inclusive_range(first, step, last)
        chosen = members[first : places.stop if places.stop >= 0 else None : step]
        if not places or not chosen:
            raise StatementError("the range selects nothing")
        return chosen

    def _step(self, node: ast.RangeDefinition, scope: Scope) -> int:
        step = 1 if node.step is None else self.integer(node.step, scope)
        if step == 0:
            raise StatementError("the step of a range cannot be 0")
        return step

    def _size_of(self, node: ast.SizeOf, scope: Scope) -> int:
        array = self.value(node.target, scope)
        for _ in range(0 if node.index is None else self.size(node.index, scope)):
            array = array[0] if isinstance(array, list) else None
        if not isinstance(array, list):
            raise StatementError("sizeof needs an array, and one of its dimensions")
        return len(array)


def unsupported(node: ast.QASMNode) -> StatementError:
    """Return the error for a part of the language that is not read."""
    spaced = "".join(f" {letter}" if letter.isupper() else letter for letter in type(node).__name__)
    return StatementError(f"this {spaced.strip().lower()} is not supported")


def _inclusive_range(first: int, step: int, last: int) -> range:
    return range(first, last + 1 if step > 0 else last - 1, step)


def _joined(left: Value, right: Value) -> Value:
    if isinstance(left, Qubits | Bits) and isinstance(right, type(left)):
        members: list = [*left.members, *right.members]
        if len(set(members)) < len(members):
            raise StatementError("a register cannot be joined with a part of itself")
        return type(left)(members)
    raise StatementError("++ joins two registers of the same kind")

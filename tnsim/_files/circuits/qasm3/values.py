"""The values that a program computes with, and the casts between them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from openqasm3 import ast
from qiskit.circuit import Clbit, ParameterExpression

from tnsim._files.circuits.library import Angle
from tnsim._files.circuits.source import StatementError

MOST_INTEGER_BITS = 4096
_DEFAULT_WIDTH = 64


class Unsigned(int):
    """An unsigned integer that knows its width, which shifts and negation need."""

    width: int

    def __new__(cls, value: int, width: int) -> Self:
        number = super().__new__(cls, value % (1 << width))
        number.width = width
        return number


class Turn(float):
    """A value of type ``angle``: in [0, 2π), and one of 2^width points if it has a width."""

    width: int | None

    def __new__(cls, value: float, width: int | None) -> Self:
        if width is not None and width < _DEFAULT_WIDTH:
            spacing = math.tau / 2**width
            value = round(value / spacing) % 2**width * spacing
        angle = super().__new__(cls, value % math.tau)
        angle.width = width
        return angle


@dataclass(slots=True, eq=False)
class Bit:
    """A classical bit. Its value is None until it is assigned, and again once it is measured."""

    value: bool | None = None
    clbit: Clbit | None = None


class Bits(NamedTuple):
    """One classical bit, or several with the least significant first."""

    members: Sequence[Bit]
    is_single: bool = False

    @property
    def is_known(self) -> bool:
        """Whether every bit has a value without running the circuit."""
        return all(bit.value is not None for bit in self.members)


class Qubits(NamedTuple):
    """One qubit or several, by their numbers in the circuit."""

    members: Sequence[int]
    is_single: bool = False


class Condition(NamedTuple):
    """The claim that measured bits equal a number or, if not `is_equal`, differ from it."""

    bits: Bits
    number: int
    is_equal: bool


class Duration(NamedTuple):
    """A length of time."""

    length: float
    unit: str


class Type(NamedTuple):
    """A classical type, with its sizes worked out."""

    kind: type[ast.ClassicalType]
    width: int | None = None
    shape: tuple[int, ...] = ()
    """The dimensions, for an array of such elements."""


Number: TypeAlias = int | float | ParameterExpression
Value: TypeAlias = "Number | Bits | Qubits | Condition | Duration | list[Value] | None"


def bits_of(number: int, width: int, is_single: bool = False) -> Bits:
    """Write a number in binary."""
    return Bits([Bit(bool(number >> place & 1)) for place in range(width)], is_single)


def as_number(value: Value) -> Number:
    """Return a value as a number, which may be symbolic."""
    if isinstance(value, int | float | ParameterExpression):
        return value
    if isinstance(value, Bits) and value.is_known:
        check_width(len(value.members))
        number = sum(1 << place for place, bit in enumerate(value.members) if bit.value)
        return Unsigned(number, len(value.members))
    if isinstance(value, Bits | Condition):
        raise StatementError("measured or unset bits can only be compared with a number, in a test")
    raise StatementError(f"expected a number, not {_described(value)}")


def as_known(value: Value) -> int | float:
    """Return a value as a number that does not depend on an input."""
    number = as_number(value)
    if isinstance(number, ParameterExpression):
        raise StatementError(f"{number} depends on an input, but its value is needed here")
    return number


def as_integer(value: Value) -> int:
    """Return a value as an integer. Nothing is rounded."""
    number = as_known(value)
    if not isinstance(number, int):
        raise StatementError(f"expected an integer, not {number}")
    return number


def as_angle(value: Value) -> Angle:
    """Return a value as the argument of a gate."""
    number = as_number(value)
    if isinstance(number, ParameterExpression):
        return number
    if not math.isfinite(number):
        raise StatementError(f"the angle {number} is not finite")
    return float(number)


def as_truth(value: Value) -> bool | Condition:
    """Return whether a value counts as true, or the condition on which that depends."""
    if isinstance(value, Condition):
        return value
    if isinstance(value, Bits) and not value.is_known:
        return Condition(value, 0, is_equal=False)
    return bool(as_known(value))


def check_width(bits: float) -> None:
    """Refuse an integer of this many bits, if it is too large to compute with."""
    if bits > MOST_INTEGER_BITS:
        raise StatementError(f"an integer has more than the limit of {MOST_INTEGER_BITS:,} bits")


def cast(value: Value, target: Type) -> Value:
    """Convert a value to a type. The result shares nothing with it that could be assigned to."""
    if target.shape:
        if not isinstance(value, list) or len(value) != target.shape[0]:
            raise StatementError(f"expected an array of {target.shape[0]} elements")
        return [cast(element, target._replace(shape=target.shape[1:])) for element in value]
    match target.kind:
        case ast.IntType | ast.UintType:
            return _cast_to_integer(value, target)
        case ast.FloatType | ast.AngleType:
            return _cast_to_real(value, target)
        case ast.BoolType:
            return as_truth(value) if isinstance(value, Condition) else bool(as_known(value))
        case ast.BitType:
            return _cast_to_bits(value, target)
        case ast.DurationType if isinstance(value, Duration):
            return value
    name = target.kind.__name__.removesuffix("Type").lower()
    raise StatementError(f"this value of type {name} is not supported")


def _cast_to_integer(value: Value, target: Type) -> int:
    number = int(as_known(value))
    width = target.width or _DEFAULT_WIDTH
    check_width(width)
    if target.kind is ast.UintType:
        return Unsigned(number, width)
    half = 1 << (width - 1)
    if not -half <= number < half and not isinstance(value, Bits):
        raise StatementError(f"the value does not fit in an int of {width} bits")
    return (number + half) % (2 * half) - half


def _cast_to_real(value: Value, target: Type) -> Number:
    if isinstance(value, Bits) and target.kind is ast.AngleType:
        width = len(value.members)
        return Turn(math.tau * (as_integer(value) / 2**width), width)
    number = as_angle(value)
    if isinstance(number, ParameterExpression):
        return number
    if target.kind is ast.AngleType:
        return Turn(number, target.width)
    if target.width not in (16, 32):
        return number
    with np.errstate(over="raise"):
        return np.array(number, dtype=f"float{target.width}").item()


def _cast_to_bits(value: Value, target: Type) -> Bits:
    width = target.width or 1
    if isinstance(value, Bits) and len(value.members) != width:
        raise StatementError(f"expected {width} bit(s), not {len(value.members)}")
    number = as_integer(value)
    if not -(1 << width) <= 2 * number < 2 << width:
        raise StatementError(f"the value does not fit in {width} bit(s)")
    return bits_of(number, width, is_single=target.width is None)


def _described(value: Value) -> str:
    kinds = {Qubits: "qubits", Duration: "a duration", list: "an array"}
    return kinds.get(type(value), "something that has no value")

"""The operators and built-in functions of OpenQASM 3. Integers divide as they do in C."""

import math
import operator
from collections.abc import Callable

from qiskit.circuit import ParameterExpression

from tnsim._files.circuits.qasm3.values import (
    Bits,
    Condition,
    Duration,
    Number,
    Turn,
    Unsigned,
    Value,
    as_integer,
    as_known,
    as_number,
    as_truth,
    check_width,
)
from tnsim._files.circuits.source import StatementError

_ARITHMETIC = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
}
_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_BITWISE = {
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
}

_Function = Callable[..., Number]
_REAL_FUNCTIONS: dict[str, tuple[_Function, _Function | None]] = {
    "sin": (math.sin, ParameterExpression.sin),
    "cos": (math.cos, ParameterExpression.cos),
    "tan": (math.tan, ParameterExpression.tan),
    "arcsin": (math.asin, ParameterExpression.arcsin),
    "arccos": (math.acos, ParameterExpression.arccos),
    "arctan": (math.atan, ParameterExpression.arctan),
    "exp": (math.exp, ParameterExpression.exp),
    "log": (math.log, ParameterExpression.log),
    "sqrt": (math.sqrt, lambda symbolic: symbolic**0.5),
    "floor": (lambda number: float(math.floor(number)), None),
    "ceiling": (lambda number: float(math.ceil(number)), None),
    "abs": (abs, abs),
    "sign": (lambda number: math.copysign(1, number) if number else 0.0, ParameterExpression.sign),
    "conj": (float, ParameterExpression.conjugate),
}
"""Each function for a number and for a symbolic expression. Qiskit writes the last three."""

_OTHER_SPELLINGS = {"asin": "arcsin", "acos": "arccos", "atan": "arctan", "Abs": "abs", "ln": "log"}


def unary(symbol: str, value: Value) -> Value:
    """Apply ``-``, ``!`` or ``~``."""
    is_one_bit = isinstance(value, Bits) and len(value.members) == 1
    if symbol == "!" or (symbol == "~" and (is_one_bit or isinstance(value, bool | Condition))):
        truth = as_truth(value)
        if isinstance(truth, Condition):
            return truth._replace(is_equal=not truth.is_equal)
        return not truth
    if symbol == "~":
        integer = as_integer(value)
        return Unsigned(~integer, integer.width) if isinstance(integer, Unsigned) else ~integer
    return Turn(-value, value.width) if isinstance(value, Turn) else -as_number(value)


def binary(symbol: str, left: Value, right: Value) -> Value:
    """Apply an operator between two values, other than ``&&`` and ``||``."""
    if symbol in _COMPARISONS:
        return _compared(symbol, left, right)
    if symbol in _BITWISE:
        return _bitwise(symbol, as_integer(left), as_integer(right))
    if symbol == "*" and isinstance(right, Duration):
        left, right = right, left
    if symbol in ("*", "/") and isinstance(left, Duration):
        return left._replace(length=_ARITHMETIC[symbol](left.length, as_known(right)))
    left, right = as_number(left), as_number(right)
    if isinstance(left, int) and isinstance(right, int):
        return _between_integers(symbol, left, right)
    if symbol == "%":
        return math.fmod(as_known(left), as_known(right))
    result = _ARITHMETIC[symbol](left, right)
    if isinstance(result, complex):
        raise StatementError(f"{left} to the power {right} is not a real number")
    if isinstance(left, Turn):
        return _as_angles_give(symbol, left, right, result)
    if isinstance(right, Turn) and symbol == "*":
        return _as_angles_give(symbol, right, left, result)
    return result


def built_in(name: str, arguments: list[Value]) -> Value:
    """Call a built-in function."""
    name = _OTHER_SPELLINGS.get(name, name)
    match name, arguments:
        case _, [argument] if name in _REAL_FUNCTIONS:
            return _real_function(name, as_number(argument))
        case "mod", [left, right]:
            return binary("%", left, right)
        case "popcount", [argument]:
            return as_integer(argument).bit_count()
        case "rotl" | "rotr", [argument, distance]:
            word = as_integer(argument)
            if isinstance(word, Unsigned):
                places = as_integer(distance) if name == "rotl" else -as_integer(distance)
                places %= word.width
                return Unsigned(word << places | word >> (word.width - places), word.width)
    raise StatementError(f"there is no function {name!r} of these {len(arguments)} argument(s)")


def _real_function(name: str, argument: Number) -> Number:
    of_number, of_symbols = _REAL_FUNCTIONS[name]
    if isinstance(argument, ParameterExpression) and of_symbols:
        return of_symbols(argument)
    try:
        return of_number(as_known(argument))
    except (ValueError, OverflowError):
        raise StatementError(f"{name}({argument}) is not a finite real number") from None


def _compared(symbol: str, left: Value, right: Value) -> bool | Condition:
    if symbol in ("==", "!="):
        for bits, other in ((left, right), (right, left)):
            if isinstance(bits, Bits) and not bits.is_known:
                return Condition(bits, int(as_integer(other)), is_equal=symbol == "==")
    return _COMPARISONS[symbol](as_known(left), as_known(right))


def _bitwise(symbol: str, left: int, right: int) -> int:
    if symbol == "<<":
        check_width(right if isinstance(left, Unsigned) else left.bit_length() + right)
    result = _BITWISE[symbol](left, right)
    if not isinstance(left, Unsigned):
        return result
    width = left.width if symbol in ("<<", ">>") else max(left.width, right.bit_length())
    return Unsigned(result, width)


def _between_integers(symbol: str, left: int, right: int) -> Number:
    if symbol in ("/", "%"):
        quotient = abs(left) // abs(right)
        if (left < 0) != (right < 0):
            quotient = -quotient
        return quotient if symbol == "/" else left - quotient * right
    if symbol == "**" and abs(left) > 1:
        check_width(min(right, 2**64) * math.log2(abs(left)))
    result = _ARITHMETIC[symbol](left, right)
    if isinstance(result, int):
        check_width(result.bit_length())
    return result


def _as_angles_give(symbol: str, angle: Turn, other: Number, result: Number) -> Number:
    """Give the result the type that it has when an operand is an ``angle``, which wraps around."""
    if isinstance(other, Turn):
        if symbol == "/":
            return math.floor(round(result, 9))
        if symbol in ("+", "-"):
            return Turn(result, max(angle.width or 64, other.width or 64))
    elif isinstance(other, int):
        if symbol == "*":
            return Turn(result, angle.width)
        if symbol == "/":
            if angle.width is None:
                return Turn(result, None)
            spacing = math.ldexp(math.tau, -angle.width)
            return Turn(round(angle / spacing) // other * spacing, angle.width)
    return result

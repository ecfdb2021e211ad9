"""Angles that depend on parameters, and their values and derivatives.

Qiskit's own arithmetic on expressions cannot be used for this. It takes a factor below about 1e-16
for zero, both in building a product and in evaluating one, and its derivative of ``abs`` is wrong
wherever the argument is complex. So a Qiskit expression is only ever read, as the list of steps
that QPY stores, and whatever tnsim derives from one is a `Formula` around it.
"""

import cmath
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from qiskit.circuit import Parameter, ParameterExpression
from qiskit.circuit.parameterexpression import OpCode

from tnsim._circuit.operations import ROUNDING
from tnsim._core.errors import InputError


class Function(Protocol):
    """A real function of several angles, other than the elementary ones."""

    def value(self, arguments: tuple[float, ...]) -> float:
        """Return the function's value."""

    def partial(self, arguments: tuple[float, ...], position: int) -> float:
        """Return its derivative with respect to the argument at `position`."""


class Formula(NamedTuple):
    """A function, or the name of an elementary one, applied to some angles."""

    function: str | Function
    arguments: tuple["Angle", ...]

    def __str__(self) -> str:
        if self.function == "mul":
            return "{}*({})".format(*self.arguments)
        return f"{self.function}({', '.join(map(str, self.arguments))})"


Symbolic: TypeAlias = ParameterExpression | Formula
Angle: TypeAlias = float | Symbolic


def as_angle(parameter: Angle) -> Angle:
    """Return a gate's parameter as it is, unless it is an expression with nothing left to bind."""
    if isinstance(parameter, ParameterExpression) and not parameter.num_parameters:
        return parameter.numeric()
    return parameter


def scaled(angle: Angle, factor: float) -> Angle:
    """Return ``factor * angle``, however small the factor is."""
    if not isinstance(angle, Symbolic):
        return factor * angle
    if isinstance(angle, Formula) and angle.function == "mul":
        earlier_factor, inner = angle.arguments
        return Formula("mul", (scaled(earlier_factor, factor), inner))
    return Formula("mul", (factor, angle))


def total(angles: Iterable[Angle]) -> Angle:
    """Return the sum of `angles`."""
    constant = 0.0
    symbolic = []
    for angle in angles:
        if isinstance(angle, Symbolic):
            symbolic.append(angle)
        else:
            constant += angle
    return Formula("add", (constant, *symbolic)) if symbolic else constant


class ParameterAt(NamedTuple):
    """The parameter at this position in ``circuit.parameters``."""

    column: int


class Call(NamedTuple):
    """Replace the last `arity` values on the stack by a function of them."""

    function: str | Function
    arity: int


Steps = tuple[complex | ParameterAt | Call, ...]
"""An angle in postfix order: ``sin(2*a)`` is 2, a, mul, sin. Equal steps are the same angle."""

_CALLS = {
    OpCode.ADD: Call("add", 2),
    OpCode.SUB: Call("sub", 2),
    OpCode.RSUB: Call("rsub", 2),
    OpCode.MUL: Call("mul", 2),
    OpCode.DIV: Call("div", 2),
    OpCode.RDIV: Call("rdiv", 2),
    OpCode.POW: Call("pow", 2),
    OpCode.RPOW: Call("rpow", 2),
    OpCode.SIN: Call("sin", 1),
    OpCode.COS: Call("cos", 1),
    OpCode.TAN: Call("tan", 1),
    OpCode.ASIN: Call("asin", 1),
    OpCode.ACOS: Call("acos", 1),
    OpCode.ATAN: Call("atan", 1),
    OpCode.EXP: Call("exp", 1),
    OpCode.LOG: Call("log", 1),
    OpCode.ABS: Call("abs", 1),
    OpCode.SIGN: Call("sign", 1),
    OpCode.CONJ: Call("conj", 1),
}


def steps_of(angle: Angle, columns: Mapping[Parameter, int]) -> Steps:
    """Spell out `angle`, given the column of each of the circuit's parameters."""
    return tuple(_postfix(angle, columns))


def _postfix(
    angle: Angle, columns: Mapping[Parameter, int]
) -> Iterator[complex | ParameterAt | Call]:
    if isinstance(angle, Parameter):
        column = columns.get(angle)
        if column is None:
            raise InputError(
                f"a gate's definition uses {angle}, which is not in circuit.parameters"
            )
        yield ParameterAt(column)
    elif isinstance(angle, ParameterExpression):
        for step in angle._qpy_replay:
            for operand in (step.lhs, step.rhs):
                if operand is not None:  # Otherwise it is the result of an earlier step.
                    yield from _postfix(operand, columns)
            yield _CALLS[step.op]
    elif isinstance(angle, Formula):
        for argument in angle.arguments:
            yield from _postfix(argument, columns)
        yield Call(angle.function, len(angle.arguments))
    else:
        yield angle


def _power(base: complex, exponent: complex) -> complex:
    if base.real < 0 and exponent.real % 1:
        base = complex(base)
    return np.power(base + 0.0, exponent)


def _log(number: complex) -> complex:
    return np.log(complex(number) if number.real < 0 else number)


def _power_by_base(base: complex, exponent: complex) -> complex:
    return exponent * _power(base, exponent - 1) if exponent else 0.0


def _power_by_exponent(base: complex, exponent: complex) -> complex:
    if base == 0 and exponent.real > 0:
        return 0.0
    return _power(base, exponent) * _log(base)


_VALUES: dict[str, Callable[..., complex]] = {
    "add": lambda *terms: sum(terms),
    "sub": operator.sub,
    "rsub": lambda x, y: y - x,
    "mul": operator.mul,
    "div": np.divide,
    "rdiv": lambda x, y: np.divide(y, x),
    "pow": _power,
    "rpow": lambda x, y: _power(y, x),
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "exp": np.exp,
    "log": _log,
    "abs": np.abs,
    "sign": np.sign,
    "conj": np.conj,
}

_PARTIALS: dict[str, tuple[Callable[..., complex], ...]] = {
    "sub": (lambda x, y: 1.0, lambda x, y: -1.0),
    "rsub": (lambda x, y: -1.0, lambda x, y: 1.0),
    "mul": (lambda x, y: y, lambda x, y: x),
    "div": (lambda x, y: np.divide(1, y), lambda x, y: -np.divide(x, y) / y),
    "rdiv": (lambda x, y: -np.divide(y, x) / x, lambda x, y: np.divide(1, x)),
    "pow": (_power_by_base, _power_by_exponent),
    "rpow": (lambda x, y: _power_by_exponent(y, x), lambda x, y: _power_by_base(y, x)),
    "sin": (np.cos,),
    "cos": (lambda x: -np.sin(x),),
    "tan": (lambda x: 1 / np.cos(x) ** 2,),
    "asin": (lambda x: 1 / np.sqrt(1 - x * x),),
    "acos": (lambda x: -1 / np.sqrt(1 - x * x),),
    "atan": (lambda x: np.divide(1, 1 + x * x),),
    "exp": (np.exp,),
    "log": (lambda x: np.divide(1, x),),
    "sign": (lambda x: np.nan,),
}
"""The derivative of each function with respect to each of its arguments in turn."""

Slopes = dict[int, complex]
"""The derivative with respect to the parameter in each column."""


def value_at(steps: Steps, point: Sequence[float] | np.ndarray) -> complex:
    """Evaluate an angle. Outside its domain the result is complex, infinite or NaN.

    Numpy warns of the last two unless the caller has silenced it.
    """
    stack: list[complex] = []
    for step in steps:
        if isinstance(step, Call):
            stack[-step.arity :] = [_applied(step.function, stack[-step.arity :])]
        else:
            stack.append(point[step.column] if isinstance(step, ParameterAt) else step)
    return stack.pop()


def value_and_slopes_at(
    steps: Steps, point: Sequence[float] | np.ndarray
) -> tuple[complex, Slopes]:
    """Evaluate an angle as `value_at` does, and carry its derivatives through each step."""
    values: list[complex] = []
    slopes: list[Slopes] = []
    for step in steps:
        if isinstance(step, ParameterAt):
            values.append(point[step.column])
            slopes.append({step.column: 1.0})
        elif isinstance(step, Call):
            first = -step.arity
            slopes[first:] = [_chain_rule(step.function, values[first:], slopes[first:])]
            values[first:] = [_applied(step.function, values[first:])]
        else:
            values.append(step)
            slopes.append({})
    return values.pop(), slopes.pop()


def is_linear(steps: Steps) -> bool:
    """Return whether the angle is written as a constant plus multiples of parameters."""
    varies: list[bool] = []
    for step in steps:
        if not isinstance(step, Call):
            varies.append(isinstance(step, ParameterAt))
            continue
        arguments = varies[-step.arity :]
        match step.function, arguments:
            case ("mul" | "div", [True, False]) | ("mul" | "rdiv", [False, True]):
                pass
            case "add" | "sub" | "rsub" | "conj", _:
                pass
            case _ if any(arguments):
                return False
        varies[-step.arity :] = [any(arguments)]
    return True


def _applied(function: str | Function, arguments: list[complex]) -> complex:
    if not isinstance(function, str):
        return function.value(_real_arguments(arguments))
    value = _VALUES[function](*arguments)
    # The sign of a zero imaginary part would choose the side of a later branch cut.
    return value if value.imag else value.real


def _chain_rule(function: str | Function, arguments: list[complex], inner: list[Slopes]) -> Slopes:
    """Return the slopes of a function from those of its arguments, which are used up."""
    if function == "conj":
        return {column: slope.conjugate() for column, slope in inner[0].items()}
    if function == "abs":  # Like the conjugate, it has no complex derivative.
        direction = np.divide(arguments[0].conjugate(), np.abs(arguments[0]))
        return {column: (direction * slope).real for column, slope in inner[0].items()}
    if function == "add":  # Adding in place keeps a sum of many parameters linear in time.
        *others, result = sorted(inner, key=len)
        for slopes in others:
            _add_multiple(result, 1.0, slopes)
        return result
    result = {}
    for position, slopes in enumerate(inner):
        if not slopes:
            continue
        if isinstance(function, str):
            partial = _PARTIALS[function][position](*arguments)
        else:
            partial = function.partial(_real_arguments(arguments), position)
        _add_multiple(result, partial, slopes)
    return result


def _add_multiple(result: Slopes, factor: complex, slopes: Slopes) -> None:
    for column, slope in slopes.items():
        result[column] = result.get(column, 0.0) + factor * slope


def _real_arguments(arguments: list[complex]) -> tuple[float, ...]:
    """Return the arguments of a `Function`, with NaN for one that is not real."""
    return tuple(float(x.real) if is_real(x) else np.nan for x in arguments)


def is_real(value: complex) -> bool:
    """Return whether `value` is finite, and real but for rounding."""
    return cmath.isfinite(value) and abs(value.imag) <= ROUNDING * abs(value.real)

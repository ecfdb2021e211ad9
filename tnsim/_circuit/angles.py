"""Gate angles as a function of the circuit's parameters, and the chain rule back."""

import math
import re
import sys
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Parameter, ParameterExpression
from scipy.sparse import csr_array

from tnsim._circuit import formulas
from tnsim._circuit.formulas import Angle, Call, Formula, ParameterAt, Steps, Symbolic, is_real
from tnsim._core.errors import InputError

_PLAIN_NAME = re.compile(r"[^\W\d]\w*(\[\d+\])?")
"""Such a name cannot be mistaken for an expression."""

ZERO_ANGLE = 0
"""The number of the angle that is always zero."""


class _Linear(NamedTuple):
    """An angle that is a constant plus multiples of parameters."""

    offset: float
    terms: tuple[tuple[int, float], ...]
    """The column of each parameter, and its factor."""


@dataclass(frozen=True)
class _Nonlinear:
    """Any other angle, which is evaluated step by step."""

    number: int
    expression: Symbolic
    steps: Steps
    columns: dict[str, int]
    """The column of each parameter that the angle depends on, by name."""

    def value(self, point: np.ndarray) -> float:
        value = formulas.value_at(self.steps, point)
        if not _is_nearly_real(value):
            raise InputError(f"the angle {self.expression} is {value} at {self._where(point)}")
        return value.real

    def slopes(self, point: np.ndarray) -> dict[int, float]:
        """Return the derivative with respect to the parameter in each column."""
        if Call("sign", 1) in self.steps:
            raise InputError(
                f"the angle {self.expression} has no derivative; "
                "optimise with a method that needs none, such as method='COBYLA'"
            )
        _, slopes = formulas.value_and_slopes_at(self.steps, point)
        for slope in slopes.values():
            if not _is_nearly_real(slope):
                raise InputError(
                    f"the derivative of the angle {self.expression} is {slope} "
                    f"at {self._where(point)}"
                )
        return {column: slope.real for column, slope in slopes.items()}

    def _where(self, point: np.ndarray) -> str:
        return ", ".join(f"{name} = {point[column]}" for name, column in self.columns.items())


@dataclass(frozen=True)
class Angles:
    """The distinct angles of a circuit: ``offset + matrix @ point``, but for nonlinear ones."""

    offset: np.ndarray
    matrix: csr_array
    nonlinear: list[_Nonlinear]
    varies: np.ndarray
    """Whether each angle depends on a parameter."""

    def at(self, point: np.ndarray) -> np.ndarray:
        """Return every angle."""
        angles = self.offset + self.matrix @ point
        if not np.isfinite(angles).all():
            raise InputError("the parameters are so large that a gate's angle overflows")
        if self.nonlinear:
            with np.errstate(all="ignore"):
                for angle in self.nonlinear:
                    angles[angle.number] = angle.value(point)
        return angles

    def pull_back(self, point: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        """Turn derivatives with respect to the angles into a gradient in the parameters."""
        gradient = slopes @ self.matrix
        if self.nonlinear:
            with np.errstate(all="ignore"):
                for angle in self.nonlinear:
                    for column, rate in angle.slopes(point).items():
                        gradient[column] += slopes[angle.number] * rate
        return gradient


class AngleTable:
    """Gives equal angles one number. They are compared exactly, where Qiskit has a tolerance."""

    def __init__(self, parameters: Iterable[Parameter]) -> None:
        self._columns = {parameter: column for column, parameter in enumerate(parameters)}
        self._names = [parameter.name for parameter in self._columns]
        self._has_plain_names = all(map(_PLAIN_NAME.fullmatch, self._names))
        self._origin = [0.0] * len(self._names)
        self._numbers: dict[float | _Linear | Steps, int] = {0.0: ZERO_ANGLE}
        self._by_text: dict[Hashable, int] = {}
        self._nonlinear: list[_Nonlinear] = []

    def number(self, angle: Angle) -> int:
        """Return the number of `angle`."""
        if type(angle) is float and math.isfinite(angle):  # A bound circuit has only these.
            return self._numbers.setdefault(angle, len(self._numbers))
        if not isinstance(angle, Symbolic):
            return self._numbers.setdefault(constant_angle(angle), len(self._numbers))
        # Most circuits repeat a few multiples of one parameter, which print exactly.
        text = self._text(angle)
        number = self._by_text.get(text)
        if number is not None:
            return number
        steps = formulas.steps_of(angle, self._columns)
        linear = _as_multiple(steps) or self._as_linear(steps)
        if linear is None:
            return self._number_nonlinear(angle, steps)
        key = linear if linear.terms else float(linear.offset)
        number = self._numbers.setdefault(key, len(self._numbers))
        if text is not None and len(linear.terms) == 1:
            self._by_text[text] = number
        return number

    def _text(self, angle: Symbolic) -> Hashable:
        """Return a quick key for a Qiskit expression or a multiple of one, and otherwise None."""
        if not isinstance(angle, Formula):
            return str(angle) if self._has_plain_names else (str(angle), *angle.parameters)
        if angle.function == "mul":
            factor, inner = angle.arguments
            if isinstance(inner, ParameterExpression):
                return factor, self._text(inner)
        return None

    def _as_linear(self, steps: Steps) -> _Linear | None:
        if not formulas.is_linear(steps):
            return None
        with np.errstate(all="ignore"):
            offset, slopes = formulas.value_and_slopes_at(steps, self._origin)
        if not (is_real(offset) and all(map(is_real, slopes.values()))):
            return None
        terms = [(column, slope.real) for column, slope in slopes.items()]
        return _Linear(offset.real, tuple(sorted(terms)))

    def _number_nonlinear(self, angle: Symbolic, steps: Steps) -> int:
        if steps not in self._numbers:
            used = sorted({step.column for step in steps if isinstance(step, ParameterAt)})
            columns = {self._names[column]: column for column in used}
            self._nonlinear.append(_Nonlinear(len(self._numbers), angle, steps, columns))
            self._numbers[steps] = len(self._numbers)
        return self._numbers[steps]

    def finish(self) -> Angles:
        """Return all the angles numbered so far."""
        offset = np.zeros(len(self._numbers))
        varies = np.ones(len(self._numbers), dtype=bool)
        starts = [0]
        columns = []
        slopes = []
        for angle, number in self._numbers.items():
            if isinstance(angle, float):
                offset[number] = angle
                varies[number] = False
            elif isinstance(angle, _Linear):
                offset[number] = angle.offset
                for column, slope in angle.terms:
                    columns.append(column)
                    slopes.append(slope)
            starts.append(len(columns))
        shape = (len(offset), len(self._columns))
        matrix = csr_array((slopes, columns, starts), shape=shape, dtype=float)
        return Angles(offset, matrix, self._nonlinear, varies)


def _is_nearly_real(value: complex) -> bool:
    """Also allow an imaginary part below the machine epsilon, which Qiskit drops when it binds."""
    return is_real(value) or (is_real(value.real) and abs(value.imag) < sys.float_info.epsilon)


def _as_multiple(steps: Steps) -> _Linear | None:
    """Recognise a parameter or a real multiple of one, which most angles are, at little cost."""
    match steps:
        case [ParameterAt(column)]:
            return _Linear(0.0, ((column, 1.0),))
        case [ParameterAt(column), factor, ("mul", 2)] | [factor, ParameterAt(column), ("mul", 2)]:
            if isinstance(factor, float | int) and is_real(factor):
                return _Linear(0.0, ((column, float(factor)),))
    return None


def constant_angle(angle: complex) -> float:
    """Check a numeric angle."""
    if not is_real(angle):
        raise InputError(f"a gate has the angle {angle}; angles must be real and finite")
    return float(angle.real)

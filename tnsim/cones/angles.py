"""Gate angles as a function of the circuit's parameters, and the chain rule back."""

import cmath
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit.circuit import Parameter, ParameterExpression
from scipy.sparse import csr_array

from tnsim._errors import InputError
from tnsim.cones.operations import ROUNDING

_PLAIN_NAME = re.compile(r"[^\W\d]\w*(\[\d+\])?")
"""Such a name cannot be mistaken for an expression."""

ZERO_ANGLE = 0
"""The number of the angle that is always zero."""


@dataclass(frozen=True)
class _Nonlinear:
    """An angle that is evaluated by Qiskit's own symbolic engine."""

    number: int
    expression: ParameterExpression
    columns: dict[Parameter, int]
    derivatives: list[Any] | None
    """One for each of `columns`; None where Qiskit has no derivative."""

    def evaluate(self, formula: Any, point: np.ndarray, what: str) -> float:
        values = {parameter: float(point[column]) for parameter, column in self.columns.items()}
        result = formula.bind_all(values) if isinstance(formula, ParameterExpression) else formula
        if not _is_real(result):
            where = ", ".join(f"{parameter} = {value}" for parameter, value in values.items())
            raise InputError(f"{what} {self.expression} is {result} at {where}")
        return result.real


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
        for angle in self.nonlinear:
            angles[angle.number] = angle.evaluate(angle.expression, point, "the angle")
        return angles

    def pull_back(self, point: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        """Turn derivatives with respect to the angles into a gradient in the parameters."""
        gradient = slopes @ self.matrix
        for angle in self.nonlinear:
            if angle.derivatives is None:
                raise InputError(
                    f"the angle {angle.expression} has no derivative; "
                    "optimise with a method that needs none, such as method='COBYLA'"
                )
            for column, derivative in zip(angle.columns.values(), angle.derivatives, strict=True):
                rate = angle.evaluate(derivative, point, "the derivative of the angle")
                gradient[column] += slopes[angle.number] * rate
        return gradient


class AngleTable:
    """Gives equal angles one number."""

    def __init__(self, parameters: Iterable[Parameter]) -> None:
        self._column = {parameter: k for k, parameter in enumerate(parameters)}
        self._numbers: dict[Any, int] = {(0.0,): ZERO_ANGLE}
        self._multiples: dict[Any, int] = {}
        self._has_plain_names = all(_PLAIN_NAME.fullmatch(p.name) for p in self._column)
        self._nonlinear: list[_Nonlinear] = []

    def number(self, angle: float | ParameterExpression) -> int:
        """Return the number of `angle`."""
        if not isinstance(angle, ParameterExpression):
            return self._numbers.setdefault((constant_angle(angle),), len(self._numbers))
        # Most circuits repeat a few multiples of one parameter, which print exactly.
        key = str(angle) if self._has_plain_names else (str(angle), *angle.parameters)
        number = self._multiples.get(key)
        if number is None:
            number, is_linear = self._analyse(angle)
            if is_linear and len(angle.parameters) == 1:
                self._multiples[key] = number
        return number

    def _analyse(self, angle: ParameterExpression) -> tuple[int, bool]:
        """Return the number of `angle`, and whether it is linear."""
        try:
            columns = {parameter: self._column[parameter] for parameter in angle.parameters}
        except KeyError as error:
            raise InputError(
                f"a gate's definition uses {error.args[0]}, which is not in circuit.parameters"
            ) from None
        try:
            slopes = [angle.gradient(parameter) for parameter in columns]
        except RuntimeError:  # Qiskit does not differentiate sign().
            slopes = None
        if slopes is not None and all(map(_is_real, slopes)):
            offset = angle.bind_all(dict.fromkeys(columns, 0.0))
            if _is_real(offset):
                # Qiskit compares expressions approximately, so linear ones are keyed by value.
                terms = sorted(zip(columns.values(), [s.real for s in slopes], strict=True))
                return self._numbers.setdefault((offset.real, *terms), len(self._numbers)), True
        if angle not in self._numbers:
            self._nonlinear.append(_Nonlinear(len(self._numbers), angle, columns, slopes))
        return self._numbers.setdefault(angle, len(self._numbers)), False

    def finish(self) -> Angles:
        """Return all the angles numbered so far."""
        offset = np.zeros(len(self._numbers))
        varies = np.ones(len(self._numbers), dtype=bool)
        starts, columns, slopes = [0], [], []
        for key, number in self._numbers.items():
            if isinstance(key, tuple):
                offset[number], varies[number] = key[0], len(key) > 1
                for column, slope in key[1:]:
                    columns.append(column)
                    slopes.append(slope)
            starts.append(len(columns))
        shape = (len(offset), len(self._column))
        matrix = csr_array((slopes, columns, starts), shape=shape, dtype=float)
        return Angles(offset, matrix, self._nonlinear, varies)


def constant_angle(angle: Any) -> float:
    """Check a numeric angle."""
    if not _is_real(angle):
        raise InputError(f"a gate has the angle {angle}; angles must be real and finite")
    return float(angle.real)


def _is_real(value: Any) -> bool:
    return (
        not isinstance(value, ParameterExpression)
        and cmath.isfinite(value)
        and abs(value.imag) <= ROUNDING * abs(value)
    )

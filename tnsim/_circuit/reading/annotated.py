"""Apply the modifiers of an ``AnnotatedOperation``: inverses, powers and controls.

They are applied to the operations that the base reduces to. Qiskit's synthesis is not used: it goes
by names, takes product formulas for exponentials, and drops some global phases.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from qiskit.circuit import AnnotatedOperation, ControlModifier, InverseModifier, PowerModifier
from qiskit.circuit import Operation as QiskitOperation
from qiskit.quantum_info import Operator

from tnsim._circuit.formulas import scaled
from tnsim._circuit.operations import Matrix, Operation, Qubits, Rotation, Unitary
from tnsim._circuit.reading import varying
from tnsim._circuit.reading.algebra import (
    MOST_DENSE_QUBITS,
    check_unitary,
    global_phase,
    inverse,
    is_symbolic,
    matrix_of,
)
from tnsim._circuit.reading.controls import Controller
from tnsim._circuit.reading.definitions import is_multi_controlled
from tnsim._circuit.reading.unrolling import GateBudget
from tnsim._core.checks import real_number
from tnsim._core.errors import InputError

MOST_ROOT_QUBITS = 11
"""The widest constant gate that is raised to a fractional power, which takes its matrix."""


class Modifiers(NamedTuple):
    """What is done to a base operation. Controls commute with powers, so they come last."""

    exponents: list[float]
    """The powers that are taken, in order. An inverse is the power -1."""
    states: list[int]
    """The state that turns each control on. The controls are the first of the gate's qubits."""


def split(operation: QiskitOperation) -> tuple[QiskitOperation, Modifiers]:
    """Return the innermost base of `operation`, and all that is done to it."""
    if is_multi_controlled(operation):
        base = operation.base_gate
        modifiers = [ControlModifier(operation.num_ctrl_qubits, operation.ctrl_state)]
    elif isinstance(operation, AnnotatedOperation):
        base, modifiers = operation.base_op, operation.modifiers
    else:
        return operation, Modifiers([], [])
    base, (exponents, states) = split(base)
    for modifier in modifiers:
        if isinstance(modifier, InverseModifier):
            exponents.append(-1.0)
        elif isinstance(modifier, PowerModifier):
            exponents.append(real_number(f"the power of {base.name!r}", modifier.power))
        elif isinstance(modifier, ControlModifier):
            state = int(modifier.ctrl_state)
            states = [state >> bit & 1 for bit in range(modifier.num_ctrl_qubits)] + states
        else:
            raise InputError(f"{base.name!r} has the unknown modifier {modifier!r}")
    return base, Modifiers(exponents, states)


def modified(
    name: str,
    operations: list[Operation],
    modifiers: Modifiers,
    qubits: Qubits,
    controller: Controller,
) -> Iterator[Operation]:
    """Apply `modifiers` to the `operations` of the base called `name`, with its global phase."""
    controls, targets = qubits[: len(modifiers.states)], qubits[len(modifiers.states) :]
    for exponent in modifiers.exponents:
        operations = _power(name, operations, targets, exponent, controller.budget)
    if controls and len(qubits) <= MOST_DENSE_QUBITS and not any(map(is_symbolic, operations)):
        operations = [_as_operation(matrix_of(operations, targets), targets)]
    return controller.controlled(operations, controls, modifiers.states)


def _power(
    name: str, operations: list[Operation], qubits: Qubits, exponent: float, budget: GateBudget
) -> list[Operation]:
    if not exponent.is_integer():
        return _fractional_power(name, operations, qubits, exponent)
    if exponent < 0:
        operations = inverse(operations)
    times = abs(int(exponent))
    if times <= 1:
        return operations * times
    rotations = [operation for operation in operations if isinstance(operation, Rotation)]
    if len(rotations) == len(operations) and sum(bool(turn.axes) for turn in rotations) <= 1:
        return [turn._replace(angle=scaled(turn.angle, times)) for turn in rotations]
    if len(qubits) <= MOST_DENSE_QUBITS and not any(map(is_symbolic, operations)):
        matrix = np.linalg.matrix_power(matrix_of(operations, qubits), times)
        check_unitary(f"{name}^{times}", matrix, len(qubits))  # Rounding grows with the power.
        return [_as_operation(matrix, qubits)]
    budget.spend(len(operations) * (times - 1))
    return operations * times


def _fractional_power(
    name: str, operations: list[Operation], qubits: Qubits, exponent: float
) -> list[Operation]:
    angles = [turn.angle for turn in operations if isinstance(turn, Rotation) and is_symbolic(turn)]
    if len(qubits) > MOST_ROOT_QUBITS:
        raise InputError(
            f"the power {exponent} of {name!r} needs its matrix, which is only taken up to "
            f"{MOST_ROOT_QUBITS} qubits; the gate has {len(qubits)}"
        )
    if not angles:
        return [_as_operation(_principal_power(matrix_of(operations, qubits), exponent), qubits)]
    if len(qubits) > varying.MOST_QUBITS:
        raise InputError(
            f"the power {exponent} of {name!r} has free parameters on {len(qubits)} qubits, and "
            f"may have them on {varying.MOST_QUBITS}; bind them with circuit.assign_parameters"
        )
    matrix_at = partial(_power_at, operations, qubits, exponent)
    return list(varying.rotations(f"{name}^{exponent}", matrix_at, angles, qubits))


def _power_at(
    operations: list[Operation], qubits: Qubits, exponent: float, angles: Sequence[float]
) -> np.ndarray:
    """Return the power's matrix, given the value of each symbolic angle in turn."""
    values = iter(angles)
    bound = [
        step._replace(angle=next(values))
        if isinstance(step, Rotation) and is_symbolic(step)
        else step
        for step in operations
    ]
    return _principal_power(matrix_of(bound, qubits), exponent)


def _principal_power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    """Multiply each eigenvalue's phase, taken in (-π, π] as Qiskit takes it, by `exponent`."""
    return Operator(matrix).power(exponent, assume_unitary=True).data


def _as_operation(matrix: np.ndarray, qubits: Qubits) -> Operation:
    if not qubits:
        return global_phase(float(np.angle(matrix.item())))
    return Unitary(Matrix.from_qiskit(matrix), qubits)

"""The tensor of each kind of gate and of each factor of an observable, seen from the frames."""

from functools import reduce

import numpy as np

from tnsim._circuit.frames import EIGENBASIS, Frame, alignment, as_matrix
from tnsim._circuit.ket.tensors import Template
from tnsim._circuit.observables import FACTORS
from tnsim._circuit.operations import NO_AXIS, PAULI, ROUNDING, Matrix


def _constant(tensor: np.ndarray) -> Template:
    return tensor, np.zeros_like(tensor)


def one_qubit(axis: str | None, frame: Frame, first: bool) -> Template:
    """`frame`, then a rotation about `axis`, if any. The `first` gate of a wire acts on |0⟩."""
    matrix = as_matrix(frame)[:, 0] if first else as_matrix(frame)
    return _constant(matrix) if axis is None else (matrix, -1j * PAULI[axis] @ matrix)


def parity_rotation(arity: int, sign: int) -> Template:
    """The diagonal of ``exp(-i angle sign Z…Z / 2)``."""
    parity = reduce(np.kron, [np.array([1, -1])] * arity)
    return np.ones(2**arity, dtype=complex), -1j * sign * parity


def rotation_weights(sign: int) -> Template:
    """The weights of the identity and of Z…Z in that rotation, along a private index."""
    return np.array([1, 0j]), np.array([0, -1j * sign])


def identity_or_z() -> Template:
    """The diagonal of the identity or of Z, chosen by a private index."""
    return _constant(np.array([[1, 1], [1, -1]], dtype=complex))


def unitary(matrix: Matrix, signs: tuple[int, ...]) -> Template:
    """One leg for each qubit with an axis; an output and an input leg for each other qubit."""
    count = len(signs)
    tensor = matrix.tensor.transpose([k + side for k in range(count) for side in (0, count)])
    for axis, sign in zip(matrix.axes, signs, strict=True):
        if axis == NO_AXIS:
            tensor = np.moveaxis(tensor, (0, 1), (-2, -1))
        else:
            basis = as_matrix(EIGENBASIS[axis])[:, ::sign]
            tensor = np.einsum("ab...,ak,bk->...k", tensor, basis.conj(), basis)
    return _constant(tensor)


def is_symmetric(matrix: Matrix, signs: tuple[int, ...]) -> bool:
    """Whether the legs of ``unitary(matrix, signs)`` may be taken in any order."""
    if NO_AXIS in matrix.axes:
        return False
    tensor = unitary(matrix, signs)[0]
    swapped = (tensor.swapaxes(0, k) for k in range(1, tensor.ndim))
    return all(np.abs(tensor - other).max() < ROUNDING for other in swapped)


def factor(letter: str, frame: Frame) -> Template:
    """One factor of an observable: its diagonal if it is aligned, or else a (bra, ket) matrix."""
    axis, *levels = FACTORS[letter]
    if sign := alignment(frame, axis):
        return _constant(np.array(levels[::sign], dtype=complex))
    overlap = as_matrix(EIGENBASIS[axis]).conj().T @ as_matrix(frame)
    return _constant(overlap.conj().T @ np.diag(levels) @ overlap)

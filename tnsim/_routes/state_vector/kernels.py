"""Gates on a state vector in which wire k is bit k, and their adjoints.

A Pauli string is (x, z): the bits that it flips and the bits that give a sign, with Y = iXZ. Each
kernel does its part ``first:last`` of a loop. Going back, `state` and `costate` = H·state are both
undone, and the derivative by the angle of ``exp(-i angle P / 2)`` is Im ⟨costate| P |state⟩.
"""

import numpy as np

from tnsim._runtime.jit import helper, inlined, jit
from tnsim._runtime.simd import popcount


@inlined
def _pair(k: int, x: int, z: int) -> tuple[np.uint64, np.uint64, int, int]:
    """The k-th pair (i, j) that P exchanges, and the signs of Z on each."""
    low = k & ((x & -x) - 1)
    i = (k - low) << 1 | low
    return np.uint64(i), np.uint64(i ^ x), _sign(i & z), _sign((i ^ x) & z)


@inlined
def _sign(bits: int) -> int:
    return 1 - 2 * (popcount(bits) & 1)


@helper
def _phase(x: int, z: int) -> complex:
    return (1 + 0j, 1j, -1 + 0j, -1j)[popcount(x & z) & 3]


@jit
def rotate(first: int, last: int, state: np.ndarray, x: int, z: int, angle: float) -> int:
    """Apply ``exp(-i angle P / 2)``, where P flips something."""
    cos, sin = np.cos(angle / 2), -1j * np.sin(angle / 2) * _phase(x, z)
    for k in range(first, last):
        i, j, at_i, at_j = _pair(k, x, z)
        a, b = state[i], state[j]
        state[i], state[j] = _mixed(cos, a, at_j, sin * b), _mixed(cos, b, at_i, sin * a)
    return 0


@inlined
def _mixed(p: float, a: complex, q: float, b: complex) -> complex:
    """``p a + q b``, without promoting the real factors."""
    return complex(p * a.real + q * b.real, p * a.imag + q * b.imag)


@jit
def rotate_back(
    first: int, last: int, state: np.ndarray, costate: np.ndarray, x: int, z: int, angle: float
) -> float:
    """Undo `rotate`, and return the derivative by its angle."""
    cos, sin, overlap = np.cos(angle / 2), 1j * np.sin(angle / 2) * _phase(x, z), 0j
    for k in range(first, last):
        i, j, at_i, at_j = _pair(k, x, z)
        a, b, c, d = state[i], state[j], costate[i], costate[j]
        overlap += _mixed(at_j, c.conjugate() * b, at_i, d.conjugate() * a)
        state[i], state[j] = _mixed(cos, a, at_j, sin * b), _mixed(cos, b, at_i, sin * a)
        costate[i], costate[j] = _mixed(cos, c, at_j, sin * d), _mixed(cos, d, at_i, sin * c)
    return (_phase(x, z) * overlap).imag


@jit
def measure(
    first: int, last: int, state: np.ndarray, costate: np.ndarray, x: int, z: int, weight: float
) -> float:
    """Return ⟨P⟩, where P flips something. Add ``weight P state`` to `costate`, if any."""
    phase, overlap = _phase(x, z), 0j
    for k in range(first, last):
        i, j, at_i, at_j = _pair(k, x, z)
        overlap += at_j * state[i].conjugate() * state[j]
        if len(costate):
            costate[i] += weight * at_j * phase * state[j]
            costate[j] += weight * at_i * phase * state[i]
    return 2 * (phase * overlap).real


@jit
def measure_diagonal(
    first: int, last: int, state: np.ndarray, costate: np.ndarray, levels: np.ndarray
) -> int:
    """Set `costate`, unless it is empty, to ``levels * state``; then `levels` to probabilities."""
    for i in range(first, last):
        if len(costate):
            costate[i] = levels[i] * state[i]
        levels[i] = state[i].real ** 2 + state[i].imag ** 2
    return 0


@jit
def shift(first: int, last: int, state: np.ndarray, costate: np.ndarray, phases: np.ndarray) -> int:
    """Multiply by ``exp(i phases)``. With a `costate`, leave Im(costate* state) in `phases`."""
    for i in range(first, last):
        factor = complex(np.cos(phases[i]), np.sin(phases[i]))
        if len(costate):
            phases[i] = (costate[i].conjugate() * state[i]).imag
            costate[i] *= factor
        state[i] *= factor
    return 0


@jit
def multiply(
    first: int, last: int, state: np.ndarray, matrix: np.ndarray, offsets: np.ndarray
) -> int:
    """Apply `matrix`, whose k-th basis state lies at ``offsets[k]``; the last has all its bits."""
    gathered, mask, base = np.empty(len(offsets), np.complex128), offsets[-1], first
    for bit in range(63):
        if mask >> bit & 1:
            base += base >> bit << bit
    for _ in range(first, last):
        for k in range(len(offsets)):
            gathered[k] = state[base + offsets[k]]
        for row in range(len(offsets)):
            total = 0j
            for k in range(len(offsets)):
                total += matrix[row, k] * gathered[k]
            state[base + offsets[row]] = total
        base = ((base | mask) + 1) & ~mask
    return 0

"""Entrywise kernels on functions of a qubit's history, and their adjoints.

Layout. Bit 2l of a history is the ket's spin at step l and bit 2l + 1 the bra's; a set bit is
spin -1. A Walsh-Hadamard transform turns such a function into *moments*, whose bits say which
spins are multiplied in.

Symmetries. Swapping ket and bra conjugates every function here, so only the real number Re + Im is
stored, and an entry is read together with its partner's. The transform acts on that form as it
is. With `flip`, a function is even or `odd` under reversing all spins. Then bit 0 is not stored:
it is 0 in a history, and in a moment it makes the number of set bits match `odd`.

Each kernel covers the entries ``first:last`` with their later partners. Adjoints are those of the
stored real numbers; the adjoint z̄ of a small complex array means that the result moves by
Re(z̄ dz).
"""

from typing import Any

import numpy as np

from tnsim._runtime.jit import inlined, jit

_KET_BITS = 0x1555555555555555

Form = tuple[int, int, int]
"""The number of steps, `flip` and `odd`."""


@inlined
def _swapped(bits: int) -> int:
    return (bits & _KET_BITS) << 1 | (bits >> 1) & _KET_BITS


@inlined
def _ket_of(bits: int) -> int:
    """Pack the even bits together."""
    bits &= _KET_BITS
    bits = (bits | bits >> 1) & 0x3333333333333333
    bits = (bits | bits >> 2) & 0x0F0F0F0F0F0F0F0F
    bits = (bits | bits >> 4) & 0x00FF00FF00FF00FF
    bits = (bits | bits >> 8) & 0x0000FFFF0000FFFF
    return (bits | bits >> 16) & 0xFFFFFFFF


@inlined
def _history(i: int, form: Form) -> tuple[int, int, float]:
    """Return the bits of entry `i`, its partner, and the sign between the two."""
    steps, flip, odd = form
    reverse = flip & i
    partner = _swapped(i << flip) ^ (-reverse & ((1 << 2 * steps) - 1))
    return i << flip, partner >> flip, 1.0 - 2 * (reverse & odd)


@inlined
def _moment(i: int, form: Form) -> tuple[int, int]:
    """Return the bits of entry `i` and its partner."""
    _, flip, odd = form
    parity = i ^ i >> 32
    parity ^= parity >> 16
    parity ^= parity >> 8
    parity ^= parity >> 4
    bits = i << flip | flip & (0x6996 >> (parity & 15) ^ odd)
    return bits, _swapped(bits) >> flip


@inlined
def _get(array: np.ndarray, i: int, j: int, sign: float) -> complex:
    return complex((array[i] + sign * array[j]) / 2, (array[i] - sign * array[j]) / 2)


@inlined
def _put(array: np.ndarray, i: int, j: int, sign: float, value: complex) -> None:
    array[j] = sign * (value.real - value.imag)
    array[i] = value.real + value.imag


@inlined
def _power(base: complex, exponent: int) -> complex:
    result = base if exponent & 1 else 1 + 0j
    while exponent > 1:
        base, exponent = base * base, exponent >> 1
        if exponent & 1:
            result *= base
    return result


@inlined
def _power_of_one_plus(excess: complex, exponent: int) -> complex:
    """``(1 + excess) ** exponent``, without ever rounding a small excess away."""
    result = excess if exponent & 1 else 0j
    while exponent > 1:
        excess, exponent = excess * (2 + excess), exponent >> 1
        if exponent & 1:
            result += excess + result * excess
    return 1 + result


@jit
def weigh(
    first: int,
    last: int,
    form: Form,
    excess: np.ndarray,
    children: int,
    ket: np.ndarray,
    closing: np.ndarray,
    out: np.ndarray,
) -> int:
    """``out = ket[a] conj(ket[b]) closing[last a, last b] (1 + excess) ** children``."""
    top = form[0] - 1
    for i in range(first, last):
        bits, j, sign = _history(i, form)
        if i <= j:
            a, b = _ket_of(bits), _ket_of(bits >> 1)
            messages = _power_of_one_plus(_get(excess, i, j, 1.0), children)
            own = ket[a] * ket[b].conjugate() * closing[a >> top, b >> top]
            _put(out, i, j, sign, own * messages)
    return 0


@jit
def weigh_back(
    first: int,
    last: int,
    form: Form,
    excess: np.ndarray,
    children: int,
    ket: np.ndarray,
    closing: np.ndarray,
    out_bar: np.ndarray,
    excess_bar: np.ndarray,
) -> np.ndarray:
    """Add to `excess_bar`. Return the adjoints of `ket` and of `closing`, end to end."""
    top, bars = form[0] - 1, np.zeros(len(ket) + 4, np.complex128)
    for i in range(first, last):
        bits, j, sign = _history(i, form)
        if i <= j:
            a, b, t = _ket_of(bits), _ket_of(bits >> 1), _get(excess, i, j, 1.0)
            all_but_one = _power_of_one_plus(t, max(children - 1, 0))
            bar, pair = _get(out_bar, i, j, sign).conjugate(), ket[a] * ket[b].conjugate()
            end = closing[a >> top, b >> top]
            slope = (children * bar * pair * end * all_but_one).conjugate()
            _put(excess_bar, i, j, 1.0, _get(excess_bar, i, j, 1.0) + slope)
            bar *= (all_but_one * (1 + t) if children else 1) * (1 if i == j else 2)
            bars[len(ket) + 2 * (a >> top) + (b >> top)] += bar * pair
            _outer_back(bars, ket, a, b, bar * end)
    return bars


@jit
def couple(
    first: int, last: int, form: Form, moments: np.ndarray, others: int, phase: np.ndarray
) -> float:
    """Replace `moments` by ``phase[x] conj(phase[y]) moments ** others``, and return their sum."""
    total = 0.0
    for i in range(first, last):
        bits, j = _moment(i, form)
        if i <= j:
            weight = phase[_ket_of(bits)] * phase[_ket_of(bits >> 1)].conjugate()
            value = weight * _power(_get(moments, i, j, 1.0), others)
            _put(moments, i, j, 1.0, value)
            total += value.real * (1 if i == j else 2)
    return total


@jit
def couple_back(
    first: int,
    last: int,
    form: Form,
    moments: np.ndarray,
    others: int,
    phase: np.ndarray,
    out_bar: np.ndarray,
    sum_bar: float,
) -> np.ndarray:
    """Replace `moments` by their adjoint. Return that of `phase`, and then the sum.

    The adjoint of the result is `out_bar`, or `sum_bar` throughout if that is empty.
    """
    bars, total = np.zeros(len(phase) + 1, np.complex128), 0.0
    for i in range(first, last):
        bits, j = _moment(i, form)
        if i <= j:
            x, y, moment = _ket_of(bits), _ket_of(bits >> 1), _get(moments, i, j, 1.0)
            bar = _get(out_bar, i, j, 1.0).conjugate() if len(out_bar) else complex(sum_bar)
            weight, all_but_one = phase[x] * phase[y].conjugate(), _power(moment, others - 1)
            _put(moments, i, j, 1.0, (others * bar * weight * all_but_one).conjugate())
            power = all_but_one * moment * (1 if i == j else 2)
            _outer_back(bars, phase, x, y, bar * power)
            total += (weight * power).real
    bars[-1] = total
    return bars


@inlined
def _outer_back(bars: np.ndarray, vector: np.ndarray, a: int, b: int, bar: Any) -> None:
    """The adjoint of ``vector[a] * conj(vector[b])``."""
    bars[a] += bar * vector[b].conjugate()
    bars[b] += (bar * vector[a]).conjugate()


@jit
def extend(
    first: int, last: int, form: Form, excess: np.ndarray, reply: np.ndarray, mix: np.ndarray
) -> int:
    """Fill the second and third quarter of `excess`: where ket and bra differ in one more step.

    They are ``mix[0] excess - mix[1] ± i mix[2] reply``, from its first quarter.
    """
    size = len(reply)
    for i in range(first, last):
        _, j, sign = _history(i, form)
        even, turned = mix[0] * excess[i] - mix[1], mix[2] * sign * reply[j]
        excess[size + i], excess[2 * size + i] = even + turned, even - turned
    return 0


@jit
def extend_back(
    first: int,
    last: int,
    form: Form,
    excess: np.ndarray,
    reply: np.ndarray,
    mix: np.ndarray,
    bar: np.ndarray,
) -> np.ndarray:
    """Fold `bar` into its first quarter, and replace `reply` by its adjoint. Return `mix`'s."""
    size, keep, shift, turn = len(reply), 0.0, 0.0, 0.0
    for i in range(first, last):
        _, j, sign = _history(i, form)
        even = bar[size + i] + bar[2 * size + i]
        odd = sign * (bar[size + j] - bar[2 * size + j])
        keep, shift, turn = keep + even * excess[i], shift - even, turn + odd * reply[i]
        bar[i] += bar[3 * size + i] + mix[0] * even
        reply[i] = mix[2] * odd
    return np.array((keep, shift, turn))


@jit
def chain(factors: np.ndarray) -> np.ndarray:
    """The amplitude ``Π_l factors[l, spin l, spin l - 1]`` of every path of spins.

    Those of n steps are at ``2**n : 2**(n + 1)``. Before the first step the spin's bit is 0.
    """
    paths = np.ones(2 << len(factors), np.complex128)
    for step in range(len(factors)):
        for path in range(2 << step):
            earlier = path & ((1 << step) - 1)
            factor = factors[step, path >> step, 2 * earlier >> step]
            paths[(2 << step) + path] = paths[(1 << step) + earlier] * factor
    return paths


@jit
def chain_back(factors: np.ndarray, paths: np.ndarray, bar: np.ndarray) -> np.ndarray:
    """Return the adjoint of `factors`; `bar` is used up."""
    factors_bar = np.zeros(factors.shape, np.complex128)
    for step in range(len(factors) - 1, -1, -1):
        for path in range(2 << step):
            earlier = path & ((1 << step) - 1)
            entry, seed = (step, path >> step, 2 * earlier >> step), bar[(2 << step) + path]
            factors_bar[entry] += seed * paths[(1 << step) + earlier]
            bar[(1 << step) + earlier] += seed * factors[entry]
    return factors_bar

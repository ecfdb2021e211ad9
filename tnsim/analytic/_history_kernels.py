"""The entrywise kernels of `_recursion`, and their adjoints.

Each large array is a function of a qubit's *history*, its ket's and its bra's spin at every step,
or holds the *moments* of one: its Walsh-Hadamard transform. The *excess* is the message from a
hyperedge, less 1, and the *reply* is what one more step adds to it.

Swapping ket and bra conjugates a function. So an entry stores the real number Re + Im, and its
*partner*, with ket and bra swapped, holds Re - Im. The lower of the two does the work of both.
Where reversing all spins is a symmetry, the *spin flip*, half of the histories are stored, and the
partner is read with a `sign`. `_histories` gives the layout.

A kernel that is shared among threads covers the entries ``first:last``. What its parts return is
added up, so one that only writes returns 0.

A name that ends in ``_bar`` is an adjoint: the derivative of the energy by the thing named. For a
large array it is the derivative by the stored real numbers. For a small complex array z, the energy
moves by ``Re(z_bar dz)``, with no conjugate. What `read` gives from a large adjoint is the
conjugate of such a ``z_bar``, for each of the entries covered. The kernel ``f_back`` takes the
adjoint of the result of ``f`` to its inputs.
"""

import numpy as np

from tnsim._runtime.jit import inlined, jit
from tnsim.analytic._histories import HistoryForm, history_at, ket_and_bra, moment_at, read, write


@jit
def weigh(
    first: int,
    last: int,
    form: HistoryForm,
    excess: np.ndarray,
    children: int,
    amplitudes: np.ndarray,
    closing: np.ndarray,
    out: np.ndarray,
) -> int:
    """Write the weight of each history, with ket a and bra b, to `out`, which may be `excess`::

        amplitudes[a] conj(amplitudes[b]) closing[last of a, last of b] (1 + excess) ** children

    `excess` is even under the spin flip, and the result has the parity of `form`.
    """
    top = form.steps - 1
    for entry in range(first, last):
        bits, partner, sign = history_at(entry, form)
        if entry <= partner:
            ket, bra = ket_and_bra(bits)
            messages = _power_of_one_plus(read(excess, entry, partner, 1.0), children)
            own = amplitudes[ket] * amplitudes[bra].conjugate() * closing[ket >> top, bra >> top]
            write(out, entry, partner, sign, own * messages)
    return 0


@jit
def weigh_back(
    first: int,
    last: int,
    form: HistoryForm,
    excess: np.ndarray,
    children: int,
    amplitudes: np.ndarray,
    closing: np.ndarray,
    out_bar: np.ndarray,
    excess_bar: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Add to `excess_bar`, and return the adjoints of `amplitudes` and of `closing`."""
    top = form.steps - 1
    amplitudes_bar = np.zeros(len(amplitudes), np.complex128)
    closing_bar = np.zeros((2, 2), np.complex128)
    for entry in range(first, last):
        bits, partner, sign = history_at(entry, form)
        if entry <= partner:
            ket, bra = ket_and_bra(bits)
            one_excess = read(excess, entry, partner, 1.0)
            all_but_one = _power_of_one_plus(one_excess, max(children - 1, 0))
            pair = amplitudes[ket] * amplitudes[bra].conjugate()
            end = closing[ket >> top, bra >> top]
            weight_bar = read(out_bar, entry, partner, sign).conjugate()

            slope = (children * weight_bar * pair * end * all_but_one).conjugate()
            write(excess_bar, entry, partner, 1.0, read(excess_bar, entry, partner, 1.0) + slope)

            messages = all_but_one * (1 + one_excess) if children else 1
            own_bar = weight_bar * (messages * _entries_covered(entry, partner))
            closing_bar[ket >> top, bra >> top] += own_bar * pair
            _pair_back(amplitudes, ket, bra, own_bar * end, amplitudes_bar)
    return amplitudes_bar, closing_bar


@jit
def couple(
    first: int, last: int, form: HistoryForm, moments: np.ndarray, qubits: int, phases: np.ndarray
) -> float:
    """Couple the moments of some alike `qubits` in place, and return the sum of the results.

    The moment with ket bits a and bra bits b becomes ``phases[a] conj(phases[b]) moment**qubits``.
    """
    total = 0.0
    for entry in range(first, last):
        bits, partner = moment_at(entry, form)
        if entry <= partner:
            ket, bra = ket_and_bra(bits)
            pair = phases[ket] * phases[bra].conjugate()
            coupled = pair * _power(read(moments, entry, partner, 1.0), qubits)
            write(moments, entry, partner, 1.0, coupled)
            total += coupled.real * _entries_covered(entry, partner)
    return total


@jit
def couple_back(
    first: int,
    last: int,
    form: HistoryForm,
    moments: np.ndarray,
    qubits: int,
    phases: np.ndarray,
    coupled_bar: np.ndarray,
    total_bar: float,
) -> tuple[np.ndarray, float]:
    """Replace `moments` by their adjoint. Return that of `phases`, and what `couple` returns.

    The adjoint of the coupled moments is `coupled_bar`. If only their total was used, that is
    empty, and the adjoint is `total_bar` throughout.
    """
    phases_bar = np.zeros(len(phases), np.complex128)
    total = 0.0
    for entry in range(first, last):
        bits, partner = moment_at(entry, form)
        if entry <= partner:
            ket, bra = ket_and_bra(bits)
            moment = read(moments, entry, partner, 1.0)
            if len(coupled_bar):
                bar = read(coupled_bar, entry, partner, 1.0).conjugate()
            else:
                bar = complex(total_bar)
            pair = phases[ket] * phases[bra].conjugate()
            all_but_one = _power(moment, qubits - 1)
            write(moments, entry, partner, 1.0, (qubits * bar * pair * all_but_one).conjugate())

            power = all_but_one * moment * _entries_covered(entry, partner)
            _pair_back(phases, ket, bra, bar * power, phases_bar)
            total += (pair * power).real
    return phases_bar, total


@jit
def extend(
    first: int, last: int, form: HistoryForm, excess: np.ndarray, reply: np.ndarray, mix: np.ndarray
) -> int:
    """Fill the two middle quarters of `excess`, where ket and bra differ in one more step.

    With `mix` = (keep, shift, turn), they are ``keep excess - shift ± i turn reply``, where the
    excess is that of the first quarter, and + is for the second. To store i times a value takes
    Re - Im of it, which its partner holds. `form` describes the histories of one quarter.
    """
    quarter = len(reply)
    keep, shift, turn = mix
    for entry in range(first, last):
        _, partner, sign = history_at(entry, form)
        kept = keep * excess[entry] - shift
        turned = turn * sign * reply[partner]
        excess[quarter + entry] = kept + turned
        excess[2 * quarter + entry] = kept - turned
    return 0


@jit
def extend_back(
    first: int,
    last: int,
    form: HistoryForm,
    excess: np.ndarray,
    reply: np.ndarray,
    mix: np.ndarray,
    excess_bar: np.ndarray,
) -> np.ndarray:
    """Fold `excess_bar` into its first quarter, and replace `reply` by its adjoint.

    The last quarter counts as a copy of the first. The result is the adjoint of `mix`.
    """
    quarter = len(reply)
    keep, _, turn = mix
    keep_bar = shift_bar = turn_bar = 0.0
    for entry in range(first, last):
        _, partner, sign = history_at(entry, form)
        kept_bar = excess_bar[quarter + entry] + excess_bar[2 * quarter + entry]
        turned_bar = sign * (excess_bar[quarter + partner] - excess_bar[2 * quarter + partner])
        keep_bar += kept_bar * excess[entry]
        shift_bar -= kept_bar
        turn_bar += turned_bar * reply[entry]
        excess_bar[entry] += excess_bar[3 * quarter + entry] + keep * kept_bar
        reply[entry] = turn * turned_bar
    return np.array((keep_bar, shift_bar, turn_bar))


@jit
def path_products(factors: np.ndarray) -> np.ndarray:
    """Return ``Π_l factors[l, bit l, bit l - 1]`` for every path of bits, of every length.

    The paths of n steps are at ``2**n : 2**(n + 1)``, with step l in bit l. The bit before the
    first step counts as 0.
    """
    products = np.ones(2 << len(factors), np.complex128)
    for step in range(len(factors)):
        shorter_count = 1 << step
        for path in range(2 * shorter_count):
            shorter = path & (shorter_count - 1)
            factor = factors[step, path >> step, (2 * shorter) >> step]
            products[2 * shorter_count + path] = products[shorter_count + shorter] * factor
    return products


@jit
def path_products_back(
    factors: np.ndarray, products: np.ndarray, products_bar: np.ndarray
) -> np.ndarray:
    """Return the adjoint of `factors`. `products_bar` is overwritten."""
    factors_bar = np.zeros(factors.shape, np.complex128)
    for step in range(len(factors) - 1, -1, -1):
        shorter_count = 1 << step
        for path in range(2 * shorter_count):
            shorter = path & (shorter_count - 1)
            place = (step, path >> step, (2 * shorter) >> step)
            bar = products_bar[2 * shorter_count + path]
            factors_bar[place] += bar * products[shorter_count + shorter]
            products_bar[shorter_count + shorter] += bar * factors[place]
    return factors_bar


@inlined
def _entries_covered(entry: int, partner: int) -> int:
    """Return how many entries the work on `entry` stands for in a sum."""
    return 1 if entry == partner else 2


@inlined
def _pair_back(
    vector: np.ndarray, ket: int, bra: int, pair_bar: complex, vector_bar: np.ndarray
) -> None:
    """Add the adjoint of ``vector[ket] * conj(vector[bra])`` to `vector_bar`."""
    vector_bar[ket] += pair_bar * vector[bra].conjugate()
    vector_bar[bra] += (pair_bar * vector[ket]).conjugate()


@inlined
def _power(base: complex, exponent: int) -> complex:
    """Return ``base ** exponent``, by repeated squaring."""
    result = base if exponent & 1 else 1 + 0j
    while exponent > 1:
        base = base * base
        exponent >>= 1
        if exponent & 1:
            result *= base
    return result


@inlined
def _power_of_one_plus(excess: complex, exponent: int) -> complex:
    """Return ``(1 + excess) ** exponent``, without ever rounding a small excess away."""
    result_excess = excess if exponent & 1 else 0j
    while exponent > 1:
        excess = excess * (2 + excess)
        exponent >>= 1
        if exponent & 1:
            result_excess += excess + result_excess * excess
    return 1 + result_excess

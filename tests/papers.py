"""The papers' iterations as they are printed: slow, and sharing no code with tnsim.

A history is (a_1, …, a_L, a_0, a_-L, …, a_-1) for L phase layers, and Γ is (γ, 0, -γ reversed).
Equation numbers with a point are those of Basso et al.; the others are Marwaha et al.'s.
"""

from functools import reduce
from itertools import product

import mpmath
import numpy as np
from scipy.linalg import expm

PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def eigenvectors(direction):
    """Columns for the spins +1 and -1."""
    return np.linalg.eigh(np.tensordot(direction, PAULI, 1))[1][:, ::-1]


def histories(layers):
    return np.array(list(product([1, -1], repeat=2 * layers + 1)))


def weights(recipe, beta, measured):
    """f(a) of Eq. 119, with a_0 in the eigenbasis of the Pauli number `measured`."""
    bases = [eigenvectors(axis) for axis in recipe.axes] * len(beta)
    bases.append(eigenvectors(np.eye(3)[measured]))
    mixers = []
    for angle in beta:
        mixers += [np.eye(2)] * (len(recipe.axes) - 1)
        mixers.append(expm(-1j * angle * np.tensordot(recipe.mixer, PAULI, 1)))
    start = bases[0].conj().T @ eigenvectors(recipe.start)[:, 0]
    bits, layers = (1 - histories(len(mixers))) // 2, len(mixers)
    f = start[bits[:, 0]].conj() * start[bits[:, -1]]
    for k, mixer in enumerate(mixers):
        step = bases[k + 1].conj().T @ mixer @ bases[k]
        f = f * step[bits[:, k + 1], bits[:, k]].conj()
        f = f * step[bits[:, 2 * layers - k - 1], bits[:, 2 * layers - k]]
    return f


def finite_degree(degree, arity, recipe, coefficients, gamma, beta):
    """Eqs. 125 and 126, in tnsim's angles: γ/2 stands for the papers' γ/√D."""
    a, big_gamma = histories(len(gamma)), np.r_[gamma, 0, -np.flip(gamma)] / 2
    numbers = np.arange(len(a))
    tuples = reduce(np.bitwise_xor.outer, [numbers] * arity)  # The product of `arity` histories.
    kernel = np.exp(-1j * a @ big_gamma)[tuples]
    energy = coefficients[0]
    for measured, coefficient in enumerate(coefficients[1:]):
        f, h = weights(recipe, beta, measured), 1
        for _ in gamma:
            h = reduce(np.matmul, [f * h] * (arity - 1), kernel) ** (degree - 1)
        energy += coefficient * reduce(np.matmul, [a[:, len(gamma)] * f * h] * arity, kernel)
    return energy.real


def infinite_degree(arity, recipe, coefficients, gamma, beta):
    """Eqs. 6.6 and 6.7, once for each measured axis as in Eq. 103."""
    a, big_gamma = histories(len(gamma)), np.r_[gamma, 0, -np.flip(gamma)]
    nu = 0
    for measured in (1, 2):
        f = weights(recipe, beta, measured)
        g = np.einsum("a,aj,ak->jk", f, a, a)
        for _ in gamma:
            exponent = np.einsum("jk,aj,ak->a", g ** (arity - 1), a * big_gamma, a * big_gamma)
            g = np.einsum("a,aj,ak->jk", f * np.exp(-exponent / 2), a, a)
        total = 1j / np.sqrt(2 * arity) * big_gamma @ g[len(gamma)] ** arity
        nu += -2 * coefficients[1 + measured] * total
    return nu.real


def satisfied_fraction_in_high_precision(degree, arity, gamma, beta):
    """Eqs. 3.6 and 3.7 for any arity, in 80 digits. Sums over products of histories are done
    by Walsh-Hadamard transforms, and nothing is done about rounding."""

    def transform(x):
        if len(x) == 1:
            return x
        low, high = transform(x[: len(x) // 2]), transform(x[len(x) // 2 :])
        return np.concatenate([low + high, low - high])

    with mpmath.workdps(80):
        p, a = len(gamma), histories(len(gamma))
        angles = [*map(mpmath.mpf, beta), *(-mpmath.mpf(b) for b in beta[::-1])]
        f = np.full(len(a), mpmath.mpf(1) / 2)
        for k, angle in enumerate(angles):
            f = f * np.where(a[:, k] == a[:, k + 1], mpmath.cos(angle), 1j * mpmath.sin(angle))
        big_gamma = np.array([mpmath.mpf(g) / 2 for g in np.r_[gamma, 0, -np.flip(gamma)]])
        kernel = transform(np.array([mpmath.expj(-x) for x in a.astype(object) @ big_gamma]))
        h = 1
        for _ in range(p):
            h = (transform(kernel * transform(f * h) ** (arity - 1)) / len(a)) ** (degree - 1)
        parity = (kernel * transform(a[:, p] * f * h) ** arity).sum() / len(a)
        return float((1 - parity.real) / 2)

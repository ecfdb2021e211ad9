"""The fast kernels against slow sums that read like their formulas."""

from itertools import product

import numpy as np
import pytest

from tests.oracles import close, derivative
from tnsim.analytic import _differences, _history_kernels


def sum_over_differences(kappa, mu, damping, turn):
    total = 0.0
    for earlier in product((-1, 0, 1), repeat=len(damping) - 1):
        tau = np.array([*earlier, 1])
        kappas, mus = (np.diag(field) + np.triu(field, 1) @ tau for field in (kappa, mu))
        e, x, y, z = 0, 0, 1, 0
        for r in reversed(range(len(tau))):
            if tau[r]:
                x = (x + tau[r] * y) / 2 * np.exp(tau[r] * mus[r] - damping[r])
                e, y, z = 0, tau[r] * x, 0
            else:
                diagonal = (z + 1j * e) * np.exp(-1j * kappas[r])
                e, x, y, z = diagonal.imag, 0, 0, diagonal.real
            if r:
                turned = (y + 1j * z) * np.exp(-1j * turn[r - 1])
                y, z = turned.real, turned.imag
        total += e + x
    return total


@pytest.mark.parametrize("largest_exponent", [600, -1], ids=["products", "logarithms"])
@pytest.mark.parametrize("steps", [1, 2, 4])
def test_the_search_differentiates_the_sum_over_differences(steps, largest_exponent, monkeypatch):
    monkeypatch.setattr(_differences, "_LARGEST_EXPONENT", largest_exponent)
    rng = np.random.default_rng(steps)
    shapes = [(steps, steps), (steps, steps), steps, steps]
    inputs = [rng.uniform(0, 0.5, shape) for shape in shapes]
    moves = [rng.normal(size=shape) for shape in shapes]

    def moved(distance):
        return sum_over_differences(*(x + distance * d for x, d in zip(inputs, moves, strict=True)))

    gradient = _differences.gradient_of_sum(_differences.SumInputs(*inputs), start=1.0)
    assert sum(map(np.vdot, gradient, moves)) == close(derivative(moved, 0.0, 1.0), 1e-9)


def test_path_products_multiply_one_factor_for_each_step():
    factors = np.random.default_rng(0).normal(size=(3, 2, 2, 2)) @ [1, 1j]
    products = _history_kernels.path_products(factors)
    for path in range(8):
        bits = [0, *(path >> step & 1 for step in range(3))]
        expected = np.prod([factors[step, bits[step + 1], bits[step]] for step in range(3)])
        assert products[8 + path] == close(expected)

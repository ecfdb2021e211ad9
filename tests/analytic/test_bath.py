"""The parts of the compressed field, against their definitions."""

from math import factorial, prod

import numpy as np
import pytest

from tests.oracles import close
from tnsim.analytic._bath import ladders
from tnsim.analytic._bath.modes import Modes
from tnsim.analytic._bath.occupations import occupations

KEPT = occupations(steps=12, size=300)
LISTED = np.array(
    [
        [first, *minor]
        for (_, *minor), length in zip(KEPT.counts, np.diff(KEPT.starts), strict=True)
        for first in range(length)
    ]
)


def moments_of(point):
    return np.array([prod(point**n) / prod(map(factorial, n)) ** 0.5 for n in LISTED])


def test_a_half_moves_a_point_as_it_should():
    rng = np.random.default_rng(0)
    point, shift = rng.normal(size=(2, KEPT.modes))
    matrix = np.tril(rng.normal(size=(KEPT.modes, KEPT.modes)), -1) + np.eye(KEPT.modes)
    moments = moments_of(point)
    ladders.apply_half(KEPT, matrix, shift, moments)
    assert moments == close(moments_of(matrix @ point + shift), 1e-10)

    left, right = rng.normal(size=(2, KEPT.size))
    moved_left, moved_right = left.copy(), right.copy()
    ladders.apply_transposed_half(KEPT, matrix, shift, moved_left)
    ladders.apply_half(KEPT, matrix, shift, moved_right)
    assert moved_left @ right == pytest.approx(left @ moved_right)


def test_the_diagonal_scales_a_point():
    point, diagonal = np.random.default_rng(1).normal(size=(2, KEPT.modes))
    factors = ladders.diagonal_factors(KEPT, diagonal)
    assert factors * moments_of(point) == close(moments_of(diagonal * point))


def test_lowered_overlaps_equal_those_by_matrices():
    factors, left, right = np.random.default_rng(1).normal(size=(3, KEPT.size))
    lowering = [
        (LISTED[:, None] + quantum == LISTED).all(axis=2) * np.sqrt(LISTED @ quantum)
        for quantum in np.eye(KEPT.modes)
    ]
    operators = np.array([*lowering, np.eye(KEPT.size)])
    expected = (operators @ left * factors) @ (operators @ right).T
    assert ladders.lowered_overlaps(KEPT, factors, left, right) == close(expected)


@pytest.mark.parametrize("highest_occupation", [1, 30], ids=["plain", "rotated"])
def test_enough_modes_give_back_the_kernel(highest_occupation):
    rng = np.random.default_rng(2)
    kernel = rng.normal(size=(9, 9)) + 1j * rng.normal(size=(9, 9))
    modes = Modes(rng.normal(size=9), kernel, np.full(6, highest_occupation))
    for early in range(8):
        held = modes.fed[early] @ [1j, 1]
        for late in range(early + 1, 9):
            assert modes.felt[late] @ held == close(kernel[early, late], 1e-10)
            packed = modes.factored[late]
            lower, upper = np.tril(packed, -1) + np.eye(6), np.triu(packed, 1) + np.eye(6)
            held = lower * packed.diagonal() @ upper @ held

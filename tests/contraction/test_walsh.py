"""The Walsh-Hadamard transform against its matrix, and the splitting of loops."""

import numpy as np
import pytest
from scipy.linalg import hadamard

from tnsim._runtime import walsh


@pytest.mark.parametrize("small_tiles", [False, True])
@pytest.mark.parametrize("bits", range(10))
def test_transform_equals_the_hadamard_matrix(bits, small_tiles, monkeypatch):
    if small_tiles:
        monkeypatch.setattr(walsh, "_TILE_SIZE", 16)
        monkeypatch.setattr(walsh, "_LEAST_RUN_SIZE", 4)
    values = np.random.default_rng(bits).normal(size=2**bits)
    expected = hadamard(2**bits) @ values
    walsh.transform(values)
    np.testing.assert_allclose(values, expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("size", [10, 2**18, 2**30])
def test_parts_cover_a_loop_once(size):
    numbers = np.random.default_rng(0).integers(10**9, size=1001)

    def partial_sum(first, last, numbers):
        return numbers[first:last].sum()

    assert walsh.in_parts(partial_sum, len(numbers), size, numbers) == numbers.sum()

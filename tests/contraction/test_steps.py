"""Both kernels of a pairwise contraction, against einsum."""

import numpy as np
import pytest

from tnsim._contraction.steps import contract, contract_by_blas
from tnsim._runtime.simd import LANES

BATCH, LEFT, RIGHT, INNER = range(4)


@pytest.mark.parametrize("by_blas", [False, True])
@pytest.mark.parametrize("seed", range(40))
def test_step_equals_einsum(seed, by_blas):
    rng = np.random.default_rng(seed)
    role = rng.integers(4, size=seed % 10)
    space = rng.normal(size=(3000, 2, LANES))
    views, indices, arrays = [], [], []
    groups = [(BATCH, LEFT, RIGHT), (BATCH, LEFT, INNER), (BATCH, RIGHT, INNER)]
    for position, roles in zip((0, 1000, 2000), groups, strict=True):
        own = [k for k in range(len(role)) if role[k] in roles]
        masks = [sum(1 << bit for bit, k in enumerate(own) if role[k] == r) for r in roles]
        views.append((position, *masks))
        indices.append([*own[::-1], 20])
        arrays.append(space[position : position + 2 ** len(own)])

    def tensor(k):
        return (arrays[k][:, 0] + 1j * arrays[k][:, 1]).reshape([2] * (len(indices[k]) - 1) + [-1])

    expected = np.einsum(tensor(1), indices[1], tensor(2), indices[2], indices[0])
    if by_blas:
        contract_by_blas(space.ctypes.data, np.empty(9000, complex), *views)
    else:
        contract(space.ctypes.data, *views)
    np.testing.assert_allclose(tensor(0), expected, rtol=0, atol=1e-12)

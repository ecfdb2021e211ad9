"""Both kernels of a pairwise contraction, against einsum."""

import numpy as np
import pytest

from tests.contraction.networks import einsum
from tnsim._contraction.steps import View, contract, contract_by_blas
from tnsim._runtime.simd import LANES

BATCH, LEFT, RIGHT, INNER = range(4)
LANE_INDEX = 20
ROOM = 512


class Operand:
    """The tensor at `position` that has the indices of three groups, as a view and as an array."""

    def __init__(self, workspace, position, group_of_index, groups):
        lowest_first = [index for index, group in enumerate(group_of_index) if group in groups]
        masks = dict.fromkeys(groups, 0)
        for bit, index in enumerate(lowest_first):
            masks[group_of_index[index]] |= 1 << bit
        self.view = View(position, *masks.values())
        self.indices = [*reversed(lowest_first), LANE_INDEX]
        self._packs = workspace[position : position + 2 ** len(lowest_first)]

    def array(self):
        entries = self._packs[:, 0] + 1j * self._packs[:, 1]
        return entries.reshape([2] * (len(self.indices) - 1) + [LANES])


@pytest.mark.parametrize("by_blas", [False, True])
@pytest.mark.parametrize("seed", range(40))
def test_step_equals_einsum(seed, by_blas):
    rng = np.random.default_rng(seed)
    group_of_index = rng.integers(4, size=seed % 10)
    workspace = rng.normal(size=(3 * ROOM, 2, LANES))
    out = Operand(workspace, 0, group_of_index, (BATCH, LEFT, RIGHT))
    x = Operand(workspace, ROOM, group_of_index, (BATCH, LEFT, INNER))
    y = Operand(workspace, 2 * ROOM, group_of_index, (BATCH, RIGHT, INNER))
    expected = einsum([x.array(), y.array()], [x.indices, y.indices], out.indices)

    if by_blas:
        scratch = np.empty(3 * ROOM * LANES, complex)
        contract_by_blas(workspace.ctypes.data, scratch, out.view, x.view, y.view)
    else:
        contract(workspace.ctypes.data, out.view, x.view, y.view)
    np.testing.assert_allclose(out.array(), expected, rtol=0, atol=1e-12)

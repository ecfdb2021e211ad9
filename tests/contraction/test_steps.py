"""Both kernels of a pairwise contraction, against einsum."""

import numba
import numpy as np
import pytest

from tests.contraction.networks import einsum
from tnsim._contraction.blocks import SCRATCH_PACKS, contract_in_blocks
from tnsim._contraction.steps import View, contract
from tnsim._runtime.simd import LANES

BATCH, LEFT, RIGHT, INNER = range(4)
LANE_INDEX = 30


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


@numba.njit
def run_step(address, out, x, y, in_blocks, adds):
    if in_blocks:
        contract_in_blocks(address, 0, out, x, y, adds)
    else:
        contract(address, out, x, y, adds)


def assert_step_equals_einsum(rng, group_of_index, in_blocks, adds):
    counts = np.bincount(group_of_index, minlength=4)
    room = 2 ** int(counts.sum() - counts[LEFT:].min())
    workspace = rng.normal(size=(3 * room + SCRATCH_PACKS, 2, LANES))
    out = Operand(workspace, SCRATCH_PACKS, group_of_index, (BATCH, LEFT, RIGHT))
    x = Operand(workspace, SCRATCH_PACKS + room, group_of_index, (BATCH, LEFT, INNER))
    y = Operand(workspace, SCRATCH_PACKS + 2 * room, group_of_index, (BATCH, RIGHT, INNER))
    expected = einsum([x.array(), y.array()], [x.indices, y.indices], out.indices)
    if adds:
        expected = expected + out.array()

    run_step(workspace.ctypes.data, out.view, x.view, y.view, in_blocks, adds)
    np.testing.assert_allclose(
        out.array(), expected, rtol=0, atol=1e-12 * 2 ** max(0, counts[INNER] / 2 - 4)
    )


@pytest.mark.parametrize("adds", [False, True])
@pytest.mark.parametrize("in_blocks", [False, True])
@pytest.mark.parametrize("seed", range(40))
def test_step_equals_einsum(seed, in_blocks, adds):
    rng = np.random.default_rng(seed)
    assert_step_equals_einsum(rng, rng.integers(4, size=seed % 10), in_blocks, adds)


@pytest.mark.parametrize("adds", [False, True])
@pytest.mark.parametrize(
    "counts", [(1, 7, 7, 6), (0, 13, 0, 1), (2, 1, 12, 0), (1, 0, 1, 13), (7, 2, 1, 4)]
)
def test_step_of_many_blocks_equals_einsum(counts, adds):
    rng = np.random.default_rng(counts)
    assert_step_equals_einsum(rng, rng.permutation(np.repeat(range(4), counts)), True, adds)

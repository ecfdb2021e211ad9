"""One step of a contraction tree: the contraction of two tensors.

Every entry is a *pack* of `LANES` complex numbers (see `simd`). Each place in a pack, or *lane*,
belongs to a separate contraction of the same form, and all lanes are computed at once.

The indices of a step fall into four groups, which make it a batch of matrix products::

    out[batch, left, right] = Σ_inner x[batch, left, inner] * y[batch, right, inner]

Layout. A tensor with n indices is 2ⁿ consecutive packs in a workspace, and each index is one bit
of an entry's offset. Tensors are never rearranged in memory, so the bits of the groups are
interleaved, and a *mask* marks the bits of one group. For a tensor x with five indices::

    bit           4      3      2      1      0
    group       left   batch  left   inner  inner
    x.batch       0      1      0      0      0
    x.down        1      0      1      0      0      offsets 0, 4, 16, 20
    x.across      0      0      0      1      1      offsets 0, 1, 2, 3

An entry lies at the tensor's position plus one offset from each mask. The kernels rely on all
tensors having the indices that they share in the same order. The k-th offset of a group then means
the same values of its indices in every tensor, although the masks differ.

Passing a derivative from `out` back to `x` or `y` is the same sum with the tensors in other roles,
so it has no kernel of its own.
"""

from typing import NamedTuple

import numpy as np

from tnsim._runtime.jit import helper, inlined, jit
from tnsim._runtime.simd import LANES, add_product, lane_of, load, popcount, store, with_lane, zero

_LEAST_BLAS_SIDE = 32
_LEAST_BLAS_WORK = 2**20
"""A step goes to BLAS if its matrices have such sides, and take so many multiplications."""


class View(NamedTuple):
    """A tensor seen as a batch of matrices, so that a step is ``out[b] = x[b] @ y[b].T``."""

    position: int
    """Where the tensor begins in the workspace, in packs."""
    batch: int
    """The mask of the bits that choose a matrix."""
    down: int
    """The mask of the bits that count down a matrix: left in `out` and `x`, right in `y`."""
    across: int
    """The mask of the bits that count across a matrix: right in `out`, inner in `x` and `y`."""


@inlined
def transposed(view: View) -> View:
    """See the same entries with every matrix transposed."""
    return View(view.position, view.batch, view.across, view.down)


@helper
def suits_blas(left_mask: int, right_mask: int, inner_mask: int) -> bool:
    """Say whether a step is large enough to repay the copying in `contract_by_blas`."""
    left = 1 << popcount(left_mask)
    right = 1 << popcount(right_mask)
    inner = 1 << popcount(inner_mask)
    return min(left, right, inner) >= _LEAST_BLAS_SIDE and left * right * inner >= _LEAST_BLAS_WORK


@inlined
def _next(offset: int, mask: int) -> int:
    """Return the next offset that has bits of `mask` only, or 0 after the last.

    Subtracting the mask adds one with all other bits set, so that the carry skips those.
    """
    return (offset - mask) & mask


@inlined
def _lowest_bit(mask: int) -> int:
    return mask & -mask


@jit
def contract(address: int, out: View, x: View, y: View) -> None:
    """Overwrite `out` with the contraction of `x` and `y`, in the workspace at `address`."""
    if x.down and y.down:
        _contract_tiles(address, out, x, y, has_left=True, has_right=True)
    elif x.down:
        _contract_tiles(address, out, x, y, has_left=True, has_right=False)
    elif y.down:
        _contract_tiles(address, transposed(out), y, x, has_left=True, has_right=False)
    else:
        _contract_tiles(address, out, x, y, has_left=False, has_right=False)


@inlined
def _contract_tiles(
    address: int, out: View, x: View, y: View, has_left: bool, has_right: bool
) -> None:
    """Sum a tile of `out` at a time in registers, so that each pack loaded is used twice.

    A tile spans the lowest left bit and the lowest right bit, where the step has such bits::

                 y_0      y_1
        x_0    sum_00   sum_01
        x_1    sum_10   sum_11

    The flags are constants in each call, so their tests are compiled away. `has_right` needs
    `has_left`.
    """
    x_tile_down = _lowest_bit(x.down)
    y_tile_down = _lowest_bit(y.down)
    out_tile_down = _lowest_bit(out.down)
    out_tile_across = _lowest_bit(out.across)

    # The loops run over the other bits. Masks that are known to be zero leave no loop at all.
    x_left_mask = x.down - x_tile_down if has_left else 0
    out_left_mask = out.down - out_tile_down if has_left else 0
    y_right_mask = y.down - y_tile_down if has_right else 0
    out_right_mask = out.across - out_tile_across if has_right else 0

    # Each loop ends when its offsets have come round to zero, ready for the next time.
    out_batch = x_batch = y_batch = 0
    out_left = x_left = 0
    out_right = y_right = 0
    x_inner = y_inner = 0
    while True:  # Over the batch indices.
        while True:  # Over the left indices.
            while True:  # Over the right indices.
                sum_00 = sum_10 = sum_01 = sum_11 = zero()
                while True:  # Over the inner indices.
                    x_at = x.position + x_batch + x_left + x_inner
                    y_at = y.position + y_batch + y_right + y_inner
                    x_0 = load(address, x_at)
                    y_0 = load(address, y_at)
                    sum_00 = add_product(sum_00, x_0, y_0)
                    if has_left:
                        x_1 = load(address, x_at + x_tile_down)
                        sum_10 = add_product(sum_10, x_1, y_0)
                        if has_right:
                            y_1 = load(address, y_at + y_tile_down)
                            sum_01 = add_product(sum_01, x_0, y_1)
                            sum_11 = add_product(sum_11, x_1, y_1)
                    x_inner = _next(x_inner, x.across)
                    y_inner = _next(y_inner, y.across)
                    if not x_inner:
                        break
                out_at = out.position + out_batch + out_left + out_right
                store(address, out_at, sum_00)
                if has_left:
                    store(address, out_at + out_tile_down, sum_10)
                if has_right:
                    store(address, out_at + out_tile_across, sum_01)
                    store(address, out_at + out_tile_down + out_tile_across, sum_11)
                out_right = _next(out_right, out_right_mask)
                y_right = _next(y_right, y_right_mask)
                if not out_right:
                    break
            out_left = _next(out_left, out_left_mask)
            x_left = _next(x_left, x_left_mask)
            if not out_left:
                break
        out_batch = _next(out_batch, out.batch)
        x_batch = _next(x_batch, x.batch)
        y_batch = _next(y_batch, y.batch)
        if not out_batch:
            break


@jit
def contract_by_blas(address: int, scratch: np.ndarray, out: View, x: View, y: View) -> None:
    """Do what `contract` does, by one call of BLAS for each lane and each matrix of the batch.

    BLAS needs contiguous matrices. They are copied, lane after lane, to the end of `scratch`. That
    is an array of complex numbers, and may be the workspace itself if no tensor lies at its end::

        | ... untouched ... | x of each lane | y of each lane | out of each lane |
    """
    left = 1 << popcount(x.down)
    right = 1 << popcount(y.down)
    inner = 1 << popcount(x.across)
    out_start = len(scratch) - LANES * left * right
    y_start = out_start - LANES * right * inner
    x_start = y_start - LANES * left * inner
    x_matrices = scratch[x_start:y_start].reshape(LANES, -1)
    y_matrices = scratch[y_start:out_start].reshape(LANES, -1)
    out_matrices = scratch[out_start:].reshape(LANES, -1)

    out_batch = x_batch = y_batch = 0
    for _ in range(1 << popcount(out.batch)):
        _read_matrices(address, x, x_batch, x_matrices)
        _read_matrices(address, y, y_batch, y_matrices)
        for lane in range(LANES):
            x_matrix = x_matrices[lane].reshape(left, inner)
            y_matrix = y_matrices[lane].reshape(right, inner)
            np.dot(x_matrix, y_matrix.T, out_matrices[lane].reshape(left, right))
        _write_matrices(address, out, out_batch, out_matrices)
        out_batch = _next(out_batch, out.batch)
        x_batch = _next(x_batch, x.batch)
        y_batch = _next(y_batch, y.batch)


@helper
def _read_matrices(address: int, view: View, batch: int, matrices: np.ndarray) -> None:
    """Copy the matrix at the offset `batch` of `view` to ``matrices[lane]``, in C order."""
    down = across = 0
    for entry in range(matrices.shape[1]):
        pack = load(address, view.position + batch + down + across)
        for lane in range(LANES):
            matrices[lane, entry] = lane_of(pack, lane)
        across = _next(across, view.across)
        if not across:
            down = _next(down, view.down)


@helper
def _write_matrices(address: int, view: View, batch: int, matrices: np.ndarray) -> None:
    """Copy ``matrices[lane]``, in C order, to the matrix at the offset `batch` of `view`."""
    down = across = 0
    for entry in range(matrices.shape[1]):
        pack = zero()
        for lane in range(LANES):
            pack = with_lane(pack, lane, matrices[lane, entry])
        store(address, view.position + batch + down + across, pack)
        across = _next(across, view.across)
        if not across:
            down = _next(down, view.down)

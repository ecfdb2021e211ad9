"""One step of a contraction tree: the contraction of two tensors.

Every entry is a *pack* of `LANES` complex numbers (see `simd`). Each place in a pack, or *lane*,
belongs to a separate contraction of the same form, and all lanes are computed together.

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

from tnsim._runtime.jit import inlined
from tnsim._runtime.simd import add_product, load, store, zero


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


@inlined
def next_offset(offset: int, mask: int) -> int:
    """Return the next offset that has bits of `mask` only, or 0 after the last.

    Subtracting the mask adds one with all other bits set, so that the carry skips those.
    """
    return (offset - mask) & mask


@inlined
def _lowest_bit(mask: int) -> int:
    return mask & -mask


@inlined
def contract(address: int, out: View, x: View, y: View, adds: bool) -> None:
    """Contract `x` and `y` in the workspace at `address`, and add that to `out` or overwrite it."""
    if x.down and y.down:
        _contract_tiles(address, out, x, y, adds, has_left=True, has_right=True)
    elif x.down:
        _contract_tiles(address, out, x, y, adds, has_left=True, has_right=False)
    elif y.down:
        _contract_tiles(address, transposed(out), y, x, adds, has_left=True, has_right=False)
    else:
        _contract_tiles(address, out, x, y, adds, has_left=False, has_right=False)


@inlined
def _contract_tiles(
    address: int, out: View, x: View, y: View, adds: bool, has_left: bool, has_right: bool
) -> None:
    """Sum a tile of `out` at a time in registers, so that each pack loaded is used twice.

    A tile spans the lowest left bit and the lowest right bit, where the step has such bits::

                 y_0      y_1
        x_0    sum_00   sum_01
        x_1    sum_10   sum_11

    `has_left` and `has_right` are constants in each call, so their tests are compiled away. The
    second needs the first.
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
                out_at = out.position + out_batch + out_left + out_right
                sum_00 = sum_10 = sum_01 = sum_11 = zero()
                if adds:
                    sum_00 = load(address, out_at)
                    sum_10 = load(address, out_at + out_tile_down)
                    sum_01 = load(address, out_at + out_tile_across)
                    sum_11 = load(address, out_at + out_tile_down + out_tile_across)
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
                    x_inner = next_offset(x_inner, x.across)
                    y_inner = next_offset(y_inner, y.across)
                    if not x_inner:
                        break
                store(address, out_at, sum_00)
                if has_left:
                    store(address, out_at + out_tile_down, sum_10)
                if has_right:
                    store(address, out_at + out_tile_across, sum_01)
                    store(address, out_at + out_tile_down + out_tile_across, sum_11)
                out_right = next_offset(out_right, out_right_mask)
                y_right = next_offset(y_right, y_right_mask)
                if not out_right:
                    break
            out_left = next_offset(out_left, out_left_mask)
            x_left = next_offset(x_left, x_left_mask)
            if not out_left:
                break
        out_batch = next_offset(out_batch, out.batch)
        x_batch = next_offset(x_batch, x.batch)
        y_batch = next_offset(y_batch, y.batch)
        if not out_batch:
            break

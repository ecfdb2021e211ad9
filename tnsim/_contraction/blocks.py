"""Cut a step whose matrices outgrow the cache into smaller steps.

A *block* of a tensor spans the lowest few bits of each group (see `steps`), and the other bits say
which block it is. A block of `x` and one of `y` make a step that adds to a block of `out`::

        out                x                  y
    +----+----+      +----+----+        +----+----+
    | ## |    |      |    | ## |        |    | ## | T
    +----+----+  +=  +----+----+   @    +----+----+
    |    |    |      |    |    |        |    |    |
    +----+----+      +----+----+        +----+----+

The entries of a block lie at strides that are powers of two, so they compete for a few places in
the cache. The operands are therefore copied to a *scratch* space first, as in Goto and van de
Geijn, "Anatomy of high-performance matrix multiplication", ACM Trans. Math. Softw. 34, 12 (2008).
"""

from tnsim._contraction.steps import View, contract, next_offset
from tnsim._runtime.jit import helper, inlined
from tnsim._runtime.simd import load, popcount, store

_LEAST_MATRIX_BITS = 14
"""A step is cut if one of its three matrices has so many indices."""

_OPERAND_BITS = 11
"""The most indices on a block of an operand."""

_INNER_BITS = 5
"""How many of those are kept for inner indices, if the step has so many."""

SCRATCH_PACKS = 2 * 2**_OPERAND_BITS
"""Room for one block of each operand."""


@helper
def needs_blocks(left_mask: int, right_mask: int, inner_mask: int) -> bool:
    """Say whether a step is large enough to repay the copying in `contract_in_blocks`."""
    left = popcount(left_mask)
    right = popcount(right_mask)
    inner = popcount(inner_mask)
    return left + right + inner - min(left, right, inner) >= _LEAST_MATRIX_BITS


@helper
def contract_in_blocks(address: int, scratch: int, out: View, x: View, y: View, adds: bool) -> None:
    """Do what `contract` does, with the `SCRATCH_PACKS` packs from the position `scratch` on."""
    most_side = _OPERAND_BITS - min(popcount(x.across), _INNER_BITS)
    left = min(popcount(x.down), most_side)
    right = min(popcount(y.down), most_side)
    inner = min(popcount(x.across), _OPERAND_BITS - max(left, right))
    batch = min(popcount(x.batch), _OPERAND_BITS - max(left, right) - inner)
    out_block = _first_block(out, batch, left, right)
    x_block = _first_block(x, batch, left, inner)
    y_block = _first_block(y, batch, right, inner)
    x_copy = _in_c_order(scratch, batch, left, inner)
    y_copy = _in_c_order(scratch + 2**_OPERAND_BITS, batch, right, inner)

    # The loops run over the bits that the blocks lack. A block is copied only if it is a new one.
    out_batch = x_batch = y_batch = 0
    out_left = x_left = 0
    out_right = y_right = 0
    x_inner = y_inner = 0
    x_offset = y_offset = -1
    for _batch in range(1 << (popcount(x.batch) - batch)):
        for _left in range(1 << (popcount(x.down) - left)):
            for _right in range(1 << (popcount(y.down) - right)):
                for inner_block in range(1 << (popcount(x.across) - inner)):
                    if x_offset != x_batch + x_left + x_inner:
                        x_offset = x_batch + x_left + x_inner
                        _copy(address, _moved(x_block, x_offset), x_copy.position)
                    if y_offset != y_batch + y_right + y_inner:
                        y_offset = y_batch + y_right + y_inner
                        _copy(address, _moved(y_block, y_offset), y_copy.position)
                    target = _moved(out_block, out_batch + out_left + out_right)
                    contract(address, target, x_copy, y_copy, adds or inner_block > 0)
                    x_inner = next_offset(x_inner, x.across - x_block.across)
                    y_inner = next_offset(y_inner, y.across - y_block.across)
                out_right = next_offset(out_right, out.across - out_block.across)
                y_right = next_offset(y_right, y.down - y_block.down)
            out_left = next_offset(out_left, out.down - out_block.down)
            x_left = next_offset(x_left, x.down - x_block.down)
        out_batch = next_offset(out_batch, out.batch - out_block.batch)
        x_batch = next_offset(x_batch, x.batch - x_block.batch)
        y_batch = next_offset(y_batch, y.batch - y_block.batch)


@helper
def _first_block(view: View, batch: int, down: int, across: int) -> View:
    """Return the block at the start of `view` that has these numbers of bits."""
    return View(
        view.position,
        _lowest_bits(view.batch, batch),
        _lowest_bits(view.down, down),
        _lowest_bits(view.across, across),
    )


@helper
def _lowest_bits(mask: int, count: int) -> int:
    higher_bits = mask
    for _ in range(count):
        higher_bits &= higher_bits - 1
    return mask - higher_bits


@inlined
def _in_c_order(position: int, batch: int, down: int, across: int) -> View:
    """See the packs from `position` on as ``[batch, down, across]``, with these numbers of bits."""
    row = 1 << across
    matrix = row << down
    return View(position, (matrix << batch) - matrix, matrix - row, row - 1)


@inlined
def _moved(view: View, offset: int) -> View:
    return View(view.position + offset, view.batch, view.down, view.across)


@helper
def _copy(address: int, block: View, position: int) -> None:
    """Copy `block` to the packs from `position` on, in C order."""
    batch = down = across = 0
    for entry in range(1 << popcount(block.batch | block.down | block.across)):
        store(address, position + entry, load(address, block.position + batch + down + across))
        across = next_offset(across, block.across)
        if not across:
            down = next_offset(down, block.down)
            if not down:
                batch = next_offset(batch, block.batch)

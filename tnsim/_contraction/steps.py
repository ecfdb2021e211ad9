"""One pairwise contraction, on packs in a workspace.

``out[batch, left, right] = Σ x[batch, left, inner] * y[batch, right, inner]``. Each of the three
tensors is a tuple of its position and the masks of its three groups of bits, in that order.
``(k - mask) & mask`` steps k through the positions inside a mask, and since all tensors order
their indices alike, the positions in two tensors stay in step. An adjoint is the same sum with the
tensors in other roles.
"""

from typing import Any

import numpy as np

from tnsim._runtime.jit import helper, inlined, jit
from tnsim._runtime.simd import LANES, add_product, lane_of, load, pack_of, popcount, store, zero

View = tuple[Any, Any, Any, Any]


@jit
def contract(space: int, out: View, x: View, y: View) -> None:
    """Contract in the workspace at address `space`, up to four entries of `out` at a time."""
    if x[2] and y[2]:
        _blocks(space, out, x, y, True, True)
    elif x[2]:
        _blocks(space, out, x, y, True, False)
    elif y[2]:
        _blocks(space, (out[0], out[1], out[3], out[2]), y, x, True, False)
    else:
        _blocks(space, out, x, y, False, False)


@inlined
def _blocks(space: int, out: View, x: View, y: View, two_left: bool, two_right: bool) -> None:
    (o, o_batch, o_left, o_right), (a, a_batch, a_left, a_inner) = out, x
    b, b_batch, b_right, b_inner = y
    # The lowest left bit and the lowest right bit are unrolled.
    a_next, o_down = (a_left & -a_left, o_left & -o_left) if two_left else (0, 0)
    b_next, o_across = (b_right & -b_right, o_right & -o_right) if two_right else (0, 0)
    a_left, o_left = (a_left - a_next, o_left - o_down) if two_left else (0, 0)
    b_right, o_right = (b_right - b_next, o_right - o_across) if two_right else (0, 0)
    ob = ab = bb = ol = al = or_ = br = ai = bi = 0
    while True:
        while True:
            while True:
                s00 = s10 = s01 = s11 = zero()
                while True:
                    at_a, at_b = a + ab + al + ai, b + bb + br + bi
                    x0, y0 = load(space, at_a), load(space, at_b)
                    s00 = add_product(s00, x0, y0)
                    if two_left:
                        x1 = load(space, at_a + a_next)
                        s10 = add_product(s10, x1, y0)
                        if two_right:
                            y1 = load(space, at_b + b_next)
                            s01, s11 = add_product(s01, x0, y1), add_product(s11, x1, y1)
                    ai, bi = (ai - a_inner) & a_inner, (bi - b_inner) & b_inner
                    if not ai:
                        break
                at = o + ob + ol + or_
                store(space, at, s00)
                if two_left:
                    store(space, at + o_down, s10)
                if two_right:
                    store(space, at + o_across, s01)
                    store(space, at + o_down + o_across, s11)
                or_, br = (or_ - o_right) & o_right, (br - b_right) & b_right
                if not or_:
                    break
            ol, al = (ol - o_left) & o_left, (al - a_left) & a_left
            if not ol:
                break
        ob, ab, bb = (ob - o_batch) & o_batch, (ab - a_batch) & a_batch, (bb - b_batch) & b_batch
        if not ob:
            break


@jit
def contract_by_blas(space: int, scratch: np.ndarray, out: View, x: View, y: View) -> None:
    """The same as `contract`, by one matrix product for each lane and batch entry.

    The matrices are copied to the end of `scratch`.
    """
    left, right, inner = 1 << popcount(x[2]), 1 << popcount(y[2]), 1 << popcount(x[3])
    scratch = scratch[len(scratch) - LANES * (left * inner + right * inner + left * right) :]
    a_end = LANES * left * inner
    b_end = a_end + LANES * right * inner
    a, b = scratch[:a_end].reshape(LANES, -1), scratch[a_end:b_end].reshape(LANES, -1)
    c = scratch[b_end:].reshape(LANES, -1)
    ob = ab = bb = 0
    for _ in range(1 << popcount(out[1])):
        _unpack(space, x[0] + ab, x[2], x[3], a)
        _unpack(space, y[0] + bb, y[2], y[3], b)
        for lane in range(LANES):
            product = c[lane].reshape(left, right)
            np.dot(a[lane].reshape(left, inner), b[lane].reshape(right, inner).T, product)
        row = column = 0
        for k in range(left * right):
            store(space, out[0] + ob + row + column, pack_of((c[0, k], c[1, k], c[2, k], c[3, k])))
            column = (column - out[3]) & out[3]
            if not column:
                row = (row - out[2]) & out[2]
        ob, ab, bb = (ob - out[1]) & out[1], (ab - x[1]) & x[1], (bb - y[1]) & y[1]


@helper
def _unpack(space: int, position: int, rows: int, columns: int, lanes: np.ndarray) -> None:
    row = column = 0
    for k in range(lanes.shape[1]):
        pack = load(space, position + row + column)
        for lane in range(LANES):
            lanes[lane, k] = lane_of(pack, lane)
        column = (column - columns) & columns
        if not column:
            row = (row - rows) & rows

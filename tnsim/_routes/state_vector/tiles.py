"""Apply many steps to one *tile* of the state while that lies in the cache, and undo them.

A sweep sorts the bits of a position into three kinds. The *outer* bits are fixed for a tile. The
*lane* bits tell apart the lanes of a pack (see `simd`), and the *inner* bits tell apart the packs.
A tile is gathered into packs, worked on, and scattered back. Blocks act only on inner bits, so all
lanes do the same arithmetic. There are one to three lane bits, depending on the processor.

A diagonal may act on any bits. Its phases are a Walsh-Hadamard transform in which numbers multiply:
each rotation's phase is put at its inner mask, and each butterfly is ``(a, b) → (a b, a conj(b))``.
That takes no sine for each amplitude. The derivatives by all its angles are an ordinary transform
of ``conj(costate) state``. Both skip the parts of the table in which no rotation's mask lies.
"""

from typing import NamedTuple

import numpy as np

from tnsim._contraction.steps import next_offset
from tnsim._runtime.jit import helper, inlined, jit
from tnsim._runtime.simd import (
    LANES,
    PACK_BYTES,
    Pack,
    add,
    add_product,
    conjugate,
    in_all_lanes,
    lane_of,
    load,
    parity_sign,
    popcount,
    store,
    subtract,
    times,
    turned,
    with_lane,
    zero,
)

TILE_STEP = np.dtype(
    [
        ("first", "i8"),  # The number of a block, or that of a diagonal's first rotation.
        ("end", "i8"),  # Where a diagonal's rotations end.
        ("low", "i8"),  # How many packs apart a block's first wire puts its two values,
        ("high", "i8"),  # and its second wire. Each is 0 if there is no such wire.
        ("is_mixer", "?"),  # Whether the block only rotates one wire about X, in half the work.
    ],
    align=True,
)

SPARE_PACKS = 16
"""A workspace has room for three tiles and this many packs, for a block's matrix."""


class TileProgram(NamedTuple):
    """The steps of one pass through the state. Blocks and rotations are numbered within it."""

    steps: np.ndarray
    """Records of the type `TILE_STEP`."""
    inner_bits: int
    lane_offsets: np.ndarray
    """The bits that each lane sets in a position."""
    masks: np.ndarray
    """The bits of each Z rotation. Those of a diagonal are sorted by `inner_masks`."""
    inner_masks: np.ndarray
    """Their inner bits, pushed together as they are in the number of a pack."""


@jit
def run_sweep(
    sweep: TileProgram,
    origins: np.ndarray,
    matrices: np.ndarray,
    phases: np.ndarray,
    state: np.ndarray,
    workspace: np.ndarray,
) -> None:
    """Apply the steps to some tiles.

    Args:
        sweep: The steps.
        origins: The outer bits of each tile.
        matrices: The matrix of each block.
        phases: ``exp(-i angle / 2)`` for each Z rotation.
        state: The whole state.
        workspace: Packs from `simd.empty_packs`.
    """
    packs = 1 << popcount(sweep.inner_bits)
    tile = workspace.ctypes.data
    table = tile + PACK_BYTES * packs
    for origin in origins:
        _gather(sweep, origin, state, tile)
        for step in sweep.steps:
            if step.high:
                _apply_pair(tile, packs, step.low, step.high, matrices[step.first], table)
            elif step.is_mixer:
                _apply_mixer(tile, packs, step.low, matrices[step.first])
            elif step.low:
                _apply_single(tile, packs, step.low, matrices[step.first])
            else:
                _write_phases(sweep, step, origin, phases, table, packs)
                for pack in range(packs):
                    store(tile, pack, times(load(tile, pack), load(table, pack)))
        _scatter(sweep, origin, state, tile)


@jit
def undo_sweep(
    sweep: TileProgram,
    origins: np.ndarray,
    inverses: np.ndarray,
    phases: np.ndarray,
    state: np.ndarray,
    costate: np.ndarray,
    workspace: np.ndarray,
    overlaps: np.ndarray,
    slopes: np.ndarray,
) -> None:
    """Undo `run_sweep` on both vectors, given the `inverses` of its matrices.

    What these tiles give is added to the `overlaps` of the blocks (see `blocks`), and to the
    `slopes` of the Z rotations.
    """
    packs = 1 << popcount(sweep.inner_bits)
    tile = workspace.ctypes.data
    cotile = tile + PACK_BYTES * packs
    table = cotile + PACK_BYTES * packs
    for origin in origins:
        _gather(sweep, origin, state, tile)
        _gather(sweep, origin, costate, cotile)
        for number in range(len(sweep.steps) - 1, -1, -1):
            step = sweep.steps[number]
            if step.low:
                inverse, overlap = inverses[step.first], overlaps[step.first]
                if step.high:
                    _add_pair_overlap(tile, cotile, packs, step.low, step.high, overlap)
                    _apply_pair(tile, packs, step.low, step.high, inverse, table)
                    _apply_pair(cotile, packs, step.low, step.high, inverse, table)
                elif step.is_mixer:
                    _undo_mixer(tile, cotile, packs, step.low, inverse, overlap)
                else:
                    _undo_single(tile, cotile, packs, step.low, inverse, overlap)
            else:
                _write_phases(sweep, step, origin, phases, table, packs)
                for pack in range(packs):
                    factor = conjugate(load(table, pack))
                    ket, bra = load(tile, pack), load(cotile, pack)
                    store(tile, pack, times(ket, factor))
                    store(cotile, pack, times(bra, factor))
                    store(table, pack, times(ket, conjugate(bra)))
                _add_rotation_slopes(sweep, step, origin, table, packs, slopes)
        _scatter(sweep, origin, state, tile)
        _scatter(sweep, origin, costate, cotile)


@helper
def _gather(sweep: TileProgram, origin: int, vector: np.ndarray, tile: int) -> None:
    inner = 0
    for number in range(1 << popcount(sweep.inner_bits)):
        pack = zero()
        for lane in range(LANES):
            position = np.uint64(origin + inner + sweep.lane_offsets[lane])
            pack = with_lane(pack, lane, vector[position])
        store(tile, number, pack)
        inner = next_offset(inner, sweep.inner_bits)


@helper
def _scatter(sweep: TileProgram, origin: int, vector: np.ndarray, tile: int) -> None:
    inner = 0
    for number in range(1 << popcount(sweep.inner_bits)):
        pack = load(tile, number)
        for lane in range(LANES):
            vector[np.uint64(origin + inner + sweep.lane_offsets[lane])] = lane_of(pack, lane)
        inner = next_offset(inner, sweep.inner_bits)


@helper
def _apply_mixer(tile: int, packs: int, stride: int, matrix: np.ndarray) -> None:
    """Do as `_apply_single`, for a matrix with a real diagonal and imaginary entries beside it."""
    entries = in_all_lanes(matrix[0, 0] + matrix[0, 1])
    left = 0
    for _ in range(packs // 2):
        a, b = load(tile, left), load(tile, left + stride)
        store(tile, left, turned(a, b, entries))
        store(tile, left + stride, turned(b, a, entries))
        left = next_offset(left, ~stride)


@helper
def _undo_mixer(
    tile: int, cotile: int, packs: int, stride: int, inverse: np.ndarray, overlap: np.ndarray
) -> None:
    """Do as `_undo_single`, but find only that part of the overlap which X sees."""
    entries = in_all_lanes(inverse[0, 0] + inverse[0, 1])
    o01 = o10 = zero()
    left = 0
    for _ in range(packs // 2):
        a, b = load(tile, left), load(tile, left + stride)
        c, d = load(cotile, left), load(cotile, left + stride)
        o01, o10 = add_product(o01, a, conjugate(d)), add_product(o10, b, conjugate(c))
        store(tile, left, turned(a, b, entries))
        store(tile, left + stride, turned(b, a, entries))
        store(cotile, left, turned(c, d, entries))
        store(cotile, left + stride, turned(d, c, entries))
        left = next_offset(left, ~stride)
    overlap[0, 1] += 1j * _sum_of_lanes(add(o01, o10)).imag


@helper
def _apply_single(tile: int, packs: int, stride: int, matrix: np.ndarray) -> None:
    """Apply the corner of `matrix` to each two packs that lie `stride` apart."""
    m00, m01 = in_all_lanes(matrix[0, 0]), in_all_lanes(matrix[0, 1])
    m10, m11 = in_all_lanes(matrix[1, 0]), in_all_lanes(matrix[1, 1])
    left = 0
    for _ in range(packs // 2):
        a, b = load(tile, left), load(tile, left + stride)
        store(tile, left, add_product(times(m00, a), m01, b))
        store(tile, left + stride, add_product(times(m10, a), m11, b))
        left = next_offset(left, ~stride)


@helper
def _undo_single(
    tile: int, cotile: int, packs: int, stride: int, inverse: np.ndarray, overlap: np.ndarray
) -> None:
    """Add to the `overlap` of a block on one wire, and apply its `inverse` to both tiles."""
    m00, m01 = in_all_lanes(inverse[0, 0]), in_all_lanes(inverse[0, 1])
    m10, m11 = in_all_lanes(inverse[1, 0]), in_all_lanes(inverse[1, 1])
    o00 = o01 = o10 = o11 = zero()
    left = 0
    for _ in range(packs // 2):
        a, b = load(tile, left), load(tile, left + stride)
        c, d = load(cotile, left), load(cotile, left + stride)
        o00, o01 = add_product(o00, a, conjugate(c)), add_product(o01, a, conjugate(d))
        o10, o11 = add_product(o10, b, conjugate(c)), add_product(o11, b, conjugate(d))
        store(tile, left, add_product(times(m00, a), m01, b))
        store(tile, left + stride, add_product(times(m10, a), m11, b))
        store(cotile, left, add_product(times(m00, c), m01, d))
        store(cotile, left + stride, add_product(times(m10, c), m11, d))
        left = next_offset(left, ~stride)
    overlap[0, 0] += _sum_of_lanes(o00)
    overlap[0, 1] += _sum_of_lanes(o01)
    overlap[1, 0] += _sum_of_lanes(o10)
    overlap[1, 1] += _sum_of_lanes(o11)


@helper
def _apply_pair(tile: int, packs: int, low: int, high: int, matrix: np.ndarray, spare: int) -> None:
    """Apply a block on two wires. Its entries are first spread over the lanes of `spare` packs."""
    for entry in range(16):
        store(spare, entry, in_all_lanes(matrix[entry // 4, entry % 4]))
    offsets = (0, low, high, low + high)
    base = 0
    for _ in range(packs // 4):
        a, b = load(tile, base), load(tile, base + low)
        c, d = load(tile, base + high), load(tile, base + low + high)
        for row in range(4):
            half = add_product(times(load(spare, 4 * row), a), load(spare, 4 * row + 1), b)
            other = add_product(times(load(spare, 4 * row + 2), c), load(spare, 4 * row + 3), d)
            store(tile, base + offsets[row], add(half, other))
        base = next_offset(base, ~(low | high))


@helper
def _add_pair_overlap(
    tile: int, cotile: int, packs: int, low: int, high: int, overlap: np.ndarray
) -> None:
    """Add to the `overlap` of a block on two wires, a row at a time."""
    offsets = (0, low, high, low + high)
    for row in range(4):
        o0 = o1 = o2 = o3 = zero()
        base = 0
        for _ in range(packs // 4):
            ket = load(tile, base + offsets[row])
            o0 = add_product(o0, ket, conjugate(load(cotile, base)))
            o1 = add_product(o1, ket, conjugate(load(cotile, base + low)))
            o2 = add_product(o2, ket, conjugate(load(cotile, base + high)))
            o3 = add_product(o3, ket, conjugate(load(cotile, base + low + high)))
            base = next_offset(base, ~(low | high))
        overlap[row, 0] += _sum_of_lanes(o0)
        overlap[row, 1] += _sum_of_lanes(o1)
        overlap[row, 2] += _sum_of_lanes(o2)
        overlap[row, 3] += _sum_of_lanes(o3)


@helper
def _write_phases(
    sweep: TileProgram, step: np.record, origin: int, phases: np.ndarray, table: int, packs: int
) -> None:
    """Fill `table` with the phases that a diagonal gives to the tile at `origin`."""
    one = in_all_lanes(1 + 0j)
    for pack in range(packs):
        store(table, pack, one)
    for rotation in range(step.first, step.end):
        factor = zero()
        phase = phases[rotation]
        for lane in range(LANES):
            sign = parity_sign(sweep.masks[rotation] & (origin + sweep.lane_offsets[lane]))
            factor = with_lane(factor, lane, complex(phase.real, sign * phase.imag))
        place = sweep.inner_masks[rotation]
        store(table, place, times(load(table, place), factor))

    for level in range(popcount(packs - 1)):
        half = 1 << level
        done = 0
        for rotation in range(step.first, step.end):
            if sweep.inner_masks[rotation] >= done:
                start = sweep.inner_masks[rotation] & -(2 * half)
                done = start + 2 * half
                for left in range(start, start + half):
                    a, b = load(table, left), load(table, left + half)
                    store(table, left, times(a, b))
                    store(table, left + half, times(a, conjugate(b)))


@helper
def _add_rotation_slopes(
    sweep: TileProgram, step: np.record, origin: int, table: int, packs: int, slopes: np.ndarray
) -> None:
    """Add ``Im ⟨costate| Z…Z |state⟩`` to each slope, given a `table` of the two's products."""
    for level in range(popcount(packs - 1) - 1, -1, -1):
        half = 1 << level
        done = 0
        for rotation in range(step.first, step.end):
            if sweep.inner_masks[rotation] >= done:
                start = sweep.inner_masks[rotation] & -(2 * half)
                done = start + 2 * half
                for left in range(start, start + half):
                    a, b = load(table, left), load(table, left + half)
                    store(table, left, add(a, b))
                    store(table, left + half, subtract(a, b))

    for rotation in range(step.first, step.end):
        sums = load(table, sweep.inner_masks[rotation])
        for lane in range(LANES):
            sign = parity_sign(sweep.masks[rotation] & (origin + sweep.lane_offsets[lane]))
            slopes[rotation] += sign * lane_of(sums, lane).imag


@inlined
def _sum_of_lanes(pack: Pack) -> complex:
    total = 0j
    for lane in range(LANES):
        total += lane_of(pack, lane)
    return total

"""Update the slots of `LANES` shots at once, with one shot in each lane of the packs.

`slots` has the formulas. The workspace holds every slot's entries, one pack for each history. Only
the ratios of a slot's entries matter, so each message and product is scaled to a size of about 1.
No lane reads another, so a shot does not depend on how many lanes the processor has.
"""

import math
from typing import NamedTuple

import numpy as np

from tnsim._runtime.jit import helper, inlined, jit
from tnsim._runtime.simd import (
    LANES,
    Pack,
    add,
    add_product,
    conjugate,
    in_all_lanes,
    lane_of,
    load,
    store,
    subtract,
    times,
    with_lane,
    zero,
)
from tnsim._sampling.messages.slots import MESSAGE, MOMENTS, OWN

SLOT = np.dtype(
    [
        ("kind", "i8"),
        ("qubit", "i8"),
        ("position", "i8"),  # Where its entries begin in the workspace,
        ("size", "i8"),  # and how many there are.
        ("first_source", "i8"),  # Its range of `SlotCode.sources`.
        ("end_of_sources", "i8"),
        ("number_start", "i8"),  # Where the amplitudes of OWN, or a MESSAGE's coefficients, begin.
        ("mask_start", "i8"),  # For MOMENTS and MESSAGE: where the mask of each choice begins,
        ("choices", "i8"),  # and how many choices the edge has.
    ],
    align=True,
)


class SlotCode(NamedTuple):
    """What every shot reads, whatever the angles."""

    slots: np.ndarray
    """Records of the type `SLOT`."""
    sources: np.ndarray
    masks: np.ndarray


@jit
def prepare(code: SlotCode, numbers: np.ndarray, updates: np.ndarray, space: np.ndarray) -> None:
    """Fill the workspace `space` as it is before any bit is drawn."""
    address = space.ctypes.data
    for slot in code.slots:
        for entry in range(slot.size):
            value = 1 + 0j
            if slot.kind == OWN:
                with_zero = slot.number_start + entry
                value = numbers[with_zero] + numbers[with_zero + slot.size]
            store(address, slot.position + entry, in_all_lanes(value))
    for number in updates:
        _update(code, numbers, code.slots[number], address)


@jit
def draw(
    code: SlotCode,
    numbers: np.ndarray,
    updates: np.ndarray,
    prepared: np.ndarray,
    space: np.ndarray,
    uniforms: np.ndarray,
    bits: np.ndarray,
    log_chances: np.ndarray,
) -> None:
    """Draw some shots, whose number is a multiple of `LANES`.

    Args:
        code: The slots.
        numbers: The amplitudes and coefficients.
        updates: The slots that a shot updates, in order.
        prepared: The workspace that `prepare` has filled.
        space: A workspace of the same size, which is overwritten.
        uniforms: A random number between 0 and 1, as ``[shot, qubit]``.
        bits: Gets the bits, as ``[shot, qubit]``.
        log_chances: Has zeros, and gets the logarithm of the chance of drawing each string.
    """
    address = space.ctypes.data
    for first_shot in range(0, len(bits), LANES):
        for entry in range(len(prepared)):
            space[entry] = prepared[entry]
        for number in updates:
            slot = code.slots[number]
            if slot.kind != OWN:
                _update(code, numbers, slot, address)
                continue

            with_zero, with_one = _beliefs(code, numbers, slot, address)
            is_one = zero()
            for lane in range(LANES):
                shot = first_shot + lane
                chance = _chance(lane_of(with_zero, lane).real, lane_of(with_one, lane).real)
                bit = uniforms[shot, slot.qubit] < chance
                bits[shot, slot.qubit] = bit
                log_chances[shot] += math.log(chance if bit else 1 - chance)
                is_one = with_lane(is_one, lane, bit + 0j)
            _fix_bit(numbers, slot, is_one, address)


@helper
def _update(code: SlotCode, numbers: np.ndarray, slot: np.record, address: int) -> None:
    """Compute a slot of any kind but `OWN` from its sources."""
    if slot.kind == MESSAGE:
        _sum_choices(code, numbers, slot, address)
    else:
        _multiply_sources(code, slot, address)
    if slot.kind == MOMENTS or slot.kind == MESSAGE:
        _walsh_transform(slot, address)
    if slot.kind != MOMENTS:
        _rescale(slot, address)


@inlined
def _multiply_sources(code: SlotCode, slot: np.record, address: int) -> None:
    """Write the entrywise product of the sources into the slot."""
    target = slot.position
    if slot.first_source == slot.end_of_sources:
        for entry in range(slot.size):
            store(address, target + entry, in_all_lanes(1 + 0j))
        return
    first = code.slots[code.sources[slot.first_source]].position
    for entry in range(slot.size):
        store(address, target + entry, load(address, first + entry))
    for source in range(slot.first_source + 1, slot.end_of_sources):
        factor = code.slots[code.sources[source]].position
        for entry in range(slot.size):
            product = times(load(address, target + entry), load(address, factor + entry))
            store(address, target + entry, product)


@inlined
def _sum_choices(code: SlotCode, numbers: np.ndarray, slot: np.record, address: int) -> None:
    """Write the Walsh transform of a message into its slot."""
    target = slot.position
    for entry in range(slot.size):
        store(address, target + entry, zero())
    for choice in range(slot.choices):
        summand = in_all_lanes(numbers[slot.number_start + choice])
        for source in range(slot.first_source, slot.end_of_sources):
            moments = code.slots[code.sources[source]]
            moment = load(address, moments.position + code.masks[moments.mask_start + choice])
            summand = times(summand, moment)
        position = target + code.masks[slot.mask_start + choice]
        store(address, position, add(load(address, position), summand))


@inlined
def _walsh_transform(slot: np.record, address: int) -> None:
    start = slot.position
    size = slot.size
    bit = 1
    while bit < size:
        for pair in range(size // 2):
            low = start + pair + (pair & -bit)  # This makes room in `pair` for a zero at `bit`.
            first, second = load(address, low), load(address, low + bit)
            store(address, low, add(first, second))
            store(address, low + bit, subtract(first, second))
        bit *= 2


@inlined
def _rescale(slot: np.record, address: int) -> None:
    """Make the mean square of the entries 1 in each lane, unless they are all zero."""
    positions = range(slot.position, slot.position + slot.size)
    squares = zero()
    for position in positions:
        pack = load(address, position)
        squares = add_product(squares, pack, conjugate(pack))
    factors = zero()
    for lane in range(LANES):
        total = lane_of(squares, lane).real
        factors = with_lane(factors, lane, complex(math.sqrt(slot.size / total) if total else 0))
    for position in positions:
        store(address, position, times(load(address, position), factors))


@inlined
def _beliefs(
    code: SlotCode, numbers: np.ndarray, slot: np.record, address: int
) -> tuple[Pack, Pack]:
    """Return the weights of the bit 0 and of the bit 1. This overwrites the `OWN` slot."""
    _multiply_sources(code, slot, address)
    with_zero = with_one = zero()
    for entry in range(slot.size):
        messages = load(address, slot.position + entry)
        number = slot.number_start + entry
        with_zero = add_product(with_zero, messages, in_all_lanes(numbers[number]))
        with_one = add_product(with_one, messages, in_all_lanes(numbers[number + slot.size]))
    return with_zero, with_one


@inlined
def _chance(with_zero: float, with_one: float) -> float:
    """Return the chance of a 1. With cycles, a weight may be negative, and both may be zero."""
    share = with_one / (with_zero + with_one)
    return 0.5 if math.isnan(share) else min(max(share, 0.0), 1.0)


@inlined
def _fix_bit(numbers: np.ndarray, slot: np.record, is_one: Pack, address: int) -> None:
    """Write the amplitudes that go with each lane's bit into the `OWN` slot."""
    is_zero = subtract(in_all_lanes(1 + 0j), is_one)
    for entry in range(slot.size):
        number = slot.number_start + entry
        amplitude = times(is_zero, in_all_lanes(numbers[number]))
        amplitude = add_product(amplitude, is_one, in_all_lanes(numbers[number + slot.size]))
        store(address, slot.position + entry, amplitude)

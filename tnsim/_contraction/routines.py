"""Lower a contraction tree to a *routine*: a table, with a line for each node, that `kernel` runs.

The tree comes as a *path* (see `trees`), which lists the two operands of each step. It numbers the
nodes in its own way: first the leaves, which are the network's tensors, and then the results.

Order. The lines are in depth-first order with operands first, so the second operand of a step is on
the line before it, and the root is on the last.

Layout. The offset of an entry in its node has one bit for each index, and an index that is summed
earlier has a lower bit. All nodes thus agree on the order of the indices that they share, and masks
of bits describe a step fully (see `steps`). A sliced index is fixed for a whole run, and has no
bit. A leaf is copied from the tensor of a *gate* (see `network`), which is in C order instead, so
it lists a *pick* for each of its entries: the offset of that entry in the gate's tensor.

Memory. Sizes and positions count packs (see `simd`). The workspace of a routine is::

    | even stack →      ← odd stack | held nodes | archive | scratch for `blocks` |

For a value alone, the nodes at even and at odd depth in the tree are pushed on two stacks that
grow towards each other. A step pops its operands from one and pushes its result on the other, so
they never overlap. For a gradient the lines then run in reverse, and a node's place on the stacks
holds its *adjoint*, the derivative of the root by it, for just those lines for which it held the
value. The adjoint of an operand needs the value of the other operand, so such values are kept in
the *archive*. If memory is short the leaves stay out of it, and are copied again when needed.

A steady node (see `stretches`) that is an operand of one that is not steady is *held*. It has a
place of its own instead of one on the stacks, where its value or its adjoint lasts for a stretch.
"""

import math
from typing import NamedTuple

import numpy as np

from tnsim._contraction.blocks import SCRATCH_PACKS, needs_blocks
from tnsim._contraction.network import Network
from tnsim._contraction.trees import Outline, index_of, trace
from tnsim._runtime.arrays import filled
from tnsim._runtime.jit import helper, inlined, jit
from tnsim._runtime.simd import MOST_PACK_BYTES

NODE = np.dtype(
    [
        ("size", "i4"),  # The number of entries.
        ("stack", "i4"),  # The node's position on the stacks,
        ("archive", "i4"),  # and where the backward run reads its value.
        ("varies", "i1"),  # Whether a leaf under it varies in the ket, so it needs an adjoint.
        ("is_archived", "i1"),  # Whether the forward run leaves the value there.
        ("is_steady", "i1"),
        ("is_held", "i1"),
        ("operand_batch", "i4"),  # The masks of the batch indices and of the inner indices
        ("operand_inner", "i4"),  # of the step that uses the node.
        ("first", "i4"),  # The line of the first operand, or `_NO_OPERAND` for a leaf.
        # For the result of a step only:
        ("result_batch", "i4"),  # The masks of the indices that come from both operands,
        ("result_left", "i4"),  # and from the first alone.
        # For a leaf only:
        ("gate", "i4"),
        ("pick_start", "i4"),  # Where the leaf's part of `Routine.picks` begins.
        ("is_bra", "i2"),
        ("sliced_legs", "i2"),  # How many legs of the gate's tensor are sliced.
    ],
    align=True,
)

MOST_PACKS = 2**31 - 1
"""The largest workspace, since the positions in a `NODE` have 32 bits."""

_NO_OPERAND = -1


class Routine(NamedTuple):
    """How to contract any one slice of a network."""

    nodes: np.ndarray
    """Records of the type `NODE`, in running order."""
    picks: np.ndarray
    """For each leaf: a pair (bit of the slice's number, stride in the gate's tensor) for each
    sliced leg, and then the leaf's picks."""
    stack: int
    """The packs in both stacks and in the held nodes."""
    archive: int
    """The packs in the archive."""
    scratch: int
    """The packs that `blocks` needs, or 0 if no step is cut into blocks."""
    quick_bits: int
    """The mask of the bits of a slice's number on which no steady node depends."""

    @property
    def packs(self) -> int:
        """The size of the workspace for a gradient."""
        return self.stack + self.archive + self.scratch

    @property
    def memory(self) -> int:
        """The bytes in the workspace for a gradient, on a processor with the most lanes."""
        return MOST_PACK_BYTES * self.packs


@inlined
def is_leaf(node: np.record) -> bool:
    """Say whether a `NODE` is a tensor of the network, and not the result of a step."""
    return node.first == _NO_OPERAND


def lower(
    network: Network,
    path: np.ndarray,
    outline: Outline,
    sliced: tuple[int, ...],
    quick_bits: int = 0,
    memory: float = math.inf,
) -> Routine:
    """Make the routine of `path`, whose `outline` was made with the same `sliced` indices.

    If its workspace would exceed `memory` bytes, it saves what it can by archiving no leaves.
    """
    # An index is ranked by when it is summed. The one that is bit k of a slice has rank -1 - k.
    rank = np.argsort(np.argsort(outline.summed_at, kind="stable"))
    rank[list(sliced)] = -1 - np.arange(len(sliced))
    ranked = trace(network.start, network.legs, rank, path)

    nodes = np.zeros(2 * len(path) + 1, NODE)
    line_of, depth = _order_depth_first(path)
    picks = _describe_leaves(nodes, line_of, network, rank, quick_bits)
    scratch = _describe_steps(nodes, line_of, path, ranked.start, ranked.legs)
    stack = _allocate_stacks(nodes, depth)
    archive = _allocate_archive(nodes, stack, with_leaves=True)
    if MOST_PACK_BYTES * (stack + archive + scratch) > memory:
        archive = _allocate_archive(nodes, stack, with_leaves=False)
    return Routine(nodes, picks, stack, archive, scratch, quick_bits)


@jit
def _order_depth_first(path: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the line of each node of `path`, and the depth in the tree of each line."""
    leaf_count = len(path) + 1
    subtree_size = filled(2 * leaf_count - 1, 1)
    for step in range(len(path)):
        subtree_size[leaf_count + step] += subtree_size[path[step, 0]] + subtree_size[path[step, 1]]

    line_of = filled(len(subtree_size), 0)
    depth = filled(len(subtree_size), 0)
    line_of[-1] = len(line_of) - 1
    for step in range(len(path) - 1, -1, -1):
        # | the first operand's subtree | the second operand's subtree | the result |
        first, second = path[step, 0], path[step, 1]
        line = line_of[leaf_count + step]
        line_of[second] = line - 1
        line_of[first] = line - 1 - subtree_size[second]
        depth[line_of[first]] = depth[line_of[second]] = depth[line] + 1
    return line_of, depth


@jit
def _describe_leaves(
    nodes: np.ndarray, line_of: np.ndarray, network: Network, rank: np.ndarray, quick_bits: int
) -> np.ndarray:
    """Fill in the lines of the leaves, and return `Routine.picks`."""
    start, legs = network.start, network.legs
    room = 2 * len(legs)
    for tensor in range(len(network.gate)):
        room += 1 << (start[tensor + 1] - start[tensor])
    picks = filled(room, np.int32(0))

    end = 0
    for tensor in range(len(network.gate)):
        leaf = nodes[line_of[tensor]]
        leaf.first = _NO_OPERAND
        leaf.gate = network.gate[tensor]
        leaf.is_bra = network.is_bra[tensor]
        leaf.varies = network.varies[tensor]
        leaf.is_steady = quick_bits != 0
        leaf.pick_start = end

        first_leg, last_leg = start[tensor], start[tensor + 1] - 1
        for leg in range(first_leg, last_leg + 1):
            if rank[legs[leg]] < 0:
                picks[end] = -1 - rank[legs[leg]]
                picks[end + 1] = 1 << (last_leg - leg)
                if (quick_bits >> picks[end]) & 1:
                    leaf.is_steady = False
                end += 2
                leaf.sliced_legs += 1
        leaf.size = 1 << (last_leg + 1 - first_leg - leaf.sliced_legs)

        for leg in range(first_leg, last_leg + 1):
            if rank[legs[leg]] < 0:
                continue
            # The leg's bit in the leaf is the number of unsliced legs that are summed earlier.
            bit = 0
            for other in range(first_leg, last_leg + 1):
                if 0 <= rank[legs[other]] < rank[legs[leg]]:
                    bit += 1
            stride = 1 << (last_leg - leg)
            for entry in range(leaf.size):
                picks[end + entry] += ((entry >> bit) & 1) * stride
        end += leaf.size
    return picks[:end].copy()


@jit
def _describe_steps(
    nodes: np.ndarray, line_of: np.ndarray, path: np.ndarray, start: np.ndarray, legs: np.ndarray
) -> int:
    """Fill in the lines of the steps and all masks, and return `Routine.scratch`.

    `start` and `legs` are those of an `Outline` whose indices are numbered by rank.
    """
    scratch = 0
    for step in range(len(path)):
        x, y = path[step, 0], path[step, 1]
        out = len(path) + 1 + step
        first = nodes[line_of[x]]
        second = nodes[line_of[y]]
        result = nodes[line_of[out]]
        result.first = line_of[x]
        result.size = 1 << (start[out + 1] - start[out])
        result.varies = first.varies | second.varies
        result.is_steady = first.is_steady & second.is_steady

        for operand, own, other in ((first, x, y), (second, y, x)):
            shared = _shared_mask(start, legs, own, other)
            kept = _shared_mask(start, legs, own, out)
            operand.operand_batch = shared & kept
            operand.operand_inner = shared & ~kept
            operand.is_held = operand.is_steady & ~result.is_steady

        from_first = _shared_mask(start, legs, out, x)
        from_second = _shared_mask(start, legs, out, y)
        result.result_batch = from_first & from_second
        result.result_left = from_first & ~from_second
        if needs_blocks(result.result_left, from_second & ~from_first, first.operand_inner):
            scratch = SCRATCH_PACKS
    return scratch


@helper
def _shared_mask(start: np.ndarray, legs: np.ndarray, node: int, other: int) -> int:
    """Return the mask of those bits of `node` whose indices `other` has too.

    The legs of each node are sorted by rank, so its k-th leg is bit k, and one merge is enough.
    """
    mask = 0
    other_leg = start[other]
    other_end = start[other + 1]
    for leg in range(start[node], start[node + 1]):
        index = index_of(legs[leg])
        while other_leg < other_end and index_of(legs[other_leg]) < index:
            other_leg += 1
        if other_leg < other_end and index_of(legs[other_leg]) == index:
            mask |= 1 << (leg - start[node])
    return mask


@jit
def _allocate_stacks(nodes: np.ndarray, depth: np.ndarray) -> int:
    """Give every node its position on the stacks, and return `Routine.stack`."""
    height = filled(2, 0)  # Of the even stack and of the odd one.
    stack_size = 0
    for line in range(len(nodes)):
        node = nodes[line]
        parity = depth[line] & 1
        node.stack = height[parity]
        height[parity] += _stacked_size(node)
        stack_size = max(stack_size, height[0] + height[1])
        if not is_leaf(node):
            height[1 - parity] -= _stacked_size(nodes[node.first]) + _stacked_size(nodes[line - 1])

    # Now that the room for the stacks is known, the odd one is turned to grow from its end.
    next_held = stack_size
    for line in range(len(nodes)):
        node = nodes[line]
        if node.is_held:
            node.stack = next_held
            next_held += node.size
        elif depth[line] & 1:
            node.stack = stack_size - node.stack - node.size
    return next_held


@jit
def _allocate_archive(nodes: np.ndarray, start: int, with_leaves: bool) -> int:
    """Lay out the archive from the position `start` on, and return `Routine.archive`.

    The leaves that are needed but not archived take turns in one place at its end.
    """
    end = start
    largest_left_out = 0
    for line in range(len(nodes)):
        if is_leaf(nodes[line]):
            continue
        first, second = nodes[nodes[line].first], nodes[line - 1]
        for operand, other in ((first, second), (second, first)):
            is_left_out = is_leaf(operand) and not with_leaves
            # The place of a held node is taken by its adjoint, while later passes read its value.
            operand.is_archived = operand.is_held or (other.varies and not is_left_out)
            if operand.is_archived:
                operand.archive = end
                end += operand.size
            elif other.varies:
                largest_left_out = max(largest_left_out, operand.size)

    for node in nodes:
        if not node.is_archived:
            node.archive = end
    return end + largest_left_out - start


@inlined
def _stacked_size(node: np.record) -> int:
    return 0 if node.is_held else node.size

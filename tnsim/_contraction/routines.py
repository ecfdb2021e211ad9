"""Lower a contraction tree to a table of nodes that the kernel can replay.

Layout: an entry's position in its tensor has one bit for each index, and the index that is summed
first has the lowest bit. All tensors thus agree on the order of the indices they share, and a step
is fully described by masks: which bits of each tensor are batch indices (kept, and in both
operands), which are summed, and which come from the first operand.

Memory: nodes run depth first. For the value alone, nodes at even and odd depth are pushed on two
stacks that grow towards each other. For the gradient, values go on a tape, and each node's
adjoint takes the node's place on the stacks.
"""

from typing import NamedTuple

import numpy as np

from tnsim._contraction.network import Network
from tnsim._contraction.trees import COUNT_BITS, Outline, trace
from tnsim._runtime.jit import helper, jit
from tnsim._runtime.simd import PACK_BYTES, popcount

NODE = np.dtype(
    [
        ("size", "i4"),
        ("stack", "i4"),
        ("tape", "i4"),
        ("varies", "i4"),  # Whether the node has an adjoint.
        ("as_operand_batch", "i4"),
        ("as_operand_sum", "i4"),
        # Steps only. The second operand is the node just before; `first` is -1 for a leaf.
        ("first", "i4"),
        ("batch", "i4"),
        ("from_first", "i4"),
        # Leaves only. `picks` is where the leaf's list starts in `Routine.picks`.
        ("gate", "i4"),
        ("picks", "i4"),
        ("is_bra", "i2"),
        ("cuts", "i2"),
    ],
    align=True,
)

MOST_PACKS = 2**31 - 1
"""Positions in the workspace are 32-bit."""

BLAS_SIDE = 32
BLAS_WORK = 2**20
"""A step goes to BLAS when its matrices have sides and a product at least this large."""


class Routine(NamedTuple):
    """One slice of one shape, ready to run. Sizes count packs."""

    nodes: np.ndarray
    picks: np.ndarray
    """For each leaf: `cuts` pairs of (bit of the slice number, stride in the gate's tensor), and
    then the place in that tensor of each of the leaf's entries."""
    stack: int
    tape: int
    scratch: int

    @property
    def packs(self) -> int:
        """The size of the workspace, gradient included."""
        return self.stack + self.tape + self.scratch

    @property
    def memory(self) -> int:
        """The same in bytes."""
        return PACK_BYTES * self.packs


def lower(network: Network, path: np.ndarray, outline: Outline, sliced: tuple[int, ...]) -> Routine:
    """Lower `path`, whose `outline` was made with the same `sliced` indices."""
    rank = np.argsort(np.argsort(outline.summed_at, kind="stable"))
    rank[list(sliced)] = -1 - np.arange(len(sliced))
    ordered = trace(network.start, network.legs, rank, path)
    nodes = np.zeros(2 * len(path) + 1, NODE)
    order, depth = _depth_first(path)
    picks = _describe_leaves(nodes, order, network, rank)
    scratch = _describe_steps(nodes, order, path, ordered.start, ordered.legs)
    return Routine(nodes, picks, *_allocate(nodes, depth), scratch)


@helper
def suits_blas(left: int, right: int, inner: int) -> bool:
    """Whether to hand a step with these three masks to BLAS."""
    a, b, c = 1 << popcount(left), 1 << popcount(right), 1 << popcount(inner)
    return min(a, b, c) >= BLAS_SIDE and a * b * c >= BLAS_WORK


@jit
def _depth_first(path: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the row of each node in running order, and the depth of each row."""
    tensors = len(path) + 1
    count = np.ones(2 * tensors - 1, np.int64)
    for step in range(len(path)):
        count[tensors + step] += count[path[step, 0]] + count[path[step, 1]]
    order, depth = np.empty_like(count), np.zeros_like(count)
    order[-1] = len(order) - 1
    for step in range(len(path) - 1, -1, -1):
        row, first, second = order[tensors + step], path[step, 0], path[step, 1]
        order[first], order[second] = row - 1 - count[second], row - 1
        depth[order[first]] = depth[order[second]] = depth[row] + 1
    return order, depth


@jit
def _describe_leaves(
    nodes: np.ndarray, order: np.ndarray, network: Network, rank: np.ndarray
) -> np.ndarray:
    room = 2 * len(network.legs)
    for tensor in range(len(network.gate)):
        room += 1 << (network.start[tensor + 1] - network.start[tensor])
    picks, end = np.zeros(room, np.int32), 0
    for tensor in range(len(network.gate)):
        node, first, last = nodes[order[tensor]], network.start[tensor], network.start[tensor + 1]
        node.first, node.gate, node.picks = -1, network.gate[tensor], end
        node.is_bra, node.varies = network.is_bra[tensor], network.varies[tensor]
        for k in range(first, last):
            if rank[network.legs[k]] < 0:
                picks[end], picks[end + 1] = -1 - rank[network.legs[k]], 1 << (last - 1 - k)
                node.cuts += 1
                end += 2
        node.size = 1 << (last - first - node.cuts)
        for k in range(first, last):
            if rank[network.legs[k]] >= 0:
                bit = 0
                for j in range(first, last):
                    bit += 0 <= rank[network.legs[j]] < rank[network.legs[k]]
                for entry in range(node.size):
                    picks[end + entry] += (entry >> bit & 1) << (last - 1 - k)
        end += node.size
    return picks[:end].copy()


@jit
def _describe_steps(
    nodes: np.ndarray, order: np.ndarray, path: np.ndarray, start: np.ndarray, pool: np.ndarray
) -> int:
    """Fill in the masks, and return the scratch space that BLAS needs."""
    scratch = 0
    for step in range(len(path)):
        a, b, c = path[step, 0], path[step, 1], len(path) + 1 + step
        first, second, node = nodes[order[a]], nodes[order[b]], nodes[order[c]]
        node.first, node.size = order[a], 1 << (start[c + 1] - start[c])
        node.varies = first.varies | second.varies
        for operand, own, other in ((first, a, b), (second, b, a)):
            shared, kept = _common(start, pool, own, other), _common(start, pool, own, c)
            operand.as_operand_batch, operand.as_operand_sum = shared & kept, shared & ~kept
        from_a, from_b = _common(start, pool, c, a), _common(start, pool, c, b)
        node.batch, node.from_first = from_a & from_b, from_a & ~from_b
        if suits_blas(node.from_first, from_b & ~from_a, first.as_operand_sum):
            scratch = max(scratch, (first.size + second.size + node.size) >> popcount(node.batch))
    return scratch


@helper
def _common(start: np.ndarray, pool: np.ndarray, node: int, other: int) -> int:
    """The mask of the legs of `node` that `other` has too."""
    mask, j = 0, start[other]
    for k in range(start[node], start[node + 1]):
        while j < start[other + 1] and pool[j] >> COUNT_BITS < pool[k] >> COUNT_BITS:
            j += 1
        if j < start[other + 1] and pool[j] >> COUNT_BITS == pool[k] >> COUNT_BITS:
            mask |= 1 << (k - start[node])
    return mask


@jit
def _allocate(nodes: np.ndarray, depth: np.ndarray) -> tuple[int, int]:
    """Place every node, and return the sizes of the stacks and of the tape."""
    top, stack, tape = np.zeros(2, np.int64), 0, 0
    for row in range(len(nodes)):
        node, side = nodes[row], depth[row] & 1
        node.stack, node.tape = top[side], tape
        top[side] += node.size
        tape += node.size
        stack = max(stack, top[0] + top[1])
        if node.first >= 0:
            top[1 - side] -= nodes[node.first].size + nodes[row - 1].size
    for row in range(len(nodes)):
        nodes[row].tape += stack
        if depth[row] & 1:
            nodes[row].stack = stack - nodes[row].stack - nodes[row].size
    return stack, tape

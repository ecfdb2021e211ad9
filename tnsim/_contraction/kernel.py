"""Run routines forwards for values, and backwards for derivatives.

A *routine* lists the nodes of a contraction tree in running order (see `routines`). It holds no
entries: each leaf reads the tensor at a numbered place of the network, its *gate*, as it is in the
ket or conjugated in the bra. The routine is run once for each *item*, which is a pair of

- a *row*, which names the tensor at each gate, and
- a *slice*, a number whose bits are the values of the indices that are summed outside the tree.

The value of a row is the sum over its slices. A *job* is a range of rows times a range of
slices. Its items run `LANES` at a time, one in each lane of the packs (see `simd`). With four
lanes, three rows and two slices there are two passes, and the spare lanes repeat the last item::

                   first pass        second pass
    lane          0   1   2   3     0   1   2   3
    row           0   0   1   1     2   2   2   2
    slice         0   1   0   1     0   1   1   1

Every job writes to its own part of the results, which therefore do not depend on how the jobs are
shared between threads.

Running backwards finds the *adjoint* of each node: the complex derivative of the root by the node's
entries, with nothing conjugated. At a leaf that gives a *slope*, the derivative of the row's value
by the angle of one gate. It relies on one symmetry: the bra mirrors the ket, so over all slices the
bra's part of a slope is the conjugate of the ket's. Only the ket is differentiated, and its real
part counts twice.

Each node has a position on the *stacks*, which is reused once the node has been read. A value that
has to last for the backward run goes to a position of its own in the *archive* instead.
Steady nodes (see `stretches`) run forwards in a stretch's first pass and backwards in its last.
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from tnsim._contraction.blocks import SCRATCH_PACKS, contract_in_blocks, needs_blocks
from tnsim._contraction.routines import is_leaf
from tnsim._contraction.steps import View, contract, transposed
from tnsim._runtime.jit import helper, inlined, jit
from tnsim._runtime.simd import (
    LANES,
    Pack,
    add_product,
    in_all_lanes,
    lane_of,
    load,
    prefetch,
    store,
    with_lane,
    zero,
)

JOB = np.dtype(
    [
        ("node_start", "i8"),  # Where the routine begins in `Code.nodes`,
        ("node_count", "i8"),  # how long it is,
        ("pick_start", "i8"),  # and where it begins in `Code.picks`.
        ("table_start", "i8"),  # Where the job's first row begins in `Code.table`.
        ("gate_count", "i8"),  # The length of a row.
        ("row_count", "i8"),
        ("first_slice", "i8"),
        ("slice_count", "i8"),
        ("quick_bits", "i8"),  # As in `Routine`.
        ("value_start", "i8"),  # Where the job writes one value for each row,
        ("slope_start", "i8"),  # and one slope for each gate of each row.
    ],
    align=True,
)

_LANE = np.dtype(
    [
        ("row", "i8"),  # The row of the lane's item, counted from the job's first.
        ("slice", "i8"),
        ("origin", "i8"),  # Where the entries of the current leaf begin; see `_locate`.
    ],
    align=True,
)

_KET_AND_BRA = 2 + 0j
"""The adjoint of the root, which makes the ket count twice."""

_LEAST_PREFETCHED = 32
_MOST_PREFETCHED = 2**15
"""An archived node has left the near caches by the time the backward run reads it, and is read in
strides. Nodes of between these numbers of packs are first fetched in order."""


class Code(NamedTuple):
    """What all jobs read, whatever the angles: the arrays of all networks, laid end to end."""

    nodes: np.ndarray
    """The `Routine.nodes` of every routine."""
    picks: np.ndarray
    """The `Routine.picks` of every routine."""
    table: np.ndarray
    """The number of the tensor at each gate of each row."""
    tensor_start: np.ndarray
    """Where each tensor begins in the array of all entries, and where the last one ends."""


@jit
def run_jobs(
    code: Code,
    jobs: np.ndarray,
    entries: np.ndarray,
    derivatives: np.ndarray,
    workspace: np.ndarray,
    values: np.ndarray,
    slopes: np.ndarray,
) -> None:
    """Add the results of `jobs` to `values` and `slopes`.

    Args:
        code: The routines and rows that the jobs refer to.
        jobs: Records of the type `JOB`.
        entries: The entries of all tensors, and then all their conjugates for the bra.
        derivatives: The derivative of each entry in the first half by its tensor's angle.
        workspace: Room for the packs of the largest routine. Its end is the scratch space.
        values: One complex number for each row of each job.
        slopes: One number for each gate of those rows, or empty to skip the backward run.
    """
    address = workspace.ctypes.data
    lanes = np.empty(LANES, _LANE)
    for job in jobs:
        nodes = code.nodes[job.node_start : job.node_start + job.node_count]
        root = nodes[-1]
        differentiate = len(slopes) > 0 and root.varies != 0
        item_count = job.row_count * job.slice_count
        is_last = True
        for first_item in range(0, item_count, LANES):
            is_first = is_last
            is_last = _ends_stretch(job, first_item)
            used_lanes = min(LANES, item_count - first_item)
            for lane in range(LANES):
                item = min(first_item + lane, item_count - 1)
                row, slice_in_job = divmod(item, job.slice_count)
                lanes[lane].row = row
                lanes[lane].slice = job.first_slice + slice_in_job

            _forward(code, job, nodes, lanes, entries, workspace, differentiate, is_first)
            result = load(address, _value_position(root, differentiate))
            for lane in range(used_lanes):
                values[job.value_start + lanes[lane].row] += lane_of(result, lane)
            if differentiate:
                _backward(
                    code,
                    job,
                    nodes,
                    lanes,
                    used_lanes,
                    entries,
                    derivatives,
                    workspace,
                    slopes,
                    is_first,
                    is_last,
                )


@inlined
def _ends_stretch(job: np.record, first_item: int) -> bool:
    """Say whether the next pass differs from the one at `first_item` in more than quick bits."""
    slice_in_job = first_item % job.slice_count
    this_slice = job.first_slice + slice_in_job
    changed_bits = this_slice ^ (this_slice + LANES)
    return slice_in_job + LANES >= job.slice_count or (changed_bits & ~job.quick_bits) != 0


@helper
def _forward(
    code: Code,
    job: np.record,
    nodes: np.ndarray,
    lanes: np.ndarray,
    entries: np.ndarray,
    workspace: np.ndarray,
    archived: bool,
    is_first: bool,
) -> None:
    """Compute the value of every node. Without `archived`, they all go on the stacks."""
    address = workspace.ctypes.data
    scratch = len(workspace) // LANES - SCRATCH_PACKS
    for line in range(len(nodes)):
        node = nodes[line]
        if node.is_steady and not is_first:
            continue
        position = _value_position(node, archived)
        if is_leaf(node):
            _copy_leaf(code, job, node, lanes, entries, address, position)
            continue

        first = nodes[node.first]
        second = nodes[line - 1]
        out = _as_result(node, position)
        x = _as_operand(first, _value_position(first, archived))
        y = _as_operand(second, _value_position(second, archived))
        _step(address, scratch, out, x, y, adds=False)


@helper
def _backward(
    code: Code,
    job: np.record,
    nodes: np.ndarray,
    lanes: np.ndarray,
    used_lanes: int,
    entries: np.ndarray,
    derivatives: np.ndarray,
    workspace: np.ndarray,
    slopes: np.ndarray,
    is_first: bool,
    is_last: bool,
) -> None:
    """Pass adjoints from the root to the leaves on the stacks, with values from the archive.

    For a step ``out = x @ y.T``::

        adjoint(x) = adjoint(out)   @ y
        adjoint(y) = adjoint(out).T @ x

    The slope at a leaf is ``Re Σ adjoint[entry] * derivative[entry]``.
    """
    address = workspace.ctypes.data
    scratch = len(workspace) // LANES - SCRATCH_PACKS
    picks, table, tensor_start = code.picks, code.table, code.tensor_start
    store(address, nodes[-1].stack, in_all_lanes(_KET_AND_BRA))

    for line in range(len(nodes) - 1, -1, -1):
        node = nodes[line]
        if not node.varies or (node.is_steady and not is_last):
            continue
        if is_leaf(node):
            first_pick, is_shared = _locate(picks, table, tensor_start, job, node, lanes)
            slope = zero()
            for entry in range(node.size):
                derivative = _gather(derivatives, lanes, is_shared, picks[first_pick + entry])
                slope = add_product(slope, load(address, node.stack + entry), derivative)
            for lane in range(used_lanes):
                row_start = job.slope_start + lanes[lane].row * job.gate_count
                slopes[row_start + node.gate] += lane_of(slope, lane).real
            continue

        adjoint = _as_result(node, node.stack)
        operand = nodes[node.first]
        other = nodes[line - 1]
        for _ in range(2):  # The first operand, and then the second.
            if operand.varies:
                if not other.is_archived:
                    _copy_leaf(code, job, other, lanes, entries, address, other.archive)
                elif _LEAST_PREFETCHED <= other.size <= _MOST_PREFETCHED:
                    for entry in range(other.size):
                        prefetch(address, other.archive + entry)
                operand_adjoint = _as_operand(operand, operand.stack)
                other_value = transposed(_as_operand(other, other.archive))
                adds = operand.is_held != 0 and not is_first
                _step(address, scratch, operand_adjoint, adjoint, other_value, adds)
            operand, other = other, operand
            adjoint = transposed(adjoint)


@inlined
def _step(address: int, scratch: int, out: View, x: View, y: View, adds: bool) -> None:
    """Contract two nodes, with the kernel that suits their size."""
    if needs_blocks(x.down, y.down, x.across):
        contract_in_blocks(address, scratch, out, x, y, adds)
    else:
        contract(address, out, x, y, adds)


@inlined
def _value_position(node: np.record, archived: bool) -> int:
    return node.archive if archived and node.is_archived else node.stack


@inlined
def _as_result(node: np.record, position: int) -> View:
    """See a node as ``[batch, left, right]`` of the step that makes it."""
    batch = node.result_batch
    left = node.result_left
    right = node.size - 1 - batch - left
    return _view(position, batch, left, right)


@inlined
def _as_operand(node: np.record, position: int) -> View:
    """See a node as ``[batch, left or right, inner]`` of the step that uses it."""
    batch = node.operand_batch
    inner = node.operand_inner
    left_or_right = node.size - 1 - batch - inner
    return _view(position, batch, left_or_right, inner)


@inlined
def _view(position: int, batch: int, down: int, across: int) -> View:
    """Widen a node's 32-bit fields, so that all views have one type and `steps` compiles once."""
    return View(int64(position), int64(batch), int64(down), int64(across))


@inlined
def _copy_leaf(
    code: Code,
    job: np.record,
    leaf: np.record,
    lanes: np.ndarray,
    entries: np.ndarray,
    address: int,
    position: int,
) -> None:
    """Write the value of `leaf` to the packs from `position` on."""
    first_pick, is_shared = _locate(code.picks, code.table, code.tensor_start, job, leaf, lanes)
    half = len(entries) // 2 if leaf.is_bra else 0
    for entry in range(leaf.size):
        pack = _gather(entries, lanes, is_shared, half + code.picks[first_pick + entry])
        store(address, position + entry, pack)


@inlined
def _locate(
    picks: np.ndarray,
    table: np.ndarray,
    tensor_start: np.ndarray,
    job: np.record,
    leaf: np.record,
    lanes: np.ndarray,
) -> tuple[int, bool]:
    """Set each lane's origin for `leaf`. Return where its picks begin, and whether it is shared.

    The origin is the start of the tensor that the lane's row has at the leaf's gate, moved along
    each sliced leg to the value that this has in the lane's slice. A *pick* is an offset from
    there: entry k of the leaf lies at the origin plus its k-th pick. A leaf is *shared* if all
    lanes have one row and none of its legs is sliced. Then only the first lane's origin is set.
    """
    is_shared = leaf.sliced_legs == 0 and lanes[0].row == lanes[LANES - 1].row
    for lane in range(LANES):
        tensor = table[job.table_start + lanes[lane].row * job.gate_count + leaf.gate]
        lanes[lane].origin = tensor_start[tensor]
        if is_shared:
            break
    cursor = job.pick_start + leaf.pick_start
    for _ in range(leaf.sliced_legs):
        slice_bit = picks[cursor]
        stride = picks[cursor + 1]
        cursor += 2
        for lane in range(LANES):
            lanes[lane].origin += ((lanes[lane].slice >> slice_bit) & 1) * stride
    return cursor, is_shared


@inlined
def _gather(entries: np.ndarray, lanes: np.ndarray, is_shared: bool, offset: int) -> Pack:
    """Make a pack of the entries that lie `offset` after the origin of each lane."""
    # An unsigned subscript spares numba its test for a negative one.
    pack = in_all_lanes(entries[np.uint64(lanes[0].origin + offset)])
    if not is_shared:
        for lane in range(1, LANES):
            pack = with_lane(pack, lane, entries[np.uint64(lanes[lane].origin + offset)])
    return pack


@jit
def sum_slopes(
    code: Code, jobs: np.ndarray, weights: np.ndarray, slopes: np.ndarray, totals: np.ndarray
) -> None:
    """Add each slope, times the weight of its row, to the total of the tensor at its gate.

    `weights` is laid out as the values of `run_jobs` are, and a job's slopes as its rows are in
    `Code.table`.
    """
    for job in jobs:
        for row in range(job.row_count):
            weight = weights[job.value_start + row]
            for cell in range(row * job.gate_count, (row + 1) * job.gate_count):
                tensor = code.table[job.table_start + cell]
                totals[tensor] += weight * slopes[job.slope_start + cell]

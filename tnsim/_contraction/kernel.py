"""Replay lowered trees forwards for values and backwards for gradients.

A job is some rows (cones) of one shape, for a range of its slices. Its (row, slice) pairs run
`LANES` at a time. Every job writes to its own part of the results, so these do not depend on how
jobs are shared between threads.
"""

from typing import Any, NamedTuple

import numpy as np

from tnsim._contraction.routines import suits_blas
from tnsim._contraction.steps import View, contract, contract_by_blas
from tnsim._runtime.jit import helper, inlined, jit
from tnsim._runtime.simd import LANES, add_product, lane_of, load, pack_of, prefetch, store, zero

JOB = np.dtype(
    [
        (name, "i8")
        for name in (
            "node",  # The shape's part of Code.nodes ...
            "node_count",
            "picks",  # ... and of Code.picks.
            "table",  # The first row in Code.table.
            "gates",  # The length of a row.
            "rows",
            "first_slice",
            "slices",
            "values",  # Where the job writes one value a row ...
            "slopes",  # ... and one derivative for each gate of each row.
        )
    ],
    align=True,
)

_FETCHED = (32, 2**15)
"""The tape has left the near caches by the time it is read, and is read in strides. Tensors of
these sizes are fetched in order first."""


class Code(NamedTuple):
    """The routines and rows of all shapes, end to end."""

    nodes: np.ndarray
    picks: np.ndarray
    table: np.ndarray
    """The number of the tensor at each gate of each row."""
    tensor_start: np.ndarray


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
    """Add to `values`, and to `slopes` unless that is empty.

    `entries` holds the tensors and then their conjugates. BLAS uses the end of `workspace`.
    """
    space, scratch = workspace.ctypes.data, workspace
    rows, cuts = np.empty(LANES, np.int64), np.empty(LANES, np.int64)
    for job in jobs:
        nodes = code.nodes[job.node : job.node + job.node_count]
        root, items = nodes[-1], job.rows * job.slices
        taped = len(slopes) > 0 and root.varies != 0
        for item in range(0, items, LANES):
            used = min(LANES, items - item)
            for lane in range(LANES):  # Spare lanes repeat the last item.
                rows[lane], cuts[lane] = divmod(item + min(lane, used - 1), job.slices)
            lanes = (
                (
                    rows[0] * job.gates,
                    rows[1] * job.gates,
                    rows[2] * job.gates,
                    rows[3] * job.gates,
                ),
                (cuts[0], cuts[1], cuts[2], cuts[3]),
            )
            _forward(code, job, nodes, lanes, entries, space, scratch, taped)
            result = load(space, root.tape if taped else root.stack)
            for lane in range(used):
                values[job.values + rows[lane]] += lane_of(result, lane).real
            if taped:
                _backward(code, job, nodes, lanes, derivatives, space, scratch, slopes, used)


@helper
def _forward(
    code: Code,
    job: Any,
    nodes: np.ndarray,
    lanes: tuple,
    entries: np.ndarray,
    space: int,
    scratch: np.ndarray,
    taped: bool,
) -> None:
    picks, table, tensor_start = code.picks, code.table, code.tensor_start
    for row in range(len(nodes)):
        node = nodes[row]
        at = node.tape if taped else node.stack
        if node.first < 0:
            listed, origins = _locate(picks, table, tensor_start, job, node, lanes)
            mirror = len(entries) // 2 if node.is_bra else 0
            for k in range(node.size):
                store(space, at + k, _gather(entries, origins, mirror + picks[listed + k]))
            continue
        first, second = nodes[node.first], nodes[row - 1]
        out = _as_result(node, at)
        x = _as_operand(first, first.tape if taped else first.stack)
        y = _as_operand(second, second.tape if taped else second.stack)
        if suits_blas(x[2], y[2], x[3]):
            contract_by_blas(space, scratch, out, x, y)
        else:
            contract(space, out, x, y)


@helper
def _backward(
    code: Code,
    job: Any,
    nodes: np.ndarray,
    lanes: tuple,
    derivatives: np.ndarray,
    space: int,
    scratch: np.ndarray,
    slopes: np.ndarray,
    used: int,
) -> None:
    """The bra's part of a derivative is the conjugate of the ket's, so the ket counts twice."""
    picks, table, tensor_start = code.picks, code.table, code.tensor_start
    store(space, nodes[-1].stack, pack_of((2 + 0j, 2 + 0j, 2 + 0j, 2 + 0j)))
    for row in range(len(nodes) - 1, -1, -1):
        node = nodes[row]
        if not node.varies:
            continue
        if node.first < 0:
            listed, origins = _locate(picks, table, tensor_start, job, node, lanes)
            slope = zero()
            for k in range(node.size):
                derivative = _gather(derivatives, origins, picks[listed + k])
                slope = add_product(slope, load(space, node.stack + k), derivative)
            for lane in range(used):
                slopes[job.slopes + lanes[0][lane] + node.gate] += lane_of(slope, lane).real
            continue
        adjoint = _as_result(node, node.stack)
        operand, other = nodes[node.first], nodes[row - 1]
        for _ in range(2):
            if operand.varies:
                out, y = (
                    _as_operand(operand, operand.stack),
                    _turned(_as_operand(other, other.tape)),
                )
                if _FETCHED[0] <= other.size <= _FETCHED[1]:
                    for k in range(other.size):
                        prefetch(space, other.tape + k)
                if suits_blas(adjoint[2], y[2], y[3]):
                    contract_by_blas(space, scratch, out, adjoint, y)
                else:
                    contract(space, out, adjoint, y)
            operand, other, adjoint = other, operand, _turned(adjoint)


@inlined
def _as_result(node: Any, position: int) -> View:
    batch, left = np.int64(node.batch), np.int64(node.from_first)
    return np.int64(position), batch, left, node.size - 1 - batch - left


@inlined
def _as_operand(node: Any, position: int) -> View:
    batch, inner = np.int64(node.as_operand_batch), np.int64(node.as_operand_sum)
    return np.int64(position), batch, node.size - 1 - batch - inner, inner


@inlined
def _turned(view: View) -> View:
    return view[0], view[1], view[3], view[2]


@inlined
def _locate(
    picks: np.ndarray,
    table: np.ndarray,
    tensor_start: np.ndarray,
    job: Any,
    leaf: Any,
    lanes: tuple,
) -> tuple:
    """Return where a leaf's entries are listed, and where its tensor begins in each lane."""
    (r0, r1, r2, r3), (c0, c1, c2, c3) = lanes
    gate, listed = job.table + leaf.gate, job.picks + leaf.picks
    a, b = tensor_start[table[gate + r0]], tensor_start[table[gate + r1]]
    c, d = tensor_start[table[gate + r2]], tensor_start[table[gate + r3]]
    for _ in range(leaf.cuts):
        bit, stride = picks[listed], picks[listed + 1]
        a += ((job.first_slice + c0) >> bit & 1) * stride
        b += ((job.first_slice + c1) >> bit & 1) * stride
        c += ((job.first_slice + c2) >> bit & 1) * stride
        d += ((job.first_slice + c3) >> bit & 1) * stride
        listed += 2
    return listed, (a, b, c, d)


@inlined
def _gather(entries: np.ndarray, origins: tuple, offset: int) -> Any:
    a, b, c, d = origins
    return pack_of(
        (entries[a + offset], entries[b + offset], entries[c + offset], entries[d + offset])
    )


@jit
def sum_slopes(
    code: Code, jobs: np.ndarray, weights: np.ndarray, slopes: np.ndarray, totals: np.ndarray
) -> None:
    """Add each slope, times the weight of its row's value, to the total of its tensor."""
    for job in jobs:
        for row in range(job.rows):
            weight = weights[job.values + row]
            for k in range(row * job.gates, (row + 1) * job.gates):
                totals[code.table[job.table + k]] += weight * slopes[job.slopes + k]

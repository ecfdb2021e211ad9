"""Cut the work on many networks into pieces for threads.

A network is contracted for many *rows*, each of which names the tensor at every gate, and each row
for all its slices. A *job* is a rectangle of rows and slices of one network::

                  slices                        slices
            +---------------+             +-------+-------+
            |     job 0     |       row 0 | job 0 | job 1 |
      rows  +---------------+             +-------+-------+
            |     job 1     |       row 1 | job 2 | job 3 |
            +---------------+             +-------+-------+
               cheap rows                    costly rows

A *task* is a run of consecutive jobs that a thread takes at once. Neither depends on the number of
threads, so the order of every sum is fixed. Jobs are sized for the lanes of this processor, but any
other can run them.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from tnsim._contraction.kernel import JOB
from tnsim._contraction.routines import Routine
from tnsim._contraction.slicing import Sliced
from tnsim._runtime.simd import LANES

_TASK_COUNT = 64
"""The number of tasks that is aimed at."""

_LEAST_TASK_COST = 2e5
"""A smaller task would not be worth handing to a thread."""

_MOST_TASK_COST = 3e7
"""A larger task would keep Ctrl-C waiting."""

_MOST_JOBS_PER_ROW = 4096
"""Each job has results of its own, so a row with very many slices gets longer jobs instead."""

_in_field_order = itemgetter(*JOB.names or ())


class Workload(NamedTuple):
    """One sliced network, and the rows for which it is contracted."""

    sliced: Sliced
    table: np.ndarray
    """``table[row, gate]`` is the number of a tensor."""
    row_numbers: Sequence[int]
    """The place of each row among the rows of all workloads."""

    @property
    def routine(self) -> Routine:
        """The routine of the network, which must have been found to fit the limits."""
        assert self.sliced.routine is not None
        return self.sliced.routine


class Schedule(NamedTuple):
    """The jobs of all workloads, in their order."""

    jobs: np.ndarray
    """Records of the type `JOB`."""
    tasks: list[slice]
    """The range of `jobs` in each task."""
    row_of_value: np.ndarray
    """For each value that the jobs write, the number of the row that it is a part of."""
    slope_count: int
    """The number of slopes that the jobs write."""


def schedule(workloads: Sequence[Workload]) -> Schedule:
    """Make the jobs and tasks for `workloads`, whose arrays lie in this order in the `Code`."""
    total_cost = sum(_cost(load.sliced, len(load.table), load.sliced.slices) for load in workloads)
    task_cost = float(np.clip(total_cost / _TASK_COUNT, _LEAST_TASK_COST, _MOST_TASK_COST))

    jobs: list[tuple[int, ...]] = []
    job_costs: list[float] = []
    row_of_value: list[int] = []
    node_start = pick_start = table_start = slope_start = 0
    for workload in workloads:
        node_count = len(workload.routine.nodes)
        gate_count = workload.table.shape[1]
        for rows, slices in _rectangles(workload, task_cost):
            job = {
                "node_start": node_start,
                "node_count": node_count,
                "pick_start": pick_start,
                "table_start": table_start + rows.start * gate_count,
                "gate_count": gate_count,
                "row_count": len(rows),
                "first_slice": slices.start,
                "slice_count": len(slices),
                "quick_bits": workload.routine.quick_bits,
                "value_start": len(row_of_value),
                "slope_start": slope_start,
            }
            jobs.append(_in_field_order(job))
            job_costs.append(_cost(workload.sliced, len(rows), len(slices)))
            row_of_value += workload.row_numbers[rows.start : rows.stop]
            slope_start += len(rows) * gate_count
        node_start += node_count
        pick_start += len(workload.routine.picks)
        table_start += workload.table.size
    return Schedule(
        jobs=np.array(jobs, dtype=JOB),
        tasks=_group_into_tasks(job_costs, task_cost),
        row_of_value=np.array(row_of_value, dtype=np.int64),
        slope_count=slope_start,
    )


def _cost(sliced: Sliced, row_count: int, slice_count: int) -> float:
    """Estimate the cost of some rows and slices. The kernel runs `LANES` items at once."""
    return sliced.cost * max(1, row_count * slice_count / LANES)


def _rectangles(workload: Workload, task_cost: float) -> Iterator[tuple[range, range]]:
    """Yield the rows and the slices of each job, which costs about `task_cost` or one stretch."""
    rows = range(len(workload.table))
    slices = range(workload.sliced.slices)
    # This is a power of two, as the number of slices is, so that the lanes are filled.
    items_per_job = LANES << max(0, int(np.log2(task_cost / workload.sliced.cost)))
    items_per_job = max(items_per_job, 2 ** workload.routine.quick_bits.bit_length())
    rows_per_job = max(1, items_per_job // len(slices))
    slices_per_job = max(items_per_job, len(slices) // _MOST_JOBS_PER_ROW)
    for first_row in rows[::rows_per_job]:
        for first_slice in slices[::slices_per_job]:
            yield (
                rows[first_row : first_row + rows_per_job],
                slices[first_slice : first_slice + slices_per_job],
            )


def _group_into_tasks(job_costs: list[float], task_cost: float) -> list[slice]:
    """End a task as soon as its jobs cost half of `task_cost`, as a full-sized job does."""
    bounds = [0]
    pending_cost = 0.0
    for job_count, cost in enumerate(job_costs, 1):
        pending_cost += cost
        if pending_cost >= task_cost / 2 or job_count == len(job_costs):
            bounds.append(job_count)
            pending_cost = 0.0
    return [slice(start, stop) for start, stop in pairwise(bounds)]

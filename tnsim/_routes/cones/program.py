"""All shapes as one batched program, shared out over the cores or an executor's workers."""

import copy
from collections.abc import Iterator
from contextlib import nullcontext
from itertools import pairwise
from typing import Any

import numpy as np

from tnsim._circuit.ket.tensors import Tensors
from tnsim._contraction.kernel import JOB, Code, run_jobs, sum_slopes
from tnsim._contraction.routines import NODE
from tnsim._contraction.slicing import Sliced
from tnsim._routes.cones.shapes import Shape
from tnsim._runtime.executors import Shared
from tnsim._runtime.machine import cores, in_worker, serial_blas, share_out
from tnsim._runtime.simd import LANES, PACK_BYTES

_TASKS = 64
_TASK_COST = (2e5, 3e7)
"""Work is cut into about `_TASKS` tasks: large enough for a thread, small enough for Ctrl-C."""

_MOST_JOBS_A_ROW = 4096
_BATCHES_A_WORKER = 8
_BATCH_WORK = 1e9
"""A worker gets several batches only if each outweighs its round trip."""

Batch = tuple[np.ndarray, np.ndarray | None, list[slice]]
"""The entries of the tensors, their derivatives if wanted, and consecutive tasks."""


class Program:
    """Evaluates every distinct cone (row), and the derivative of a weighted sum of them."""

    def __init__(
        self, planned: dict[Shape, Sliced], tensors: Tensors, memory: float, executor: Any
    ) -> None:
        self._executor = executor
        self._shared: Shared | None = None
        routines = [sliced.routine for sliced in planned.values() if sliced.routine]
        tables = [shape.tensor_table() for shape in planned]
        self._code = Code(
            nodes=_joined([routine.nodes for routine in routines], NODE),
            picks=_joined([routine.picks for routine in routines], np.int32),
            table=_joined([table.ravel() for table in tables], np.int32),
            tensor_start=tensors.start,
        )
        self._jobs, self._tasks, self._row_of = _schedule(planned)
        self._work = sum(len(shape.rows) * sliced.work for shape, sliced in planned.items())
        self._rows = sum(map(len, tables))
        self._slopes = int(self._jobs["rows"] @ self._jobs["gates"])
        self._stack = max((routine.stack + routine.scratch for routine in routines), default=0)
        self._packs = max((routine.packs for routine in routines), default=0)
        self._uses_blas = any(routine.scratch for routine in routines)
        fitting = memory / (PACK_BYTES * max(self._packs, 1))
        self.threads = max(1, int(min(cores(), fitting, len(self._tasks))))
        self.memory = self.threads * PACK_BYTES * self._packs
        self.table_memory = sum(array.nbytes for array in self._code) + 8 * self._slopes

    def __getstate__(self) -> dict[str, Any]:
        """A copy in another process does its own work."""
        return vars(self) | {"_executor": None, "_shared": None}

    def run(
        self, entries: np.ndarray, derivatives: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the value of each row and, given `derivatives`, the slopes for `pull_back`."""
        if self._executor is None or in_worker() or not self._tasks:
            values, slopes = self._run_tasks((entries, derivatives, self._tasks))
        else:
            values, slopes = self._run_remotely(entries, derivatives)
        return np.bincount(self._row_of, values, minlength=self._rows), slopes

    def _run_remotely(
        self, entries: np.ndarray, derivatives: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        if self._shared is None:
            self._shared = Shared(self._executor, copy.copy(self))
        workers = self._shared.workers
        each = int(np.clip(self._work / (workers * _BATCH_WORK), 1, _BATCHES_A_WORKER))
        count = min(len(self._tasks), each * workers)
        cuts = [k * len(self._tasks) // count for k in range(count + 1)]
        batches = [(entries, derivatives, self._tasks[a:b]) for a, b in pairwise(cuts)]
        done = dict(self._shared.map(Program._run_tasks, batches, workers))
        values, slopes = zip(*(done[k] for k in range(count)), strict=True)
        return np.concatenate(values), np.concatenate(slopes)

    def _run_tasks(self, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
        """Return the parts of the values and of the slopes that a run of tasks writes."""
        entries, derivatives, tasks = batch
        both_sides = np.concatenate([entries, entries.conj()])
        values = np.zeros(len(self._row_of))
        slopes = np.zeros(0 if derivatives is None else self._slopes)
        packs = self._stack if derivatives is None else self._packs
        rates = entries if derivatives is None else derivatives

        def worker(queue: Iterator[slice]) -> None:
            space = _aligned(packs)
            for task in queue:
                run_jobs(self._code, self._jobs[task], both_sides, rates, space, values, slopes)

        threads = min(self.threads, cores())
        with serial_blas() if self._uses_blas and threads > 1 else nullcontext():
            share_out(worker, tasks, threads)
        if len(tasks) == len(self._tasks):
            return values, slopes
        first, last = self._jobs[tasks[0].start], self._jobs[tasks[-1].stop - 1]
        return (
            values[first["values"] : last["values"] + last["rows"]],
            slopes[first["slopes"] : last["slopes"] + last["rows"] * last["gates"]],
        )

    def pull_back(self, slopes: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The derivative of ``weights @ rows`` with respect to the angle of each tensor."""
        totals = np.zeros(len(self._code.tensor_start) - 1)
        sum_slopes(self._code, self._jobs, weights[self._row_of], slopes, totals)
        return totals


def _schedule(planned: dict[Shape, Sliced]) -> tuple[np.ndarray, list[slice], np.ndarray]:
    """Return the jobs, runs of jobs that make a task, and the row that each result adds to."""
    total = sum(
        sliced.cost * max(1, len(shape.rows) * sliced.slices / LANES)
        for shape, sliced in planned.items()
    )
    target = float(np.clip(total / _TASKS, *_TASK_COST))
    jobs: list[tuple[int, ...]] = []
    row_of: list[int] = []
    ends, pending = [0], 0.0
    node = pick = table = slope = 0
    for shape, sliced in planned.items():
        assert sliced.routine is not None
        nodes, picks = len(sliced.routine.nodes), len(sliced.routine.picks)
        numbers, gates = list(shape.rows.values()), shape.gates
        items = LANES << max(0, int(np.log2(target / sliced.cost)))
        slices = min(sliced.slices, max(items, sliced.slices // _MOST_JOBS_A_ROW))
        step = max(1, items // sliced.slices)
        for row in range(0, len(numbers), step):
            rows = numbers[row : row + step]
            for first in range(0, sliced.slices, slices):
                where = (node, nodes, pick, table + row * gates, gates)
                jobs.append((*where, len(rows), first, slices, len(row_of), slope))
                row_of += rows
                slope += len(rows) * gates
                pending += sliced.cost * max(1, len(rows) * slices / LANES)
                if pending >= target / 2:
                    ends.append(len(jobs))
                    pending = 0
        node, pick, table = node + nodes, pick + picks, table + len(numbers) * gates
    tasks = [slice(a, b) for a, b in pairwise([*ends, len(jobs)]) if a < b]
    return np.array(jobs, dtype=JOB), tasks, np.array(row_of, dtype=np.int64)


def _joined(arrays: list[np.ndarray], dtype: "np.typing.DTypeLike") -> np.ndarray:
    return np.concatenate([np.empty(0, dtype), *arrays], dtype=dtype)


def _aligned(packs: int) -> np.ndarray:
    """Uninitialised room for `packs` packs, starting on a cache line."""
    raw = np.empty(PACK_BYTES * (packs + 1), np.uint8)
    skip = -raw.ctypes.data % PACK_BYTES
    return raw[skip : skip + PACK_BYTES * packs].view(complex)

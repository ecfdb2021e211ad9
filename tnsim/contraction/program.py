"""All shapes as one batched program, shared out over the cores."""

from collections.abc import Iterator
from contextlib import nullcontext
from functools import cache
from itertools import pairwise

import numpy as np
from threadpoolctl import ThreadpoolController

from tnsim._machine import cores, share_out
from tnsim.cones.shapes import Shape
from tnsim.cones.tensors import Tensors
from tnsim.contraction.kernel import JOB, Code, run_jobs, sum_slopes
from tnsim.contraction.lowering import NODE
from tnsim.contraction.simd import LANES, PACK_BYTES
from tnsim.contraction.slicing import Sliced

_TASKS = 64
_TASK_COST = (2e5, 3e7)
"""Work is cut into about `_TASKS` tasks: large enough for a thread, small enough for Ctrl-C."""

_MOST_JOBS_A_ROW = 4096


class Program:
    """Evaluates every distinct cone (row), and the derivative of a weighted sum of them."""

    def __init__(self, planned: dict[Shape, Sliced], tensors: Tensors, memory: float) -> None:
        routines = [sliced.routine for sliced in planned.values() if sliced.routine]
        tables = [shape.tensor_table() for shape in planned]
        self._code = Code(
            nodes=_joined([routine.nodes for routine in routines], NODE),
            picks=_joined([routine.picks for routine in routines], np.int32),
            table=_joined([table.ravel() for table in tables], np.int32),
            tensor_start=tensors.start,
        )
        self._jobs, self._tasks, self._row_of = _schedule(planned)
        self._rows = sum(map(len, tables))
        self._slopes = int(self._jobs["rows"] @ self._jobs["gates"])
        self._stack = max((routine.stack + routine.scratch for routine in routines), default=0)
        self._packs = max((routine.packs for routine in routines), default=0)
        self._uses_blas = any(routine.scratch for routine in routines)
        fitting = memory / (PACK_BYTES * max(self._packs, 1))
        self.threads = max(1, int(min(cores(), fitting, len(self._tasks))))
        self.memory = self.threads * PACK_BYTES * self._packs
        self.table_memory = sum(array.nbytes for array in self._code) + 8 * self._slopes

    def run(
        self, entries: np.ndarray, derivatives: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the value of each row and, given `derivatives`, the slopes for `pull_back`."""
        both_sides = np.concatenate([entries, entries.conj()])
        values = np.zeros(len(self._row_of))
        slopes = np.zeros(0 if derivatives is None else self._slopes)
        packs = self._stack if derivatives is None else self._packs
        rates = entries if derivatives is None else derivatives

        def worker(tasks: Iterator[slice]) -> None:
            space = _aligned(packs)
            for task in tasks:
                run_jobs(self._code, self._jobs[task], both_sides, rates, space, values, slopes)

        share_cores = self._uses_blas and self.threads > 1
        with _blas().limit(limits=1, user_api="blas") if share_cores else nullcontext():
            share_out(worker, self._tasks, self.threads)
        return np.bincount(self._row_of, values, minlength=self._rows), slopes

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


@cache
def _blas() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (numba calls SciPy's BLAS, which must be loaded to be found)

    return ThreadpoolController()

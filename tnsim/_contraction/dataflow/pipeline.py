"""Run the calls that some results need, forwards for values and backwards for derivatives.

All slots lie in one array, the *store*, with the given ones first. The calls of a *stage* depend on
earlier stages only, so they can run at once. A *chunk* is a few calls of one procedure, as rows for
one thread. It only reads the store. Its outputs are then added in a fixed order, so the result has
the same bits however the chunks were shared out.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tnsim._contraction.dataflow.calls import Dataflow
from tnsim._contraction.dataflow.interpreter import Bytecode, add_rows, collect_rows, run_rows
from tnsim._contraction.dataflow.procedures import Procedure
from tnsim._core.ragged import starts_of
from tnsim._runtime.executors import ExecutorLike, Shared
from tnsim._runtime.machine import cores, share_out
from tnsim._runtime.ordered import MOST_AHEAD_PER_THREAD, in_order, share_out_in_order

_BYTES_PER_ENTRY = 16

_WORK_PER_CHUNK = 1e6
_ENTRIES_PER_CHUNK = 2**16
"""A chunk has at least one row, and otherwise no more work, or arguments and outputs, than this."""

_ENTRIES_CLEARED_AT_ONCE = 2**20

_LEAST_THREADED_WORK = 3e5
"""A stage with less work takes about as long as starting a thread."""

_WORK_PER_SHIPMENT = 2e7
"""A worker gets about this much at once, and a stage with less is not worth the round trip."""


class DataflowCost(NamedTuple):
    """What one evaluation takes."""

    work: float
    store_bytes: int
    """The store and its adjoint."""
    thread_bytes: int
    """The most that each thread needs beside those."""

    @property
    def least_memory(self) -> int:
        """The bytes that an evaluation on one thread needs."""
        return self.store_bytes + self.thread_bytes


def cost_of(flow: Dataflow, results: Sequence[int]) -> DataflowCost:
    """Return the cost of `results`, without preparing anything."""
    slots, calls = flow.needed_for(results)
    procedures = [flow.calls[call].procedure for call in calls]
    distinct = set(procedures)
    scratch = max((procedure.most_scratch for procedure in distinct), default=0)
    row = max((procedure.argument_size + 2 * procedure.size for procedure in distinct), default=0)
    outputs = MOST_AHEAD_PER_THREAD * max(row, _ENTRIES_PER_CHUNK)
    return DataflowCost(
        work=sum(procedure.work for procedure in procedures),
        store_bytes=2 * _BYTES_PER_ENTRY * sum(flow.sizes[slot] for slot in slots),
        thread_bytes=_BYTES_PER_ENTRY * (scratch + outputs),
    )


class _Chunk(NamedTuple):
    """Some calls of one procedure. A *delivery* adds the result of one call to one slot."""

    procedure: Procedure
    is_final: bool
    """Whether no call reads the results, so that their adjoints are known from the start."""
    arguments: np.ndarray
    """For each call, where each argument begins in the store."""
    delivered_rows: np.ndarray
    targets: np.ndarray
    """Where the slot of each delivery begins in the store."""

    @property
    def work(self) -> int:
        return len(self.arguments) * self.procedure.work


class _Errand(NamedTuple):
    """A chunk with all that it reads, for a worker that cannot see the store."""

    code: Bytecode
    store: np.ndarray
    arguments: np.ndarray
    seeds: np.ndarray


class _ForwardPass:
    """Fills the store."""

    def __init__(self, store: np.ndarray) -> None:
        self.store = store

    def code(self, chunk: _Chunk) -> Bytecode:
        return chunk.procedure.forward

    def seeds(self, chunk: _Chunk) -> np.ndarray:
        return np.empty((len(chunk.arguments), 0), dtype=complex)

    def deliver(self, chunk: _Chunk, outputs: np.ndarray) -> None:
        sizes = np.array([chunk.procedure.size])
        targets = chunk.targets.reshape(-1, 1)
        add_rows(outputs, 0, sizes, chunk.delivered_rows, targets, self.store)


class _BackwardPass(_ForwardPass):
    """Fills the adjoint of the store. The final calls are left to it, and so are made only once."""

    def __init__(self, store: np.ndarray, adjoints: np.ndarray) -> None:
        super().__init__(store)
        self.adjoints = adjoints

    def code(self, chunk: _Chunk) -> Bytecode:
        return chunk.procedure.both if chunk.is_final else chunk.procedure.backward

    def seeds(self, chunk: _Chunk) -> np.ndarray:
        seeds = np.zeros((len(chunk.arguments), chunk.procedure.size), dtype=complex)
        collect_rows(self.adjoints, chunk.delivered_rows, chunk.targets, seeds)
        return seeds

    def deliver(self, chunk: _Chunk, outputs: np.ndarray) -> None:
        first_column = 0
        if chunk.is_final:
            super().deliver(chunk, outputs)
            first_column = chunk.procedure.size
        sizes = self.code(chunk).argument_sizes
        rows = np.arange(len(outputs))
        add_rows(outputs, first_column, sizes, rows, chunk.arguments, self.adjoints)


class Pipeline:
    """The calls of `flow` that lead to `results`, which are slots of one entry each."""

    def __init__(
        self, flow: Dataflow, results: Sequence[int], threads: int, executor: ExecutorLike | None
    ) -> None:
        slots, calls = flow.needed_for(results)
        starts = starts_of(np.array([flow.sizes[slot] for slot in slots], dtype=np.int64))
        slot_start = np.zeros(len(flow.sizes), dtype=np.int64)
        slot_start[slots] = starts[:-1]
        self._store_size = starts.item(-1)
        self._results = slot_start[list(results)]
        self._stages = _stages(flow, slots, calls, slot_start)
        self._threads = threads
        self._executor = executor
        self._workers: Shared | None = None

    def __getstate__(self) -> dict[str, object]:
        """Leave the executor behind, so that a copy in another process does its own work."""
        return vars(self) | {"_executor": None, "_workers": None}

    def values(self, given: np.ndarray) -> np.ndarray:
        """Return the results, for the entries of all given slots laid end to end."""
        forward = _ForwardPass(self._new_store(given))
        for stage in self._stages:
            self._run(stage, forward)
        return forward.store[self._results]

    def values_and_adjoints(
        self, given: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the results, and the derivative of ``weights @ results`` by each given entry."""
        store = self._new_store(given)
        for stage in self._stages:
            self._run([chunk for chunk in stage if not chunk.is_final], _ForwardPass(store))
        adjoints = self._zeros()
        np.add.at(adjoints, self._results, weights)
        for stage in reversed(self._stages):
            self._run(stage, _BackwardPass(store, adjoints))
        return store[self._results], adjoints[: len(given)].copy()

    def _new_store(self, given: np.ndarray) -> np.ndarray:
        store = self._zeros()
        store[: len(given)] = given
        return store

    def _zeros(self) -> np.ndarray:
        """Return a store of zeros. Fresh memory is slow to touch, so the threads share that."""
        store = np.empty(self._store_size, dtype=complex)

        def clear(starts: Iterator[int]) -> None:
            for start in starts:
                store[start : start + _ENTRIES_CLEARED_AT_ONCE] = 0

        starts = range(0, len(store), _ENTRIES_CLEARED_AT_ONCE)
        share_out(clear, starts, min(self._threads, cores(), len(starts)))
        return store

    def _run(self, chunks: list[_Chunk], sweep: _ForwardPass) -> None:
        work = sum(chunk.work for chunk in chunks)
        if self._executor is not None and work > _WORK_PER_SHIPMENT:
            self._workers = self._workers or Shared(self._executor, None)
            _run_on_workers(chunks, sweep, self._workers)
            return
        scratch_size = max((sweep.code(chunk).scratch_size for chunk in chunks), default=0)

        def compute(chunk: _Chunk, scratch: np.ndarray) -> np.ndarray:
            seeds = sweep.seeds(chunk)
            return run_rows(sweep.code(chunk), sweep.store, chunk.arguments, seeds, scratch)

        threads = min(self._threads, cores()) if work > _LEAST_THREADED_WORK else 1
        share_out_in_order(
            chunks, lambda: np.empty(scratch_size, dtype=complex), compute, sweep.deliver, threads
        )


def _stages(
    flow: Dataflow, slots: list[int], calls: list[int], slot_start: np.ndarray
) -> list[list[_Chunk]]:
    """Put each call into the earliest stage that its arguments allow, and cut those into chunks."""
    ready = [0] * len(flow.sizes)  # The first stage in which a slot can be read.
    stage_of: dict[int, int] = {}
    targets: dict[int, list[int]] = defaultdict(list)
    for slot in slots:
        for call in flow.summands[slot]:
            if call not in stage_of:
                stage_of[call] = max(map(ready.__getitem__, flow.calls[call].arguments), default=0)
            ready[slot] = max(ready[slot], stage_of[call] + 1)
            targets[call].append(slot)

    read_slots = set().union(*(flow.calls[call].arguments for call in calls))
    groups: dict[tuple[int, Procedure, bool], list[int]] = defaultdict(list)
    for call in calls:
        is_final = read_slots.isdisjoint(targets[call])
        groups[stage_of[call], flow.calls[call].procedure, is_final].append(call)

    stages: list[list[_Chunk]] = [[] for _ in range(max(ready, default=0))]
    for (stage, procedure, is_final), group in groups.items():
        by_work = _WORK_PER_CHUNK // procedure.work
        by_entries = _ENTRIES_PER_CHUNK // (procedure.argument_size + 2 * procedure.size)
        length = max(1, int(min(by_work, by_entries)))
        for first in range(0, len(group), length):
            part = group[first : first + length]
            arguments = np.array([flow.calls[call].arguments for call in part], dtype=np.int64)
            rows = np.repeat(np.arange(len(part)), [len(targets[call]) for call in part])
            delivered = [slot for call in part for slot in targets[call]]
            chunk = _Chunk(procedure, is_final, slot_start[arguments], rows, slot_start[delivered])
            stages[stage].append(chunk)
    return stages


def _run_on_workers(chunks: list[_Chunk], sweep: _ForwardPass, workers: Shared) -> None:
    """Send each worker some chunks with their arguments, and deliver what comes back."""
    shipments = _shipments(chunks)
    parcels = ([_errand(chunk, sweep) for chunk in shipment] for shipment in shipments)
    results = in_order(workers.map(_run_errands, parcels, workers.workers))
    for shipment, outputs in zip(shipments, results, strict=True):
        for chunk, output in zip(shipment, outputs, strict=True):
            sweep.deliver(chunk, output)


def _shipments(chunks: list[_Chunk]) -> list[list[_Chunk]]:
    shipments: dict[int, list[_Chunk]] = defaultdict(list)
    work = 0
    for chunk in chunks:
        shipments[int(work // _WORK_PER_SHIPMENT)].append(chunk)
        work += chunk.work
    return list(shipments.values())


def _errand(chunk: _Chunk, sweep: _ForwardPass) -> _Errand:
    """Copy the distinct arguments of a chunk into a small store of its own."""
    code = sweep.code(chunk)
    starts, which = np.unique(chunk.arguments, return_inverse=True)
    sizes = np.zeros(len(starts), dtype=np.int64)
    np.maximum.at(sizes, which.ravel(), np.tile(code.argument_sizes, len(which)))
    new_starts = starts_of(sizes)
    entries = np.arange(new_starts[-1]) + np.repeat(starts - new_starts[:-1], sizes)
    return _Errand(code, sweep.store[entries], new_starts[which], sweep.seeds(chunk))


def _run_errands(_: None, errands: list[_Errand]) -> list[np.ndarray]:
    scratch = np.empty(max(errand.code.scratch_size for errand in errands), dtype=complex)
    return [run_rows(*errand, scratch) for errand in errands]

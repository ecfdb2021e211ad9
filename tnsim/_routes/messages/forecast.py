"""Foretell what messages would cost, in closed form and without planning them.

Each coupling needs the weight of each of its qubits, which has 4^step entries, and a sum over the
choices of the edge's earlier couplings, of which there are 4^couplings. Each reading of a term
needs one more weight. The forecast adds these up qubit by qubit. It leaves out the corrections for
cycles, which by default take only what the limits spare. It counts equal messages anew, where a
plan computes them once, so it errs upwards. The constants are fitted to plans.

A compressed message is a chain with a site for each coupling so far. At a given bond all sites cost
about the same, so for those the forecast counts the sites of every chain that is made.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from tnsim._circuit.experiment import Experiment
from tnsim._circuit.lowered import lower
from tnsim._circuit.noise.rules import Noise
from tnsim._circuit.operations import NO_AXIS, Channel, NoisyGate, Unitary
from tnsim._circuit.reading.evolution import Evolution
from tnsim._core.errors import TnsimError
from tnsim._routes.limits import Limits
from tnsim._routes.messages.bundles import MOST_WITHOUT_TREE
from tnsim._routes.messages.channels import is_carried
from tnsim._routes.messages.compressed.route import MOST_SITES
from tnsim._routes.messages.conversion import Timeline
from tnsim._routes.messages.graph import ABSENT, HistoryGraph

_MOST_GATES_READ = 20_000
"""Of a larger circuit, only about this many gates are read. That takes a quarter of a second."""

_LONGEST_COUNTED = 200
"""A history of this many steps is beyond any limit, and a much longer one has no float."""

_WORK_PER_ENTRY = 3
_WORK_PER_STEP = 120
"""What one factor of a weight takes for each entry, and for each step whatever its size."""

_BYTES_PER_STORED_ENTRY = 40
"""An entry and its adjoint take 32 bytes, and the rest is a margin."""

_THREAD_BYTES_PER_ENTRY = 1000
_LEAST_THREAD_BYTES = 2.5e6
"""A thread needs this much, and more for each entry of the largest weight."""

FORECAST_BOND = 8
"""The least bond that compressed messages have by default. The next three constants are for it."""

_WORK_PER_SITE = 2e5
_BYTES_PER_SITE = 4000
_THREAD_BYTES_PER_SITE = 1e5

_MOST_LINKS_OF_A_FIT = 3
_PRODUCTS_PER_LINK = 3
"""Above that degree, each further link takes this many products of chains at each step."""


class Cost(NamedTuple):
    """What one value takes at most, roughly."""

    work: float
    store_bytes: float
    thread_bytes: float

    @classmethod
    def total(cls, parts: Sequence["Cost"]) -> "Cost":
        """Return the cost of all `parts`, which are worked on one after another."""
        return cls(
            work=sum(part.work for part in parts),
            store_bytes=sum(part.store_bytes for part in parts),
            thread_bytes=max((part.thread_bytes for part in parts), default=_LEAST_THREAD_BYTES),
        )

    def times(self, copies: float) -> "Cost":
        """Return the cost of a job with this many parts like the present one."""
        return self._replace(work=copies * self.work, store_bytes=copies * self.store_bytes)

    def fits(self, limits: Limits) -> bool:
        """Say whether the job would be within `limits`."""
        return self.work <= limits.work and self.store_bytes + self.thread_bytes <= limits.memory


class MessageForecast(NamedTuple):
    """The cost of messages that are held in full, and of those compressed to `FORECAST_BOND`."""

    full: Cost
    compressed: Cost

    def times(self, copies: float) -> "MessageForecast":
        """Return the forecast for a job with this many parts like the present one."""
        return MessageForecast(self.full.times(copies), self.compressed.times(copies))


def forecast_of_circuit(
    circuit: QuantumCircuit, evolution: Evolution, noise: Noise, experiment: Experiment
) -> MessageForecast | None:
    """Return `forecast_of` the `experiment` that `compile` made of `circuit`.

    Messages read a circuit without scratch wires, so one that has any is lowered again.
    """
    if experiment.circuit.wires > circuit.num_qubits:
        try:
            lowered = lower(circuit, evolution, scratch_wires=False, noise=noise)
        except TnsimError:
            return None
        experiment = Experiment.of(lowered, experiment.observable)
    return forecast_of(experiment)


def forecast_of(experiment: Experiment) -> MessageForecast | None:
    """Return the cost of messages, or None if they cannot pass through the circuit."""
    gates = experiment.circuit.operations
    if any(map(_stops_messages, gates)):
        return None
    readings = Counter(experiment.wires)
    copies = dict.fromkeys(range(experiment.circuit.wires), 1.0)
    if len(gates) > _MOST_GATES_READ:
        copies = _typical_wires(gates)
        experiment = _seen_from(experiment, set(copies))
    graph = Timeline(experiment).graph(nested=True)
    full = []
    compressed = []
    for qubit, count in copies.items():
        full.append(_full_cost(graph, qubit, readings[qubit]).times(count))
        compressed.append(_compressed_cost(graph, qubit, readings[qubit]).times(count))
    return MessageForecast(Cost.total(full), Cost.total(compressed))


def _stops_messages(gate: NoisyGate) -> bool:
    """Say whether `gate` is one that `Timeline` cannot split into turns and couplings."""
    if isinstance(gate, Channel):
        return not is_carried(gate)
    return len(gate.qubits) > 2 and isinstance(gate, Unitary) and NO_AXIS in gate.matrix.axes


def _typical_wires(gates: list[NoisyGate]) -> dict[int, float]:
    """Choose a few wires, and return how many times each must count to stand for all.

    The wires are ranked by their number of gates, and each run of them is given by its busiest.
    """
    gates_on = Counter(chain.from_iterable(gate.qubits for gate in gates))
    ranked = gates_on.most_common()
    run_length = math.ceil(gates_on.total() / _MOST_GATES_READ)
    copies = {}
    for first in range(0, len(ranked), run_length):
        busiest, own_gates = ranked[first]
        copies[busiest] = sum(count for _, count in ranked[first : first + run_length]) / own_gates
    return copies


def _seen_from(experiment: Experiment, wires: set[int]) -> Experiment:
    """Keep only the gates on `wires`, and measure those so that their whole histories count."""
    gates = [gate for gate in experiment.circuit.operations if not wires.isdisjoint(gate.qubits)]
    return replace(
        experiment,
        circuit=replace(experiment.circuit, operations=gates),
        factor_start=np.arange(2 * len(wires) + 1),
        letters=["X"] * len(wires) + ["Z"] * len(wires),
        wires=[*wires, *wires],
    )


def _full_cost(graph: HistoryGraph, qubit: int, readings: int) -> Cost:
    """Return the cost of the messages out of `qubit`, and of this many readings on it."""
    links = graph.links[qubit]
    horizon = graph.horizons[qubit]
    factors = 1 + math.log2(1 + len(links))  # The amplitude, and the products of messages.

    work = readings * _sum_work(horizon, factors)
    stored = 0.0
    longest = horizon
    for edge, place in links:
        qubits, timing, _, _ = graph.edges[edge]
        own_steps = [steps[place] for steps in timing]
        for earlier, step in enumerate(own_steps):
            if step != ABSENT:
                reply_work = _sum_work(step, factors) + _sum_work(earlier, factors=1)
                work += (len(qubits) - 1) * reply_work
                stored += _entries(earlier)
        longest = max(longest, len(timing) - 1)
    if len(links) > MOST_WITHOUT_TREE:  # Products of the messages are stored too.
        stored += len(links) * _entries(horizon) * 4 / 3  # The shorter horizons add a third.
    thread_bytes = _LEAST_THREAD_BYTES + _THREAD_BYTES_PER_ENTRY * _entries(longest)
    return Cost(work, _BYTES_PER_STORED_ENTRY * stored, thread_bytes)


def _compressed_cost(graph: HistoryGraph, qubit: int, readings: int) -> Cost:
    """Return what `_full_cost` does, for compressed messages."""
    links = graph.links[qubit]
    horizon = graph.horizons[qubit]
    sites = float(readings * horizon)
    longest = horizon
    for edge, _ in links:
        qubits, timing, _, _ = graph.edges[edge]
        if len(timing) > MOST_SITES:
            return Cost(math.inf, math.inf, math.inf)
        sites += (len(qubits) - 1) * _growing_sites(len(timing))
        longest = max(longest, len(timing))
    further_links = max(0, len(links) - _MOST_LINKS_OF_A_FIT)
    if further_links and horizon > MOST_SITES:
        return Cost(math.inf, math.inf, math.inf)
    sites += _PRODUCTS_PER_LINK * further_links * _growing_sites(horizon)
    thread_bytes = _LEAST_THREAD_BYTES + _THREAD_BYTES_PER_SITE * longest
    return Cost(_WORK_PER_SITE * sites, _BYTES_PER_SITE * sites, thread_bytes)


def _growing_sites(length: int) -> float:
    """Return the sites in one chain of each length up to `length`."""
    return length * (length + 1) / 2


def _sum_work(steps: int, factors: float) -> float:
    """Return the work to multiply `factors` functions of a history, and transform the product."""
    per_entry = _WORK_PER_ENTRY * factors + steps
    return per_entry * _entries(steps) + _WORK_PER_STEP * factors * (steps + 1)


def _entries(steps: int) -> float:
    """Return the number of histories with this many steps."""
    return 4.0 ** min(steps, _LONGEST_COUNTED)

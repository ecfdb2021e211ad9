"""What the angles of a circuit mean for its loops: the strengths of edges, and mixing at qubits.

An edge's *strength* is the share of an influence that it passes on. It grows with the mean of
sin² θ over the edge's couplings, and with the number of ways to cross a cycle in the time that
there is. It levels off below 1, and the edges at its qubits damp it.

A turn's *mixing* is 1 if it takes a spin along Z into the plane, and 0 if it leaves it along Z.
Without mixing, all couplings commute with a term, and no loop has any effect.

Noise mostly weakens loops, but the model takes no credit for that. Only the direction of a turn
counts, and not how it shrinks a spin. Correlated noise can close loops, so it adds to sin² θ.

Steps are taken to act independently, but small ones add up, as in a Trotter circuit. So a qubit has
a *stride*: so many of its steps count as one larger step.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from tnsim._circuit.operations import ROUNDING
from tnsim._routes.messages.errors.links import LinkArrays, Lists
from tnsim._routes.messages.graph import HistoryGraph, Reading

_GREATEST_STRENGTH = 0.95
_DAMPING_POWER = 0.2
_LARGE_STEP = 0.65
"""Steps add up until their couplings or their turns have about this sine."""

_LEAST_SQUARED_SINE = 1e-32
"""A term's own edge closes cycles even if it couples nothing. Its strength is divided out of their
effects, and so must not be 0. This is what rounding leaves of sin² π."""

TRIANGLE = 3
"""The length of a triangle, as a cycle."""


class GateLists:
    """The phases of each edge of `graph`, and the turns that follow couplings."""

    def __init__(self, graph: HistoryGraph) -> None:
        self.graph = graph
        self.couplings = Lists.of([edge.phases for edge in graph.edges])
        self.inner_turns = Lists.of([turns[1:] for turns in graph.turns])
        """For each qubit, the turns between its steps."""
        coupled = [[reading for reading in term if reading.step] for term in graph.terms]
        self.term_qubits = Lists.of([[each.qubit for each in term] for term in coupled])
        self.last_turns = Lists.of([[each.turn for each in term] for term in coupled])
        self.term_turns = Lists.of([list(self._turns_before(term)) for term in coupled])

    def _turns_before(self, readings: Iterable[Reading]) -> Iterator[int]:
        for reading in readings:
            yield from self.graph.turns[reading.qubit][1 : reading.step]
            yield reading.turn


class Strengths:
    """The strengths and the mixing at the circuit's `angles`."""

    def __init__(self, links: LinkArrays, gates: GateLists, angles: np.ndarray) -> None:
        tables = gates.graph.tables
        self._depth = gates.graph.depth
        phase_sines = np.sin(tables.phases_at(angles))
        couplings = np.minimum(phase_sines**2 + np.abs(1 - tables.dampings**2), 1)
        squared_sines = np.maximum(gates.couplings.means(couplings), _LEAST_SQUARED_SINE)
        turn_mixing = _mixing_of(tables.turns.superoperators_at(angles))
        qubit_mixing = gates.inner_turns.means(turn_mixing)

        loads = links.by_qubit(squared_sines[links.edge])
        step_sizes = np.sqrt(np.maximum(loads / links.degrees, qubit_mixing))
        strides = _LARGE_STEP / np.clip(step_sizes, _LARGE_STEP / self._depth, _LARGE_STEP)
        self._sines = np.sqrt(squared_sines * links.members.means(strides))
        self._damping = np.exp(-_DAMPING_POWER * links.members.means(np.log1p(loads * strides**2)))

        over_all_steps = gates.term_turns.means(turn_mixing) * gates.term_qubits.means(strides**2)
        self.mixing = np.clip(over_all_steps, gates.last_turns.means(turn_mixing), 1)
        """The mixing at the qubits of each term."""
        self.signs = np.where(gates.couplings.means(phase_sines) < 0, -1, 1)
        self.passed_on = self.squared(TRIANGLE)
        """The share of a variance that each edge lets through."""
        self.greatest = float(self._undamped(TRIANGLE).max())

    def squared(self, length: int) -> np.ndarray:
        """Return the squared strength of each edge, as a part of a cycle of `length` edges."""
        return (self._undamped(length) * self._damping) ** 2

    def without_own_edge(self, variances: np.ndarray) -> np.ndarray:
        """Take the strength of each edge out of the variance that lies on it."""
        return variances / self.passed_on

    def bare(self, length: int) -> np.ndarray:
        """Return the strength of each edge to leading order, neither levelled nor damped.

        An arm of the cycle has k edges, and C(depth, k) choices of times to cross them.
        """
        arm = (length - 1) / 2
        log_ways = (
            math.lgamma(self._depth + 1) - math.lgamma(arm + 1) - math.lgamma(self._depth - arm + 1)
        )
        ways_per_edge = math.exp(log_ways / (2 * arm))
        return self._sines * ways_per_edge

    def _undamped(self, length: int) -> np.ndarray:
        return levelled(self.bare(length), _GREATEST_STRENGTH)


def _mixing_of(superoperators: np.ndarray) -> np.ndarray:
    """Return the squared sine between Z and the axis that a reading of Z after each turn sees."""
    up_up, up_down, _, down_down = (superoperators[:, 0] - superoperators[:, 3]).T
    along_z = np.abs(up_up - down_down) ** 2 / 4
    in_plane = np.abs(up_down) ** 2
    in_plane[in_plane < ROUNDING**2] = 0
    return in_plane / np.maximum(in_plane + along_z, ROUNDING**2)


def levelled(values: np.ndarray, greatest: float) -> np.ndarray:
    """Leave small `values` as they are, and bend large ones towards `greatest`."""
    return greatest * np.tanh(values / greatest)

"""The iteration on an additive product (Li et al., Theorem 4 and Corollary 1), put on a tape.

The *message* G from an atom to one of its vertices is a function of m steps of that vertex's
history: indices ``(ket 1, bra 1, …, ket m, bra m)``. A vertex d edges further into the atom is
*open* for m - d steps. In the step after those nothing tells its ket from its bra, so they share
one index, and later steps cancel. Its *weight* is its own amplitude times the messages from its
other atoms. Where ket m equals bra m, G is the message of one step less: that is imposed.

Parts that are isomorphic, angles included, are recorded once.
"""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from tnsim._contraction.tape import Operand, Tape, Tensor
from tnsim._models.isomorphism import edge_coloured_form
from tnsim.analytic._qubits import PAULIS
from tnsim.graphs._products import AdditiveProduct

_ZZ = np.array([[1, -1], [-1, 1]])
_CONSTANT = -1


class Qubit(NamedTuple):
    """One member of the distribution of qubits."""

    start: np.ndarray
    """The state, times the root of its probability."""
    turns: Sequence[Sequence[tuple[int, np.ndarray]]]
    """After each phase layer, ``exp(-i angle P)`` in turn: the angle's position, and P."""


@dataclass(frozen=True)
class Iteration:
    """A tape whose inputs are each ``even cos(factor angle) + odd sin(factor angle)``."""

    tape: Tape
    even: np.ndarray
    odd: np.ndarray
    angle: np.ndarray
    """The position of each input's angle. A constant has a factor of zero."""
    factor: np.ndarray
    results: np.ndarray
    """For each edge type and each Pauli P that was asked for, the offset of ⟨PP⟩."""


class Recorder:
    """`phases[atom][step]` is the position of θ in ``exp(-i factor θ w ZZ)``."""

    def __init__(
        self,
        graph: AdditiveProduct,
        qubits: Sequence[Qubit],
        phases: np.ndarray,
        factor: float,
        tape: Tape,
    ) -> None:
        self._graph, self._qubits, self._tape = graph, qubits, tape
        self._phases, self._factor = phases, factor
        self._inputs: list[tuple[complex, complex, int, float]] = []
        self._known: dict[Hashable, Tensor] = {}
        self._numbers: dict[Hashable, int] = {}
        for name in ("_phase", "_gate", "_path", "_own", "_power", "_weight", "_message", "_heard"):
            setattr(self, name, cache(getattr(self, name)))
        self._ones = self._input(np.ones(2))

    def record(self, paulis: Sequence[int]) -> Iteration:
        """Record ⟨PP⟩ on every type of edge, for each of `paulis`: 0, 1 or 2 for X, Y or Z."""
        steps = self._phases.shape[1]
        results = [
            [self._correlation(atom, ends, steps, pauli).offset for pauli in paulis]
            for atom, *ends in self._graph.edges
        ]
        columns = np.array(self._inputs).T
        even, odd, angle, factor = *columns[:2], columns[2].real.astype(int), columns[3].real
        return Iteration(self._tape, even, odd, angle, factor, np.array(results, dtype=int))

    def _correlation(self, atom: int, ends: list[Any], steps: int, pauli: int) -> Tensor:
        key, operands = self._ball(atom, ends, steps, pauli)
        if key not in self._known:
            self._known[key] = self._tape.contract(operands)
        return self._known[key]

    def _message(self, atom: int, root: Any, steps: int) -> Tensor:
        key, operands = self._ball(atom, [root], steps, None)
        if key not in self._known:
            message = self._known[key] = self._tape.zeros(2 * steps)
            *earlier, ket, bra = message.strides
            legs = [*_history(root, steps - 1), (root, steps - 1, 0)]
            self._tape.contract(operands, legs, Tensor(message.offset + bra, (*earlier, ket - bra)))
            shorter = (self._message(atom, root, steps - 1), legs[:-1]) if steps > 1 else None
            ones = (self._ones, legs[-1:])
            self._tape.contract(
                [shorter or ones, ones], legs, Tensor(message.offset, (*earlier, ket + bra))
            )
        return self._known[key]

    def _ball(
        self, atom: int, centre: list[Any], steps: int, pauli: int | None
    ) -> tuple[bytes, list[Operand]]:
        """The network around a measured edge or, without `pauli`, around the root of a message.

        The root's last bra is the opposite of its last ket.
        """
        graph = self._graph.atoms[atom]
        shells = zip(range(steps, -1, -1), nx.bfs_layers(graph, centre), strict=False)
        opened = {site: count for count, shell in shells for site in shell}
        operands: list[Operand] = []
        colours = []
        for site, count in opened.items():
            if site in centre and pauli is None:
                colours.append(self._number(("root", steps)))
                continue
            closing = pauli if site in centre else None
            weight = self._weight(self._others(atom, site, count), count, closing)
            last = [(site, count, 0)] if closing is None else []
            operands.append((weight, _history(site, count) + last))
            colours.append(self._number(weight))
        edges = [edge for edge in graph.subgraph(opened).edges if any(map(opened.get, edge))]
        root = centre[0] if pauli is None else None
        couplings = []
        for u, v in edges:
            u, v = (v, u) if v == root else (u, v)
            weight = graph[u][v]["weight"]
            couplings.append(self._number((*self._phases[atom], weight)))
            for step in range(max(opened[u], opened[v])):
                for side in (0, 1):
                    phase = self._phase(self._phases[atom, step], weight * (1 - 2 * side))
                    legs = [(site, step, side * (step < opened[site])) for site in (u, v)]
                    if side and u == root and step == steps - 1:
                        phase, legs[0] = Tensor(phase.offset + 2, (-2, 1)), (u, step, 0)
                    operands.append((phase, legs))
        place = {site: k for k, site in enumerate(opened)}
        pairs = [(place[u], place[v]) for u, v in edges]
        return edge_coloured_form(colours, pairs, couplings), operands

    def _others(self, atom: int, site: Any, steps: int) -> tuple[tuple[Tensor, int], ...]:
        """The messages to a site from its other atoms, each with how often it comes."""
        if not steps:
            return ()
        others = self._heard(site, steps) - Counter([self._message(atom, site, steps)])
        return tuple(sorted(others.items()))

    def _heard(self, site: Any, steps: int) -> Counter[Tensor]:
        return Counter(self._message(atom, site, steps) for atom in self._graph._atoms_at[site])

    def _weight(
        self, messages: tuple[tuple[Tensor, int], ...], steps: int, pauli: int | None
    ) -> Tensor:
        own, legs = self._own(steps, pauli), range(2 * steps)
        if not messages:
            return own
        whole = range(len(own.strides))
        factors = [(self._power(*message), legs) for message in messages]
        return self._tape.contract([*factors, (own, whole)], whole)

    def _power(self, base: Tensor, exponent: int) -> Tensor:
        if exponent == 1:
            return base
        legs, half = range(len(base.strides)), exponent // 2
        parts = [(self._power(base, part), legs) for part in (half, exponent - half)]
        return self._tape.contract(parts, legs)

    def _own(self, steps: int, pauli: int | None) -> Tensor:
        """The mean amplitude f of a history that ends in a shared index, or in a measurement."""
        kets, bras = ([(step, side) for step in range(steps)] for side in (0, 1))
        legs = [leg for pair in zip(kets, bras, strict=True) for leg in pair]
        legs += [(steps, 0)] if pauli is None else []
        total = self._tape.zeros(len(legs))
        for member in range(len(self._qubits)):
            ket, bra = (self._path(member, steps, side) for side in (0, 1))
            end = (steps, int(pauli is not None))
            operands: list[Operand] = [(ket, [*kets, (steps, 0)]), (bra, [*bras, end])]
            if pauli is not None:
                operands.append((self._input(PAULIS[pauli]), [end, (steps, 0)]))
            self._tape.contract(operands, legs, total)
        return total

    def _path(self, member: int, steps: int, side: int) -> Tensor:
        """The amplitude of a qubit's spins in the first ``steps + 1`` steps, or its conjugate."""
        if not steps:
            start = self._qubits[member].start
            return self._input(start.conj() if side else start)
        earlier = (self._path(member, steps - 1, side), range(steps))
        gate = (self._gate(member, steps - 1, side), [steps, steps - 1])
        return self._tape.contract([earlier, gate], range(steps + 1))

    def _gate(self, member: int, step: int, side: int) -> Tensor:
        turns = [
            self._input(np.eye(2), (-1j * pauli).conj() if side else -1j * pauli, angle, 1.0)
            for angle, pauli in self._qubits[member].turns[step]
        ]
        return reduce(lambda old, new: self._tape.contract([(new, "ab"), (old, "bc")], "ac"), turns)

    def _phase(self, angle: int, weight: float) -> Tensor:
        return self._input(np.ones((2, 2)), -1j * _ZZ, angle, self._factor * weight)

    def _input(
        self, even: np.ndarray, odd: Any = 0, angle: int = _CONSTANT, factor: float = 0.0
    ) -> Tensor:
        pairs = zip(even.ravel(), np.broadcast_to(odd, even.shape).ravel(), strict=True)
        self._inputs += [(*pair, angle, factor) for pair in pairs]
        return self._tape.input(even.ndim)

    def _number(self, thing: Hashable) -> int:
        return self._numbers.setdefault(thing, len(self._numbers))


def _history(site: Any, steps: int) -> list[Hashable]:
    return [(site, step, side) for step in range(steps) for side in (0, 1)]

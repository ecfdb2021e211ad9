"""The iteration on an additive product (Li et al., Theorem 4 and Corollary 1), put on a tape.

The *atoms* are small graphs on a common set of nodes, the *sites*. The product glues copies of them
into a tree of atoms, so that each qubit lies in one copy of every atom that has its site. Nothing
is computed here: a *tape* records contractions, to be replayed at any angles. A *leg* names an
index of a contraction, and a *step* is one layer of ZZ phases.

The *message* G from an atom to one of its sites, the *root*, is a function of the root's spins at m
steps, with the indices ``(ket 0, bra 0, ket 1, …)``. It is the contraction of a *ball*: the weights
of the atom's other sites within m edges of the root, and the phases on the edges.

A site that is d edges away is *open* for m - d steps. In the step after those nothing tells its ket
from its bra, so they share one index, and later steps cancel. For m = 2, with a line for the phases
on an edge::

    step 1     ket, bra ------- shared
    step 0     ket, bra ------- ket, bra ------- shared
                 root            d = 1           d = 2

A site's *weight* is its own amplitude times the messages from its other atoms. The correlation on
an edge is the contraction of the ball around both its ends, which are then measured.

Balls that are isomorphic, angles included, are recorded once.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np

from tnsim._contraction.tape import Operand, Tape, Tensor
from tnsim._models.isomorphism import edge_coloured_form
from tnsim.analytic._qubit_tensors import (
    BRA,
    KET,
    SIDES,
    QubitKind,
    QubitTensors,
    TapeInputs,
    recorded_once,
)
from tnsim.graphs._products import AdditiveProduct

_SHARED = KET
"""The index that ket and bra share goes by the ket's name."""

_MessagePowers = tuple[tuple[Tensor, int], ...]
"""Different messages to one site, each with the number of atoms that send it."""


class ProductAnsatz(NamedTuple):
    """The gates of a circuit on an additive product."""

    kinds: Sequence[QubitKind]
    """The start states and one-qubit gates that a qubit may have."""
    phase_at: np.ndarray
    """``[atom, step]``: where θ is among the angles, in ``exp(-i factor θ edge_weight ZZ)``."""
    factor: float


class RecordedIteration(NamedTuple):
    """A tape, with what goes into it and where its results are."""

    tape: Tape
    inputs: TapeInputs
    results: np.ndarray
    """For each edge type and each Pauli P that was asked for, where the tape's array has ⟨PP⟩."""


class _AtomBall(NamedTuple):
    """The network of a ball."""

    key: bytes
    """It is equal for balls that have the same contraction."""
    operands: list[Operand]


class IterationRecorder:
    """Records the messages and correlations of an ansatz on `tape`, each when first needed."""

    def __init__(self, graph: AdditiveProduct, ansatz: ProductAnsatz, tape: Tape) -> None:
        self.recorded: dict[Hashable, object] = {}
        self._graph = graph
        self._ansatz = ansatz
        self._tape = tape
        self._tensors = QubitTensors(tape, ansatz.kinds)
        self._ones = self._tensors.constant(np.ones(2))
        self._contracted_balls: dict[bytes, Tensor] = {}
        self._colours: dict[Hashable, int] = {}
        self._atoms_of_site: dict[Hashable, list[int]] = defaultdict(list)
        for atom, sites in enumerate(graph.atoms):
            for site in sites:
                self._atoms_of_site[site].append(atom)

    def record(self, paulis: Sequence[int]) -> RecordedIteration:
        """Record ⟨PP⟩ on every type of edge, for each of `paulis`: 0, 1 or 2 for X, Y or Z."""
        results = [
            [self._correlation(atom, ends, pauli).offset for pauli in paulis]
            for atom, *ends in self._graph.edges
        ]
        return RecordedIteration(self._tape, self._tensors.inputs(), np.array(results, dtype=int))

    def _correlation(self, atom: int, ends: list[Hashable], pauli: int) -> Tensor:
        steps = self._ansatz.phase_at.shape[1]
        ball = self._ball(atom, ends, steps, pauli)
        if ball.key not in self._contracted_balls:
            self._contracted_balls[ball.key] = self._tape.contract(ball.operands)
        return self._contracted_balls[ball.key]

    @recorded_once
    def _message(self, atom: int, root: Hashable, steps: int) -> Tensor:
        """Record G. Only the half in which the last ket and bra differ needs the ball.

        Where they agree, G is the message of one step less. That is imposed, and not recomputed.
        """
        ball = self._ball(atom, [root], steps, pauli=None)
        if ball.key not in self._contracted_balls:
            message = self._tape.zeros(2 * steps)
            earlier_legs = _history_legs(root, steps - 1)
            last_ket = (root, steps - 1, KET)
            legs = [*earlier_legs, last_ket]
            self._tape.contract(ball.operands, legs, into=_antidiagonal(message))

            ones = (self._ones, [last_ket])
            shorter = (self._message(atom, root, steps - 1), earlier_legs) if steps > 1 else ones
            self._tape.contract([shorter, ones], legs, into=_diagonal(message))
            self._contracted_balls[ball.key] = message
        return self._contracted_balls[ball.key]

    def _ball(self, atom: int, centre: list[Hashable], steps: int, pauli: int | None) -> _AtomBall:
        """Return the network around a measured edge or, without `pauli`, around a root.

        A root's last bra has no leg: it is the opposite of the last ket. The key is the canonical
        form of the ball as a graph, in which equal tensors have equal *colours*.
        """
        graph = self._graph.atoms[atom]
        root = centre[0] if pauli is None else None
        shells = zip(range(steps, -1, -1), nx.bfs_layers(graph, centre), strict=False)
        open_steps = {site: count for count, shell in shells for site in shell}

        operands: list[Operand] = []
        site_colours = []
        for site, count in open_steps.items():
            if site == root:  # Its weight belongs to the ball that receives the message.
                site_colours.append(self._colour(("root", steps)))
                continue
            measured = pauli if site in centre else None
            weight = self._weight(self._other_messages(atom, site, count), count, measured)
            legs = _history_legs(site, count)
            if measured is None:
                legs.append((site, count, _SHARED))
            operands.append((weight, legs))
            site_colours.append(self._colour(weight))

        place = {site: number for number, site in enumerate(open_steps)}
        edges = []
        edge_colours = []
        for u, v, edge_weight in graph.subgraph(open_steps).edges(data="weight"):
            if open_steps[u] or open_steps[v]:  # Otherwise the ket's phase cancels the bra's.
                ends = (v, u) if v == root else (u, v)
                operands += self._phases(atom, ends, edge_weight, open_steps, root)
                edges.append((place[u], place[v]))
                edge_colours.append(self._colour((*self._ansatz.phase_at[atom], edge_weight)))
        return _AtomBall(edge_coloured_form(site_colours, edges, edge_colours), operands)

    def _phases(
        self,
        atom: int,
        ends: tuple[Hashable, Hashable],
        edge_weight: float,
        open_steps: dict[Hashable, int],
        root: Hashable | None,
    ) -> list[Operand]:
        """Return the phases on an edge while either end is open. A root is the first of `ends`."""
        factor = self._ansatz.factor * edge_weight
        operands: list[Operand] = []
        for step in range(max(open_steps[site] for site in ends)):
            angle_at = self._ansatz.phase_at[atom, step]
            for side in SIDES:
                phase = self._tensors.phase(angle_at, -factor if side == BRA else factor)
                legs = [(site, step, side if step < open_steps[site] else _SHARED) for site in ends]
                if side == BRA and ends[0] == root and step == open_steps[root] - 1:
                    # The root's last bra is the opposite of its last ket.
                    phase = _first_index_reversed(phase)
                    legs[0] = (root, step, KET)
                operands.append((phase, legs))
        return operands

    def _other_messages(self, atom: int, site: Hashable, steps: int) -> _MessagePowers:
        """Return the messages to `site` from all its atoms but `atom`."""
        if not steps:
            return ()
        others = self._all_messages(site, steps) - Counter([self._message(atom, site, steps)])
        return tuple(sorted(others.items()))

    @recorded_once
    def _all_messages(self, site: Hashable, steps: int) -> Counter[Tensor]:
        messages: Counter[Tensor] = Counter()
        for atom in self._atoms_of_site[site]:
            messages[self._message(atom, site, steps)] += 1
        return messages

    @recorded_once
    def _weight(self, messages: _MessagePowers, steps: int, pauli: int | None) -> Tensor:
        """Record a site's weight, indexed by its open spins and, without `pauli`, a shared one."""
        amplitude = self._tensors.mean_amplitude(steps, pauli)
        if not messages:
            return amplitude
        all_legs = range(len(amplitude.strides))
        powers = [(self._power(message, count), range(2 * steps)) for message, count in messages]
        return self._tape.contract([*powers, (amplitude, all_legs)], all_legs)

    @recorded_once
    def _power(self, base: Tensor, exponent: int) -> Tensor:
        """Record an entrywise power, as the product of two that are about half as high."""
        if exponent == 1:
            return base
        legs = range(len(base.strides))
        half = exponent // 2
        factors = [(self._power(base, part), legs) for part in (half, exponent - half)]
        return self._tape.contract(factors, legs)

    def _colour(self, label: Hashable) -> int:
        """Return a number that is the same for equal labels, and for no others."""
        return self._colours.setdefault(label, len(self._colours))


def _history_legs(site: Hashable, steps: int) -> list[Hashable]:
    return [(site, step, side) for step in range(steps) for side in SIDES]


def _diagonal(tensor: Tensor) -> Tensor:
    """View the entries whose last two indices are equal, with one index in place of the two::

              bra 0   bra 1
    ket 0  [    0       .   ]     The entries show the new index. Its stride goes down and right.
    ket 1  [    .       1   ]
    """
    *earlier, ket_stride, bra_stride = tensor.strides
    return Tensor(tensor.offset, (*earlier, ket_stride + bra_stride))


def _antidiagonal(tensor: Tensor) -> Tensor:
    """View the entries whose last two indices differ, with the ket's index in place of the two::

              bra 0   bra 1
    ket 0  [    .       0   ]     It begins one to the right, and its stride goes down and left.
    ket 1  [    1       .   ]
    """
    *earlier, ket_stride, bra_stride = tensor.strides
    return Tensor(tensor.offset + bra_stride, (*earlier, ket_stride - bra_stride))


def _first_index_reversed(tensor: Tensor) -> Tensor:
    """View ``tensor[::-1]``, which begins at the second row and has a negative stride."""
    first_stride, *later = tensor.strides
    return Tensor(tensor.offset + first_stride, (-first_stride, *later))

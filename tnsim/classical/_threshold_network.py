"""The threshold rule's exact chance of cutting an edge, as a tensor network.

There is an index ``(vertex, time)`` for each spin at each time from which it can still affect the
edge, and a 0/1 tensor for each update of a spin. Isomorphic neighbourhoods are contracted once.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.sparse import csr_array

from tnsim._contraction.tape import Operand, Tape, Tensor
from tnsim._core.errors import TooCostlyError
from tnsim._models.isomorphism import canonical_form

_MOST_BYTES = 2.0**29
_MOST_WORK = 2e8
_MOST_DEGREE = 16
_MOST_VERTICES = 500_000
_MOST_TENSORS = 30_000
"""Sampling is quicker than listing more vertices of neighbourhoods, or planning more tensors."""

_RANDOM_SPIN = [0.5, 0.5]
_SPINS_DIFFER = [0, 1, 1, 0]


class ThresholdNetwork:
    """The contractions for some edges, planned once for any thresholds of `steps` steps.

    Args:
        links: The 0/1 matrix of neighbours.
        ends: The two vertices of each edge.
        steps: The number of times that each spin is updated.

    Attributes:
        work: The multiplications that one call of `chances` takes.

    Raises:
        TooCostlyError: The neighbourhoods of the edges are too many or too large.
    """

    def __init__(self, links: csr_array, ends: np.ndarray, steps: int) -> None:
        self._neighbours = [row.tolist() for row in np.split(links.indices, links.indptr[1:-1])]
        self._steps = steps
        self._tape = Tape(_MOST_BYTES, _MOST_WORK, uses=3)
        # `chances` fills in the inputs in the order in which they are made.
        self._random_spin = self._tape.input(1)
        self._spins_differ = self._tape.input(2)
        self._updates: dict[tuple[int, int], Tensor] = {}  # By step and degree.
        self._result_offsets = self._record(ends)
        self.work = self._tape.work

    def chances(self, thresholds: Sequence[int]) -> np.ndarray:
        """Return the chance that each edge is cut."""
        tables = [_update_table(degree, thresholds[step]) for step, degree in self._updates]
        inputs = np.concatenate([_RANDOM_SPIN, _SPINS_DIFFER, *tables])
        return self._tape.forward(inputs)[self._result_offsets].real

    def _record(self, ends: np.ndarray) -> np.ndarray:
        """Record the contractions, and return where on the tape each edge's chance will be."""
        offset_of_form: dict[bytes, int] = {}
        offsets = []
        vertex_count = 0
        tensor_count = 0
        for u, v in ends.tolist():
            update_counts = self._update_counts(u, v)
            form = self._canonical_form(update_counts)
            is_new = form not in offset_of_form
            vertex_count += len(update_counts)
            if is_new:
                tensor_count += len(update_counts) + sum(update_counts.values())
            if vertex_count > _MOST_VERTICES or tensor_count > _MOST_TENSORS:
                raise TooCostlyError("the neighbourhoods are too many")
            if is_new:
                chance = self._tape.contract(self._operands(u, v, update_counts))
                offset_of_form[form] = chance.offset
            offsets.append(offset_of_form[form])
        return np.array(offsets)

    def _update_counts(self, u: int, v: int) -> dict[int, int]:
        """Return how many updates of each vertex can affect the edge (u, v), whose ends lead.

        That is ``steps - distance``. At zero, only the vertex's first spin matters.
        """
        counts = {u: self._steps, v: self._steps}
        queue = [u, v]
        for vertex in queue:
            if not counts[vertex]:
                continue
            neighbours = self._neighbours[vertex]
            if len(neighbours) > _MOST_DEGREE:
                raise TooCostlyError("a degree is too high")
            unseen = [other for other in neighbours if other not in counts]
            counts.update(dict.fromkeys(unseen, counts[vertex] - 1))
            queue += unseen
        return counts

    def _canonical_form(self, update_counts: dict[int, int]) -> bytes:
        """Return bytes that two edges share just if their neighbourhoods are isomorphic."""
        number_of = {vertex: number for number, vertex in enumerate(update_counts)}
        edges = {
            (min(number, number_of[other]), max(number, number_of[other]))
            for vertex, number in number_of.items()
            if update_counts[vertex]
            for other in self._neighbours[vertex]
        }
        # An extra vertex marks the central edge, whose ends are no neighbours if it weighs zero.
        marker = len(update_counts)
        edges |= {(0, marker), (1, marker)}
        colours = np.array([*update_counts.values(), self._steps + 1])
        form, _ = canonical_form(colours, np.array(list(edges)))
        return form

    def _operands(self, u: int, v: int, update_counts: dict[int, int]) -> list[Operand]:
        """List the tensors whose contraction is the chance that u and v differ at the end."""
        operands: list[Operand] = [(self._spins_differ, [(u, self._steps), (v, self._steps)])]
        for vertex, count in update_counts.items():
            operands.append((self._random_spin, [(vertex, 0)]))
            neighbours = self._neighbours[vertex]
            for step in range(count):
                neighbour_spins = [(other, step) for other in neighbours]
                legs = [(vertex, step + 1), (vertex, step), *neighbour_spins]
                operands.append((self._update_tensor(step, len(neighbours)), legs))
        return operands

    def _update_tensor(self, step: int, degree: int) -> Tensor:
        """Return the input that all vertices of one degree share in one step."""
        if (step, degree) not in self._updates:
            self._updates[step, degree] = self._tape.input(degree + 2)
        return self._updates[step, degree]


@cache
def _update_table(degree: int, threshold: int) -> np.ndarray:
    """Say whether each ``[new spin, old spin, neighbours' spins]`` obeys the rule, as one row."""
    limit = min(threshold, degree)
    neighbours_at_one = np.bitwise_count(np.arange(1 << degree)).astype(int)
    zero_flips = degree - neighbours_at_one > limit
    one_flips = neighbours_at_one > limit
    ends_at_one = np.array([zero_flips, ~one_flips])
    return np.array([~ends_at_one, ends_at_one]).ravel()

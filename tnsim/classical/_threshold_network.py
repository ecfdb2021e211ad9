"""The threshold rule's exact chance of cutting an edge, as a tensor network.

There is an index for each spin at each time that can still reach the edge, and a 0/1 tensor for
each update. Isomorphic neighbourhoods are contracted once.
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


class ThresholdNetwork:
    """Raises `TooCostlyError` if the neighbourhoods of `ends` are too many or too large."""

    def __init__(self, links: csr_array, ends: np.ndarray, steps: int) -> None:
        self._near = [row.tolist() for row in np.split(links.indices, links.indptr[1:-1])]
        self._tape, self._steps = Tape(_MOST_BYTES, _MOST_WORK, uses=3), steps
        self._start, self._differ = self._tape.input(1), self._tape.input(2)
        self._updates: dict[tuple[int, int], Tensor] = {}
        known: dict[bytes, int] = {}
        offsets, vertices, tensors = [], 0, 0
        for u, v in ends.tolist():
            left, form = self._ball(u, v)
            vertices += len(left)
            tensors += 0 if form in known else len(left) + sum(left.values())
            if vertices > _MOST_VERTICES or tensors > _MOST_TENSORS:
                raise TooCostlyError("the neighbourhoods are too many")
            if form not in known:
                known[form] = self._tape.contract(self._operands(u, v, left)).offset
            offsets.append(known[form])
        self._offsets, self.work = np.array(offsets), self._tape.work

    def chances(self, thresholds: Sequence[int]) -> np.ndarray:
        """The chance that each edge is cut."""
        tables = [_update(degree, thresholds[step]) for step, degree in self._updates]
        inputs = np.concatenate([[0.5, 0.5], [0, 1, 1, 0], *tables])
        return self._tape.forward(inputs)[self._offsets].real

    def _ball(self, u: int, v: int) -> tuple[dict[int, int], bytes]:
        """Return how many updates of each vertex matter, and the canonical form of it all."""
        left, inner = {u: self._steps, v: self._steps}, [u, v]
        for vertex in inner:
            if left[vertex]:
                if len(self._near[vertex]) > _MOST_DEGREE:
                    raise TooCostlyError("a degree is too high")
                new = [far for far in self._near[vertex] if far not in left]
                left.update(dict.fromkeys(new, left[vertex] - 1))
                inner += new
        place = {vertex: k for k, vertex in enumerate(left)}
        edges = {
            (min(k, place[far]), max(k, place[far]))
            for vertex, k in place.items()
            if left[vertex]
            for far in self._near[vertex]
        }
        edges |= {(0, len(left)), (1, len(left))}  # An edge of weight zero is no link.
        colours = np.array([*left.values(), self._steps + 1])
        return left, canonical_form(colours, np.array(list(edges)))[0]

    def _operands(self, u: int, v: int, left: dict[int, int]) -> list[Operand]:
        operands: list[Operand] = [(self._differ, [(u, self._steps), (v, self._steps)])]
        for vertex, updates in left.items():
            operands.append((self._start, [(vertex, 0)]))
            near = self._near[vertex]
            for step in range(updates):
                if (step, len(near)) not in self._updates:
                    self._updates[step, len(near)] = self._tape.input(len(near) + 2)
                legs = [(vertex, step + 1), (vertex, step), *((far, step) for far in near)]
                operands.append((self._updates[step, len(near)], legs))
        return operands


@cache
def _update(degree: int, threshold: int) -> np.ndarray:
    """Whether each (new spin, old spin, neighbours' spins) obeys the rule."""
    ones = np.bitwise_count(np.arange(1 << degree)).astype(int)
    new = np.array([degree - ones > min(threshold, degree), ones <= min(threshold, degree)])
    return np.array([~new, new]).ravel()

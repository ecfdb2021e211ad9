"""The search for trees, on networks as other libraries write them: with an output, of any sizes.

`Search` takes closed networks whose indices have two values. So a larger index becomes several, and
the output becomes one more leaf, from which the tree is then hung.
"""

import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from tnsim._contraction.network import Network
from tnsim._contraction.search import COST_PER_MOVE, MOST_MOVES, Search
from tnsim._contraction.trees import steps_towards
from tnsim._runtime.refusals import FEWER_LAYERS, too_much_memory, too_much_work

if TYPE_CHECKING:
    from cotengra import ContractionTree

Indices = Collection[Hashable]

_HOPELESS_EXCESS = 1e6
"""No better tree is looked for if the first one is this many times over the work limit."""

_BYTES_PER_WIDEST_ENTRY = 16 * 6
"""A step holds two operands and a result, and may copy each into another order."""

_SMALLEST_SLICE = 2**6
"""The memory must have room for tensors of this many entries."""


class OpenSearch:
    """The search for a tree that takes the tensors with the indices `inputs` to `output`."""

    def __init__(
        self, inputs: Sequence[Indices], output: Indices, sizes: Mapping[Hashable, int]
    ) -> None:
        self._inputs = inputs
        self._output = output
        self._sizes = sizes
        self.search = Search(_closed([*inputs, output], sizes))

    def steps(self) -> list[tuple[int, int]]:
        """Return the two operands of each step. The inputs are numbered first, then the results."""
        count = len(self._inputs)
        number_of = {leaf: leaf for leaf in range(count)}
        steps = []
        for node, first, second in steps_towards(count, self.search.path):
            steps.append((number_of[first], number_of[second]))
            number_of[node] = len(number_of)
        return steps

    def tree(self) -> "ContractionTree":
        """Return the best tree so far as cotengra's."""
        from cotengra import ContractionTree

        inputs = [tuple(indices) for indices in self._inputs]
        return ContractionTree.from_path(
            inputs, tuple(self._output), dict(self._sizes), ssa_path=self.steps()
        )


def contract_open(
    arrays: list[np.ndarray], inputs: list[list[int]], output: list[int], memory: float, work: float
) -> np.ndarray:
    """Contract two or more `arrays` of binary indices once, within `memory` and `work`.

    Raises:
        TooCostlyError: No tree is found within those limits.
    """
    from cotengra import get_symbol

    named = [[get_symbol(index) for index in indices] for indices in (*inputs, output)]
    sizes: dict[Hashable, int] = {name: 2 for names in named for name in names}
    open_search = OpenSearch(named[:-1], named[-1], sizes)
    search = open_search.search
    if search.work < _HOPELESS_EXCESS * work:
        search.refine(uses=1, most=min(MOST_MOVES, work / COST_PER_MOVE))
    if search.work > work:
        raise too_much_work("the contraction takes about", search.work, work, FEWER_LAYERS)

    tree = open_search.tree()
    most_entries = int(memory / _BYTES_PER_WIDEST_ENTRY)
    if most_entries < _SMALLEST_SLICE:
        least = _BYTES_PER_WIDEST_ENTRY * _SMALLEST_SLICE
        raise too_much_memory("a slice of the contraction takes", least, memory)
    if tree.max_size() > most_entries:
        tree.slice_(target_size=most_entries, seed=0)
    if tree.contraction_cost() > max(work, search.work):
        subject = "sliced to fit the memory, the contraction takes about"
        raise too_much_work(subject, tree.contraction_cost(), work, FEWER_LAYERS)
    return np.asarray(tree.contract(arrays))


def _closed(leaves: Sequence[Indices], sizes: Mapping[Hashable, int]) -> Network:
    """Write each index as the nearest number of binary ones. A leaf without any gets its own."""
    binary: dict[Hashable, range] = {}
    count = 0
    legs_of = []
    for indices in leaves:
        legs: list[int] = []
        for index in dict.fromkeys(indices):
            if index not in binary:
                binary[index] = range(count, count + round(math.log2(max(sizes[index], 1))))
                count += len(binary[index])
            legs += binary[index]
        if not legs:
            legs = [count]
            count += 1
        legs_of.append(legs)
    return Network.of_legs(legs_of)

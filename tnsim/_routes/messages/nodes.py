"""Contract a region as a network of *nodes*: first its qubits, and then its edges.

A qubit's indices are its spins, and an edge's are its choices (see `formulas`). Each node
multiplies its own tensor by what comes in over its links, and transforms the product for the next.
A tree is contracted so from its leaves to its root.

Each cycle is cut at its narrowest link. The node on one side of it, the *holder*, keeps the indices
of that link open. They are *carried* round both ways, and summed over where the two arms meet::

          ┌── node ── node ── holder
     root ┤                     ┆ cut
          └── node ── node ── partner

The cone is narrowest far from the root. So a cycle of length L costs about ``4^p × 4^(p - L/2)``,
and not the ``4^p × 4^p`` of its transfer matrices.
"""

import heapq
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import reduce
from itertools import combinations
from typing import NamedTuple

import numpy as np

from tnsim._contraction.dataflow.tracing import Label, Labelled, Tracer
from tnsim._routes.messages.graph import ABSENT
from tnsim._routes.messages.regions import Region, cone_of

_KET, _BRA = 1, 0

_SIGN_OF_SPIN_AND_CHOICE = np.array([[1, 1], [1, -1]])

_Wires = dict[Label, list[Label]]
"""The spins that a link touches, each with the choices that multiply it."""


class NodeLabels(NamedTuple):
    """Names the indices of a node: one on each side for every step, or for every coupling.

    Later ones are more significant in memory, so a shorter history is the start of a longer one.
    """

    node: int
    is_carried: bool = False
    """Carried indices are the most significant of all, which keeps the inner loops long."""

    def whole(self, times: Iterable[int]) -> list[Label]:
        """Return the labels at `times`, which are in order, with the most significant first."""
        labels = [
            (self.is_carried, time, side, self.node) for time in times for side in (_BRA, _KET)
        ]
        return labels[::-1]  # type: ignore[return-value]

    def rim(self, horizon: int) -> Label:
        return (self.is_carried, horizon, _KET, self.node)

    def up_to(self, horizon: int, has_rim: bool) -> list[Label]:
        """Return the labels of a qubit's weight."""
        rim = [self.rim(horizon)] if has_rim else []
        return [*rim, *self.whole(range(horizon))]


class _CutLink(NamedTuple):
    """A link at which a cycle is cut."""

    holder: int
    partner: int


class RegionNetwork:
    """Records the contraction of the cone within `region` on `tracer`, towards the node `root`."""

    def __init__(self, tracer: Tracer, region: Region, root: int | None) -> None:
        self._tracer = tracer
        self._region = region
        self._first_edge = len(region.asked)
        nodes = range(self._first_edge + len(region.members))

        wires = _wires_of_links(region, [NodeLabels(node) for node in nodes])
        # An edge is a better root than a qubit, since that saves transforming back.
        roots = [*([] if root is None else [root]), *reversed(nodes)]
        self._parents = _widest_forest(wires, roots)
        self.cuts = [
            _cut_at(link, root)
            for link in wires
            if self._parents[link[0]] != link[1] and self._parents[link[1]] != link[0]
        ]
        holders = {cut.holder for cut in self.cuts}
        self.labels = [NodeLabels(node, node in holders) for node in nodes]
        self._wires = _wires_of_links(region, self.labels) if holders else wires
        self.open_labels: list[Label] = []
        if (qubit := region.open_qubit) is not None:
            self.open_labels = self.labels[qubit].whole(range(region.asked[qubit]))

    def contract(self, weights: Mapping[int, Labelled]) -> Labelled:
        """Take κ for each coupling in the cone as further arguments, and return the whole sum.

        `weights` has the weight of each qubit in the cone, but for the open one.
        """
        tracer = self._tracer
        factors: dict[int, list[Labelled]] = {node: [] for node in self._parents}
        for qubit, weight in weights.items():
            factors[qubit].append(weight)
        for edge, couplings in enumerate(cone_of(self._region).couplings, self._first_edge):
            coefficients = [tracer.argument(self.labels[edge].whole([one])) for one in couplings]
            factors[edge].append(reduce(tracer.multiply, coefficients, tracer.one))
        for holder, partner in self.cuts:
            factors[partner].append(self._signs(self._wires_between(holder, partner)))

        carried_from = self._carried_from()
        total = tracer.one
        for node, parent in reversed(self._parents.items()):
            if parent is None:
                total = tracer.multiply(total, self._product(factors[node], self.open_labels))
                continue
            wires = self._wires_between(node, parent)
            carried = carried_from[node]
            kept = carried | _labels_at(node, wires)
            product = self._product(factors[node], kept)
            pass_on = self._to_edge if node < self._first_edge else self._to_qubit
            factors[parent].append(pass_on(product, wires, carried))
        return total

    def _wires_between(self, node: int, other: int) -> _Wires:
        return self._wires[min(node, other), max(node, other)]

    def _carried_from(self) -> dict[int, set[Label]]:
        """Return the labels that each node passes on to its parent without summing over them."""
        carried: dict[int, set[Label]] = {node: set() for node in self._parents}
        for holder, partner in self.cuts:
            labels = _labels_at(holder, self._wires_between(holder, partner))
            for node in self._way_to_root(holder) ^ self._way_to_root(partner):
                carried[node] |= labels
        return carried

    def _way_to_root(self, node: int | None) -> set[int]:
        way = set()
        while node is not None:
            way.add(node)
            node = self._parents[node]
        return way

    def _product(self, factors: list[Labelled], kept: Collection[Label]) -> Labelled:
        """Multiply `factors`, and sum over each index that is not `kept` as soon as possible.

        Each time the two with the smallest product are taken, so arms meet before they grow.
        """
        factors = [factor for factor in factors if factor != self._tracer.one]

        def labels_of_product(pair: tuple[int, int]) -> set[Label]:
            needed = set(kept)
            for position, factor in enumerate(factors):
                if position not in pair:
                    needed.update(factor.strides)
            return needed & (factors[pair[0]].strides.keys() | factors[pair[1]].strides.keys())

        factors += [self._tracer.one] * (2 - len(factors))
        while len(factors) > 1:
            pairs = combinations(range(len(factors)), 2)
            pair = min(pairs, key=lambda pair: len(labels_of_product(pair)))
            labels = labels_of_product(pair)
            y = factors.pop(pair[1])
            x = factors[pair[0]]
            summed = (x.strides.keys() | y.strides.keys()) - labels
            factors[pair[0]] = self._tracer.multiply(x, y, summed)
        return factors[0]

    def _to_edge(self, product: Labelled, wires: _Wires, carried: set[Label]) -> Labelled:
        """Return the moments of a qubit's product."""
        kept = {spin: choices for spin, choices in wires.items() if spin in carried}
        summed = {spin: choices for spin, choices in wires.items() if spin not in carried}
        single = {spin: choices[0] for spin, choices in summed.items() if len(choices) == 1}
        moments = self._tracer.transform(product, single)
        for spin in sorted(summed.keys() - single):
            moments = self._tracer.multiply(moments, self._signs({spin: wires[spin]}), [spin])
        return self._tracer.multiply(moments, self._signs(kept))

    def _to_qubit(self, product: Labelled, wires: _Wires, carried: set[Label]) -> Labelled:
        """Return an edge's product as a function of the spins."""
        spin_of = {choice: spin for spin, choices in wires.items() for choice in choices}
        kept: _Wires = {}
        for choice in sorted(carried.intersection(spin_of)):
            kept.setdefault(spin_of.pop(choice), []).append(choice)
        return self._tracer.multiply(self._tracer.transform(product, spin_of), self._signs(kept))

    def _signs(self, wires: _Wires) -> Labelled:
        """Return the product of the spins that the choices pick, as a tensor on both."""
        tables = [
            self._tracer.constant(_SIGN_OF_SPIN_AND_CHOICE, [spin, choice])
            for spin, choices in sorted(wires.items())
            for choice in choices
        ]
        return reduce(self._tracer.multiply, tables, self._tracer.one)


def _wires_of_links(region: Region, labels: Sequence[NodeLabels]) -> dict[tuple[int, int], _Wires]:
    """Return the wires of each link in the cone, by the nodes of its qubit and its edge."""
    cone = cone_of(region)
    links: dict[tuple[int, int], _Wires] = {}
    for edge, couplings in enumerate(cone.couplings):
        node = len(region.asked) + edge
        for coupling in couplings:
            choices = labels[node].whole([coupling])
            for qubit, step in zip(
                region.members[edge], region.timings[edge][coupling], strict=True
            ):
                if step == ABSENT:
                    continue
                is_rim = step == cone.horizons[qubit]
                spins = [labels[qubit].rim(step)] * 2 if is_rim else labels[qubit].whole([step])
                wires = links.setdefault((qubit, node), {})
                for spin, choice in zip(spins, choices, strict=True):
                    wires.setdefault(spin, []).append(choice)
    return links


def _widest_forest(
    wires: Mapping[tuple[int, int], _Wires], roots: Iterable[int]
) -> dict[int, int | None]:
    """Return each node's parent in the forest of the widest links, with parents before children.

    The first of `roots` that no tree has reached begins the next one.
    """
    links_at: dict[int, list[tuple[int, int]]] = {}
    for (qubit, edge), link in wires.items():
        links_at.setdefault(qubit, []).append((len(link), edge))
        links_at.setdefault(edge, []).append((len(link), qubit))
    parents: dict[int, int | None] = {}
    for root in roots:
        frontier: list[tuple[int, int, int, int | None]] = [(0, 0, root, None)]
        while frontier:
            _, distance, node, parent = heapq.heappop(frontier)
            if node not in parents:
                parents[node] = parent
                for width, other in links_at.get(node, ()):
                    heapq.heappush(frontier, (-width, distance + 1, other, node))
    return parents


def _cut_at(link: tuple[int, int], root: int | None) -> _CutLink:
    """Cut a link, and make its qubit the holder unless that is the root.

    A qubit never has more spins on a link than the edge has choices, so fewer indices are carried.
    """
    qubit, edge = link
    return _CutLink(edge, qubit) if qubit == root else _CutLink(qubit, edge)


def _labels_at(node: int, wires: _Wires) -> set[Label]:
    """Return the labels of a link that belong to `node`, which is one of its two."""
    labels = [*wires, *(choice for choices in wires.values() for choice in choices)]
    return {label for label in labels if label[-1] == node}

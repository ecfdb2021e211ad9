"""Periodic lattices, given by the bonds of a unit cell."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import product
from math import prod
from operator import add, index
from typing import Any

import networkx as nx

from tnsim._core.checks import real_number, whole_number
from tnsim._core.errors import InputError
from tnsim._models.graphs import check_size
from tnsim.graphs._infinite import InfiniteGraph, checked_classes

Bond = tuple[Hashable, Hashable, tuple[int, ...]]

_HERE = (0, 0)
_AROUND = [(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)]
_HONEYCOMB = [_HERE, (-1, 0), (0, -1)]

# The bonds of each class.
_NAMED: dict[str, list[Sequence[Bond]]] = {
    "square": [[(0, 0, shift) for shift in _AROUND[:2]]],
    "triangular": [[(0, 0, shift) for shift in _AROUND[:3]]],
    "hexagonal": [[(0, 1, shift) for shift in _HONEYCOMB]],
    "kagome": [
        [(0, 1, _HERE), (0, 2, _HERE), (1, 2, _HERE),
         (0, 1, (1, 0)), (0, 2, (0, 1)), (1, 2, (-1, 1))]
    ],
    "heavy_hex": [
        [(0, 2 + k, _HERE) for k in range(3)] + [(2 + k, 1, _HONEYCOMB[k]) for k in range(3)]
    ],
    "3.4.6.4": [
        [(k, (k + 1) % 6, _HERE) for k in range(6)],
        [(k, (k + 2) % 6, _AROUND[k]) for k in range(6)],
    ],
}  # fmt: skip


def lattice(
    bonds: str | Sequence[tuple], *, classes: Sequence[Hashable] | None = None
) -> "Lattice":
    """A periodic lattice of any dimension.

    Args:
        bonds: "square", "hexagonal", "triangular", "kagome", "heavy_hex" or "3.4.6.4". Or the
            bonds of a unit cell: ``(u, v, shift)`` joins site u of each cell to site v of the cell
            `shift` further on, and a fourth entry is a weight.
        classes: The class of each bond; by default 0. In "3.4.6.4" the hexagons' edges have
            class 0 and the triangles' class 1.
    """
    if isinstance(bonds, str):
        groups = _NAMED.get(bonds.replace("-", "_"))
        if groups is None:
            raise InputError(f"the named lattices are {', '.join(_NAMED)}; got {bonds!r}")
        bonds = [bond for group in groups for bond in group]
        if classes is None:
            classes = [number for number, group in enumerate(groups) for _ in group]
    return Lattice(bonds, classes)


class Lattice(InfiniteGraph):
    """Its `edges` are the bonds ``(u, v, shift)`` of a unit cell."""

    classes: tuple[Hashable, ...]
    """One for each bond."""

    def __init__(self, bonds: Any, classes: Any) -> None:
        if not isinstance(bonds, list | tuple) or not bonds:
            raise InputError(f"bonds must be a name or a list of (u, v, shift); got {bonds!r}")
        self.edges, weights = zip(*map(_checked_bond, bonds), strict=True)
        self.classes = checked_classes(classes, len(bonds), "bonds")
        self._origin = (0,) * len(self.edges[0][2])
        self._links: dict[Hashable, dict[tuple, dict[str, Any]]] = {}
        for bond, label, weight in zip(self.edges, self.classes, weights, strict=True):
            u, v, shift = bond
            if len(shift) != len(self._origin):
                raise InputError(f"bond {bond} needs a shift of {len(self._origin)} numbers too")
            if u == v and not any(shift):
                raise InputError(f"bond {bond} joins a site to itself")
            if (v, shift) in self._links.setdefault(u, {}):
                raise InputError(f"bond {bond} is listed twice, perhaps once from each end")
            data, back = {"class": label, "weight": weight}, tuple(-step for step in shift)
            self._links[u][v, shift] = self._links.setdefault(v, {})[u, back] = data

    def __repr__(self) -> str:
        return f"<Lattice with {len(self._links)} site(s) and {len(self.edges)} bond(s) a cell>"

    def torus(self, *cells: int) -> nx.Graph:
        """A finite copy that wraps round after `cells` in each direction, on (site, cell) pairs."""
        if len(cells) != len(self._origin):
            raise InputError(f"give {len(self._origin)} numbers of cells; got {len(cells)}")
        sides = [whole_number("a number of cells", side, least=1) for side in cells]
        check_size(edges := prod(sides) * len(self.edges))
        graph = nx.Graph()
        graph.add_nodes_from((u, cell) for cell in product(*map(range, sides)) for u in self._links)
        for near in graph:
            for (site, cell), data in self._around(near):
                wrapped = tuple(place % side for place, side in zip(cell, sides, strict=True))
                graph.add_edge(near, (site, wrapped), **data)
        if graph.number_of_edges() != edges or nx.number_of_selfloops(graph):
            raise InputError(f"on {cells} cells some bonds coincide or close up; use more cells")
        return graph

    def _ends(self, edge: int) -> tuple[Hashable, Hashable]:
        u, v, shift = self.edges[edge]
        return (u, self._origin), (v, shift)

    def _around(self, vertex: tuple) -> Iterator[tuple[tuple, dict[str, Any]]]:
        site, cell = vertex
        for (other, shift), data in self._links[site].items():
            yield (other, tuple(map(add, cell, shift))), data


def _checked_bond(bond: Any) -> tuple[Bond, float]:
    try:
        entries: Any = bond if len(bond) == 4 else (*bond, 1.0)
        u, v, shift, weight = entries
        hash((u, v))
        steps = tuple(map(index, shift))
    except (TypeError, ValueError):
        raise InputError(
            "a bond is (u, v, shift) or (u, v, shift, weight), where shift is a tuple of whole "
            f"numbers; got {bond!r}"
        ) from None
    return (u, v, steps), real_number(f"the weight of bond {bond}", weight)

"""Periodic lattices, given by the bonds of a unit cell."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import product
from math import prod
from operator import add, index
from typing import Literal, TypeAlias

import networkx as nx

from tnsim._core.checks import real_number, whole_number
from tnsim._core.errors import InputError
from tnsim._models.graphs import check_size
from tnsim.graphs._infinite import ClassLabels, EdgeData, InfiniteGraph, checked_classes

LatticeName: TypeAlias = Literal[
    "square", "triangular", "hexagonal", "kagome", "heavy_hex", "heavy-hex", "3.4.6.4"
]
"""The name of a lattice that `graphs.lattice` knows."""

BondLike: TypeAlias = (
    tuple[Hashable, Hashable, Sequence[int]]
    | tuple[Hashable, Hashable, Sequence[int], float]
    | list
)
"""``(u, v, shift)`` or ``(u, v, shift, weight)``: site u joined to site v, `shift` cells on."""

_Shift: TypeAlias = tuple[int, ...]
_Bond: TypeAlias = tuple[Hashable, Hashable, _Shift]

_SAME_CELL = (0, 0)
_ADJACENT_CELLS = [(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)]
"""The six cells around a cell of a triangular grid, anticlockwise."""
_HONEYCOMB_CELLS = [_SAME_CELL, (-1, 0), (0, -1)]
"""The cells that hold the three neighbours of site 0 of a honeycomb."""

_BONDS_BY_CLASS: dict[str, list[Sequence[_Bond]]] = {
    "square": [[(0, 0, shift) for shift in _ADJACENT_CELLS[:2]]],
    "triangular": [[(0, 0, shift) for shift in _ADJACENT_CELLS[:3]]],
    "hexagonal": [[(0, 1, shift) for shift in _HONEYCOMB_CELLS]],
    "kagome": [
        [(0, 1, _SAME_CELL), (0, 2, _SAME_CELL), (1, 2, _SAME_CELL),
         (0, 1, (1, 0)), (0, 2, (0, 1)), (1, 2, (-1, 1))]
    ],
    # Sites 2, 3 and 4 sit in the middle of the bonds of a honeycomb.
    "heavy_hex": [
        [(0, middle, _SAME_CELL) for middle in (2, 3, 4)]
        + [(middle, 1, shift) for middle, shift in enumerate(_HONEYCOMB_CELLS, start=2)]
    ],
    # A cell is a hexagon, and the triangles join it to its neighbours.
    "3.4.6.4": [
        [(site, (site + 1) % 6, _SAME_CELL) for site in range(6)],
        [(site, (site + 2) % 6, _ADJACENT_CELLS[site]) for site in range(6)],
    ],
}  # fmt: skip


def lattice(
    bonds: LatticeName | Sequence[BondLike], *, classes: ClassLabels | None = None
) -> "Lattice":
    """Make a periodic lattice of any dimension.

    Args:
        bonds: "square", "hexagonal", "triangular", "kagome", "heavy_hex" or "3.4.6.4". Or the
            bonds of a unit cell: ``(u, v, shift)`` joins site u of each cell to site v of the cell
            `shift` further on, and a fourth entry is a weight.
        classes: The class of each bond; by default 0. In "3.4.6.4" the hexagons' edges have
            class 0 and the triangles' class 1.

    Returns:
        An infinite graph with a type of edge for each bond.

    Raises:
        InputError: The name is unknown, or a bond is malformed, repeated or joins a site to itself.

    Examples:
        >>> from tnsim import graphs
        >>> graphs.lattice("kagome")
        <Lattice with 3 site(s) and 6 bond(s) a cell>
        >>> chain = graphs.lattice([(0, 0, (1,))])
        >>> chain.torus(5).number_of_edges()
        5
    """
    if not isinstance(bonds, str):
        return Lattice(bonds, classes)
    groups = _BONDS_BY_CLASS.get(bonds.replace("-", "_"))
    if groups is None:
        raise InputError(f"the named lattices are {', '.join(_BONDS_BY_CLASS)}; got {bonds!r}")
    if classes is None:
        classes = [number for number, group in enumerate(groups) for _ in group]
    return Lattice([bond for group in groups for bond in group], classes)


class Lattice(InfiniteGraph):
    """A periodic lattice. Its `edges` are the bonds ``(u, v, shift)`` of a unit cell."""

    classes: tuple[Hashable, ...]
    """The class of each bond."""

    def __init__(self, bonds: Sequence[BondLike], classes: ClassLabels | None) -> None:
        if not isinstance(bonds, list | tuple) or not bonds:
            raise InputError(f"bonds must be a name or a list of (u, v, shift); got {bonds!r}")
        self.edges, weights = zip(*map(_checked_bond, bonds), strict=True)
        self.classes = checked_classes(classes, len(bonds), "bonds")
        _, _, first_shift = self.edges[0]
        self._origin = (0,) * len(first_shift)
        # For each site, its bonds by the site and the shift at their other end.
        self._bonds_at: dict[Hashable, dict[tuple[Hashable, _Shift], EdgeData]] = {}
        for bond, label, weight in zip(self.edges, self.classes, weights, strict=True):
            self._add_bond(bond, {"class": label, "weight": weight})

    def _add_bond(self, bond: _Bond, data: EdgeData) -> None:
        u, v, shift = bond
        if len(shift) != len(self._origin):
            raise InputError(f"bond {bond} needs a shift of {len(self._origin)} numbers too")
        if u == v and not any(shift):
            raise InputError(f"bond {bond} joins a site to itself")
        at_u = self._bonds_at.setdefault(u, {})
        at_v = self._bonds_at.setdefault(v, {})
        if (v, shift) in at_u:
            raise InputError(f"bond {bond} is listed twice, perhaps once from each end")
        shift_back = tuple(-step for step in shift)
        at_u[v, shift] = data
        at_v[u, shift_back] = data

    def __repr__(self) -> str:
        return f"<Lattice with {len(self._bonds_at)} site(s) and {len(self.edges)} bond(s) a cell>"

    def torus(self, *cells: int) -> nx.Graph:
        """Make a finite copy of the lattice that wraps round in every direction.

        Args:
            *cells: The number of unit cells along each direction.

        Returns:
            A graph whose nodes are pairs ``(site, cell)``.

        Raises:
            InputError: There is not one number for each direction, or on so few cells bonds
                coincide.
            TooCostlyError: The graph would have too many edges to build.
        """
        if len(cells) != len(self._origin):
            raise InputError(f"give {len(self._origin)} numbers of cells; got {len(cells)}")
        sides = [whole_number("a number of cells", side, least=1) for side in cells]
        edge_count = prod(sides) * len(self.edges)
        check_size(edge_count)
        graph = nx.Graph()
        for cell in product(*map(range, sides)):
            graph.add_nodes_from((site, cell) for site in self._bonds_at)
        for near in graph:
            for (site, cell), data in self._around(near):
                wrapped = tuple(place % side for place, side in zip(cell, sides, strict=True))
                graph.add_edge(near, (site, wrapped), **data)
        if graph.number_of_edges() != edge_count or nx.number_of_selfloops(graph):
            raise InputError(f"on {cells} cells some bonds coincide or close up; use more cells")
        return graph

    # A vertex is named by its site and its cell.
    def _ends(self, edge: int) -> tuple[tuple, tuple]:
        u, v, shift = self.edges[edge]
        return (u, self._origin), (v, shift)

    def _around(self, vertex: tuple) -> Iterator[tuple[tuple, EdgeData]]:
        site, cell = vertex
        for (other, shift), data in self._bonds_at[site].items():
            yield (other, tuple(map(add, cell, shift))), data


def _checked_bond(bond: Sequence) -> tuple[_Bond, float]:
    """Split a bond into its ``(u, v, shift)`` and its weight."""
    try:
        entries: Sequence = bond if len(bond) == 4 else (*bond, 1.0)
        u, v, shift, weight = entries
        hash((u, v))  # The sites must be able to serve as keys.
        steps = tuple(map(index, shift))
    except (TypeError, ValueError):
        raise InputError(
            "a bond is (u, v, shift) or (u, v, shift, weight), where shift is a tuple of whole "
            f"numbers; got {bond!r}"
        ) from None
    return (u, v, steps), real_number(f"the weight of bond {bond}", weight)

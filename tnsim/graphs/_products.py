"""Additive products of graphs (Li, Su, Yang and Zhang, Definition 2).

The factors are small graphs, called atoms, whose nodes are called sites. Each vertex of the product
is a copy of one site, and lies in a fresh copy of every atom that has an edge at that site.
"""

from collections.abc import Hashable, Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

import networkx as nx

from tnsim._core.checks import whole_number
from tnsim._core.errors import InputError
from tnsim._models.graph_kinds import GraphLike, as_networkx
from tnsim._models.graphs import indexed
from tnsim.graphs._infinite import ClassLabels, EdgeData, InfiniteGraph, checked_classes

ProductName: TypeAlias = Literal["5a", "5b", "5c"]
"""The number of a figure of Li et al. that shows an additive product."""


class _NamedProduct(NamedTuple):
    cycles: list[tuple[int, ...]]
    """The sites of each atom, in their order around it. Two sites make a single edge."""
    classes: tuple[int, ...]


_NAMED_PRODUCTS = {
    "5a": _NamedProduct([(0, 1, 2), (0, 1), (1, 2), (0, 2)], classes=(0, 1, 1, 1)),
    "5b": _NamedProduct([(0, 1, 2, 3), (0, 1, 2, 3)], classes=(0, 1)),
    "5c": _NamedProduct([(0, 1, 2), (3, 4, 5), (0, 3), (1, 4), (2, 5)], classes=(0, 0, 1, 1, 1)),
}


def additive_product(
    atoms: ProductName | Sequence[GraphLike], *, classes: ClassLabels | None = None
) -> "AdditiveProduct":
    """Make the graph in which each vertex lies in a fresh copy of every atom with an edge at it.

    The atoms are small graphs, and their product is infinite and has no cycles but theirs. This is
    Definition 2 of Li et al. (arXiv:2410.04409).

    Args:
        atoms: Graphs on a common set of nodes; each may leave out those it does not touch. Or
            "5a", "5b" or "5c", for that figure of Li et al. with the classes they give it.
        classes: The class of each atom, which its edges get; by default 0.

    Returns:
        An infinite graph with a type of edge for each edge of each atom.

    Raises:
        InputError: The name is unknown, or an atom or the union of the atoms is not connected.

    Examples:
        >>> import networkx as nx
        >>> from tnsim import graphs
        >>> graphs.additive_product([nx.cycle_graph(3), nx.cycle_graph(3)])
        <Additive product of 2 atoms, with 6 edge types>
    """
    if not isinstance(atoms, str):
        return AdditiveProduct(atoms, classes)
    if atoms not in _NAMED_PRODUCTS:
        raise InputError(f"the named products are {', '.join(_NAMED_PRODUCTS)}; got {atoms!r}")
    named = _NAMED_PRODUCTS[atoms]
    cycles = [nx.cycle_graph(sites) for sites in named.cycles]
    return AdditiveProduct(cycles, named.classes if classes is None else classes)


def biregular_tree(first: int, second: int) -> "AdditiveProduct":
    """Make the infinite tree whose degrees are `first` and `second` by turns.

    It is the additive product of the single edges of a complete bipartite graph.

    Args:
        first: The degree of the vertices at even distances from a root, from 1 to 100.
        second: The degree of the other vertices, from 1 to 100.

    Returns:
        An infinite graph with ``first * second`` types of edge, which are all alike.

    Raises:
        InputError: A degree is out of range.
    """
    first = whole_number("the first degree", first, least=1, most=100)
    second = whole_number("the second degree", second, least=1, most=100)
    edges = nx.complete_bipartite_graph(first, second).edges
    return AdditiveProduct([nx.Graph([edge]) for edge in edges], classes=None)


class AdditiveProduct(InfiniteGraph):
    """An additive product of graphs. Its `edges` are ``(number of the atom, u, v)``."""

    atoms: tuple[nx.Graph, ...]
    """The factors, frozen and without their isolated nodes."""
    classes: tuple[Hashable, ...]
    """The class of each atom."""

    def __init__(self, atoms: Sequence[GraphLike], classes: ClassLabels | None) -> None:
        if not isinstance(atoms, list | tuple) or not atoms:
            raise InputError(
                "atoms must be a list of graphs, such as graphs.additive_product('5a').atoms; "
                f"got {atoms!r}"
            )
        checked = [_checked_atom(number, atom) for number, atom in enumerate(atoms)]
        total = nx.compose_all(checked)
        if not nx.is_connected(total):
            first, second, *_ = (next(iter(part)) for part in nx.connected_components(total))
            raise InputError(
                f"the sum of the atoms must be connected, but no path joins {first!r} to {second!r}"
            )
        for atom in checked:
            atom.remove_nodes_from(list(nx.isolates(atom)))
        self.atoms = tuple(map(nx.freeze, checked))
        self.classes = checked_classes(classes, len(atoms), "atoms")
        self.edges = tuple(
            (number, u, v) for number, atom in enumerate(self.atoms) for u, v in atom.edges
        )
        self._atoms_at: dict[Hashable, list[int]] = {site: [] for site in total}
        for number, atom in enumerate(self.atoms):
            for site in atom:
                self._atoms_at[site].append(number)

    def __repr__(self) -> str:
        return f"<Additive product of {len(self.atoms)} atoms, with {len(self.edges)} edge types>"

    # A vertex is named by the walk to it from the origin: (site, atom, site, …, atom, site).
    def _ends(self, edge: int) -> tuple[tuple, tuple]:
        number, u, v = self.edges[edge]
        return (u,), (u, number, v)

    def _around(self, vertex: tuple) -> Iterator[tuple[tuple, EdgeData]]:
        site = vertex[-1]
        last_atom = vertex[-2] if len(vertex) > 1 else None
        for number in self._atoms_at[site]:
            # The walks to the vertices of a copy of an atom all enter it at the same vertex.
            entrance = vertex[:-2] if number == last_atom else vertex
            for other, data in self.atoms[number][site].items():
                neighbour = entrance if other == entrance[-1] else (*entrance, number, other)
                yield neighbour, {"class": self.classes[number], "weight": data["weight"]}


def _checked_atom(number: int, given: GraphLike) -> nx.Graph:
    """Return a copy of an atom as a simple graph, with a weight on every edge."""
    try:
        atom = as_networkx(given)
        indexed(atom)  # This refuses directions, self-loops and bad weights.
    except InputError as error:
        raise InputError(f"atom {number}: {error}") from None
    simple = nx.Graph(atom)
    if simple.number_of_edges() != atom.number_of_edges():
        raise InputError(f"atom {number} has parallel edges; give one edge their total weight")
    parts = sum(1 for part in nx.connected_components(simple) if len(part) > 1)
    if not parts:
        raise InputError(f"atom {number} has no edges")
    if parts > 1:
        raise InputError(
            f"atom {number} must be connected, but its edges form {parts} parts; "
            "make each an atom of its own"
        )
    for _, _, data in simple.edges(data=True):
        data["weight"] = float(data.get("weight", 1))
    return simple

"""Additive products of graphs (Li, Su, Yang and Zhang, Definition 2)."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import networkx as nx

from tnsim._core.checks import whole_number
from tnsim._core.errors import InputError
from tnsim._models.graph_kinds import as_networkx
from tnsim._models.graphs import indexed
from tnsim.graphs._infinite import InfiniteGraph, checked_classes

# Each atom as a closed walk, and then their classes.
_FIGURES: dict[str, tuple[list[tuple[int, ...]], tuple[int, ...]]] = {
    "5a": ([(0, 1, 2), (0, 1), (1, 2), (0, 2)], (0, 1, 1, 1)),
    "5b": ([(0, 1, 2, 3), (0, 1, 2, 3)], (0, 1)),
    "5c": ([(0, 1, 2), (3, 4, 5), (0, 3), (1, 4), (2, 5)], (0, 0, 1, 1, 1)),
}


def additive_product(
    atoms: str | Sequence[Any], *, classes: Sequence[Hashable] | None = None
) -> "AdditiveProduct":
    """The graph in which each vertex lies in a fresh copy of every atom that has an edge at it.

    Args:
        atoms: Graphs on a common set of nodes; each may leave out those it does not touch. Or
            "5a", "5b" or "5c", for that figure of Li et al. with the classes they give it.
        classes: The class of each atom, which its edges get; by default 0.
    """
    if isinstance(atoms, str):
        if atoms not in _FIGURES:
            raise InputError(f"the named products are {', '.join(_FIGURES)}; got {atoms!r}")
        walks, named_classes = _FIGURES[atoms]
        atoms = [nx.cycle_graph(walk) for walk in walks]
        classes = named_classes if classes is None else classes
    return AdditiveProduct(atoms, classes)


def biregular_tree(first: int, second: int) -> "AdditiveProduct":
    """The tree whose degrees alternate: the product of the edges of a complete bipartite graph."""
    first = whole_number("the first degree", first, least=1, most=100)
    second = whole_number("the second degree", second, least=1, most=100)
    edges = nx.complete_bipartite_graph(first, second).edges
    return AdditiveProduct([nx.Graph([edge]) for edge in edges], None)


class AdditiveProduct(InfiniteGraph):
    """Its `edges` are ``(number of the atom, u, v)``."""

    atoms: tuple[nx.Graph, ...]
    """Without their isolated nodes."""
    classes: tuple[Hashable, ...]
    """One for each atom."""

    def __init__(self, atoms: Any, classes: Any) -> None:
        if not isinstance(atoms, list | tuple) or not atoms:
            raise InputError(
                f"atoms must be a list of graphs, such as graphs.additive_product('5a').atoms; "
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
        self.edges = tuple((k, *edge) for k, atom in enumerate(self.atoms) for edge in atom.edges)
        self._atoms_at: dict[Hashable, list[int]] = {site: [] for site in total}
        for number, atom in enumerate(self.atoms):
            for site in atom:
                self._atoms_at[site].append(number)

    def __repr__(self) -> str:
        return f"<Additive product of {len(self.atoms)} atoms, with {len(self.edges)} edge types>"

    # A vertex is the walk to it from the origin: a site, and then an atom and a site at a time.
    def _ends(self, edge: int) -> tuple[Hashable, Hashable]:
        number, u, v = self.edges[edge]
        return (u,), (u, number, v)

    def _around(self, vertex: tuple) -> Iterator[tuple[Hashable, dict[str, Any]]]:
        for number in self._atoms_at[vertex[-1]]:
            entry = vertex[:-2] if vertex[-2:-1] == (number,) else vertex
            for site, data in self.atoms[number][vertex[-1]].items():
                far = entry if site == entry[-1] else (*entry, number, site)
                yield far, {"class": self.classes[number], "weight": data["weight"]}


def _checked_atom(number: int, given: Any) -> nx.Graph:
    try:
        atom = as_networkx(given)
        indexed(atom)
    except InputError as error:
        raise InputError(f"atom {number}: {error}") from None
    simple = nx.Graph(atom)
    if simple.number_of_edges() != atom.number_of_edges():
        raise InputError(f"atom {number} has parallel edges; give one edge their total weight")
    parts = sum(len(part) > 1 for part in nx.connected_components(simple))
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

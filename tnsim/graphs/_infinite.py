"""Infinite graphs with finitely many types of edge, and the finite parts that stand for them."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple, TypeAlias, TypedDict

import networkx as nx
import numpy as np

from tnsim._core.checks import whole_number
from tnsim._core.errors import InputError, TooCostlyError
from tnsim._models.graph_kinds import GraphLike
from tnsim._models.graphs import IndexedGraph, class_numbers, indexed, mean_degree

_MOST_EDGES = 10**6
"""The limit on the neighbourhoods of all types together. No method can use nearly as many."""

ClassLabels: TypeAlias = Sequence[Hashable] | np.ndarray
"""A label for each bond or atom, all numbers or all strings. Edges of one class share an angle."""

EdgeData = TypedDict("EdgeData", {"class": Hashable, "weight": float})
"""The attributes of an edge of an infinite graph."""


class InfiniteGraph(ABC):
    """A graph made by `additive_product` or `lattice`.

    Its edges fall into finitely many types, and two edges of one type have the same surroundings.
    A mean over the edges weighs every type equally.
    """

    edges: tuple[tuple, ...]
    """One edge of each type."""

    def neighbourhood(self, edge: int, radius: int) -> nx.Graph:
        """Return the part of the graph that `radius` layers of QAOA see from an edge of one type.

        Args:
            edge: The position of the type in `edges`.
            radius: Every edge with an end less than this many steps away is included.

        Returns:
            A graph whose first edge is the central one, between nodes 0 and 1. Its edges have the
            attributes ``class`` and ``weight``.

        Raises:
            InputError: There is no such type of edge, or `radius` is negative.
            TooCostlyError: The part has over a million edges.
        """
        edge = whole_number("edge", edge, least=0, most=len(self.edges) - 1)
        radius = whole_number("radius", radius, least=0)
        return self._grow(edge, radius, _MOST_EDGES)

    def _grow(self, edge: int, radius: int, most_edges: int) -> nx.Graph:
        """Build a neighbourhood breadth first, and number its vertices as they are reached."""
        first, second = self._ends(edge)
        central_data = next(data for far, data in self._around(first) if far == second)
        graph = nx.Graph()
        graph.add_edge(0, 1, **central_data)
        edge_count = 1
        number = {first: 0, second: 1}
        frontier = [first, second]
        for _ in range(radius):
            reached = []
            for near in frontier:
                for far, data in self._around(near):
                    if far not in number:
                        number[far] = len(number)
                        reached.append(far)
                    if not graph.has_edge(number[near], number[far]):
                        edge_count += 1
                    graph.add_edge(number[near], number[far], **data)
                if edge_count > most_edges:
                    raise TooCostlyError(
                        f"neighbourhoods of radius {radius} have over {_MOST_EDGES:,} edges; "
                        "use fewer layers"
                    )
            if not reached:
                break
            frontier = reached
        return graph

    @abstractmethod
    def _ends(self, edge: int) -> tuple[tuple, tuple]:
        """Return the vertices of one edge of this type. A subclass names vertices by tuples."""

    @abstractmethod
    def _around(self, vertex: tuple) -> Iterator[tuple[tuple, EdgeData]]:
        """Yield each neighbour of `vertex`, with the attributes of the edge to it."""


class Patch(NamedTuple):
    """A finite graph in which the edges to be averaged over have their true surroundings."""

    graph: GraphLike
    numbered: IndexedGraph
    """The same graph as arrays."""
    centres: np.ndarray
    """The positions in ``numbered.edges`` of the edges to be averaged over."""

    @property
    def central_graph(self) -> IndexedGraph:
        """All the nodes, with only the edges to be averaged over."""
        size, edges, weights = self.numbered
        return IndexedGraph(size, edges[self.centres], weights[self.centres])

    @property
    def mean_degree(self) -> float:
        """The mean degree of the graph that the patch stands for, without isolated vertices."""
        degrees = np.bincount(self.numbered.edges.ravel())
        return mean_degree(degrees, self.numbered.edges[self.centres])


def patch_of(graph: GraphLike | InfiniteGraph, radius: int) -> Patch:
    """Return a finite graph itself, or else a neighbourhood of each type of edge, side by side."""
    if not isinstance(graph, InfiniteGraph):
        numbered = indexed(graph)
        if not len(numbered.edges):
            raise InputError("the graph has no edges, so there is no mean over them")
        return Patch(graph, numbered, centres=np.arange(len(numbered.edges)))
    union = nx.Graph()
    centres = []
    edge_count = 0
    for edge in range(len(graph.edges)):
        part = graph._grow(edge, max(radius, 1), _MOST_EDGES - edge_count)
        offset = len(union)
        union.add_nodes_from(range(offset, offset + len(part)))
        union.add_edges_from((offset + u, offset + v, data) for u, v, data in part.edges(data=True))
        centres.append(edge_count)  # The central edge is the first of its part.
        edge_count += part.number_of_edges()
    return Patch(union, indexed(union), np.array(centres))


def checked_classes(classes: ClassLabels | None, count: int, what: str) -> tuple[Hashable, ...]:
    """Return a class for each of `count` things, called `what` in messages. The default is 0."""
    if classes is None:
        return (0,) * count
    if not isinstance(classes, list | tuple | range | np.ndarray) or len(classes) != count:
        raise InputError(f"classes must list one class for each of {count} {what}; got {classes!r}")
    labels = tuple(classes.tolist() if isinstance(classes, np.ndarray) else classes)
    if any(label is None for label in labels):
        raise InputError(f"each of the {what} needs a class; got {classes!r}")
    class_numbers(labels)  # This refuses labels that cannot be sorted.
    return labels

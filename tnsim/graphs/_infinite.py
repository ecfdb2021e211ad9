"""Infinite graphs with finitely many types of edge, and the finite parts that stand for them."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from tnsim._core.checks import whole_number
from tnsim._core.errors import InputError, TooCostlyError
from tnsim._models.graphs import IndexedGraph, class_numbers, indexed

_MOST_EDGES = 10**6
"""In the neighbourhoods of all types together. No method can use nearly as many."""


class InfiniteGraph(ABC):
    """A graph made by `additive_product` or `lattice`. Means weigh every type of edge equally."""

    edges: tuple[tuple, ...]
    """One edge of each type."""

    def neighbourhood(self, edge: int, radius: int) -> nx.Graph:
        """All that `radius` phase layers see from an edge of the type ``edges[edge]``.

        That is every edge with an end less than `radius` steps from it. It joins nodes 0 and 1,
        and is the first. Edges have the attributes ``class`` and ``weight``.
        """
        edge = whole_number("edge", edge, least=0, most=len(self.edges) - 1)
        return self._grown(edge, whole_number("radius", radius, least=0), _MOST_EDGES)

    def _grown(self, edge: int, radius: int, most: int) -> nx.Graph:
        first, second = self._ends(edge)
        number, rim, graph = {first: 0, second: 1}, [first, second], nx.Graph()
        graph.add_edge(0, 1, **next(data for far, data in self._around(first) if far == second))
        size = 1
        for _ in range(radius):
            inner, rim = rim, []
            for near in inner:
                for far, data in self._around(near):
                    if far not in number:
                        number[far] = len(number)
                        rim.append(far)
                    size += not graph.has_edge(number[near], number[far])
                    graph.add_edge(number[near], number[far], **data)
                if size > most:
                    raise TooCostlyError(
                        f"neighbourhoods of radius {radius} have over {_MOST_EDGES:,} edges; "
                        "use fewer layers"
                    )
            if not rim:
                break
        return graph

    @abstractmethod
    def _ends(self, edge: int) -> tuple[Hashable, Hashable]:
        """The vertices of one edge of this type."""

    @abstractmethod
    def _around(self, vertex: Any) -> Iterator[tuple[Hashable, dict[str, Any]]]:
        """Each neighbour, with the attributes of the edge to it."""


class Patch(NamedTuple):
    """A finite graph in which the edges to be averaged over have their true surroundings."""

    graph: Any
    numbered: IndexedGraph
    centres: np.ndarray
    """The positions of those edges in ``numbered.edges``."""

    @property
    def central_graph(self) -> IndexedGraph:
        """All the nodes, with only the edges to be averaged over."""
        size, edges, weights = self.numbered
        return IndexedGraph(size, edges[self.centres], weights[self.centres])

    @property
    def mean_degree(self) -> float:
        """That of the whole graph, without its isolated vertices."""
        degrees = np.bincount(self.numbered.edges.ravel())
        return 1 / float(np.mean(1 / degrees[self.numbered.edges[self.centres]]))


def patch_of(graph: Any, radius: int) -> Patch:
    """A finite graph itself, or a neighbourhood for each type of edge, side by side."""
    if not isinstance(graph, InfiniteGraph):
        numbered = indexed(graph)
        if not len(numbered.edges):
            raise InputError("the graph has no edges, so there is no mean over them")
        return Patch(graph, numbered, np.arange(len(numbered.edges)))
    union, centres, size = nx.Graph(), [], 0
    for edge in range(len(graph.edges)):
        part, offset = graph._grown(edge, max(radius, 1), _MOST_EDGES - size), len(union)
        centres.append(size)
        union.add_nodes_from(range(offset, offset + len(part)))
        union.add_edges_from((offset + u, offset + v, data) for u, v, data in part.edges(data=True))
        size += part.number_of_edges()
    return Patch(union, indexed(union), np.array(centres))


def checked_classes(classes: Any, count: int, what: str) -> tuple[Hashable, ...]:
    """One class for each of `count` things; by default, class 0 throughout."""
    if classes is None:
        return (0,) * count
    if not isinstance(classes, list | tuple | range | np.ndarray) or len(classes) != count:
        raise InputError(f"classes must list one class for each of {count} {what}; got {classes!r}")
    labels = tuple(classes.tolist() if isinstance(classes, np.ndarray) else classes)
    if any(label is None for label in labels):
        raise InputError(f"each of the {what} needs a class; got {classes!r}")
    class_numbers(labels)
    return labels

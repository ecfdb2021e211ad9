"""The rules that every graph format shares."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import networkx as nx

from tnsim._errors import InputError
from tnsim._files.headers import weight_attribute
from tnsim._files.tables import as_weight

MOST_NODES = 10_000_000


class Edge(NamedTuple):
    where: str
    """The file and line, for messages."""
    u: Any
    v: Any
    weight: float


def assemble(edges: Sequence[Edge], nodes: Iterable[Any] = ()) -> nx.Graph:
    """A graph in which an edge listed twice with one weight counts once."""
    graph = nx.Graph()
    graph.add_nodes_from(
        sorted({*nodes, *(end for edge in edges for end in edge[1:3])}, key=_natural)
    )
    for where, u, v, weight in edges:
        if u == v:
            raise InputError(f"{where}: node {u!r} is joined to itself; remove the self-loop")
        if graph.has_edge(u, v) and graph[u][v]["weight"] != weight:
            raise InputError(
                f"{where}: edge ({u!r}, {v!r}) has weight {weight:g} here and "
                f"{graph[u][v]['weight']:g} earlier; keep one, or add them up"
            )
        graph.add_edge(u, v, weight=weight)
    return graph


def check_node_count(where: str, size: int) -> None:
    if not 0 <= size <= MOST_NODES:
        raise InputError(f"{where}: {size:,} nodes; the limit is {MOST_NODES:,}")


def counted_nodes(where: str, size: int, promised: int | None, edges: Sequence[Edge]) -> range:
    """Check the edges against a header. Nodes run from 1, or from 0 if that occurs."""
    check_node_count(where, size)
    if promised not in (None, len(edges), len({frozenset(edge[1:3]) for edge in edges})):
        raise InputError(
            f"{where}: the header promises {promised} edges but {len(edges)} follow; "
            "the file may be cut short"
        )
    lowest = 0 if any(0 in edge[1:3] for edge in edges) else 1
    nodes = range(lowest, lowest + size)
    for edge in edges:
        for node in edge[1:3]:
            if isinstance(node, str) or node not in nodes:
                raise InputError(
                    f"{edge.where}: node {node!r} is not among the header's {size} nodes, "
                    f"{lowest} to {lowest + size - 1}"
                )
    return nodes


def all_numerals(nodes: Iterable[Any]) -> bool:
    """Whether the nodes are whole numbers written as text, which are then read as numbers."""
    return all(
        isinstance(node, str) and re.fullmatch("0|-?[1-9][0-9]{0,99}", node) for node in nodes
    )


def from_attributes(
    path: Any,
    records: Sequence[tuple[str, Any, Any, Mapping[str, Any]]],
    nodes: Iterable[Any],
    weight: str | bool | None,
    *,
    parallel: bool,
    directed: bool,
) -> nx.Graph:
    """A graph from the place, ends and attributes of each edge. Attributes are kept.

    If the format has `parallel` edges they add up; those of a `directed` graph, each way apart.
    """
    name = weight_attribute(str(path), [data for *_, data in records], weight)
    edges: dict[Any, Edge] = {}
    for number, (where, u, v, data) in enumerate(records):
        value = as_weight(str(data.get(name, 1) if name is not None else 1), where)
        key = ((u, v) if directed else frozenset((u, v))) if parallel else number
        total = value + (edges[key].weight if key in edges else 0)
        if not math.isfinite(total):
            raise InputError(f"{where}: the parallel edges have no finite total weight")
        edges[key] = Edge(where, u, v, total)
    graph = assemble(list(edges.values()), nodes)
    for _, u, v, data in records:
        graph[u][v].update({key: value for key, value in data.items() if key != "weight"})
    return graph


def _natural(node: Any) -> Any:
    """Order nodes as people do: numbers first, n2 before n10, and tuples entry by entry."""
    if isinstance(node, tuple):
        return 2, [_natural(part) for part in node]
    if not isinstance(node, str):
        return 0, node
    parts = re.split(r"([0-9]+)", node)
    return 1, [part.zfill(20) if k % 2 else part for k, part in enumerate(parts)], node

"""Graphs in JSON: Qiskit's QAOA training pipeline, node-link data, and plain lists of edges."""

import reprlib
from typing import Any

import networkx as nx

from tnsim._core.doubts import warn
from tnsim._core.errors import InputError
from tnsim._files.documents import parse_json
from tnsim._files.graphs.adjacency import read_adjacency
from tnsim._files.graphs.assembly import (
    Node,
    Record,
    all_numerals,
    check_node_count,
    from_attributes,
)
from tnsim._files.graphs.columns import WEIGHT_COLUMN, WeightChoice
from tnsim._files.rows import Row
from tnsim._files.text import FilePath
from tnsim._runtime.graph_sizes import check_memory

_EDGE_KEYS = ("edge list", "edges", "links")
_NESTS = ("data", "attributes", "metadata")
"""Where rustworkx, Graphology and the JSON Graph Format keep an edge's attributes."""
_END_KEYS = (("source", "target"), ("from", "to"), ("u", "v"))
_NO_ATTRIBUTES = ("nodes", "key", "id")
_DEEPEST_TUPLE = 10

_BYTES_PER_CONTAINER = 130
_BYTES_PER_VALUE = 35
_BYTES_PER_EDGE = 750


def read_json(path: FilePath, text: str, weight: WeightChoice) -> nx.Graph:
    """Read a list of edges, alone or in an object that may list the nodes too."""
    containers = text.count("[") + text.count("{")
    needed = containers * _BYTES_PER_CONTAINER + text.count(",") * _BYTES_PER_VALUE
    check_memory(f"reading {path}", needed)
    content = parse_json(path, text)
    if isinstance(content, list):
        if not isinstance(weight, str) and (graph := _as_matrix(path, content, weight)) is not None:
            return graph
        content = {"edges": content}
    keys = [key for key in _EDGE_KEYS if isinstance(content.get(key), list)]
    if len(keys) != 1:
        raise InputError(f"{path}: a graph in JSON needs one list called {' or '.join(_EDGE_KEYS)}")
    if content.get("hyperedges"):
        raise InputError(f"{path} has hyperedges, and the edges of a graph join two nodes")
    listed_edges = content.pop(keys[0])
    count = len(listed_edges)
    check_memory(f"reading the {count:,} edges of {path}", count * _BYTES_PER_EDGE)

    options = content["options"] if isinstance(content.get("options"), dict) else {}  # Graphology.
    parallel = content.get("multigraph") is True or options.get("multi") is True
    is_directed = content.get("directed") is True or options.get("type") == "directed"
    records = [
        _record(f"{path}, edge {k}", edge, is_directed) for k, edge in enumerate(listed_edges)
    ]
    del listed_edges
    _add_separate_weights(path, content, records, weight)
    nodes = _listed_nodes(path, content.get("nodes", []))
    ends = {end for record in records for end in (record.u, record.v)}
    if all_numerals(ends) and all_numerals(nodes):
        number: dict[Node, Node] = {name: int(str(name)) for name in (*ends, *nodes)}
        records = [record._replace(u=number[record.u], v=number[record.v]) for record in records]
        ends = {number[end] for end in ends}
        nodes = [number[node] for node in nodes]
    qubits = [end for end in ends if isinstance(end, int)]
    if keys == ["edge list"] and not nodes and len(qubits) == len(ends):
        size = max(max(qubits, default=-1) + 1, 0)
        check_node_count(str(path), size)
        nodes = list(range(size))  # These ids are qubits, so the gaps are isolated nodes.
    _check_ends(path, records, ends, nodes)
    return from_attributes(path, records, nodes, weight, parallel=parallel)


def _as_matrix(path: FilePath, content: list[Any], weight: WeightChoice) -> nx.Graph | None:
    """Read a list of lists as an adjacency matrix, or return None if it is not one."""
    if not all(isinstance(row, list) and len(row) == len(content) for row in content):
        return None
    if not all(type(entry) in (int, float) for row in content for entry in row):
        return None
    rows = [Row(str(path), 1, list(map(str, row))) for row in content]
    return read_adjacency(path, rows, None, weight)


def _add_separate_weights(
    path: FilePath, content: dict[str, Any], records: list[Record], weight: WeightChoice
) -> None:
    """Move weights that stand in a list of their own, beside the edges, onto the edges."""
    for name, listed in content.items():
        fits = isinstance(listed, list) and len(listed) == len(records)
        if name == "weights" and not fits:
            raise InputError(
                f"{path}: weights must list one number for each of {len(records)} edges"
            )
        if not fits:
            continue
        if name in ("weights", "weight", "edge_weights", weight):
            for record, value in zip(records, listed, strict=True):
                record.data[name] = value
        elif weight is None and WEIGHT_COLUMN.fullmatch(name) and not any(r.data for r in records):
            warn(
                f"{path}: is the list {name!r} the weights? It is skipped; set weight to its "
                "name, or to False (--weight NAME or --no-weight)"
            )


def _listed_nodes(path: FilePath, listed: object) -> list[Node]:
    if not isinstance(listed, list):
        raise InputError(f"{path}: nodes must be a list; got {reprlib.repr(listed)}")
    return [
        _node(
            f"{path}, node {k}", node.get("id", node.get("key")) if isinstance(node, dict) else node
        )
        for k, node in enumerate(listed)
    ]


def _check_ends(path: FilePath, records: list[Record], ends: set[Node], nodes: list[Node]) -> None:
    """Check that the edges join listed nodes or, if none are listed, nodes of one kind."""
    if nodes:
        unknown = ends.difference(nodes)
        for where, u, v, _, _ in records:
            if u in unknown or v in unknown:
                raise InputError(f"{where}: ({u!r}, {v!r}) has an end that is not among the nodes")
    elif not records:
        raise InputError(f"{path} holds no edges")
    elif len({isinstance(end, str) for end in ends}) > 1:
        raise InputError(f"{path}: some nodes are numbers and some are text; use one kind")


def _record(where: str, edge: object, is_directed: bool) -> Record:
    """Read an edge that is an object, or a list of two nodes and perhaps a weight or attributes."""
    ends: object = edge
    data = {}
    if isinstance(edge, dict):
        names = next((pair for pair in _END_KEYS if set(pair) <= edge.keys()), ())
        ends = [edge[name] for name in names] if names else edge.get("nodes")
        data = {key: value for key, value in edge.items() if key not in (*names, *_NO_ATTRIBUTES)}
        for key in _NESTS:
            if isinstance(data.get(key), dict):
                data |= data.pop(key)
    elif isinstance(edge, list) and len(edge) == 3:
        ends = edge[:2]
        data = edge[2] if isinstance(edge[2], dict) else {"weight": edge[2]}
    if not isinstance(ends, list) or len(ends) != 2:
        raise InputError(
            f"{where}: expected two nodes and perhaps a weight; got {reprlib.repr(edge)}"
        )
    return Record(where, _node(where, ends[0]), _node(where, ends[1]), data, is_directed)


def _node(where: str, node: object, depth: int = 0) -> Node:
    if isinstance(node, list) and depth < _DEEPEST_TUPLE:  # How networkx writes a grid's nodes.
        return tuple(_node(where, part, depth + 1) for part in node)
    if isinstance(node, float) and node.is_integer():
        return int(node)
    if isinstance(node, bool) or not isinstance(node, int | str):
        raise InputError(f"{where}: a node is a whole number or a name; got {reprlib.repr(node)}")
    return node

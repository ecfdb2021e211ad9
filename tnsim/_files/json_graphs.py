"""Graphs in JSON: Qiskit's QAOA training pipeline, node-link data, and plain lists of edges."""

import reprlib
from typing import Any

import networkx as nx

from tnsim._errors import InputError
from tnsim._files.assembly import all_numerals, check_node_count, from_attributes
from tnsim._files.documents import parse_json
from tnsim._files.text import FilePath

_EDGE_KEYS = ("edge list", "edges", "links")
_NESTS = ("data", "attributes", "metadata")
"""Where rustworkx, Graphology and the JSON Graph Format keep an edge's attributes."""
_END_KEYS = (("source", "target"), ("from", "to"), ("u", "v"))
_NO_ATTRIBUTES = ("nodes", "key", "id")


def read_json(path: FilePath, text: str, weight: Any) -> nx.Graph:
    content = parse_json(path, text)
    content = {"edges": content} if isinstance(content, list) else content
    keys = [key for key in _EDGE_KEYS if isinstance(content.get(key), list)]
    if len(keys) != 1:
        raise InputError(f"{path}: a graph in JSON needs one list called {' or '.join(_EDGE_KEYS)}")
    records = [_record(f"{path}, edge {k}", edge) for k, edge in enumerate(content[keys[0]])]
    if "weights" in content:
        listed = content["weights"]
        if not isinstance(listed, list) or len(listed) != len(records):
            raise InputError(
                f"{path}: weights must list one number for each of {len(records)} edges"
            )
        for record, value in zip(records, listed, strict=True):
            record[3]["weights"] = value
    ends = [end for record in records for end in record[1:3]]
    listed = content.get("nodes", [])
    if not isinstance(listed, list):
        raise InputError(f"{path}: nodes must be a list; got {reprlib.repr(listed)}")
    nodes = [
        _node(f"{path}, node {k}", node.get("id") if isinstance(node, dict) else node)
        for k, node in enumerate(listed)
    ]
    if all_numerals([*ends, *nodes]):
        records = [(where, int(u), int(v), data) for where, u, v, data in records]
        ends, nodes = list(map(int, ends)), list(map(int, nodes))
    if keys == ["edge list"] and not listed and all(isinstance(end, int) for end in ends):
        check_node_count(str(path), size := max(max(ends, default=-1) + 1, 0))
        nodes = list(range(size))  # These ids are qubits, so the gaps are isolated nodes.
    known = set(nodes)
    for where, u, v, _ in records if nodes else []:
        if not {u, v} <= known:
            raise InputError(f"{where}: ({u!r}, {v!r}) has an end that is not among the nodes")
    if not nodes and not records:
        raise InputError(f"{path} holds no edges")
    if not nodes and len({isinstance(end, str) for end in ends}) > 1:
        raise InputError(f"{path}: some nodes are numbers and some are text; use one kind")
    parallel, directed = (content.get(key) is True for key in ("multigraph", "directed"))
    return from_attributes(path, records, nodes, weight, parallel=parallel, directed=directed)


def _record(where: str, edge: Any) -> tuple[str, Any, Any, dict[str, Any]]:
    ends, data = None, {}
    if isinstance(edge, dict):
        names = next((pair for pair in _END_KEYS if set(pair) <= edge.keys()), ())
        ends = [edge[name] for name in names] if names else edge.get("nodes")
        data = {key: value for key, value in edge.items() if key not in (*names, *_NO_ATTRIBUTES)}
        for key in _NESTS:
            if isinstance(data.get(key), dict):
                data |= data.pop(key)
    elif isinstance(edge, list) and len(edge) == 3:
        ends, data = edge[:2], edge[2] if isinstance(edge[2], dict) else {"weight": edge[2]}
    else:
        ends = edge
    if not isinstance(ends, list) or len(ends) != 2:
        raise InputError(
            f"{where}: expected two nodes and perhaps a weight; got {reprlib.repr(edge)}"
        )
    return where, _node(where, ends[0]), _node(where, ends[1]), data


def _node(where: str, node: Any, nested: int = 0) -> Any:
    if isinstance(node, list) and nested < 10:  # How networkx writes the nodes of a grid.
        return tuple(_node(where, part, nested + 1) for part in node)
    if isinstance(node, float) and node.is_integer():
        return int(node)
    if isinstance(node, bool) or not isinstance(node, int | str):
        raise InputError(f"{where}: a node is a whole number or a name; got {reprlib.repr(node)}")
    return node

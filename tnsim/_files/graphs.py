"""Tell a graph file's format from its content."""

import re

import networkx as nx

from tnsim._errors import InputError
from tnsim._files.dimacs import is_dimacs, read_dimacs
from tnsim._files.edge_lists import read_edge_list
from tnsim._files.graph6 import is_graph6, read_graph6
from tnsim._files.graphml import read_graphml
from tnsim._files.json_graphs import read_json
from tnsim._files.matrix_market import read_matrix_market
from tnsim._files.text import FilePath, decode, picked, read_bytes

_OTHER_FORMATS = {
    "GML; read it with networkx.read_gml": r"(?:(?:Creator|Version)\b.*+\s*+)*+graph\s*\[",
    "Pajek; read it with networkx.read_pajek": r"(?i:\*(network|vertices))\b",
    "DOT; read it with networkx.nx_pydot": r"(strict\s+)?(di)?graph\b[^\n{]*+\s*+\{(?!['}])",
    "a circuit; read it with read_circuit": r"(//.*+\s*+)*+OPENQASM\b",
}


def read_graph(
    path: FilePath,
    *,
    header: bool | None = None,
    encoding: str | None = None,
    index: int | None = None,
    weight: str | bool | None = None,
) -> nx.Graph:
    """Read a graph, with its nodes in ascending order and a ``weight`` on every edge.

    The file is a Gset/rudy file, an edge list (CSV and TSV too), DIMACS, Matrix Market, graph6,
    sparse6, GraphML or JSON, and may be compressed. Options are needed only where it is ambiguous.

    Args:
        path: The file. Its format is told from its content.
        header: Whether an edge list's first line is a header (counts or column names).
        encoding: That of node names in a file that is neither UTF-8 nor marked.
        index: Which of several graphs in the file to read, from 0.
        weight: The column or attribute that holds the weights; or False, for weights of 1.

    Raises:
        InputError: The file is unreadable or ambiguous. The message names the place.
    """
    if not (weight is None or weight is False or isinstance(weight, str)):
        raise InputError(f"weight must be the name of a column, or False; got {weight!r}")
    text = decode(path, read_bytes(path), encoding)
    opening = text[:100_000].lstrip()
    for name, pattern in _OTHER_FORMATS.items():
        if re.match(pattern, opening):
            raise InputError(f"{path} looks like {name}")
    if re.match(r"<(\?xml|!|graphml|gexf)", opening):
        return read_graphml(path, text, index, weight)
    if is_graph6(opening):
        graph = read_graph6(path, text, index)
    else:
        picked(path, 1, index, "graph")
        if opening.startswith(("{", "[")):
            return read_json(path, text, weight)
        if opening.lower().startswith("%%matrixmarket"):
            graph = read_matrix_market(path, text)
        elif is_dimacs(text):
            graph = read_dimacs(path, text)
        else:
            return read_edge_list(path, text, header, weight)
    if isinstance(weight, str):
        raise InputError(f"{path} has no named columns, so weight cannot be {weight!r}")
    if weight is False:
        nx.set_edge_attributes(graph, 1.0, "weight")
    return graph

"""Tell a graph file's format from its content."""

import re

import networkx as nx

from tnsim._core.errors import InputError
from tnsim._files.graphs.columns import WeightChoice
from tnsim._files.graphs.dimacs import is_dimacs, read_dimacs
from tnsim._files.graphs.edge_lists import read_edge_list
from tnsim._files.graphs.graph6 import is_graph6, read_graph6
from tnsim._files.graphs.graphml import read_graphml
from tnsim._files.graphs.json_graphs import read_json
from tnsim._files.graphs.matrix_market import read_matrix_market
from tnsim._files.graphs.metis import read_metis
from tnsim._files.graphs.other_formats import refuse_other_formats
from tnsim._files.matrix_market import is_matrix_market
from tnsim._files.text import FilePath, decode, picked, read_bytes
from tnsim._runtime.machine import collector_paused

_OPENING_LENGTH = 100_000
_COMMENTS = re.compile(r"(?:\s*+(?:(?:#|%|//).*+|/\*(?s:.*?)\*/))*+\s*+")
_XML = re.compile(r"<(\?xml|!|(\w+:)?graphml|gexf)")
_JSON = re.compile(r'\{\s*["}]|\[\s*[\[{]')


@collector_paused()
def read_graph(
    path: FilePath,
    *,
    header: bool | None = None,
    encoding: str | None = None,
    index: int | None = None,
    weight: str | bool | None = None,
) -> nx.Graph:
    r"""Read a graph, with its nodes in ascending order and a ``weight`` on every edge.

    The file is a Gset/rudy file, an edge list or adjacency matrix (CSV and TSV too), DIMACS, METIS,
    Matrix Market, graph6, sparse6, digraph6, GraphML or JSON, and may be compressed. Options are
    needed only where it is ambiguous. A line that is skipped but may be data gives a warning.

    Args:
        path: The file. Its format is told from its content.
        header: Whether an edge list's first line is a header (counts or column names).
        encoding: The text encoding, for a file that is neither UTF-8 nor marked with its own.
        index: Which of several graphs in the file to read, from 0.
        weight: The column or attribute that holds the weights; or False, for weights of 1.

    Returns:
        An undirected graph without parallel edges. Its isolated nodes are included.

    Raises:
        InputError: The file is unreadable or ambiguous. The message names the place.
        TooCostlyError: The graph would not fit in the memory that is free.

    Examples:
        >>> from pathlib import Path
        >>> from tempfile import TemporaryDirectory
        >>> import tnsim
        >>> with TemporaryDirectory() as folder:
        ...     path = Path(folder, "edges.csv")
        ...     _ = path.write_text("source,target,weight\na,b,2\nb,c,-1\n")
        ...     graph = tnsim.read_graph(path)
        >>> list(graph.edges(data="weight"))
        [('a', 'b', 2.0), ('b', 'c', -1.0)]
    """
    if not (weight is None or weight is False or isinstance(weight, str)):
        raise InputError(f"weight must be the name of a column, or False; got {weight!r}")
    text = decode(path, read_bytes(path), encoding)
    opening = text[:_OPENING_LENGTH].lstrip()
    comments = _COMMENTS.match(text)
    start = comments.end() if comments else 0
    after_comments = text[start : start + _OPENING_LENGTH]
    refuse_other_formats(path, after_comments)
    if _XML.match(opening):
        return read_graphml(path, text, index, weight)
    if is_graph6(after_comments):
        return _weighted(path, read_graph6(path, text, index), weight)
    picked(path, 1, index, "graph")
    if opening.startswith(("{", "[")) or _JSON.match(after_comments):
        blank_lines = "\n" * text.count("\n", 0, start)  # So that messages name the right line.
        return read_json(path, blank_lines + text[start:], weight)
    if is_matrix_market(opening):
        return _weighted(path, read_matrix_market(path, text), weight)
    if is_dimacs(text):
        return _weighted(path, read_dimacs(path, text), weight)
    if header is None and (graph := read_metis(path, text)) is not None:
        return _weighted(path, graph, weight)
    return read_edge_list(path, text, header, weight)


def _weighted(path: FilePath, graph: nx.Graph, weight: WeightChoice) -> nx.Graph:
    """Apply the option `weight` to a graph from a format that has no named columns."""
    if isinstance(weight, str):
        raise InputError(f"{path} has no named columns, so weight cannot be {weight!r}")
    if weight is False:
        nx.set_edge_attributes(graph, 1.0, "weight")
    return graph

"""Graphs named on the command line, such as ``regular:3:1000``."""

import re
from collections.abc import Callable
from typing import NamedTuple

import networkx as nx
import numpy as np

from tnsim._core.errors import InputError
from tnsim._runtime.graph_sizes import check_memory

_MOST_SIZE = 10_000_000

_NUMBER = r"(\d{1,18})"

_BYTES_PER_SIGN = 170
"""What a weight of ±1 adds to an edge."""


class _Generator(NamedTuple):
    """One family of graphs. Its functions take the numbers that `pattern` finds."""

    pattern: str
    counts: Callable[..., tuple[int, int]]
    """The numbers of nodes and of edges, or a little more."""
    build: Callable[..., nx.Graph]
    """The function that makes the graph. It takes a seed before the numbers."""
    bytes_per_node: int
    bytes_per_edge: int


def _grid_counts(rows: int, columns: int) -> tuple[int, int]:
    nodes = max(rows, 1) * max(columns, 1)
    return nodes, 2 * nodes


_GENERATORS = {
    "regular:DEGREE:NODES": _Generator(
        f"{_NUMBER}:{_NUMBER}",
        lambda degree, nodes: (nodes, degree * nodes // 2),
        lambda seed, degree, nodes: _regular(degree, nodes, seed),
        bytes_per_node=400,
        bytes_per_edge=260,
    ),
    "random:NODES:EDGES": _Generator(
        f"{_NUMBER}:{_NUMBER}",
        lambda nodes, edges: (nodes, edges),
        lambda seed, nodes, edges: _random(nodes, edges, seed),
        bytes_per_node=330,
        bytes_per_edge=180,
    ),
    "ring:NODES": _Generator(
        _NUMBER,
        lambda nodes: (nodes, nodes),
        lambda seed, nodes: _grid([nodes], periodic=True),
        bytes_per_node=1150,
        bytes_per_edge=280,
    ),
    "complete:NODES": _Generator(
        _NUMBER,
        lambda nodes: (nodes, nodes * (nodes - 1) // 2),
        lambda seed, nodes: nx.complete_graph(nodes),
        bytes_per_node=330,
        bytes_per_edge=150,
    ),
    "grid:ROWSxCOLUMNS": _Generator(
        f"{_NUMBER}x{_NUMBER}",
        _grid_counts,
        lambda seed, rows, columns: _grid([columns, rows], periodic=False),
        bytes_per_node=1150,
        bytes_per_edge=280,
    ),
    "torus:ROWSxCOLUMNS": _Generator(
        f"{_NUMBER}x{_NUMBER}",
        _grid_counts,
        lambda seed, rows, columns: _grid([columns, rows], periodic=True),
        bytes_per_node=1150,
        bytes_per_edge=280,
    ),
}


def is_generator(text: str) -> bool:
    """Say whether `text` has the look of a generator, known or not."""
    return bool(re.fullmatch(r"[a-z]{2,}(:[^:/\\]*)+", text))


def generate(text: str, seed: int) -> nx.Graph:
    """Build the graph that `text` names. A final ``:signed`` draws weights of ±1."""
    name, _, arguments = text.removesuffix(":signed").partition(":")
    form = next((form for form in _GENERATORS if form.startswith(f"{name}:")), None)
    if form is None:
        raise InputError(f"{text} is neither a file nor one of {', '.join(_GENERATORS)}")
    generator = _GENERATORS[form]
    match = re.fullmatch(generator.pattern, arguments)
    if match is None:
        raise InputError(f"{text} should have the form {form}, in whole numbers")
    numbers = [int(number) for number in match.groups()]
    nodes, edges = generator.counts(*numbers)
    if nodes + edges > _MOST_SIZE:
        raise InputError(f"{text} has more than {_MOST_SIZE:,} nodes and edges")
    check_memory(text, nodes * generator.bytes_per_node + edges * generator.bytes_per_edge)
    try:
        graph = generator.build(seed, *numbers)
    except nx.NetworkXError as error:
        raise InputError(f"there is no graph {text}: {error}") from error
    if text.endswith(":signed"):
        check_memory(text, edges * _BYTES_PER_SIGN)
        signs = np.random.default_rng(seed).choice([-1.0, 1.0], graph.number_of_edges())
        for (_, _, data), sign in zip(graph.edges(data=True), signs.tolist(), strict=True):
            data["weight"] = sign
    return graph


def _regular(degree: int, nodes: int, seed: int) -> nx.Graph:
    if nodes / 2 < degree < nodes:  # networkx would retry for ever on a dense graph.
        return nx.complement(nx.random_regular_graph(nodes - 1 - degree, nodes, seed=seed))
    return nx.random_regular_graph(degree, nodes, seed=seed)


def _random(nodes: int, edges: int, seed: int) -> nx.Graph:
    if edges > nodes * (nodes - 1) // 2:
        raise nx.NetworkXError("there are more edges than pairs of nodes")
    return nx.gnm_random_graph(nodes, edges, seed=seed)


def _grid(sides: list[int], periodic: bool) -> nx.Graph:
    if periodic and min(sides) < 3:
        raise nx.NetworkXError("each cycle needs three nodes or more")
    return nx.convert_node_labels_to_integers(nx.grid_graph(sides, periodic), ordering="sorted")

"""Graphs named on the command line, such as ``regular:3:1000``."""

import re
from collections.abc import Callable

import networkx as nx
import numpy as np

from tnsim._errors import InputError

_MOST_SIZE = 10_000_000

_NUMBER = r"(\d{1,18})"

# Each form, its pattern, its number of nodes plus edges, and how to build it from a seed.
_GENERATORS: dict[str, tuple[str, Callable[..., float], Callable[..., nx.Graph]]] = {
    "regular:DEGREE:NODES": (
        f"{_NUMBER}:{_NUMBER}",
        lambda degree, nodes: nodes * (1 + degree / 2),
        lambda seed, degree, nodes: _regular(degree, nodes, seed),
    ),
    "random:NODES:EDGES": (
        f"{_NUMBER}:{_NUMBER}",
        lambda nodes, edges: nodes + edges,
        lambda seed, nodes, edges: _random(nodes, edges, seed),
    ),
    "ring:NODES": (_NUMBER, lambda nodes: 2 * nodes, lambda seed, nodes: _grid([nodes], True)),
    "complete:NODES": (
        _NUMBER,
        lambda nodes: nodes * nodes / 2,
        lambda seed, nodes: nx.complete_graph(nodes),
    ),
    "grid:ROWSxCOLUMNS": (
        f"{_NUMBER}x{_NUMBER}",
        lambda rows, columns: 3 * max(rows, 1) * max(columns, 1),
        lambda seed, rows, columns: _grid([columns, rows], False),
    ),
    "torus:ROWSxCOLUMNS": (
        f"{_NUMBER}x{_NUMBER}",
        lambda rows, columns: 3 * max(rows, 1) * max(columns, 1),
        lambda seed, rows, columns: _grid([columns, rows], True),
    ),
}


def is_generator(text: str) -> bool:
    """Whether `text` has the look of a generator, known or not."""
    return bool(re.fullmatch(r"[a-z]{2,}(:[^:/\\]*)+", text))


def generate(text: str, seed: int) -> nx.Graph:
    """Build the graph that `text` names. A final ``:signed`` draws weights of ±1."""
    name, _, arguments = text.removesuffix(":signed").partition(":")
    form = next((form for form in _GENERATORS if form.startswith(f"{name}:")), None)
    if form is None:
        raise InputError(f"{text} is neither a file nor one of {', '.join(_GENERATORS)}")
    pattern, size, build = _GENERATORS[form]
    match = re.fullmatch(pattern, arguments)
    if match is None:
        raise InputError(f"{text} should have the form {form}, in whole numbers")
    numbers = [int(number) for number in match.groups()]
    if size(*numbers) > _MOST_SIZE:
        raise InputError(f"{text} has more than {_MOST_SIZE:,} nodes and edges")
    try:
        graph = build(seed, *numbers)
    except nx.NetworkXError as error:
        raise InputError(f"there is no graph {text}: {error}") from error
    if text.endswith(":signed"):
        signs = np.random.default_rng(seed).choice([-1.0, 1.0], graph.number_of_edges())
        nx.set_edge_attributes(graph, dict(zip(graph.edges, signs.tolist(), strict=True)), "weight")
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

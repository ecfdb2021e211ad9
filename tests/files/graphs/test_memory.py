"""A graph that would not fit is refused before the memory is spent, and one that fits is not."""

import gzip
import io
import json
import tracemalloc

import networkx as nx
import numpy as np
import pytest
import scipy.io
from scipy.sparse import coo_array

import tnsim
import tnsim._files.graphs  # What a job imports is no part of its cost.
from tnsim._models.generators import generate
from tnsim._runtime import graph_sizes

GRAPH = nx.gnm_random_graph(1000, 4000, seed=0)
nx.set_edge_attributes(GRAPH, 0.25, "weight")


def listed(line):
    return "".join(line.format(u + 1, v + 1) for u, v in GRAPH.edges)


def matrix_market():
    file = io.BytesIO()
    scipy.io.mmwrite(file, nx.to_scipy_sparse_array(GRAPH), symmetry="symmetric")
    return file.getvalue().decode()


FILES = {
    "gset": lambda: "1000 4000\n" + listed("{} {} 0.25\n"),
    "isolated nodes": lambda: "20000 0\n",
    "csv": lambda: "source,target,weight\n" + listed("n{},n{},0.25\n"),
    "dimacs": lambda: "p edge 1000 4000\n" + listed("e {} {}\n"),
    "metis": lambda: (
        "1000 4000\n" + "\n".join(" ".join(str(v + 1) for v in GRAPH[u]) for u in GRAPH)
    ),
    "matrix market": matrix_market,
    "matrix": lambda: "\n".join(",".join(map(str, row)) for row in 1 - np.eye(100)),
    "graph6": lambda: nx.to_graph6_bytes(nx.complete_graph(100)).decode(),
    "sparse6": lambda: nx.to_sparse6_bytes(GRAPH).decode(),
    "graphml": lambda: "\n".join(nx.generate_graphml(GRAPH)),
    "json": lambda: json.dumps(nx.node_link_data(GRAPH, edges="edges")),
}


@pytest.fixture
def peak_of(monkeypatch):
    """Run a job as if a number of bytes were free. Return its peak, and whether it was refused."""

    def run(job, free):
        monkeypatch.setattr(
            graph_sizes, "free_memory", lambda: free - tracemalloc.get_traced_memory()[0]
        )
        tracemalloc.start()
        try:
            job()
        except tnsim.TooCostlyError:
            return tracemalloc.get_traced_memory()[1], True
        else:
            return tracemalloc.get_traced_memory()[1], False
        finally:
            tracemalloc.stop()

    return run


def check_estimate(peak_of, job):
    needed, _ = peak_of(job, 1e12)
    spent, is_refused = peak_of(job, 0.6 * needed)
    assert is_refused
    assert spent < 0.6 * needed
    assert not peak_of(job, 2 * needed)[1]


@pytest.mark.parametrize("name", FILES)
def test_reader_knows_its_cost(peak_of, tmp_path, name):
    (tmp_path / "graph").write_text(FILES[name]())
    check_estimate(peak_of, lambda: tnsim.read_graph(tmp_path / "graph"))


@pytest.mark.parametrize(
    "name",
    [
        "regular:3:3000",
        "random:2000:8000",
        "ring:2000",
        "complete:200",
        "grid:40x40",
        "torus:40x40",
    ],
)
def test_generator_knows_its_cost(peak_of, name):
    check_estimate(peak_of, lambda: generate(name, 0))


@pytest.mark.parametrize(
    "job",
    [
        lambda: tnsim.graphs.sherrington_kirkpatrick(4000),
        lambda: tnsim.parity.plaquettes(3000),
        lambda: tnsim.hamiltonians.maxcut(coo_array((10**9, 10**9))),
    ],
)
def test_large_graph_is_refused_at_once(peak_of, job):
    spent, is_refused = peak_of(job, 1e8)
    assert is_refused
    assert spent < 1e8


def test_unpacking_stops_before_the_memory_is_full(peak_of, tmp_path):
    (tmp_path / "graph").write_bytes(gzip.compress(b"1 2\n" * 2**20) * 60)
    spent, is_refused = peak_of(lambda: tnsim.read_graph(tmp_path / "graph"), 1e8)
    assert is_refused
    assert spent < 1e8

import bz2
import gzip
import json
import lzma
import pickle

import networkx as nx
import numpy as np
import pytest

import tnsim

NODES, EDGES = [1, 2, 3, 4, 5], {(1, 2): 1, (2, 3): 0, (2, 4): -1.5}
GRAPH = nx.Graph()
GRAPH.add_nodes_from(NODES[::-1])
GRAPH.add_weighted_edges_from((*edge, float(weight)) for edge, weight in EDGES.items())

BANNER = "%%MatrixMarket matrix coordinate real symmetric\n"
FILES = {
    "gset": "5 3\n4 2 -1.5\n1 2 1\n2 3 0\n",
    "dimacs": "c A comment\np edge 5 4\nn 1 7\ne 4 2 -1.5\ne 1 2 1\nc\ne 2 1 1\ne 2 3 0\n",
    "short dimacs": "p 5\ne 4 2 -1.5\ne 1 2 1\ne 2 3 0",
    "metis": "% A comment\n5 3 1\n2 1\n1 1 3 0 4 -1.5\n2 0\n2 -1.5\n\n",
    "commented json": '# A comment\n// Another\n{"nodes": [1, 2, 3, 4, 5], "edges": [[4, 2, -1.5], '
    "[1, 2], [2, 3, 0]]}",
    "matrix market": BANNER + "% A comment\n5 5 3\n4 2 -1.5\n2 1 +1\n3 2 0\n",
    "general": BANNER.replace("symmetric", "general") + "5 5 4\n2 4 -1.5\n4 2 -1.5\n2 1 1\n2 3 0\n",
    "graphml": "\n".join(nx.generate_graphml(GRAPH)),
    "node-link": json.dumps(nx.node_link_data(GRAPH, edges="links"), indent=1),
    "numerals": '{"nodes": ["1", "2", "3", "4", "5"], "edges": [["4", "2", "-1.5"], ["1", "2"], '
    '["2", "3", 0]]}',
    "nested": '{"nodes": [1, 2, 3, 4, 5], "links": [{"source": 1, "target": 2, "data": null}, '
    '{"u": 2, "v": 3, "data": {"weight": "0"}}, {"u": 2, "v": 4, "attributes": {"weight": -1.5}}]}',
    "apart": '{"nodes": [1, 2, 3, 4, 5], "edges": [[4, 2], [1, 2], [2, 3]], '
    '"weights": [-1.5, 1, 0]}',
    "lists": '{"nodes": [1, 2, 3, 4, 5], "edges": [[4, 2, -1.5], [1, 2], [2, 3, {"weight": 0}]]}',
}
SAVED = {
    "plain": str.encode,
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: f"\n{text}\n\n".encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_graph(read, name, saved):
    content = SAVED[saved](FILES[name])
    assert read(content) == (NODES, EDGES)
    assert read(content, weight=False, index=0) == (NODES, dict.fromkeys(EDGES, 1))


def test_other_matrices(read):
    assert read(BANNER.replace("real", "pattern") + "3 3 1\n2 1\n") == ([1, 2, 3], {(1, 2): 1})
    dense = BANNER.replace("coordinate", "array") + "3 3\n0\n2.5\n0\n0\n7\n0\n"
    assert read(dense) == ([1, 2, 3], {(1, 2): 2.5, (2, 3): 7})


def test_training_pipeline_counts_from_zero(read):
    content = (
        '{"edge list": [{"nodes": [3, 0], "weight": 6}, {"nodes": [1, 3]}], "Description": ""}'
    )
    assert read(content) == ([0, 1, 2, 3], {(0, 3): 6, (1, 3): 1})


@pytest.mark.parametrize("size", [5, 28, 60, 70])  # The code of 28 starts with [ and of 60 with {.
@pytest.mark.parametrize("write", [nx.to_graph6_bytes, nx.to_sparse6_bytes])
def test_graph6(read, size, write):
    first, second = (nx.gnm_random_graph(size, size, seed=seed) for seed in (1, 2))
    assert set(read(write(first))[1]) == set(first.edges)
    both = write(first, header=False) + write(second, header=False)
    assert read(both, index=1) == (list(range(size)), dict.fromkeys(second.edges, 1))
    with pytest.raises(tnsim.InputError, match=r"holds 2 graph.*index"):
        read(both)


def test_named_weights_and_kept_attributes(read, tmp_path):
    graph = nx.Graph([("b", "a", {"km": 2.5, "class": 1})])
    for content in (
        "".join(nx.generate_graphml(graph)),
        json.dumps(nx.node_link_data(graph, edges="edges")),
        "from,to,km\nb,a,2.5",
    ):
        with pytest.raises(tnsim.InputError, match=r"[Ss]et weight"):
            read(content)
        assert read(content, weight="km") == (["a", "b"], {("a", "b"): 2.5})
        assert read(content, weight=False)[1] == {("a", "b"): 1}
    nx.write_graphml(tnsim.graphs.c60(), tmp_path / "c60")
    assert sum(c for *_, c in tnsim.read_graph(tmp_path / "c60").edges(data="class")) == 30


def test_graphml_defaults_parallel_edges_and_directions(read):
    head = '<graphml><key id="w" for="edge" attr.name="Weight" attr.type="double">'
    head += "<default>3</default></key>"
    edges = '<edge id="e" source="a" target="b"/><edge id="e" source="b" target="a"/></graph>'
    undirected, directed = (
        f'<graph edgedefault="{kind}">{edges}' for kind in ("undirected", "directed")
    )
    assert read(f"{head}{undirected}</graphml>")[1] == {("a", "b"): 6}
    assert read(f"{head}{undirected}{directed}</graphml>", index=1)[1] == {("a", "b"): 3}
    legacy = f'<?xml version="1.0" encoding="ISO-8859-1"?>{head}{directed}</graphml>'
    assert read(legacy.replace('"a"', '"ä"').encode("latin-1"))[0] == ["b", "ä"]


def test_nodes_of_a_grid_in_json(read):
    assert read(json.dumps(nx.node_link_data(nx.grid_2d_graph(1, 2), edges="edges")))[0] == [
        (0, 0),
        (0, 1),
    ]


REFUSED = [
    ("p edge 3 2\ne 1 2\n", "line 1: the header promises 2 edges but 1"),
    ("p edge 1000000000000 1\ne 1 2\n", "the limit is 10,000,000"),
    ("p edge 3 1\ne 1 4\n", "line 2: node 4 is not among"),
    ("p edge 3 2\ne 1 2 5\ne 2 1 6\n", "line 3: .* earlier"),
    ("p edge 3 1\nx 1 2\n", "line 2: expected e"),
    ("p cnf 3 1\n1 2 0\n", "no graph"),
    ("e 1 2\ne 2 3\n", "needs 'p edge"),
    (BANNER + "1000000000000 1000000000000 1\n2 1 1\n", "the limit is"),
    (BANNER + "3 3 1000000000000\n2 1 1\n", "line 2: the header promises"),
    (BANNER + "3 4 1\n2 1 1\n", "square"),
    (BANNER + "3 3 1\n2 1 1,5\n", "line 3: .* decimal point"),
    (BANNER + "3 3 1\n2 1 1e999\n", "finite|range"),
    (BANNER + "3 3 1\n2 2 1\n", "line 3: .* self-loop"),
    (BANNER.replace("real", "complex") + "3 3 1\n2 1 1 1\n", "real matrix"),
    ("Dhcc\n", "line 1: .* not valid"),
    (":~~~~~~~~\n", "the limit is"),
    ('{"edges":\n [[1, 2],]}', "line 2: the JSON is broken"),
    ('{"edges": [[1, 2, NaN]]}', "edge 0: the weight 'nan'"),
    ('{"edges": [[1, 2], ["2", "3"]]}', "one kind"),
    ('{"nodes": [1, 2], "edges": [[1, 3]]}', "not among the nodes"),
    ('{"edge list": [{"nodes": [0, 1, 2]}]}', "two nodes"),
    ('{"edge list": [{"nodes": [0, 1000000000000]}]}', "the limit is"),
    ('{"a": 1}', "needs one list"),
    ("[1, " * 100_000, "nested too deep"),
    (FILES["graphml"][:-30], "XML is broken: .* line"),
    ('<!DOCTYPE a [<!ENTITY b "c">]><graphml/>', "entities"),
    ('<?xml version="1.0"?><gexf/>', "not GraphML"),
    ("graph [\n node [ id 1 ]\n]", "GML"),
    ("OPENQASM 2.0;\nqreg q[1];", "read_circuit"),
    (gzip.compress(FILES["gset"].encode())[:-12], "cannot read"),
    (gzip.compress(bytes(2**24)) * 1000, "unpacks to more than the limit"),
    (pickle.dumps(GRAPH), "pickle"),
    (b"PK\x03\x04", "spreadsheet"),
    (b"\x93NUMPY", "in place of a graph, or for a cost to hamiltonians.qubo"),
]


@pytest.mark.parametrize(("content", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_refusal_names_the_cause(read, content, message):
    with pytest.raises(tnsim.InputError, match=message):
        read(content)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "content",
    [
        *FILES.values(),
        "u;v;w\na;b;1,5\nb;c;2\n",
        "Dhc\n",
        ":Fa@x^\n",
        "&DI?AO?\n",
        ',a,b\na,0,"2"\nb,2,0\n',
    ],
    ids=lambda text: text[:9],
)
def test_mangled_files_give_a_sound_graph_or_an_input_error(read, content):
    rng, outcomes = np.random.default_rng(0), set()
    for _ in range(300):
        data = bytearray(content.encode())
        for _ in range(rng.integers(1, 4)):
            place = rng.integers(len(data))
            source = content.encode() if rng.random() < 0.5 else b'019 \n,;"#e-.\t\xff[]{}<>~'
            data[place : place + rng.integers(3)] = bytes([rng.choice(list(source))])
        try:
            nodes, edges = read(bytes(data))
        except tnsim.InputError:
            outcomes.add("refused")
            continue
        outcomes.add("read")
        assert all(u != v and u in nodes and np.isfinite(w) for (u, v), w in edges.items())
    assert outcomes == {"read", "refused"}

"""What each format's specification allows, and the formats that are only named."""

import io
import json
import tarfile
import zipfile

import networkx as nx
import numpy as np
import pytest
import scipy.io
from scipy.sparse import coo_array

import tnsim

WEIGHT_KEY = '<key id="w" for="edge" attr.name="weight" attr.type="double"/>'
AB = '<edge source="a" target="b"/>'
BA = '<edge source="b" target="a"/>'


def graphml(body, keys=WEIGHT_KEY, edgedefault="undirected"):
    return f'<graphml>{keys}<graph edgedefault="{edgedefault}">{body}</graph></graphml>'


def edge_holding(content):
    return f'<edge source="a" target="b">{content}</edge>'


def test_nested_graphml_keeps_all_edges(read):
    innermost = '<node id="b"><graph><edge source="c" target="d"/></graph></node>'
    group = f'<node id="g"><graph edgedefault="directed">{innermost}{AB}{BA}</graph></node>'
    outer = '<edge source="a" target="e"><graph><edge source="d" target="e"/></graph></edge>'
    nodes, edges = read(graphml(group + outer))
    assert nodes == list("abcdeg")
    assert edges == dict.fromkeys(map(tuple, ["ab", "ae", "cd", "de"]), 1)


GRAPHML = {
    "edge in a comment": (graphml(f"<!-- an <edge> and <!ENTITY -->{AB}"), 1),
    "cdata": (
        graphml(edge_holding('<desc><![CDATA[<edge>]]></desc><data key="w"><![CDATA[2]]></data>')),
        2,
    ),
    "ports": (
        graphml('<node id="a"><port name="p"/></node><edge source="a" target="b" sourceport="p"/>'),
        1,
    ),
    "default for all": (
        graphml(AB, WEIGHT_KEY.replace("edge", "all").replace("/>", "><default>3</default></key>")),
        3,
    ),
    "key without a domain or name": (graphml(AB, '<key id="weight"><default>3</default></key>'), 3),
    "empty default": (graphml(AB, WEIGHT_KEY.replace("/>", "><default/></key>")), 1),
    "weight as an XML attribute": (graphml('<edge source="a" target="b" weight="4"/>'), 4),
    "arcs in an undirected graph": (graphml((AB + BA).replace("/>", ' directed="true"/>')), 1),
    "edges in a directed graph": (
        graphml((AB + BA).replace("/>", ' directed="false"/>'), edgedefault="directed"),
        2,
    ),
    "an edge beside two arcs": (graphml(AB + (AB + BA).replace("/>", ' directed="1"/>')), 2),
    "hyperedge of two": (
        graphml('<hyperedge><endpoint node="a"/><endpoint node="b"/></hyperedge>'),
        1,
    ),
    "prefix": (
        '<g:graphml xmlns:g="http://graphml.graphdrawing.org/xmlns"><g:graph>'
        '<g:edge source="a" target="b"/></g:graph></g:graphml>',
        1,
    ),
    "older namespace": (graphml(AB).replace("<graphml", '<graphml xmlns="urn:graphml-1.0rc"'), 1),
}


@pytest.mark.parametrize("case", GRAPHML)
def test_graphml_feature(read, case):
    content, weight = GRAPHML[case]
    assert read(content) == (["a", "b"], {("a", "b"): weight})


def matrix_market(matrix):
    file = io.BytesIO()
    scipy.io.mmwrite(file, matrix)
    return file.getvalue()


MATRIX = np.array([[0, 2, 0], [2, 0, 7], [0, 7, 0]])


@pytest.mark.parametrize("layout", [np.asarray, coo_array])
@pytest.mark.parametrize("kind", ["uint8", "uint32", "uint64", "int64", "float32"])
def test_matrix_market_of_every_type(read, layout, kind):
    assert read(matrix_market(layout(MATRIX.astype(kind))))[1] == {(1, 2): 2, (2, 3): 7}


@pytest.mark.parametrize(
    "banner",
    [
        "% A comment\n%%MatrixMarket matrix coordinate real general",
        "%MatrixMarket matrix coordinate real symmetric",
        "%%MatrixMarket matrix coordinate real hermitian",
    ],
)
def test_matrix_market_banners(read, banner):
    assert read(f"{banner}\n3 3 2\n2 1 0.3\n1 2 0.30000000000000004\n") == (
        [1, 2, 3],
        {(1, 2): 0.3},
    )


def test_repeated_entry_of_a_matrix(read, tmp_path):
    with pytest.warns(UserWarning, match=r"line 4: .* scipy\.io\.mmread"):
        read("%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n2 1 3\n2 1 3\n")
    assert tnsim.classical.cut(scipy.io.mmread(tmp_path / "graph")).value == 6


def test_digraph6(read):
    # The arcs 0→1, 1→0 and 2→1 are the bits 010 100 010, or 010100 010000.
    code = f"&{chr(63 + 3)}{chr(63 + 0b010100)}{chr(63 + 0b010000)}"
    for content in (code, f">>digraph6<<{code}\n", f"# A comment\n{code}"):
        assert read(content) == ([0, 1, 2], {(0, 1): 1, (1, 2): 1})


@pytest.mark.parametrize("form", ["", " 0", " 1", " 10", " 011", " 11 2", " 111"])
@pytest.mark.parametrize("seed", range(3))
def test_metis(read, form, seed):
    graph = nx.relabel_nodes(nx.gnm_random_graph(9, 7, seed=seed), lambda node: node + 1)
    digits, *count = form.split() or ["0"]
    has_size, has_node_weights, has_weights = map(int, digits.zfill(3))
    lines = [f"9 7{form}", "% A comment"]
    for u in graph:
        fields = [4] * (has_size + has_node_weights * int(count[0] if count else 1))
        for v in graph[u]:
            fields += [v, u + v] if has_weights else [v]
        lines.append(" ".join(map(str, fields)))
    expected = {(u, v): u + v if has_weights else 1 for u, v in graph.edges}
    assert read("\n".join(lines)) == (list(graph), expected)


def test_metis_ring_needs_its_format_digit(read):
    lines = "\n2 4\n1 3\n2 4\n1 3\n"
    with pytest.raises(tnsim.InputError, match="set header"):
        read(f"4 4{lines}")
    assert set(read(f"4 4 0{lines}")[1]) == {(1, 2), (2, 3), (3, 4), (1, 4)}


@pytest.mark.parametrize(
    ("content", "nodes"),
    [
        ("0,2,0\n2,0,7\n0,7,0\n", [0, 1, 2]),
        ("0.0e+00 2.0 0\n2.0000000000000004 0 7\n0 7 1e-17\n", [0, 1, 2]),
        (",0,1,2\n0,0,2,0\n1,2,0,7\n2,0,7,0\n", [0, 1, 2]),
        ("0,1,2\n0,2,0\n2,0,7\n0,7,0\n", [0, 1, 2]),
        ("[[0, 2, 0], [2, 0, 7], [0, 7, 0]]", [0, 1, 2]),
        ("0,2,0,0\n0,0,7,0\n0,0,0,0\n0,0,0,0\n", [0, 1, 2, 3]),
        (",a,b,c\na,0,2,0\nb,2,0,7\nc,0,7,0\n", list("abc")),
        ("name;a;b;c\na;;2,0;\nb;;;7\nc;;;\n", list("abc")),
        ('"a" "b" "c"\n"a" 0 2 0\n"b" 2 0 7\n"c" 0 7 0\n', list("abc")),
        ("a,b,c\n0,2,0\n2,0,7\n0,7,0\n", list("abc")),
    ],
)
def test_adjacency_matrix(read, content, nodes):
    a, b, c = nodes[:3]
    assert read(content) == (nodes, {(a, b): 2, (b, c): 7})
    assert read(content, weight=False)[1] == {(a, b): 1, (b, c): 1}


def test_square_edge_list_is_no_matrix(read):
    assert read("0 1 2\n1 2 3\n2 0 1\n")[1] == {(0, 1): 2, (1, 2): 3, (0, 2): 1}


def test_json_siblings(read):
    twice = [{"source": "a", "target": "b"}] * 2
    nodes = [{"key": "a"}, {"key": "b"}]
    assert read(json.dumps({"options": {"multi": True}, "nodes": nodes, "edges": twice}))[1] == {
        ("a", "b"): 2
    }
    assert read('/* A\ncomment */ {"edges": [[1, 2]], "edge_weights": [3]}')[1] == {(1, 2): 3}
    content = '{"edges": [[1, 2]], "couplings": [3]}'
    with pytest.warns(UserWarning, match="'couplings' .* set weight to its name, or to False"):
        read(content)
    assert read(content, weight="couplings")[1] == {(1, 2): 3}
    assert read(content, weight=False)[1] == {(1, 2): 1}


NAMED = [
    ("\\ A cut\nMaximize\n obj: x + y\nSubject To\n c: x <= 1\nEnd\n", "LP format"),
    ("minimize\n x\nbinary\n x\nend", "LP format"),
    ("max: 3 x + 2 y;\nc: x <= 4;\n", "LP format"),
    ("NAME cut\nROWS\n N obj\nCOLUMNS\n", "MPS format"),
    ("NAME : t\nTYPE: TSP\nDIMENSION: 2\nNODE_COORD_SECTION\n1 0 0\n2 1 1\nEOF", "TSPLIB"),
    ("/* A comment */\ngraph {\n 0 -- 1;\n}", "DOT"),
    ("# A comment\ngraph [\n node [ id 1 ]\n]", "GML"),
    ("LEDA.GRAPH\nstring\nint\n-2\n", "LEDA"),
    (";Fa@x^\n", "incremental sparse6"),
    ("&B?\n", "not valid digraph6"),
    ("5 4\n2 3 4 5\n1\n1\n1\n2\n", "line 2: this looks like METIS, but node 1 lists 5"),
    (",a,b\na,1,2\nb,2,1\n", "line 2: this adjacency matrix .* set the diagonal to 0"),
    ('# A comment\n\n{"edges": [[1, 2],]}', "line 3: the JSON is broken"),
    ('{"edges": [[1, 2]], "hyperedges": [[1, 2, 3]]}', "hyperedges"),
    (graphml("<hyperedge>" + '<endpoint node="a"/>' * 3 + "</hyperedge>"), "joins the 3 nodes"),
    (graphml('<node id="a"><locator/></node>'), "another file"),
    (graphml('<node id="a"><graph><node id="a"/></graph></node>'), "two of the nested graphs"),
    (graphml("<node/>"), "lacks its id"),
    (graphml('<edge source="a"/>'), "lacks its source or target"),
    (graphml(edge_holding('<data key="w"><value>2</value></data>')), "not a number"),
]


@pytest.mark.parametrize(("content", "message"), NAMED, ids=[message for _, message in NAMED])
def test_file_is_named_for_what_it_is(read, content, message):
    with pytest.raises(tnsim.InputError, match=message):
        read(content)


def test_names_that_open_other_formats_are_nodes_too(read):
    assert len(read("max ann\nmin max\nend min\n")[1]) == 3


def write_array(graph, path):
    with path.open("wb") as file:
        np.save(file, nx.to_numpy_array(graph))


@pytest.mark.parametrize(
    ("write", "advice", "follow"),
    [
        (nx.write_gml, r"read_gml\(path, label='id'\)", lambda path: nx.read_gml(path, label="id")),
        (nx.write_pajek, r"read_pajek\(path\)", nx.read_pajek),
        (nx.write_gexf, r"read_gexf\(path\)", nx.read_gexf),
        (write_array, r"numpy\.load\(path\)", np.load),
    ],
)
def test_advised_reader_gives_the_graph(tmp_path, write, advice, follow):
    path = tmp_path / "graph"
    write(nx.Graph([(0, 1, {"weight": 2.0}), (1, 2, {"weight": 7.0})]), path)
    with pytest.raises(tnsim.InputError, match=advice):
        tnsim.read_graph(path)
    assert tnsim.classical.cut(follow(path)).value == 9


def test_lists_of_neighbours_are_not_cut_short_in_silence(read, tmp_path):
    with pytest.warns(UserWarning, match="read_adjlist"):
        read("0 1 2 3\n1 2\n", weight=False)
    assert nx.read_adjlist(tmp_path / "graph").number_of_edges() == 4


def test_unpacked_archive_is_read(read, tmp_path):
    (tmp_path / "inner").write_text("1 2 5\n")
    with (
        tarfile.open(tmp_path / "tar", "w:gz") as tar,
        zipfile.ZipFile(tmp_path / "zip", "w") as zip_,
    ):
        tar.add(tmp_path / "inner", "inner")
        zip_.write(tmp_path / "inner", "inner")
    for name in ("tar", "zip"):
        with pytest.raises(tnsim.InputError, match=f"{name} archive.*unpack it"):
            tnsim.read_graph(tmp_path / name)
    assert read(zipfile.Path(tmp_path / "zip", "inner").read_bytes())[1] == {(1, 2): 5}


@pytest.mark.parametrize(
    ("content", "advice", "mended"),
    [
        ("e 1 2\ne 2 3", "needs 'p edge NODES EDGES'", "p edge 3 2\ne 1 2\ne 2 3"),
        ("p edge 3 2\ne 1 2 1\ne 2 3", "every edge a weight", "p edge 3 2\ne 1 2 1\ne 2 3 1"),
        ('[[1, 2], ["2", "3"]]', "use one kind", '[["1", "2"], ["2", "3"]]'),
        ('{"arcs": [[1, 2], [2, 3]]}', "list called .*edges", '{"edges": [[1, 2], [2, 3]]}'),
        (
            ",1,2,3,4\n1,1,1,0,0\n2,1,1,1,0\n3,0,1,1,0\n4,0,0,0,1",
            "set the diagonal to 0",
            ",1,2,3,4\n1,0,1,0,0\n2,1,0,1,0\n3,0,1,0,0\n4,0,0,0,0",
        ),
    ],
)
def test_mended_file_is_read(read, content, advice, mended):
    with pytest.raises(tnsim.InputError, match=advice):
        read(content)
    assert read(mended)[1] == {(1, 2): 1, (2, 3): 1}

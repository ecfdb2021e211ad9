import pytest

import tnsim

GSET = "5 3\n4 2 -1.5\n1 2 1\n2 3 0\n"
EDGES = {(2, 4): -1.5, (1, 2): 1, (2, 3): 0}


@pytest.mark.parametrize(
    "content",
    [
        GSET,
        GSET.replace("\n", " \r\n"),
        GSET.replace("\n", "\r"),
        GSET.replace("\n", "\n\n").replace(" ", "\t"),
        GSET.replace(" ", "\t").replace(".", ","),
        GSET.replace(".", ","),
        GSET.replace(" ", "\N{NO-BREAK SPACE}").replace("-", "\N{MINUS SIGN}"),
        GSET.encode("utf-8-sig"),
        GSET.encode("utf-16"),
        ("# Größe\n% more\n" + GSET.replace("1 2 1", "1 2 1  # note")).encode("cp1252"),
        "5,3,\n4,2,-1.5\n1,2,1\n,,\n2,3,0",
    ],
)
def test_gset_keeps_isolated_nodes(read, content):
    assert read(content) == ([1, 2, 3, 4, 5], EDGES)


@pytest.mark.parametrize(
    "content",
    [
        "4 2 -1.5\n1 2 1\n2 3 0\n2 1 1\n",
        "4.0e+00 2.0e+00 -1.5e+00\n1.0 2.0 1.0\n2 3 0\n",
        "source,target,weight\n4, 2, -1.5\n1, 2, 1\n2, 3, 0\n",
        "weight,from,to\n-1.5,4,2\n1,1,2\n0,2,3\n",
        ",source,target,weight,note\n0,4,2,-1.5,x\n1,1,2,1,\n2,2,3,0,y\n",
        "4 2 {'weight': np.float64(-1.5)}\n1 2 {}\n2 3 {'kind': 'a', 'weight': 0}\n",
        "4 2 {'cost': -1.5}\n1 2 {}\n2 3 {\"cost\": 0}\n",
        "id,one,two,weight\n0,4,2,-1.5 #note\n1,1,2,1\n2,2,3,0\n",
        "i j J\n4 2 -1.5\n1 2 1\n2 3 0\n",
        'My graph;;\nu;v;w\n"4";"2";"-1,5"\n1;2;1\n2;3;0\n',
    ],
)
def test_edge_list(read, content):
    assert read(content) == ([1, 2, 3, 4], EDGES)


def test_two_columns(read):
    assert read(",source,target\n0,1,2\n1,2,3\n") == ([1, 2, 3], {(1, 2): 1, (2, 3): 1})
    assert read("0 1\n1 2\n") == ([0, 1, 2], {(0, 1): 1, (1, 2): 1})
    assert read("3 2\n1 2\n1 3\n", header=True) == ([1, 2, 3], {(1, 2): 1, (1, 3): 1})
    assert len(read("3 2\n1 2\n1 3\n", header=False)[1]) == 3
    assert len(read("4 6\n1 2\n1 3\n1 4\n2 3\n2 4\n3 4\n")[1]) == 6


def test_numbering_from_zero_and_no_edges(read):
    assert read("3 1\n0 1 2\n") == ([0, 1, 2], {(0, 1): 2})
    assert read("3 0\n") == ([1, 2, 3], {})


def test_named_nodes(read):
    assert read("n10 n2\nn2 n1\n")[0] == ["n1", "n2", "n10"]
    assert read("\u00e9 a\ne\u0301 b\n")[0] == ["a", "b", "\u00e9"]
    assert read("a,Gate #1\na,Gate #2\n")[0] == ["Gate #1", "Gate #2", "a"]
    assert read("a b\nstart end\nb start\n")[0] == ["a", "b", "end", "start"]
    assert read("u,v\nA,Room 1 #2\nA,Room 1 #3\n")[0] == ["A", "Room 1 #2", "Room 1 #3"]
    assert read("u,v\nalice,bob\n")[0] == ["alice", "bob"]
    legacy = "from,to\nKöln,Bad Ems\n".encode("cp1252")
    assert read(legacy, encoding="cp1252")[0] == ["Bad Ems", "Köln"]
    with pytest.raises(tnsim.InputError, match=r"line 2: .* set encoding"):
        read(legacy)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no edges"),
        ("5 4\n1 2 1\n", "line 1: the header promises 4 edges but 1 follow"),
        ("5 9\n1 2\n2 3\n", "line 1: .* set header"),
        ("3 2\n1 2\n1 3\n", "line 1: .* set header"),
        ("2 1\n1 3 1\n", "line 2: node 3 is not among"),
        ("1000000000000 1\n1 2 1\n", "the limit is 10,000,000"),
        ("1 2 1\n\n2 1 3\n", r"line 3: edge \(2, 1\) has weight 3 here and 1 earlier"),
        ("1 2\n2 2\n", "line 2: .* self-loop"),
        ("1 2 nan\n", "line 1: the weight 'nan'"),
        ("1 2 1e999\n", "line 1: the weight"),
        ("1;2;1,234\n", "decimals or thousands"),
        ("1;2;0,5\n2;3;1.500\n", "line 2: .* may mark thousands"),
        ("source,target,timestamp\n1,2,1999\n", "cannot tell the nodes and the weight"),
        ("id,neighbor,km\n1,2,30\n2,3,40\n", "cannot tell the nodes"),
        ("id,neighbor,km\n1,2,3\n1,3,2\n", "cannot tell the nodes"),
        ("type,one,two,weight\nbind,A,B,3\nact,B,C,4\n", "cannot tell the nodes"),
        ("source,target\n#ai,ml\nml,nlp\n", "line 2: .* comment or an edge"),
        ("1 2 {'km': 5}\n", "Set weight"),
        ("0,1,2\n5,6,1\n6,7,-1\n7,5,1\n", "set header"),
        ("0,1\n5,6\n6,7\n7,5\n", "set header"),
        ("0,1,2\n1,3,0.5\n3,4,0.7\n", "set header"),
        ("6 5\n1 2\n2 3\n3 4\n", "set header"),
        ("4 6\n1 2\n2 3\n3 4\n4 5\n1 3\n1 4\n", "set header"),
        ("protein1,protein2\na,b\nb,c\n", "set header"),
        ("3 2\na b\nb c\n", "set header"),
        ("a,b,NA\nb,c,1\n", "line 1: the weight 'NA'"),
        ("(0, 1)\n(0, 2)\n", "does not look like a node"),
        ("a b\t0.5\nb c\t0.5\n", "does not look like a node"),
        ("source,target\n", "no edges follow"),
        ("1 2 1\n2 3\n", "line 2: 2 fields"),
        ("1 2 1 7\n", "line 1: expected two nodes"),
        ("1 2\n2 3\n3 O\n", "line 3: node 'O'"),
    ],
)
def test_refusal_names_the_cause(read, content, message):
    with pytest.raises(tnsim.InputError, match=message):
        read(content)


def test_missing_file(tmp_path):
    with pytest.raises(tnsim.InputError, match=r"cannot read .*absent"):
        tnsim.read_graph(tmp_path / "absent")

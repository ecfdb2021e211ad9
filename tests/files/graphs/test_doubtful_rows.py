"""A row that may be data is read, or a message names it. Each message's advice is followed."""

import warnings

import pytest

import tnsim

AB_BC = {("a", "b"): 1, ("b", "c"): 1}


@pytest.mark.parametrize("mark", ["#", "%", "//"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_name_that_starts_like_a_comment(read, mark, separator):
    def table(row):
        return f"source,target,weight\n{row}\ncy,di,3".replace(",", separator)

    with pytest.raises(tnsim.InputError, match=f"line 2: .* space after the {mark}, or .* quotes"):
        read(table(f"{mark}red,ann,1"))
    assert read(table(f"{mark} red,ann,1"))[1] == {("cy", "di"): 3}
    assert read(table(f'"{mark}red",ann,1'))[1] == {(f"{mark}red", "ann"): 1, ("cy", "di"): 3}


@pytest.mark.parametrize("content", ["1,2,5\n#N/A,3,6", "1\t2\t#DIV/0!\n2\t3\t#DIV/0!"])
def test_failed_formula_is_no_comment(read, content):
    with pytest.raises(tnsim.InputError, match=r"line \d: .*#(N/A|DIV/0!)"):
        read(content)


def test_colour_in_the_first_column_is_no_comment(read):
    with pytest.raises(tnsim.InputError, match=r"line 2: .* comment or an edge"):
        read("colour,source,target,weight\n#ff0000,1,2,5\nblue,2,3,1\n")


@pytest.mark.parametrize(
    "content",
    [
        "source,target\na,b\nsource,target\nb,c",
        "source,target\na,b\n\ufeffSource,Target\nb,c",
        "source target weight\na b 1\nsource target weight\nb c 1",
        "one,two,cost\na,b,1\none,two,cost\nb,c,1",
        ",0,1\n0,a,b\n,0,1\n0,b,c",
    ],
)
def test_repeated_header_is_no_edge(read, content):
    assert read(content)[1] == AB_BC


def test_nodes_may_have_the_names_of_the_columns(read):
    assert len(read("u,v\nu,v\nv,w\n", header=True)[1]) == 2
    assert read("source,target,weight\nsource,a,2\n")[1] == {("a", "source"): 2}


@pytest.mark.parametrize(("grouped", "mark"), [("1.200", "point"), ("1,200", "comma")])
def test_thousands_or_decimals(read, grouped, mark):
    table = "source;target;weight\na;b;{}\nb;c;950"
    with pytest.raises(tnsim.InputError, match=rf"line 2: the {mark} .* as 1200 or as 1\.2000"):
        read(table.format(grouped))
    assert read(table.format("1200"))[1]["a", "b"] == 1200
    assert read(table.format("1.2000"))[1]["a", "b"] == 1.2
    settled = table.format(grouped) + f"\nc;d;0{grouped[1]}5"
    assert read(settled)[1]["a", "b"] == 1.2


def test_table_of_results_is_no_star(read):
    rows = "\nA,MaxCut,10,Best\nB,MaxCut,12,Best"
    content = f"Instance,Metric,Value,Algorithm{rows}"
    for options in ({}, {"weight": False}):
        with pytest.raises(tnsim.InputError, match=r"'Metric' share no value.* may not be nodes"):
            read(content, **options)
    star = {("A", "MaxCut"): 10, ("B", "MaxCut"): 12}
    assert read(content, header=True)[1] == star
    assert read(f"source,target,Value,Algorithm{rows}")[1] == star


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_default_header_of_pandas(read, separator):
    assert read(",0,1\n0,0,1\n1,1,2".replace(",", separator))[1] == {(0, 1): 1, (1, 2): 1}
    weighted = ",0,1,2\n0,0,1,5\n1,1,2,6\n2,2,3,7".replace(",", separator)
    assert read(weighted)[1] == {(0, 1): 5, (1, 2): 6, (2, 3): 7}


@pytest.mark.parametrize("name", ["b\nc", "b\n\n# c,d\ne", 'b "x"\nc "y"', "b;\nc"])
def test_quoted_line_break(read, name):
    quoted = '"' + name.replace('"', '""') + '"'
    content = f'source,target\r\na,{quoted}\r\n{quoted},{quoted[:-1]}z"\r\n'
    assert read(content)[1] == {("a", name): 1, (name, f"{name}z"): 1}
    next_line = content.count("\n") + 1
    with pytest.raises(tnsim.InputError, match=f"line {next_line}: .* self-loop"):
        read(content + "z,z")


@pytest.mark.parametrize("content", ['a,b\nb,"c', 'a,b\nb,"c\nc,d\nd,"e"\n'])
def test_quote_that_is_never_closed(read, content):
    with pytest.raises(tnsim.InputError, match="line 2: a quotation mark"):
        read(content)


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("sep=|\na|b\nb|c\n", AB_BC),
        ("sep=,\na,b\nb,c;d\n", {("a", "b"): 1, ("b", "c;d"): 1}),
        ('// A "title"\n#source,target\na,b\nb,c\n', AB_BC),
        ("#nodes and edges, by name\n#----,----\na,b,1\nb,c,1 # note", AB_BC),
        ("#1,3,1\n1,2,1\n", {(1, 2): 1}),
        ("a,{b}\na,{c}\n", {("a", "{b}"): 1, ("a", "{c}"): 1}),
        ('a,5" pipe\na,b\n', {('5" pipe', "a"): 1, ("a", "b"): 1}),
        ("a b {'weight': 2, 'old': {'weight': 9}}\n", {("a", "b"): 2}),
        ("user,item,weight\na,x,2\nb,y,3\n", {("a", "x"): 2, ("b", "y"): 3}),
        ("a,b,1.200\nb,c,3.400\n", {("a", "b"): 1.2, ("b", "c"): 3.4}),
    ],
)
def test_clear_table_is_read_without_a_word(read, content, edges):
    assert read(content)[1] == edges


# The file, its message, and for each piece of advice the mended file or options, and its edges.
WARNED = [
    (
        "#red ann 1\ncy di 3",
        "line 1: this is skipped as a comment",
        [("# red ann 1\ncy di 3", 1), ('"#red" ann 1\ncy di 3', 2)],
    ),
    ("u,v\n#red,ann\ncy,di", "line 2: this is skipped", [('u,v\n"#red",ann\ncy,di', 2)]),
    (
        "u,v\na,Room # 5\na,Room # 6",
        "is skipped as a comment; if it is part of a name",
        [('u,v\na,"Room # 5"\na,"Room # 6"', 2), ("u,v\n# 5\na,Room", 1)],
    ),
    ("lonely\na b\nb c", "'lonely' is skipped as a title", [("# lonely\na b\nb c", 2)]),
    ("a b\nb,c\nc,d", "'a b' is skipped as a title", [("# a b\nb,c\nc,d", 2)]),
    ("a,b\nb,c;d", "'a,b' is skipped as a title", [("# a,b\nb,c;d", 1)]),
    ("1,2,5\nu,v,w\n3,4,1", "'1 2 5' is skipped as a title", [("# 1,2,5\nu,v,w\n3,4,1", 1)]),
    ("9 1\nu v w\n3 4 1", "'9 1' is skipped as a title", [("# 9 1\nu v w\n3 4 1", 1)]),
    (
        "source,target\na,b\nfrom,to\nb,c",
        "line 3: 'from to' is read as an edge",
        [("source,target\na,b\nb,c", 2), ("source,target\na,b\nfrom_,to\nb,c", 3)],
    ),
    (
        "one,two\na,b\none,two\nb,c",
        "is read as an edge; set header",
        [({"header": True}, 2), ({"header": False}, 3)],
    ),
    (
        "source,target\nsource,a\na,target",
        "is read as an edge; set header",
        [({"header": True}, 2), ({"header": False}, 3)],
    ),
    (
        "node1,node2\nnode3,node4\nnode4,node5",
        "is read as a header; set header",
        [({"header": True}, 2), ({"header": False}, 3)],
    ),
    (
        "0,1,2\n0,2,1\n1,2,-1\n2,3,1",
        "is read as an edge; set header",
        [({"header": True}, 3), ({"header": False}, 4)],
    ),
    (
        "4 5 1\n1 2 1\n1 3 1\n1 4 1\n2 3 1\n2 4 1",
        "remove its third number",
        [("4 5\n1 2 1\n1 3 1\n1 4 1\n2 3 1\n2 4 1", 5), ({"header": False}, 6)],
    ),
    ("a\tb\t1.200\nb\tc\t950", "decimals or thousands", [("a\tb\t1200\nb\tc\t950", 2)]),
    ("u,v,weight\n1,2,\n2,3,", "'weight' is empty", [({"weight": False}, 2)]),
    ("a b,c\na\xa0b,c", "only their spaces differ", [("a b,c\na b,c", 1)]),
    ("year,sales\n2001,5\n2002,7", "share no value", [({"header": True}, 2)]),
    ("i,j,k,weight\n1,2,3,1\n2,3,4,1", "'k' is skipped", [({"header": True}, 2)]),
    ("01 2\n001 3\n2 3", "read as one node", [("1 2\n1 3\n2 3", 3), ("n01 n2\nn001 n3\nn2 n3", 3)]),
    ("# day,from,to\n7,1,2\n8,2,3", "not the first two columns", [({"header": False}, 2)]),
]


@pytest.mark.parametrize(("content", "message", "mends"), WARNED)
def test_doubt_is_told_and_the_advice_ends_it(read, content, message, mends):
    with pytest.warns(UserWarning, match=message):
        read(content)
    for mend, count in mends:
        _, edges = read(mend) if isinstance(mend, str) else read(content, **mend)
        assert len(edges) == count


PATH = {(1, 2): 5, (2, 3): 6}
PLAIN_PATH = dict.fromkeys(PATH, 1)
KILOMETRES = "source,target,km\n1,2,5\n2,3,6"
REFUSED = [
    ("# weight,u,v\n5,1,2\n6,2,3", "remove its mark", "weight,u,v\n5,1,2\n6,2,3", PATH),
    ("#,u,v\n7,1,2\n8,2,3", "remove its mark", ",u,v\n7,1,2\n8,2,3", PLAIN_PATH),
    ("# w,u,v\n1,2,5\n2,3,6", "set header to False", {"header": False}, PATH),
    (KILOMETRES, "name them source, target and weight", KILOMETRES.replace("km", "weight"), PATH),
    (KILOMETRES, "set weight to a name", {"weight": "km"}, PATH),
    (KILOMETRES, "or to False", {"weight": False}, PLAIN_PATH),
    (KILOMETRES, "set header to True", {"header": True}, PATH),
    ("id,next,km\n1,2,5\n2,3,6", "set header to True", {"header": True}, PATH),
    ("id,next,cost\n1,2,5\n2,3,6", "set header to True", {"header": True}, PATH),
    (",a,b,km\n0,1,2,5\n1,2,3,6", "set header to True", {"header": True}, PATH),
    ("u,v,cost,length\n1,2,5,0\n2,3,6,0", "to pick one of", {"weight": "cost"}, PATH),
    ("1 2 {'km': 5}\n2 3 {'km': 6}", "Set weight to its name", {"weight": "km"}, PATH),
    ("1 2 {'km': 5}\n2 3 {'km': 6}", "or to False", {"weight": False}, PLAIN_PATH),
    ("0,1\n5,6\n6,7\n5,7", "set header", {"header": True}, {(5, 6): 1, (6, 7): 1, (5, 7): 1}),
    ("3 2\n1 2\n1 3", "or False", {"header": False}, {(1, 2): 1, (1, 3): 1, (2, 3): 1}),
    ("ann,bo\ncy,7\ncy,di", "set header", {"header": True}, {("7", "cy"): 1, ("cy", "di"): 1}),
    ("1 2 5\n2 2 1\n2 3 6", "remove the self-loop", "1 2 5\n2 3 6", PATH),
    ("1 2 2\n2 1 3\n2 3 6", "keep one, or add them up", "1 2 5\n2 3 6", PATH),
    ("1 2 5\n2 3", "give every edge a weight, or none", "1 2\n2 3", PLAIN_PATH),
    ("1 2\n2 3\nthe end", "start comments with #", "1 2\n2 3\n#the end", PLAIN_PATH),
    ("1 2\n2 x", "name them all", "a b\nb c", AB_BC),
    ("(2, 1)\n(2, 3)", "no brackets", "2, 1\n2, 3", PLAIN_PATH),
    ("1;2;5,0\n2;3;6.0", "with a decimal point", "1;2;5.0\n2;3;6.0", PATH),
    ("999;1.000;1", "digits alone", "999;1000;1", {(999, 1000): 1}),
    ("weight,u,v\n5,1\n6,2", "expected two nodes", "weight,u,v\n5,1,2\n6,2,3", PATH),
    ("1 2\n2 3".encode("utf-16-le"), "utf-16-le", {"encoding": "utf-16-le"}, PLAIN_PATH),
    ("a,é\n".encode("cp1252"), "such as cp1252", {"encoding": "cp1252"}, {("a", "é"): 1}),
]


@pytest.mark.parametrize(("content", "advice", "mend", "edges"), REFUSED)
def test_advice_in_a_refusal_gives_the_graph(read, content, advice, mend, edges):
    with pytest.raises(tnsim.InputError, match=advice):
        read(content)
    assert (read(mend) if isinstance(mend, str) else read(content, **mend))[1] == edges


def test_warning_points_at_the_caller(tmp_path):
    (tmp_path / "graph").write_text("lonely\na b\n")
    with warnings.catch_warnings(record=True, action="always") as caught:
        tnsim.read_graph(tmp_path / "graph")
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("ignore:.*header")
def test_a_header_is_no_title_when_the_first_edge_has_names_like_columns(read):
    edges = read("source,target,weight\nnode1,node2,1.5\nnode3,node4,2\nnode4,node5,3")[1]
    assert edges == {("node1", "node2"): 1.5, ("node3", "node4"): 2, ("node4", "node5"): 3}


def test_three_fixed_decimals_between_semicolons_are_read_with_a_warning(read):
    with pytest.warns(UserWarning, match="read as 3.606"):
        assert read("a;b;3.606\nb;c;4.231")[1] == {("a", "b"): 3.606, ("b", "c"): 4.231}

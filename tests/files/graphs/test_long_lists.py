"""The quick ways through a long edge list give just what the careful ones do."""

import random
import warnings
from itertools import combinations, product

import pytest

import tnsim
from tnsim._files.graphs import edge_lists, headers, plain_tables
from tnsim._files.graphs.spellings import Spellings
from tnsim._files.numerals import as_weights, plain_weights
from tnsim._files.rows import Row

OPENINGS = [
    *[[]] * 6,
    *[["{nodes} {edges}"]] * 3,
    ["{nodes} 3"],
    ["4 {edges}"],
    ["{nodes} {edges} 1"],
    ["0 1"],
    ["0 1 2"],
    ["source target"],
    ["source target weight"],
    ["w u v"],
    ["#weight source target"],
    ["# A graph", "", "% of ours"],
    ["#red 1 2"],
    ["Title"],
    ["sep=;"],
    ['"from', 'node" to'],
]
ODD_FIELDS = [
    "01",
    "1.0",
    "1e1",
    "-1",
    "+2",
    "1.200",
    "1.000",
    "0,5",
    "1_0",
    "nan",
    "inf",
    "1e999",
    ".",
    "-",
    "e",
    "x",
    "é",
    "٣",
    "99999999999999999999",
    "from",
    "#N/A",
]
ODD_LINES = ["", " ", "# note", "1 2 # note", "7", "1 2 3 4", "3 3 1", "3 3", "source target", '"']
WEIGHTS = [None, None, "{:.0f}", "{:.3f}", "{:.5f}", "{:e}"]


def random_file(rng):
    """Return a list of edges in some style, half of the time with a flaw or two."""
    size = rng.randint(7, 12)
    lowest = rng.randint(0, 1)
    pairs = rng.sample(list(combinations(range(lowest, lowest + size), 2)), rng.randint(1, 21))
    name = rng.choice(["{}", "{}", "{}", "n{}", "a_long_name_{}"])
    weight = rng.choice(WEIGHTS)
    rows = [[name.format(node) for node in rng.sample(pair, 2)] for pair in pairs]
    if weight:
        rows = [[*row, weight.format(rng.uniform(1, 3))] for row in rows]
    counts = {"nodes": size, "edges": len(rows)}
    if rng.random() < 0.3:
        rows += [[v, u, *rest] for u, v, *rest in rng.choices(rows, k=3)]
    for _ in range(rng.choice([0, 0, 1, 2])):
        row = rng.choice(rows)
        if rng.random() < 0.3:
            row[:] = [rng.choice(ODD_LINES)]
        else:
            row[rng.randrange(len(row))] = rng.choice([*ODD_FIELDS, "1", "2", "2.5"])
    lines = [line.format(**counts) for line in rng.choice(OPENINGS)] + list(map(" ".join, rows))
    text = "\n".join(lines).replace(" ", rng.choice([" ", " ", "  ", "\t", ",", ", ", ";"]))
    return text + rng.choice(["", "\n", "\n\n", " \n"])


def outcome(path, options):
    """Return all that a caller can see: the graph in its order, or the error, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            graph = tnsim.read_graph(path, **options)
        except tnsim.InputError as error:
            result = error
        else:
            assert all(graph[u][v] is graph[v][u] for u, v in graph.edges)
            result = list(graph.adjacency())
    return repr(result), [str(warning.message) for warning in caught]


def take_no_shortcut(patch):
    def nodes_by_header(header, size, promised, edges):
        return edge_lists.counted_nodes(header, size, promised, edges.one_by_one())

    for name in ("split_plain_table", "plain_weights", "assemble_in_bulk"):
        patch.setattr(edge_lists, name, lambda *_: None)
    patch.setattr(edge_lists, "_nodes_by_header", nodes_by_header)
    patch.setattr(headers, "_is_plainly_an_edge", lambda *_: False)


@pytest.mark.parametrize("seed", range(4))
def test_quick_and_careful_reading_agree(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(plain_tables, "OPENING_LINES", 4)
    monkeypatch.setattr(plain_tables, "ROWS_PER_BLOCK", 5)
    rng = random.Random(seed)
    path = tmp_path / "graph"
    plain_graphs = plain_errors = 0
    for _ in range(500):
        text = random_file(rng)
        path.write_text(text, "utf-8")
        options = rng.choice([{}, {}, {}, {"header": True}, {"header": False}, {"weight": False}])
        quick = outcome(path, options)
        with monkeypatch.context() as patch:
            take_no_shortcut(patch)
            assert quick == outcome(path, options), text
        if "#" not in text and plain_tables.split_plain_table("", text.split("\n")):
            plain_errors += quick[0].startswith("InputError")
            plain_graphs += not quick[0].startswith("InputError")
    assert min(plain_graphs, plain_errors) > 50


def test_a_flaw_deep_in_a_long_list_is_named_by_its_line(read):
    lines = [f"{k} {k + 1} 0.5" for k in range(10_000)]
    assert read("\n".join(lines))[1] == {(k, k + 1): 0.5 for k in range(10_000)}
    lines[8999] = "6 5 0.25"
    with pytest.raises(tnsim.InputError, match=r"line 9000: edge \(6, 5\) has weight 0.25 here"):
        read("\n".join(lines))


def test_spellings_are_numbered_as_they_first_occur():
    rng = random.Random(0)
    words = [
        "1",
        "01",
        "10",
        "12345678",
        "123456789",
        "123456780",
        "é",
        "\udc80",
        "a b",
        "\x7f" * 8,
    ]
    for _ in range(100):
        blocks = [rng.choices(words, k=2) for _ in range(rng.randrange(8))]
        fields = [field for block in blocks for field in block]
        spellings = Spellings()
        for block in blocks:
            spellings.extend(block)
        distinct, places = spellings.numbered()
        assert distinct == list(dict.fromkeys(fields))
        assert [distinct[place] for place in places] == fields


def test_plain_weights_are_those_that_are_read_without_doubt():
    taken = 0
    for field in map("".join, product(["", *"01.e+-_"], repeat=5)):
        if (weights := plain_weights([field])) is not None:
            assert weights == as_weights([Row("", 1, [field])], 0, ";")
            taken += 1
    assert taken > 1000


def test_a_first_edge_under_a_long_comment_is_no_stray_header(read):
    text = "# note\n" * plain_tables.OPENING_LINES + "from to\na b\nb c"
    assert len(read(text, header=False)[1]) == 3

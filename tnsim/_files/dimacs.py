"""DIMACS graphs: ``p edge NODES EDGES``, and then lines ``e U V [WEIGHT]``."""

import re

import networkx as nx

from tnsim._errors import InputError
from tnsim._files.assembly import Edge, assemble, counted_nodes
from tnsim._files.tables import Row, as_integer, as_weights
from tnsim._files.text import FilePath

_SKIPPED = r"c(?:\s.*)?|[#%].*|"
_OPENING = re.compile(
    r"p\s+(?:[a-z]+\s+)?\d+.*\n[aen]\s+\d+\s+\S+|p\s+[a-z]+\s+\d+\s+\d+|e\s+\d+\s+\d+\ne\s"
)


def is_dimacs(text: str) -> bool:
    lines = (match[0].strip() for match in re.finditer(r".+", text))
    kept = (line for line in lines if not re.fullmatch(_SKIPPED, line))
    return bool(_OPENING.match(f"{next(kept, '')}\n{next(kept, '')}"))


def read_dimacs(path: FilePath, text: str) -> nx.Graph:
    """The weights of nodes, on lines that start with n, are no part of a cut and are skipped."""
    head, *rows = (
        Row(f"{path}, line {number}", line.split())
        for number, line in enumerate(text.split("\n"), 1)
        if not re.fullmatch(_SKIPPED, line.strip())
    )
    kind, *counts = head.fields
    if counts and counts[0] in ("cnf", "wcnf", "sat", "qubo"):
        raise InputError(f"{head.where}: a DIMACS problem of the kind {counts[0]!r} is no graph")
    numbers = [as_integer(field) for field in counts[bool(counts and counts[0].isalpha()) :]]
    if kind != "p" or len(numbers) not in (1, 2) or None in numbers:
        raise InputError(f"{head.where}: DIMACS needs 'p edge NODES EDGES' above the edges")
    rows = [row for row in rows if row.fields[0] != "n"]
    for where, (letter, *fields) in rows:
        ends = [as_integer(field) for field in fields[:2]]
        if letter not in ("e", "a") or len(fields) not in (2, 3) or None in ends:
            raise InputError(f"{where}: expected e, two node numbers and perhaps a weight")
        if len(fields) + 1 != len(rows[0].fields):
            raise InputError(f"{where}: give every edge a weight, or none")
    weights = as_weights(rows, 3) if rows and rows[0].fields[3:] else [1.0] * len(rows)
    edges = [
        Edge(where, as_integer(fields[1]), as_integer(fields[2]), weight)
        for (where, fields), weight in zip(rows, weights, strict=True)
    ]
    size, promised = (*numbers, None)[:2]
    return assemble(edges, counted_nodes(head.where, size or 0, promised, edges))

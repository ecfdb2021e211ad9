"""A Matrix Market file as a matrix of weights, by SciPy's reader."""

import io
import re

import networkx as nx
import numpy as np

from tnsim._errors import InputError
from tnsim._files.assembly import Edge, assemble, check_node_count
from tnsim._files.tables import NUMBER
from tnsim._files.text import FilePath

_BANNER = (
    r"%%matrixmarket matrix (coordinate|array) (real|double|integer|pattern) (general|symmetric)"
)
_WHOLE = r"\d{1,18}"


def read_matrix_market(path: FilePath, text: str) -> nx.Graph:
    """SciPy reads 1,5 as 1 and allocates what the header claims, so both are checked first."""
    from scipy.io import mmread

    lines = [
        (f"{path}, line {k}", " ".join(line.split())) for k, line in enumerate(text.split("\n"), 1)
    ]
    (where, first), *rest = (line for line in lines if line[1])
    banner = re.fullmatch(_BANNER, first.lower())
    if banner is None or banner.group(1, 2) == ("array", "pattern"):
        raise InputError(
            f"{where}: a graph needs a real matrix, general or symmetric; got {first!r}"
        )
    is_sparse, field, symmetry = banner[1] == "coordinate", banner[2], banner[3]
    rest = [line for line in rest if not line[1].startswith("%")]
    if not rest or not re.fullmatch(" ".join([_WHOLE] * (2 + is_sparse)), rest[0][1]):
        raise InputError(f"{rest[0][0] if rest else where}: expected the sizes of the matrix")
    (where, sizes), *entries = rest
    size, columns, *count = map(int, sizes.split())
    check_node_count(where, size)
    if size != columns:
        raise InputError(f"{where}: a graph needs a square matrix; this is {size} by {columns}")
    promised = count[0] if is_sparse else size * (size if symmetry == "general" else (size + 1) / 2)
    if promised != len(entries):
        raise InputError(
            f"{where}: the header promises {promised:.0f} entries but {len(entries)} follow; "
            "the file may be cut short"
        )
    pattern = re.compile(
        " ".join([f"({_WHOLE})"] * 2 * is_sparse + [NUMBER] * (field != "pattern")), re.ASCII
    )
    for place, entry in entries:
        match = pattern.fullmatch(entry)
        if not match or (is_sparse and not all(1 <= int(k) <= size for k in match.group(1, 2))):
            raise InputError(
                f"{place}: {entry!r} is no entry of this matrix; indices run from 1 to {size}, "
                "and numbers are finite, with a decimal point"
            )
    kind = f"{banner[1]} {'pattern' if field == 'pattern' else 'real'}"
    clean = [f"%%MatrixMarket matrix {kind} {'general' if is_sparse else symmetry}", sizes]
    clean += [re.sub(r"(^| )\+", r"\1", entry) for _, entry in entries]
    if not entries:
        return assemble([], range(1, size + 1))
    try:
        matrix = mmread(io.BytesIO("\n".join([*clean, ""]).encode()))
    except (ValueError, OverflowError) as error:
        raise InputError(f"{path}: {error}") from error
    if is_sparse:
        places, (rows, columns_), weights = (
            [place for place, _ in entries],
            matrix.coords,
            matrix.data,
        )
    else:
        rows, columns_ = np.nonzero(matrix)
        places, weights = [str(path)] * len(rows), matrix[rows, columns_]
    edges = list(map(Edge, places, (rows + 1).tolist(), (columns_ + 1).tolist(), weights.tolist()))
    for edge in edges:
        if not np.isfinite(edge.weight):
            raise InputError(f"{edge.where}: the weight is not a finite number")
    return assemble([edge for edge in edges if edge.u != edge.v or edge.weight], range(1, size + 1))

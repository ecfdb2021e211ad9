"""Imports run one way."""

import ast
from pathlib import Path

import networkx as nx
import pytest

import tnsim

PACKAGE = Path(tnsim.__file__).parent
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
    if path != PACKAGE / "__init__.py"
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("tnsim"):
            for alias in node.names:
                whole = f"{node.module}.{alias.name}".removeprefix("tnsim.")
                yield whole if whole in MODULES else whole.rpartition(".")[0]


IMPORTS = nx.DiGraph(
    (name, other) for name, path in MODULES.items() for other in imported(path) if other
)


def test_no_cycles_between_modules_or_packages():
    packages = nx.relabel_nodes(IMPORTS, lambda name: name.partition(".")[0])
    assert [cycle for cycle in nx.simple_cycles(packages) if len(cycle) > 1] == []
    assert nx.is_directed_acyclic_graph(IMPORTS)


@pytest.mark.parametrize(
    ("module", "unreached"),
    [
        ("_compile", {"ansatz", "analytic", "classical", "graphs", "hamiltonians", "parity"}),
        ("cones.ket", {"contraction", "_state"}),
        ("analytic._regular", {"cones", "contraction", "_state"}),
        ("analytic._infinite", {"cones", "contraction", "_state"}),
        ("analytic._one_layer", {"cones", "contraction", "_state"}),
    ],
)
def test_independence(module, unreached):
    assert {name.partition(".")[0] for name in nx.descendants(IMPORTS, module)} & unreached == set()

"""What ``--plot`` draws."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import tnsim

if TYPE_CHECKING:
    import networkx as nx
    from qiskit import QuantumCircuit

    from tnsim._core.parameters import NamedParams
    from tnsim._routes.plan import Plan


def landscape(path: str, objective: "tnsim.Objective", params: dict[str, list[float]]) -> None:
    """Draw the value around `params`, over the last angle of the first and of the last vector."""
    from tnsim.plot._axes import picture

    last_angles = [f"{name}[{len(values) - 1}]" for name, values in params.items()]
    x, y = (last_angles[0], last_angles[-1]) if len(last_angles) > 1 else (None, None)
    with picture(path) as (ax,):
        tnsim.plot.landscape(objective, params, x=x, y=y, points=31, ax=ax)


def angles(path: str, params: "NamedParams", values: Mapping[int, float] | None = None) -> None:
    """Draw the schedule, and beside it the value at each depth if `values` has them."""
    from tnsim.plot._axes import picture

    with picture(path, 2 if values else 1) as axes:
        tnsim.plot.schedule(params, ax=axes[0])
        if values:
            tnsim.plot.depth(values, ax=axes[1]).set_ylabel("expected cut")


def cone(path: str, graph: "nx.Graph", circuit: "QuantumCircuit", plan: "Plan") -> None:
    """Draw the costliest cone of `plan` on the graph."""
    from tnsim._routes.plan import costliest_term
    from tnsim.plot._axes import picture

    term = tnsim.hamiltonians.maxcut(graph)[costliest_term(plan)]
    with picture(path) as (ax,):
        tnsim.plot.cone(graph, circuit, term, ax=ax)

"""What ``--plot`` draws."""

from collections.abc import Mapping
from typing import Any

import tnsim


def landscape(path: str, objective: Any, params: dict[str, list[float]]) -> None:
    from tnsim.plot._axes import picture

    last = [f"{name}[{len(values) - 1}]" for name, values in params.items()]
    chosen: dict[str, Any] = {"x": last[0], "y": last[-1]} if len(last) > 1 else {}
    with picture(path) as (ax,):
        tnsim.plot.landscape(objective, params, **chosen, points=31, ax=ax)


def angles(path: str, params: Any, values: Mapping[int, float] | None = None) -> None:
    from tnsim.plot._axes import picture

    with picture(path, 2 if values else 1) as axes:
        tnsim.plot.schedule(params, ax=axes[0])
        if values:
            tnsim.plot.depth(values, ax=axes[1]).set_ylabel("expected cut")


def cone(path: str, graph: Any, circuit: Any, plan: Any) -> None:
    from tnsim.plot._axes import picture

    term = max(plan._costs, key=lambda cost: cost.work).term if plan._costs else 0
    with picture(path) as (ax,):
        tnsim.plot.cone(graph, circuit, tnsim.hamiltonians.maxcut(graph)[term], ax=ax)

"""Commands on a finite graph."""

import math
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

import tnsim
from tnsim._cli.options import (
    INTERRUPTED,
    angles,
    common_options,
    depth_option,
    report,
    several,
    starts_option,
)

_GRAPH_HELP = """GRAPH is a Gset/rudy file, an edge list, or a generator:

\b
  regular:DEGREE:NODES   random:NODES:EDGES   complete:NODES
  torus:ROWSxCOLUMNS     grid:ROWSxCOLUMNS    ring:NODES

A final :signed gives the edges random weights of +1 and -1."""

_graph_options = several(
    click.argument("source", metavar="GRAPH"),
    click.option("--header/--no-header", default=None, help="Whether line one is a header."),
    click.option("--encoding", help="Of a file that is not UTF-8, such as cp1252."),
    click.option("--max-work", type=float, help="Most multiplications in one value [1e12]."),
    common_options,
)


class _Problem:
    """MaxCut QAOA on the graph that the options name."""

    def __init__(
        self, source: str, header: bool | None, encoding: str | None, seed: int, **limits: Any
    ) -> None:
        from tnsim._generators import generate, is_generator

        if is_generator(source) and not Path(source).exists():
            self.graph = generate(source, seed)
        else:
            self.graph = tnsim.read_graph(source, header=header, encoding=encoding)
        self.limits = {name: limit for name, limit in limits.items() if limit is not None}

    def compile(self, p: int) -> Any:
        circuit, cut = tnsim.ansatz.qaoa(self.graph, p), tnsim.hamiltonians.maxcut(self.graph)
        return tnsim.compile(circuit, cut, **self.limits)

    def tree_angles(self, p: int) -> Any:
        """The best known angles for a tree with this graph's typical degree and weight, if any."""
        weights = [weight for _, _, weight in self.graph.edges(data="weight", default=1) if weight]
        if not weights:
            return None
        degree = 2 * len(weights) / sum(1 for _, count in self.graph.degree if count)
        try:
            params = tnsim.analytic.best_angles(degree, p)
        except tnsim.InputError:
            return None
        typical = math.hypot(*weights) / math.sqrt(len(weights))
        return {**params, "gamma": params["gamma"] / typical}

    def describe(self, p: int) -> dict[str, Any]:
        return {"nodes": len(self.graph), "edges": self.graph.number_of_edges(), "p": p}


@click.command(epilog=_GRAPH_HELP)
@click.option("--gamma", type=angles, required=True, help="Phase angles, such as 0.49,0.9.")
@click.option("--beta", type=angles, required=True, help="Mixer angles, such as 0.55,0.29.")
@_graph_options
def energy(gamma: list[float], beta: list[float], as_json: bool, **options: Any) -> None:
    """Print the exact expected cut of QAOA at given angles."""
    if len(gamma) != len(beta):
        raise tnsim.InputError(
            f"--gamma has {len(gamma)} angle(s) and --beta {len(beta)}; each layer needs both"
        )
    problem, params = _Problem(**options), {"gamma": gamma, "beta": beta}
    value = problem.compile(len(gamma))(params)
    report(as_json, {**problem.describe(len(gamma)), **params, "value": value}, "expected cut")


@click.command(epilog=_GRAPH_HELP)
@depth_option
@starts_option
@click.option("--method", default="L-BFGS-B", help="A SciPy method [L-BFGS-B].")
@_graph_options
def optimize(p: int, starts: int, method: str, as_json: bool, **options: Any) -> int:
    """Find the QAOA angles with the largest expected cut.

    Each depth up to P starts from the best angles of a regular tree, or from the last depth's if
    those do better. Ctrl-C prints the best angles so far.
    """
    from tnsim._optimize import known_method

    method, problem = known_method(method), _Problem(**options)
    deepest = problem.compile(p)  # If it is too costly, say so before anything is optimised.
    best, interrupted = None, False
    try:
        for depth in range(1, p + 1):
            objective = deepest if depth == p else problem.compile(depth)
            start = problem.tree_angles(depth)
            if start is None or (best is not None and objective(start) < best.value):
                start = best
            found = tnsim.maximize(
                objective, start, starts=starts, seed=options["seed"], method=method
            )
            interrupted = found.interrupted
            if best is None or not interrupted or found.value > best.value:
                best = found
            if interrupted:
                break
    except KeyboardInterrupt:
        if best is None:
            raise
        interrupted = True
    assert best is not None
    params = {name: best.params[name].tolist() for name in ("gamma", "beta")}
    result = {**params, "value": best.value, "converged": best.converged and not interrupted}
    report(as_json, {**problem.describe(len(params["gamma"])), **result}, "expected cut")
    return INTERRUPTED if interrupted else 0


@click.command(epilog=_GRAPH_HELP)
@depth_option
@_graph_options
def plan(p: int, as_json: bool, **options: Any) -> None:
    """Show the cones, work and memory of one evaluation."""
    problem = _Problem(**options)
    account = problem.compile(p).plan
    if as_json:
        public = [field.name for field in fields(account) if not field.name.startswith("_")]
        figures = {name: getattr(account, name) for name in public}
        report(True, {**problem.describe(p), **figures, "value": account.work}, "work")
    else:
        click.echo(account)

"""Commands on a finite graph."""

from dataclasses import fields
from typing import Any

import click

import tnsim
from tnsim._cli import pictures
from tnsim._cli.options import (
    INTERRUPTED,
    angle_options,
    angles,
    csv_option,
    depth_option,
    file_options,
    given_angles,
    keeping_options,
    limit_options,
    listed_angles,
    plot_option,
    report,
    run_options,
    several,
    starts_option,
)
from tnsim._cli.problem import ANSATZES, Problem, load_graph

_GRAPH_HELP = """GRAPH is a file (Gset/rudy, an edge list, DIMACS, Matrix Market, graph6, GraphML
or JSON) or a generator:

\b
  regular:DEGREE:NODES   random:NODES:EDGES   complete:NODES
  torus:ROWSxCOLUMNS     grid:ROWSxCOLUMNS    ring:NODES

A final :signed gives the edges random weights of +1 and -1."""

_graph_options = several(
    click.argument("source", metavar="GRAPH"),
    click.option("--header/--no-header", default=None, help="Whether line one is a header."),
    click.option("--weight", metavar="NAME", help="The column or attribute with the weights."),
    click.option("--no-weight", is_flag=True, help="Give every edge the weight 1."),
    file_options,
)
_problem_options = several(
    click.option("--ansatz", type=click.Choice(ANSATZES), default="qaoa", help="[qaoa]"),
    click.option(
        "--angles",
        "sharing",
        type=click.Choice(["uniform", "degree", "edge"]),
        help="What has its own angle in a round of ZY [uniform].",
    ),
    _graph_options,
    limit_options,
    run_options,
)


@click.command(epilog=_GRAPH_HELP)
@angle_options
@click.option("--theta", type=angles, help="The angles of a ZY ansatz, round by round.")
@_problem_options
@csv_option("each edge")
@plot_option("the value around the last layer's angles")
def energy(csv: str | None, plot: str | None, as_json: bool, **options: Any) -> None:
    """Print the exact expected cut at given angles."""
    params = given_angles(options)
    problem = Problem(**options)
    p = problem.depth_of(params)
    objective = problem.compile(p)
    report(as_json, {**problem.describe(p), **params, "value": objective(params)}, "expected cut")
    if csv:
        problem.write_edges(csv, objective, params)
    if plot:
        pictures.landscape(plot, objective, params)


@click.command(epilog=_GRAPH_HELP)
@depth_option
@starts_option
@click.option("--method", default="L-BFGS-B", help="A SciPy method [L-BFGS-B].")
@_problem_options
@keeping_options
@csv_option("each edge")
@plot_option("the angles, and the value against the depth")
def optimize(
    p: int,
    starts: int,
    method: str,
    save: str | None,
    checkpoint: str | None,
    csv: str | None,
    plot: str | None,
    as_json: bool,
    **options: Any,
) -> int:
    """Find the angles with the largest expected cut.

    They grow one layer at a time; QAOA starts from the best angles of a regular tree where those
    do better. Ctrl-C prints the best angles so far.
    """
    from tnsim._checkpoint import Checkpoint
    from tnsim._descent import known_method

    search: dict[str, Any] = {
        "starts": starts,
        "seed": options["seed"],
        "method": known_method(method),
    }
    search["checkpoint"] = checkpoint and Checkpoint(checkpoint)
    problem = Problem(**options)
    search["executor"] = problem.executor if starts > 1 else None  # Or else the cones are shared.
    deepest = problem.compile(p)  # If it is too costly, say so before anything is optimised.
    best, interrupted, values = None, False, dict[int, float]()
    try:
        for depth in range(1, p + 1):
            objective = deepest if depth == p else problem.compile(depth)
            start = problem.start(objective, depth, best)
            found = tnsim.maximize(objective, start, **search)
            interrupted = found.interrupted
            if best is None or not interrupted or found.value > best.value:
                best, solved, values[depth] = found, objective, found.value
            if interrupted:
                break
    except KeyboardInterrupt:
        if best is None:
            raise
        interrupted = True
    assert best is not None
    result = {
        **listed_angles(best),
        "value": best.value,
        "converged": best.converged and not interrupted,
    }
    report(as_json, {**problem.describe(max(values)), **result}, "expected cut")
    if save:
        best.save(save)
    if csv:
        problem.write_edges(csv, solved, best.params)
    if plot:
        pictures.angles(plot, best.params, values)
    return INTERRUPTED if interrupted else 0


@click.command(epilog=_GRAPH_HELP)
@depth_option
@_problem_options
@plot_option("the costliest cone")
def plan(p: int, plot: str | None, as_json: bool, **options: Any) -> None:
    """Show the cones, work and memory of one evaluation."""
    problem = Problem(**options)
    account = problem.compile(p).plan
    if as_json:
        public = [field.name for field in fields(account) if not field.name.startswith("_")]
        figures = {name: getattr(account, name) for name in public}
        report(True, {**problem.describe(p), **figures, "value": account.work}, "work")
    else:
        click.echo(account)
    if plot:
        pictures.cone(plot, problem.graph, problem.circuit(p), account)


@click.command(epilog=_GRAPH_HELP)
@click.option("--shots", type=click.IntRange(min=1), default=1000, help="Samples to draw [1000].")
@click.option("--time-limit", type=float, default=10, help="Seconds to spend on the bound [10].")
@_graph_options
@run_options
@csv_option("each node")
def solve(shots: int, time_limit: float, csv: str | None, as_json: bool, **options: Any) -> None:
    """Find a cut by sampling bipolar ZY, and bound the maximum."""
    graph = load_graph(**options)
    cut = tnsim.solve(graph, shots=shots, seed=options["seed"], time_limit=time_limit)
    chosen = [node for node, side in zip(graph, cut.sides, strict=True) if side]
    result = {"nodes": len(graph), "edges": graph.number_of_edges(), "sampled": cut.sampled}
    side = chosen if as_json else " ".join(map(str, chosen))
    report(as_json, {**result, "value": cut.value, "bound": cut.bound, "side": side}, "cut")
    if csv:
        from tnsim._files.writing import write_csv

        write_csv(csv, ["node", "side"], zip(graph, cut.sides.tolist(), strict=True))

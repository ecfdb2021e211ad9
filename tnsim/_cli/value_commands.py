"""The commands that evaluate and optimise an expectation."""

from dataclasses import replace
from typing import Any

import click

from tnsim._cli import pictures
from tnsim._cli.first_run import expect_cones
from tnsim._cli.long_lists import counted, filed
from tnsim._cli.noise_option import ansatz_noise_option
from tnsim._cli.options import (
    INTERRUPTED,
    approximation_options,
    csv_option,
    depth_option,
    given_angles,
    given_starts,
    keeping_options,
    limit_options,
    listed_angles,
    plot_option,
    qasm_option,
    smooth_option,
    starts_option,
)
from tnsim._cli.output import WritingCommand, deliver, estimated, report
from tnsim._cli.problem_options import SOURCE_HELP, ansatz_angle_options, problem_options


@click.command(cls=WritingCommand, epilog=SOURCE_HELP)
@ansatz_angle_options
@problem_options
@ansatz_noise_option
@approximation_options
@limit_options
@csv_option("each edge or term")
@qasm_option
@plot_option("the value around the last layer's angles")
def energy(
    csv: str | None, qasm: str | None, plot: str | None, as_json: bool, **options: Any
) -> None:
    """Print the expected cut or value at given angles, which is exact without --approximate."""
    expect_cones()
    from tnsim._cli.problem import Problem
    from tnsim._cli.writers import write_parts, write_qasm

    params = given_angles(options)
    problem = Problem(**options)
    p = problem.depth_of(params)
    objective = problem.compile(p)
    result = {**problem.describe(p), **counted(params, as_json), **estimated(objective, params)}
    name = f"expected {problem.value_name}"
    deliver(
        report(as_json, result, name),
        (csv, lambda path: write_parts(path, problem, objective, params)),
        (qasm, lambda path: write_qasm(path, problem.encoding.circuit(p), params)),
        (plot, lambda path: pictures.landscape(path, objective, params, name, problem.title(p))),
    )


@click.command(cls=WritingCommand, epilog=SOURCE_HELP)
@depth_option
@starts_option
@smooth_option
@click.option("--method", default="L-BFGS-B", help="A SciPy method [L-BFGS-B].")
@problem_options
@ansatz_noise_option
@approximation_options
@limit_options
@keeping_options
@csv_option("each edge or term")
@qasm_option
@plot_option("the angles, and the value against the depth")
def optimize(
    p: int,
    starts: int | None,
    smooth: int | None,
    method: str,
    save: str | None,
    checkpoint: str | None,
    csv: str | None,
    qasm: str | None,
    plot: str | None,
    as_json: bool,
    **options: Any,
) -> int:
    """Find the angles with the best expected cut or value.

    They grow one layer at a time; QAOA for a cut starts from the best angles of a regular tree
    where those do better. Ctrl-C prints the best angles so far.
    """
    expect_cones()
    from tnsim._cli.problem import Problem
    from tnsim._cli.writers import write_parts, write_qasm
    from tnsim._optimize.checkpoint import Checkpoint
    from tnsim._optimize.descent import known_method
    from tnsim._tasks.solving.depths import DepthByDepth

    noise_name = options["noise"] and options["noise"].name
    search: dict[str, Any] = {
        **given_starts(starts),
        "seed": options["seed"],
        "smooth": smooth,
        "method": known_method(method),
        "checkpoint": checkpoint and Checkpoint(checkpoint, noise_name),
    }
    problem = Problem(**options)
    search["executor"] = problem.executor_for(starts)
    climb = DepthByDepth(problem, p, search)
    best = replace(climb.best, noise=noise_name)
    reached = max(climb.values)
    angles, save = filed(listed_angles(best), save, "tnsim-angles.json", as_json)
    result: dict[str, Any] = {**problem.describe(reached), **angles, "value": best.value}
    if problem.approximation is not None:
        result["error"] = best.error
    result["converged"] = best.converged and not climb.interrupted
    if noise_name is not None:  # Under noise, fewer layers may do better.
        result["best_depth"] = max(climb.values, key=lambda q: problem.task.sign * climb.values[q])
    name = f"expected {problem.value_name}"
    title = problem.title(reached)
    deliver(
        report(as_json, result, name),
        (save, best.save),
        (csv, lambda path: write_parts(path, problem, climb.objective, best.params)),
        (qasm, lambda path: write_qasm(path, problem.encoding.circuit(reached), best.params)),
        (plot, lambda path: pictures.angles(path, best.params, reached, title, climb.values, name)),
    )
    if climb.failure is not None:
        raise climb.failure
    return INTERRUPTED if climb.interrupted else 0

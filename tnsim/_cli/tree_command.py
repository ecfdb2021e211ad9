"""The command on infinite regular trees."""

import math
from typing import Any

import click

import tnsim
from tnsim._cli import pictures
from tnsim._cli.cluster import cluster
from tnsim._cli.options import (
    INTERRUPTED,
    angle_options,
    angles,
    given_angles,
    keeping_options,
    limit_options,
    listed_angles,
    plot_option,
    run_options,
    starts_option,
    take_limits,
)
from tnsim._cli.output import WritingCommand, deliver, report


def degree_or_infinity(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a whole number or inf") from None


def name_or_coefficients(text: str) -> Any:
    return angles(text) if "," in text else text.replace("-", "_")


@click.command(cls=WritingCommand)
@click.option(
    "-d",
    "--degree",
    type=degree_or_infinity,
    default="3",
    help="Edges at each vertex; inf gives the coefficient nu, in scaled angles [3].",
)
@click.option("-p", "--depth", "p", type=click.IntRange(min=1), help="Layers to optimise.")
@click.option("--arity", type=int, default=2, help="Vertices in each edge [2].")
@click.option("--ansatz", type=click.Choice(["qaoa", "mc", "xy"]), default="qaoa", help="[qaoa]")
@click.option(
    "--hamiltonian",
    type=name_or_coefficients,
    default="maxcut",
    help="maxcut, xorsat, quantum_maxcut, epr, xy, or cI,cX,cY,cZ [maxcut].",
)
@click.option("--bond", type=int, help="Estimate with messages compressed to this bond.")
@click.option("--tolerance", type=float, help="At given angles, raise the bond to this error.")
@angle_options
@starts_option
@limit_options
@keeping_options
@plot_option("the angles")
@run_options
def tree(
    degree: float, p: int | None, starts: int, seed: int, as_json: bool, **options: Any
) -> int:
    """Optimise the energy per edge of a regular tree, or evaluate it at given angles."""
    model = {name: options[name] for name in ("arity", "ansatz", "hamiltonian")}
    params = given_angles(options, are_scaled=degree == math.inf)
    if p is None:
        if not params:
            raise tnsim.InputError("give -p to optimise, or --gamma and --beta to evaluate")
        p = len(next(iter(params.values())))
    bond, tolerance = options["bond"], options["tolerance"]
    if tolerance is not None and (bond is None or not params):
        raise tnsim.InputError("--tolerance needs a --bond to start from, and angles or --load")
    limits = take_limits(options)
    objective: Any
    if degree == math.inf:
        if bond is not None:
            raise tnsim.InputError("--bond is for a finite degree")
        limits.pop("memory_limit", None)  # It needs next to none.
        objective = tnsim.analytic.infinite_degree(p, **model, **limits)
    else:
        from tnsim.analytic._regular import planned_tree
        from tnsim.analytic._tree import Model

        whole: Any = degree
        checked = Model.checked(p, **model)
        objective = planned_tree(whole, checked, bond, **limits, for_gradient=not params)
    result: dict[str, Any] = {"degree": "inf" if degree == math.inf else int(degree), "p": p}
    interrupted = False
    if params:
        if options["save"] or options["checkpoint"]:
            raise tnsim.InputError(
                "--save and --checkpoint are for optimising; leave out the angles"
            )
        result |= {
            **params,
            **(_estimated(objective, params, tolerance) if bond else {"value": objective(params)}),
        }
    else:
        best = tnsim.maximize(
            objective,
            starts=starts,
            seed=seed,
            executor=cluster(options["scheduler"]),
            checkpoint=options["checkpoint"],
        )
        result |= {**listed_angles(best), "value": best.value, "converged": best.converged}
        interrupted = best.interrupted
        if bond:
            result["error"] = best.error
    deliver(
        report(as_json, result, "nu" if degree == math.inf else "edge energy"),
        (options["save"], lambda path: best.save(path)),
        (options["plot"], lambda path: pictures.angles(path, params or best.params)),
    )
    return INTERRUPTED if interrupted else 0


def _estimated(objective: Any, params: Any, tolerance: float | None) -> dict[str, Any]:
    estimate = objective.estimate(params, tolerance=tolerance)
    result = {"value": estimate.value, "error": estimate.error, "bond": estimate.bond}
    return result | ({"tolerance_met": estimate.tolerance_met} if tolerance else {})

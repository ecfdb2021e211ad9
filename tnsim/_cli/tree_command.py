"""The command on infinite regular trees."""

import math
from typing import Any

import click

import tnsim
from tnsim._cli import pictures
from tnsim._cli.cluster import cluster
from tnsim._cli.long_lists import counted, filed
from tnsim._cli.noise_option import refused_noise_option
from tnsim._cli.options import (
    INTERRUPTED,
    angle_options,
    given_angles,
    given_starts,
    keeping_options,
    limit_options,
    listed_angles,
    loaded_solution,
    name_or_coefficients,
    plot_option,
    run_options,
    smooth_option,
    starts_option,
    take_limits,
    warn_of_other_units,
)
from tnsim._cli.output import WritingCommand, deliver, estimated, report


def degree_or_infinity(text: str) -> float:
    """Read a degree as a float, so that it may be inf. The tree checks that it is whole."""
    try:
        return float(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a whole number or inf") from None


def _initial_solution(path: str, degree: float) -> "tnsim.Solution":
    solution = loaded_solution(path, is_noisy=False)
    warn_of_other_units(path, solution, are_scaled=degree == math.inf)
    return solution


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
@click.option(
    "--ansatz",
    type=click.Choice(["qaoa", "mc", "xy"]),
    default="qaoa",
    help="The circuit; mc is another name for qaoa [qaoa].",
)
@click.option(
    "--hamiltonian",
    type=name_or_coefficients,
    default="maxcut",
    metavar="NAME",
    help="The energy of an edge: maxcut, xorsat, quantum-maxcut, epr, xy, or cI,cX,cY,cZ [maxcut].",
)
@click.option("--bond", type=int, help="Estimate, by compression to this bond.")
@click.option(
    "--tolerance", type=float, help="At given angles, raise the bond until the error is below this."
)
@angle_options
@refused_noise_option("its formulas are for a pure state")
@click.option(
    "--initial",
    metavar="FILE",
    multiple=True,
    help="Start from a saved solution of at most this depth. Repeat it to extrapolate in depth.",
)
@starts_option
@smooth_option
@limit_options
@keeping_options
@plot_option("the angles")
@run_options
def tree(
    degree: float, p: int | None, starts: int | None, seed: int, as_json: bool, **options: Any
) -> int:
    """Optimise the energy per edge of a regular tree, or evaluate it at given angles."""
    params = given_angles(options, are_scaled=degree == math.inf)
    if p is None:
        if not params:
            raise tnsim.InputError("give -p to optimise, or --gamma and --beta to evaluate")
        p = len(next(iter(params.values())))
    tolerance = options["tolerance"]
    if tolerance is not None and (options["bond"] is None or not params):
        raise tnsim.InputError("--tolerance needs a --bond to start from, and angles or --load")
    if params and (options["save"] or options["checkpoint"]):
        raise tnsim.InputError("--save and --checkpoint are for optimising; leave out the angles")
    if params and (options["initial"] or options["smooth"]):
        raise tnsim.InputError("--initial and --smooth are for optimising; leave out the angles")
    initial = [_initial_solution(path, degree) for path in options["initial"]]
    objective = _objective(degree, p, options, for_gradient=not params)
    heading = {"degree": "inf" if degree == math.inf else int(degree), "p": p}
    label = "nu" if degree == math.inf else "edge energy"
    title = f"{options['ansatz']} at p={p} on the tree of degree {heading['degree']}"
    if params:
        refinement = {} if tolerance is None else {"tolerance": tolerance}
        result = {
            **heading,
            **counted(params, as_json),
            **estimated(objective, params, **refinement),
        }
        deliver(
            report(as_json, result, label),
            (options["plot"], lambda path: pictures.angles(path, params, p, title)),
        )
        return 0

    from tnsim._core.objective import is_exact

    best = tnsim.maximize(
        objective,
        initial or None,
        **given_starts(starts),
        seed=seed,
        smooth=options["smooth"],
        executor=cluster(options["scheduler"]),
        checkpoint=options["checkpoint"],
    )
    vectors, save = filed(listed_angles(best), options["save"], "tnsim-angles.json", as_json)
    result = {**heading, **vectors, "value": best.value, "converged": best.converged}
    if not is_exact(objective):
        result["error"] = best.error
    deliver(
        report(as_json, result, label),
        (save, best.save),
        (options["plot"], lambda path: pictures.angles(path, best.params, p, title)),
    )
    return INTERRUPTED if best.interrupted else 0


def _objective(
    degree: float, p: int, options: dict[str, Any], *, for_gradient: bool
) -> "tnsim.Objective":
    """Return the tree that the options name, at a finite or an infinite degree."""
    from tnsim.analytic._regular import planned_tree
    from tnsim.analytic._tree import Model

    model = {name: options[name] for name in ("arity", "ansatz", "hamiltonian")}
    limits = take_limits(options)
    if degree == math.inf:
        return tnsim.analytic.infinite_degree(p, **model, bond=options["bond"], **limits)
    checked = Model.checked(p, **model)
    return planned_tree(degree, checked, options["bond"], **limits, for_gradient=for_gradient)

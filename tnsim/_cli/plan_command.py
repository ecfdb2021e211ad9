"""The command that accounts for the cost of a value, whether or not that is within the limits."""

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

import tnsim
from tnsim._cli import pictures
from tnsim._cli.first_run import expect_cones
from tnsim._cli.noise_option import ansatz_noise_option
from tnsim._cli.options import approximation_options, depth_option, limit_options, plot_option
from tnsim._cli.output import WritingCommand, deliver, report
from tnsim._cli.problem_options import SOURCE_HELP, problem_options

if TYPE_CHECKING:
    from tnsim._cli.problem import Problem
    from tnsim._routes.plan import Plan


@click.command(cls=WritingCommand, epilog=SOURCE_HELP)
@depth_option
@problem_options
@ansatz_noise_option
@approximation_options
@limit_options
@plot_option("the costliest cone")
def plan(p: int, plot: str | None, as_json: bool, **options: Any) -> None:
    """Show the cones or the messages, the work and the memory of one evaluation.

    For a job over the limits, it shows what was costed before the refusal.
    """
    expect_cones()
    from tnsim._cli.problem import Problem

    if plot is not None and options["approximate"]:
        raise click.UsageError("--plot draws a cone, and a plan with --approximate has none")
    problem = Problem(**options)
    try:
        account = problem.compile(p).plan
    except tnsim.TooCostlyError as refusal:
        try:
            _show_refused(problem, p, refusal, plot, as_json)
        except tnsim.TnsimError as failure:  # The refusal is the result, and sets the exit status.
            warnings.warn(f"{plot} was not written: {failure}", stacklevel=1)
        raise
    _show(problem, p, account, plot, as_json)


def _show(
    problem: "Problem", p: int, account: "Plan", plot: str | None, as_json: bool, **more: Any
) -> None:
    from tnsim._routes.plan import figures_of

    figures = {**problem.describe(p), **figures_of(account), "value": account.work, **more}
    text = report(True, figures, "work") if as_json else str(account)
    if problem.noise is not None and not as_json:
        text = f"With the noise {problem.noise.name}:\n{text}"
    deliver(text, (plot, lambda path: pictures.cone(path, problem, p, account)))


def _show_refused(
    problem: "Problem", p: int, refusal: tnsim.TooCostlyError, plot: str | None, as_json: bool
) -> None:
    from tnsim._routes.plan import plan_of

    account = plan_of(refusal)
    if account is not None and account.shapes:
        if problem.refused_part is not None:
            whole = problem.task.cost
            account = replace(account, qubits=whole.num_qubits, terms=whole.num_terms)
        _show(problem, p, account, plot, as_json, refused=True)
        return
    method = "cones" if problem.approximation is None else "messages"
    rows = {**problem.describe(p), "method": method, "value": refusal.needed_work, "refused": True}
    deliver(report(as_json, rows, "work"))
    if plot is not None:
        raise tnsim.TnsimError("the job was refused before any cone was costed")

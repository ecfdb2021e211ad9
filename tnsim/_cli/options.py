"""The options that several commands share, and the reading of their values."""

import math
import re
import warnings
from collections.abc import Callable
from typing import Any

import click

import tnsim
from tnsim._core.conventions import MULTI_ANGLE_MIXER, SCALED

INTERRUPTED = 130
"""The exit status after Ctrl-C."""


def _numbers(text: str, wanted: str) -> list[float]:
    """Read finite numbers between commas. An error says that `text` is not what was `wanted`."""
    try:
        values = [float(part) for part in text.split(",")] if text.strip() else []
    except ValueError:
        values = [math.nan]
    if not all(map(math.isfinite, values)):
        raise click.BadParameter(f"{text!r} is not {wanted}")
    return values


def angles(text: str) -> list[float]:
    """Read a list of angles, which may be empty."""
    return _numbers(text, "a list of angles such as 0.49,0.9")


def size(text: str) -> float:
    """Read a size such as 500MB or 4GiB, in bytes."""
    match = re.fullmatch(r"(\d+\.?\d*(?:e\d\d?)?)\s*([kmgt]?)(i?)b?", text.lower())
    if match is None:
        raise click.BadParameter(f"{text!r} is not a size such as 500MB or 4GiB")
    return float(match[1]) * (1024 if match[3] else 1000) ** " kmgt".index(match[2] or " ")


def name_or_coefficients(text: str) -> Any:
    """Read the value of ``--hamiltonian``."""
    if "," in text:
        return _numbers(text, "a list of coefficients such as 0.5,0,0,-0.5")
    return text.replace("-", "_")


def several(*options: Callable[..., Any]) -> Callable[..., Any]:
    """Join option decorators into one."""

    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


depth_option = click.option(
    "-p", "--depth", "p", type=click.IntRange(min=1), required=True, help="Number of layers."
)
starts_option = click.option(
    "--starts",
    type=click.IntRange(min=1),
    help="Local searches at each depth [1, or up to 6 for a cheap circuit with few angles].",
)
smooth_option = click.option(
    "--smooth",
    type=click.IntRange(min=1),
    metavar="K",
    help="Move each schedule only by K polynomials over the layers [every angle is free].",
)
shots_option = click.option(
    "--shots", type=click.IntRange(min=1), default=1000, help="Samples to draw [1000]."
)
load_option = click.option("--load", metavar="FILE", help="Take the angles from a saved solution.")
angle_options = several(
    click.option("--gamma", type=angles, help="Phase angles, such as 0.49,0.9."),
    click.option("--gamma-z", type=angles, help="The angles of the ZZ layers of the XY ansatz."),
    click.option("--gamma-y", type=angles, help="The angles of the YY layers of the XY ansatz."),
    click.option("--beta", type=angles, help="Mixer angles, such as 0.55,0.29."),
    load_option,
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
run_options = several(
    click.option("--seed", type=click.IntRange(min=0), default=0, help="Seed of all draws [0]."),
    json_option,
)
file_options = several(
    click.option("--encoding", help="The encoding of a file that is not UTF-8, such as cp1252."),
    click.option(
        "--index",
        type=int,
        help="Which graph, problem or circuit to read from a file of several, counted from 0.",
    ),
)
local_limit_options = several(
    click.option("--max-work", type=float, help="Most multiplications in one value [1e12]."),
    click.option(
        "--memory-limit", type=size, help="Most memory to use, such as 4GB [half of what is free]."
    ),
)
limit_options = several(
    local_limit_options,
    click.option("--scheduler", help="A Dask scheduler's address, or a number of local processes."),
)
approximation_options = several(
    click.option(
        "--approximate",
        is_flag=True,
        help="Estimate by passing messages, and print the error. For jobs that are too costly.",
    ),
    click.option(
        "--loops",
        type=click.IntRange(min=0),
        metavar="N",
        help="With --approximate: correct for cycles of up to N edges [as the work allows].",
    ),
    click.option(
        "--bond",
        type=click.IntRange(min=1),
        metavar="N",
        help="With --approximate: compress the messages to this bond [only if needed].",
    ),
)


def output_option(flag: str, text: str) -> Callable[..., Any]:
    """An option for a file to write. One that cannot be written is refused before any work."""

    def checked(_: Any, __: Any, path: str | None) -> str | None:
        if path is not None:
            from tnsim._files.writing import check_writable

            check_writable(path)
        return path

    return click.option(flag, metavar="FILE", help=text, callback=checked)


def csv_option(what: str) -> Callable[..., Any]:
    """The option ``--csv``, for a table with a row for `what`."""
    return output_option("--csv", f"Write a row for {what}.")


def plot_option(what: str) -> Callable[..., Any]:
    """The option ``--plot``, for a picture of `what`. Its path is checked before any work."""

    def checked(_: Any, __: Any, path: str | None) -> str | None:
        if path is not None:
            from tnsim.plot._axes import picture_format

            picture_format(path)
        return path

    text = f"Draw {what}, as PNG, SVG or PDF."
    return click.option("--plot", metavar="FILE", help=text, callback=checked)


qasm_option = output_option("--qasm", "Write the circuit with its angles, as OpenQASM 2.")
keeping_options = several(
    output_option("--save", "Write the solution as JSON."),
    output_option("--checkpoint", "Keep progress here, and resume from it."),
)


VECTORS = ("gamma", "gamma_z", "gamma_y", "beta", "omega", "theta")
"""The parameter vectors that have a flag, in the order in which reports list them."""


def given_starts(starts: int | None) -> dict[str, Any]:
    """Return ``--starts`` as a keyword for the optimiser, which has its own default."""
    return {} if starts is None else {"starts": starts}


def take_limits(options: dict[str, Any]) -> dict[str, Any]:
    """Take the limits that were given out of `options`, as keywords for tnsim's functions."""
    taken = {name: options.pop(name) for name in ("memory_limit", "max_work")}
    return {name: limit for name, limit in taken.items() if limit is not None}


def take_approximation(options: dict[str, Any]) -> dict[str, int] | None:
    """Take ``--approximate`` and its flags out of `options`.

    Returns:
        The keywords for `tnsim.approximate`, or None if the command is to be exact.
    """
    taken = {name: options.pop(name) for name in ("loops", "bond")}
    given = {name: number for name, number in taken.items() if number is not None}
    if options.pop("approximate"):
        return given
    if given:
        flags = " and ".join(f"--{name}" for name in given)
        raise click.UsageError(f"{flags} can be given only with --approximate")
    return None


def given_angles(options: dict[str, Any], *, are_scaled: bool = False) -> dict[str, list[float]]:
    """Take the angles out of `options`, or from the file that they name.

    They `are_scaled` if the command works at infinite degree, where γ has another unit.
    """
    taken = {name: options.pop(name, None) for name in VECTORS}
    given = {name: values for name, values in taken.items() if values is not None}
    if (path := options.pop("load", None)) is None:
        return given
    if given:
        raise tnsim.InputError("give angles or --load, not both")
    solution = loaded_solution(path, is_noisy=options.get("noise") is not None)
    warn_of_other_units(path, solution, are_scaled=are_scaled)
    if MULTI_ANGLE_MIXER in solution.convention and options.get("ansatz") != "ma-qaoa":
        # With as many edges as nodes, they would pass for the layers of plain QAOA.
        warnings.warn(
            f"{path} has angles of multi-angle QAOA, which mean the same only with "
            "--ansatz ma-qaoa",
            stacklevel=1,
        )
    return listed_angles(solution)


def warn_of_other_units(path: str, solution: "tnsim.Solution", *, are_scaled: bool) -> None:
    """Warn if a file's angles are for infinite degree and the command is not, or vice versa."""
    if solution.convention.startswith(SCALED) != are_scaled:
        stored, used = ("a finite", "infinite") if are_scaled else ("infinite", "a finite")
        warnings.warn(
            f"{path} has angles for {stored} degree, which are used unchanged at {used} degree; "
            "a finite degree's gamma is 2 / sqrt(degree - 1) times the scaled one",
            stacklevel=1,
        )


def loaded_solution(path: str, *, is_noisy: bool) -> "tnsim.Solution":
    """Read the file of ``--load``, and warn if it was made with noise and the command has none."""
    solution = tnsim.Solution.load(path)
    if solution.noise is not None and not is_noisy:
        warnings.warn(
            f"{path} was optimised with --noise {solution.noise}, and this result is without noise",
            stacklevel=1,
        )
    return solution


def listed_angles(solution: Any) -> dict[str, list[float]]:
    """Return the vectors of a solution, in the order of the options."""
    names = [name for name in VECTORS if name in solution.params]
    if len(names) < len(solution.params) or any(
        isinstance(v, float) for v in solution.params.values()
    ):
        raise tnsim.InputError(
            f"the solution is of another ansatz, with {', '.join(solution.params)[:80]}"
        )
    return {name: solution.params[name].tolist() for name in names}

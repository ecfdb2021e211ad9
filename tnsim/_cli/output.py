"""What a command leaves behind: first its files, and then its printed result."""

import json
import os
from collections.abc import Callable, Mapping
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import tnsim

if TYPE_CHECKING:
    import numpy as np

    from tnsim._sampling.quality import SampleQuality

_INPUTS = {"source": "the input", "load": "--load", "initial": "--initial"}
_OUTPUTS = {name: f"--{name}" for name in ("save", "checkpoint", "csv", "plot", "qasm")}

_LEAST_NAME_WIDTH = 14

Output = tuple[str | None, Callable[[str], None]]
"""A path, or None if the file was not asked for, and the function that writes to it."""


class WritingCommand(click.Command):
    """A command that refuses, before any work, to write one of its files over another."""

    def invoke(self, ctx: click.Context) -> Any:
        roles = _INPUTS | _OUTPUTS
        given = [(name, path) for name in roles for path in _paths(ctx.params.get(name))]
        for (first, other_path), (second, path) in combinations(given, 2):
            if second in _OUTPUTS and _are_one_file(Path(other_path), Path(path)):
                raise tnsim.InputError(
                    f"{roles[second]} would overwrite {path}, which is also {roles[first]}; "
                    "choose another name"
                )
        return super().invoke(ctx)


def _paths(option: str | tuple[str, ...] | None) -> tuple[str, ...]:
    """Return the files that an option names. One that can be repeated has a tuple of them."""
    return (option,) if isinstance(option, str) else option or ()


def _are_one_file(first: Path, second: Path) -> bool:
    """Say whether two paths lead to one file, also through links.

    A device such as ``/dev/null`` does not count, since writing to it loses nothing.
    """
    if os.path.exists(first) and os.path.exists(second):
        return first.is_file() and first.samefile(second)
    return os.path.realpath(first) == os.path.realpath(second)


def deliver(text: str, *outputs: Output) -> None:
    """Write each file that was asked for, and then print `text`.

    Printing comes last because a closed pipe ends the command. A failure, or Ctrl-C during one
    file, is raised only after everything else has been tried.
    """
    failures: list[BaseException] = []
    for path, write in outputs:
        if path is not None:
            try:
                write(path)
            except (Exception, KeyboardInterrupt) as failure:
                failures.append(failure)
    try:
        click.echo(text)
    finally:
        for later in failures[1:]:
            click.echo(f"tnsim: {str(later) or 'interrupted'}", err=True)
        if failures:
            raise failures[0]


def estimated(
    objective: "tnsim.Objective", params: dict[str, list[float]], **options: float
) -> dict[str, Any]:
    """Return the value for a report and, for an approximation, all else that its estimate says."""
    from tnsim._core.objective import is_exact

    estimate = objective.estimate(params, **options)
    if is_exact(objective):
        return {"value": estimate.value}
    return {name: entry for name, entry in vars(estimate).items() if entry is not None}


def report(as_json: bool, result: Mapping[str, Any], value_name: str) -> str:
    """Return `result` as JSON, or as a table in which its ``value`` is called `value_name`."""
    if as_json:
        return json.dumps(result)
    names = [value_name if key == "value" else key.replace("_", " ") for key in result]
    width = max(_LEAST_NAME_WIDTH, 2 + max(map(len, names)))
    rows = zip(names, result.values(), strict=True)
    return "\n".join(f"{name:<{width}}{plain(item)}" for name, item in rows)


def quality_rows(quality: "SampleQuality | None") -> dict[str, float | None]:
    """Return what a report says of samples that may be approximate, given their quality or None."""
    if quality is None:
        return {}
    fidelity = quality.fidelity
    return {
        "sampling_error": quality.error,
        "fidelity": None if fidelity is None else fidelity.value,
        "fidelity_error": None if fidelity is None else fidelity.error,
    }


def word(bits: "np.ndarray") -> str:
    """Write bytes of 0 and 1 as digits, with the first of them on the left."""
    return (bits + ord("0")).tobytes().decode()


def plain(item: Any) -> str:
    """Write one entry of a table. A list is one of angles."""
    if isinstance(item, list):
        return ",".join(f"{angle:.8g}" for angle in item)
    if item is None:
        return "unknown"
    if isinstance(item, bool):
        return "yes" if item else "no"
    return f"{item:.12g}" if isinstance(item, float) else str(item)

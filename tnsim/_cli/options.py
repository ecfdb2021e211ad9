"""Options and output that the commands share."""

import json
import math
import re
from collections.abc import Callable
from typing import Any

import click

INTERRUPTED = 130


def angles(text: str) -> list[float]:
    try:
        values = [float(part) for part in text.split(",")] if text.strip() else []
    except ValueError:
        values = [math.nan]
    if not all(map(math.isfinite, values)):
        raise click.BadParameter(f"{text!r} is not a list of angles such as 0.49,0.9")
    return values


def size(text: str) -> float:
    match = re.fullmatch(r"(\d+\.?\d*(?:e\d\d?)?)\s*([kmgt]?)(i?)b?", text.lower())
    if match is None:
        raise click.BadParameter(f"{text!r} is not a size such as 500MB or 4GiB")
    return float(match[1]) * (1024 if match[3] else 1000) ** " kmgt".index(match[2] or " ")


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
    "--starts", type=click.IntRange(min=1), default=1, help="Local searches at each depth [1]."
)
angle_options = several(
    click.option("--gamma", type=angles, help="Phase angles, such as 0.49,0.9."),
    click.option("--gamma-z", type=angles, help="Those of the XY ansatz, for its ZZ layers..."),
    click.option("--gamma-y", type=angles, help="...and for its YY layers."),
    click.option("--beta", type=angles, help="Mixer angles, such as 0.55,0.29."),
)
run_options = several(
    click.option("--seed", type=click.IntRange(min=0), default=0, help="Seed of all draws [0]."),
    click.option("--json", "as_json", is_flag=True, help="Print one JSON object."),
)
common_options = several(
    click.option("--memory-limit", type=size, help="Such as 4GB [half of what is free]."),
    run_options,
)

VECTORS = ("gamma", "gamma_z", "gamma_y", "beta", "theta")


def given_angles(options: dict[str, Any]) -> dict[str, list[float]]:
    """Take the angles out of `options`."""
    taken = {name: options.pop(name, None) for name in VECTORS}
    return {name: values for name, values in taken.items() if values is not None}


def report(as_json: bool, result: dict[str, Any], value_name: str) -> None:
    """Print `result` as JSON, or as a table in which its ``value`` is called `value_name`."""
    if as_json:
        click.echo(json.dumps(result))
        return
    for key, item in result.items():
        name = value_name if key == "value" else key.replace("_", " ")
        click.echo(f"{name:<14}{_plain(item)}")


def _plain(item: Any) -> str:
    if isinstance(item, list):
        return ",".join(f"{angle:.8g}" for angle in item)
    if isinstance(item, bool):
        return "yes" if item else "no"
    return f"{item:.12g}" if isinstance(item, float) else str(item)

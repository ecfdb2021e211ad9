"""The command line. Heavy modules load inside the commands, so that ``--help`` is instant."""

import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

import click

import tnsim
from tnsim._cli.circuit_command import expect
from tnsim._cli.graph_commands import energy, optimize, plan, solve
from tnsim._cli.options import INTERRUPTED
from tnsim._cli.reproduce_command import reproduce
from tnsim._cli.tree_command import tree


@click.group(
    commands=[energy, expect, optimize, plan, reproduce, solve, tree],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(tnsim.__version__, prog_name="tnsim")
def cli() -> None:
    """Exact energies and optimal angles of variational quantum circuits on graphs."""


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command. A failure is one line on standard error and a non-zero exit status."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "interrupted")  # The exit status says so.
            warnings.showwarning = lambda message, *_: click.echo(f"tnsim: {message}", err=True)
            sys.exit(cli.main(arguments, prog_name="tnsim", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(2)
    except click.ClickException as error:
        _fail(error.format_message(), 2)
    except tnsim.InputError as error:
        _fail(str(error), 2)
    except tnsim.TnsimError as error:
        _fail(str(error), 3)
    except MemoryError:
        _fail("out of memory; use a smaller problem", 3)
    except (click.Abort, KeyboardInterrupt):
        _fail("interrupted", INTERRUPTED)


def _fail(message: str, status: int) -> NoReturn:
    for name in ("max_work", "memory_limit"):
        message = message.replace(f"raise {name}", f"raise --{name.replace('_', '-')}")
    message = message.replace("set bond", "set --bond")
    line = " ".join(message.split()).encode(errors="backslashreplace").decode()
    click.echo(f"tnsim: {line}", err=True)
    sys.exit(status)

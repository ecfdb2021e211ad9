"""The exceptions that tnsim raises."""

from typing import TypeVar


class Option(str):
    """A keyword option within a message, as ``name`` or ``name='value'``.

    A function for which the command line has a flag is written as ``tnsim.name``.
    """

    __slots__ = ()

    def as_flag(self) -> str:
        """Spell the option as the command line takes it."""
        name, _, value = self.partition("=")
        flag = "--" + name.removeprefix("tnsim.").replace("_", "-")
        return " ".join([flag, value.strip("'")]) if value else flag


class TnsimError(Exception):
    """Base class of every error that tnsim raises on purpose."""


class InputError(TnsimError, ValueError):
    """An argument or a file cannot be used. The message names the cause."""


class UnstableError(InputError):
    """At these angles rounding would ruin the value. An optimiser can carry on elsewhere."""


class TooCostlyError(TnsimError):
    """A computation would pass the work or memory limit, and was not started.

    The limits are the options `max_work` and `memory_limit`. The message says what the job would
    take, and what to try instead.
    """

    needed_work: float | None = None
    """If the work limit was the cause: the multiplications that were counted before the refusal."""


Error = TypeVar("Error", bound=TnsimError)


def with_parts(kind: type[Error], *parts: str) -> Error:
    """Make an error whose message is `parts` joined, and which remembers each `Option` in them."""
    error = kind("".join(parts))
    vars(error)["parts"] = parts
    return error


def parts_of(error: TnsimError) -> tuple[str, ...]:
    """Return the message of any error in parts, of which some may be an `Option`."""
    return vars(error).get("parts", (str(error),))

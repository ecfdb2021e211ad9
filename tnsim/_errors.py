"""The exceptions that tnsim raises."""


class TnsimError(Exception):
    """Base class of every error that tnsim raises on purpose."""


class InputError(TnsimError, ValueError):
    """An argument or a file cannot be used. The message names the cause."""


class UnstableError(InputError):
    """At these angles rounding would ruin the value. An optimiser can carry on elsewhere."""


class TooCostlyError(TnsimError):
    """A computation would pass the work or memory limit, and was not started."""

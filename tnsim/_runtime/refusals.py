"""The wording of a refusal: what a job would take, and only such advice as can be followed."""

from collections.abc import Sequence

from tnsim._core.errors import Option, TooCostlyError, with_parts
from tnsim._runtime.allowance import free_memory
from tnsim._runtime.machine import MEMORY_SHARE, format_bytes

_REACHABLE_WORK = 1e16
"""A value of this many multiplications takes about an hour on a thousand cores."""

_REACHABLE_BYTES = 4e12
"""The memory of a very large machine."""

Remedy = tuple[str, ...]
"""One way on for the user, as the parts of a message."""

FEWER_LAYERS: Remedy = ("use fewer layers",)
MORE_WORK: Remedy = ("raise ", Option("max_work"))
MORE_MEMORY: Remedy = ("raise ", Option("memory_limit"))


def too_much_work(subject: str, work: float, limit: float, *remedies: Remedy) -> TooCostlyError:
    """Return the error for a job over its work limit.

    Args:
        subject: The start of the sentence, which the number of multiplications completes.
        work: The multiplications that the job needs.
        limit: The multiplications that it may take.
        remedies: Ways to make the job smaller. A higher limit is added if it could be waited for.
    """
    reason = f"{subject} {work:.1e} multiplications, over the limit of {limit:.1e}"
    if work <= _REACHABLE_WORK:
        error = refusal(reason, [*remedies, MORE_WORK])
    else:
        error = refusal(f"{reason} and too long to wait for at any max_work", remedies)
    error.needed_work = work
    return error


def too_much_memory(subject: str, needed: float, limit: float, *remedies: Remedy) -> TooCostlyError:
    """Return the error for a job over its memory limit. The arguments are as in `too_much_work`."""
    reason = f"{subject} {format_bytes(needed)}, over the limit of {format_bytes(limit)}"
    if needed <= free_memory():
        return refusal(reason, [*remedies, MORE_MEMORY])
    if needed <= _REACHABLE_BYTES:
        larger_machine = f"use a machine with {format_bytes(needed / MEMORY_SHARE)} free"
        return refusal(reason, [*remedies, (larger_machine,)])
    return refusal(f"{reason} and more than a machine has", remedies)


def refusal(reason: str, remedies: Sequence[Remedy]) -> TooCostlyError:
    """Return the error that gives `reason`, and then offers each of `remedies`."""
    parts = [reason]
    for number, remedy in enumerate(remedies):
        parts += [", or " if number else "; ", *remedy]
    return with_parts(TooCostlyError, *parts)

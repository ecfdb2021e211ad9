"""What a refusal of `compile` goes on to say: which other methods would take the job.

An *offer* is one sentence that names such a method and its cost, as the parts of a message. It is
empty if there is nothing to offer. An offer must be quick to make, since the user waits for it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from tnsim._core.errors import Option, TooCostlyError, parts_of
from tnsim._routes.choice import ROUTES
from tnsim._routes.limits import Limits
from tnsim._routes.plan import reworded
from tnsim._routes.route import Request

if TYPE_CHECKING:
    from tnsim._routes.messages.forecast import MessageForecast

Offer = tuple[str, ...]

_APPROXIMATE = Option("tnsim.approximate")
_BEFORE_APPROXIMATE = ". For an estimate with its error, use "

_QUICK_CONE_WORK = 1e9
_QUICK_CONE_GATES = 5000
"""Cones are planned for an offer only within this work, and for a circuit of this many gates."""


def exact_offer(request: Request, method: str) -> Offer:
    """Offer a route that was not tried, because `method` or another option chose the route."""
    options = {"optimize": request.optimize, "backend": request.backend}
    given = [name for name, value in options.items() if value is not None]
    if method == "auto" and not given:
        return ()
    implied = "cones" if request.backend is None else "quimb"
    tried = implied if method == "auto" else method
    for name, plan_route in ROUTES.items():
        limits = request.limits
        if name == "cones":
            limits = replace(limits, work=min(limits.work, _QUICK_CONE_WORK))
        is_slow = name == "cones" and len(request.experiment.circuit.operations) > _QUICK_CONE_GATES
        if name == tried or is_slow:
            continue
        try:
            work = plan_route(request._replace(limits=limits, optimize=None)).plan.work
        except TooCostlyError:
            continue
        condition = f" without {' and '.join(given)}" if given else ""
        cost = f"{condition}: it takes about {work:.1e} multiplications"
        return ". For the exact value, use ", Option(f"method={name!r}"), cost
    return ()


def message_offer(forecast: "MessageForecast | None", limits: Limits) -> Offer:
    """Offer `approximate`, if it can read the circuit and its `forecast` is within the limits."""
    from tnsim._routes.messages.forecast import FORECAST_BOND  # Slow to import.

    if forecast is None:
        return ()
    if forecast.full.fits(limits):
        work = forecast.full.work
        manner = "without compression, before any correction for cycles"
    elif forecast.compressed.fits(limits):
        work = forecast.compressed.work
        manner = f"if they are compressed to a bond of {FORECAST_BOND}"
    else:
        return ()
    cost = f": its messages take up to about {work:.0e} multiplications {manner}"
    return _BEFORE_APPROXIMATE, _APPROXIMATE, cost


def with_offers(refusal: TooCostlyError, *offers: Offer) -> TooCostlyError:
    """Return `refusal` with the offers after it. A `message_offer` must come last."""
    return reworded(refusal, *parts_of(refusal), *(part for offer in offers for part in offer))


@contextmanager
def approximation_spelt(spelling: str | None) -> Iterator[None]:
    """Adapt the refusals of `compile` to a feature whose user does not call it directly.

    Args:
        spelling: How that user asks for an approximation. With None, none is offered.
    """
    try:
        yield
    except TooCostlyError as refusal:
        parts = list(parts_of(refusal))
        if _APPROXIMATE not in parts:
            raise
        if spelling is None:
            del parts[parts.index(_BEFORE_APPROXIMATE) :]
        else:
            parts[parts.index(_APPROXIMATE)] = spelling
        raise reworded(refusal, *parts) from None

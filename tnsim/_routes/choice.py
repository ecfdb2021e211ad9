"""The one place that chooses among the routes, by their own estimates of their work."""

from dataclasses import replace
from typing import Literal, TypeAlias

from tnsim._core.errors import InputError, TooCostlyError, parts_of
from tnsim._routes.cones.planning import Planner
from tnsim._routes.cones.route import ConeRoute
from tnsim._routes.plan import reworded
from tnsim._routes.route import OutOfScopeError, Request, Route, RoutePlanner
from tnsim._routes.state_vector.route import StateRoute

Method: TypeAlias = Literal["auto", "cones", "quimb", "state_vector"]
"""How `compile` evaluates: by light cones, by the same in quimb, by a state vector, or by cost."""

ROUTES: dict[str, RoutePlanner] = {
    "state_vector": StateRoute,
    "cones": ConeRoute,
}
"""The routes that "auto" compares. The quickest to plan come first, and set the work to beat.

Cones stay last, because among routes of equal or negligible work the last one is taken.
"""

_NEGLIGIBLE_WORK = 2e5
"""Below this, a call's overhead is the cost, whatever the route."""


def choose_route(request: Request, method: str = "auto") -> Route:
    """Plan the route that `method` names, or for "auto" the one with the least work."""
    methods = ("auto", *sorted([*ROUTES, "quimb"]))
    if method not in methods:
        *others, last = map(repr, methods)
        raise InputError(f"method must be {', '.join(others)} or {last}; got {method!r}")
    if request.backend is not None and method not in ("auto", "quimb"):
        raise InputError(f"backend is for method='quimb', and does not go with method={method!r}")
    if method == "quimb" or request.backend is not None:
        from tnsim._routes.quimb.route import QuimbRoute  # Its libraries are slow to import.

        return QuimbRoute(request)
    if method != "auto":
        return ROUTES[method](request)
    if request.optimize is not None:  # Whoever brings a path search wants cones contracted.
        return ConeRoute(request)
    return _cheapest(request)


def check_hope(request: Request) -> None:
    """Raise `TooCostlyError`, after a glance, if cones are hopeless and no other route applies."""
    for plan_route in ROUTES.values():
        if plan_route is not ConeRoute and _applies(plan_route, request):
            return
    Planner(request).check_hope()


def _applies(plan_route: RoutePlanner, request: Request) -> bool:
    try:
        plan_route(request)
    except TooCostlyError as refusal:
        return not isinstance(refusal, OutOfScopeError)
    return True


def _cheapest(request: Request) -> Route:
    """Allow each route no more work than the best so far takes, so that a loser gives up early."""
    limits = request.limits
    best = None
    refusals: dict[str, TooCostlyError] = {}
    for name, plan_route in ROUTES.items():
        try:
            best = plan_route(request._replace(limits=limits))
        except OutOfScopeError:
            continue
        except TooCostlyError as refusal:
            refusals[name] = refusal.with_traceback(None)  # Its frames hold a half-made plan.
            continue
        limits = replace(limits, work=min(limits.work, max(best.plan.work, _NEGLIGIBLE_WORK)))
    if best is None:
        raise _combined(refusals)
    return best


def _combined(refusals: dict[str, TooCostlyError]) -> TooCostlyError:
    """Return one error with the reason of every route, beginning with the last one tried."""
    name, refusal = refusals.popitem()
    if not refusals:
        return refusal
    others = _combined(refusals)
    return reworded(refusal, *parts_of(refusal), f". Without {name}, ", *parts_of(others))

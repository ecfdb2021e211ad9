"""Choose how to hold the messages of an experiment, and plan that route."""

from collections.abc import Sequence
from typing import NamedTuple

from tnsim._circuit.experiment import Experiment
from tnsim._contraction.dataflow.pipeline import DataflowCost
from tnsim._core.errors import InputError, Option, TooCostlyError, with_parts
from tnsim._routes.limits import Limits
from tnsim._routes.messages.compressed.route import CompressedRoute
from tnsim._routes.messages.conversion import Timeline
from tnsim._routes.messages.dense import DenseRoute
from tnsim._routes.messages.graph import HistoryGraph
from tnsim._routes.messages.planning import LoopPlanner, check_cost
from tnsim._routes.messages.regions import Placement, term_placement
from tnsim._runtime.refusals import FEWER_LAYERS, Remedy

_SHORT_HISTORY = 7
"""Up to this many steps, messages in full are the cheaper, so theirs is the refusal to report."""

_HOPELESS_HISTORY = 18
"""Beyond this many steps, one weight takes terabytes, and merely planning it is slow."""

_NO_LOOPS: Remedy = ("set ", Option("loops"), " to 0, so that messages can be compressed")


class PlannedMessages(NamedTuple):
    """A route, with the graph that it runs on and the region of each term."""

    route: DenseRoute | CompressedRoute
    graph: HistoryGraph
    placements: list[Placement]
    is_nested: bool = False
    """Whether the graph's edges are nested (see `Timeline.graph`)."""


def plan_messages(
    experiment: Experiment, limits: Limits, loops: int | None, bond: int | None
) -> PlannedMessages:
    """Plan the messages in full if that is affordable and there is no `bond`, or compressed.

    Messages in full are tried first on nested edges (see `Timeline.graph`), and then on plain ones,
    which are cheaper.

    Raises:
        InputError: Cycles are to be corrected at a given bond.
        TooCostlyError: No way to hold the messages is within `limits`, and corrects the `loops`.
    """
    if loops and bond is not None:
        raise with_parts(
            InputError,
            "cycles are corrected only where messages are held in full; leave out ",
            Option("loops"),
            " or ",
            Option("bond"),
        )
    timeline = Timeline(experiment)
    qubits = experiment.observable.num_qubits
    if bond is not None:
        return _compressed(timeline.graph(nested=False), bond, limits, qubits)

    remedies = [FEWER_LAYERS, _NO_LOOPS] if loops else [FEWER_LAYERS]
    for nested in (True, False) if timeline.has_nested_couplings else (False,):
        graph = timeline.graph(nested=nested)
        try:
            planner, placements = _affordable_planner(graph, limits, remedies)
        except TooCostlyError as error:
            refusal_in_full = error
        else:
            route = DenseRoute(planner, planner.corrected(loops, limits), limits, qubits)
            return PlannedMessages(route, graph, placements, nested)
    if loops:
        raise refusal_in_full
    try:
        return _compressed(graph, None, limits, qubits)
    except TooCostlyError:
        if _longest_history(graph) <= _SHORT_HISTORY:
            raise refusal_in_full from None
        raise


def outlined(
    experiment: Experiment, planned: PlannedMessages
) -> tuple[HistoryGraph, list[Placement]]:
    """Return the graph from which the errors of a noisy circuit are estimated, with its regions.

    That is its outline (see `Timeline`), unless some term has a longer region than one edge. Such a
    term's error depends on which paths are contracted, and so on the graph that was planned.
    """
    outline = Timeline(experiment, as_outline=True).graph(nested=planned.is_nested)
    placements = _placements(outline)
    if all(each.is_one_edge or len(each.qubits) < 2 for each in placements + planned.placements):
        return outline, placements
    return planned.graph, planned.placements


def _affordable_planner(
    graph: HistoryGraph, limits: Limits, remedies: Sequence[Remedy]
) -> tuple[LoopPlanner, list[Placement]]:
    """Plan plain messages in full, or raise `TooCostlyError` with `remedies`."""
    steps = _longest_history(graph)
    if steps > _HOPELESS_HISTORY:
        entries = 4**steps
        least = DataflowCost(work=entries, store_bytes=16 * entries, thread_bytes=0)
        check_cost(least, limits, "messages in full take at least", *remedies)
    placements = _placements(graph)
    planner = LoopPlanner(graph, placements)
    check_cost(planner.plain.cost, limits, "messages take", *remedies)
    return planner, placements


def _compressed(
    graph: HistoryGraph, bond: int | None, limits: Limits, qubits: int
) -> PlannedMessages:
    placements = _placements(graph)
    route = CompressedRoute(graph, placements, bond, limits, qubits)
    return PlannedMessages(route, graph, placements)


def _placements(graph: HistoryGraph) -> list[Placement]:
    return [term_placement(graph, term) for term in graph.terms]


def _longest_history(graph: HistoryGraph) -> int:
    return max(graph.horizons, default=0)

"""The route that holds each message as a chain of limited bond."""

import math
from collections.abc import Sequence

import numpy as np

from tnsim._core.errors import InputError, Option
from tnsim._routes.limits import Limits
from tnsim._routes.messages.compressed.chains import CHANNELS
from tnsim._routes.messages.compressed.cost import ChainCosts
from tnsim._routes.messages.compressed.evaluation import ChainEvaluation
from tnsim._routes.messages.compressed.network import network_of
from tnsim._routes.messages.compressed.sharing import StageRunner
from tnsim._routes.messages.compressed.truncation import (
    errors_by_comparison,
    errors_by_crowding,
    truncated_terms,
)
from tnsim._routes.messages.graph import HistoryGraph
from tnsim._routes.messages.plan import MessagePlan
from tnsim._routes.messages.planning import check_cost
from tnsim._routes.messages.regions import Placement
from tnsim._runtime.machine import cores
from tnsim._runtime.refusals import FEWER_LAYERS, Remedy

MOST_SITES = 400
"""The sum over a longer history could overflow."""

_DEFAULT_BONDS = (8, 12, 16, 24, 32, 48, 64)
"""The bonds from which a default is chosen, in increasing order."""

_FAIR_BOND = 16
"""Smaller bonds are crude, so the default is below this only if the limits demand it."""

_WORK_SHARE = 0.05
"""A larger default bond may take this share of the work limit."""

_LOWER_BOND: Remedy = ("lower ", Option("bond"))


class CompressedRoute:
    """Passes messages on `graph`, which is not nested, and corrects no cycles.

    Args:
        graph: The qubits and edges.
        placements: The region of each term.
        bond: The largest bond of a chain. By default, it follows from `limits`.
        limits: What one evaluation may use.
        qubits: The qubits of the user's circuit.

    Raises:
        InputError: A message spans more than `MOST_SITES` couplings.
        TooCostlyError: The bond, or the least default one, would pass the limits.
    """

    def __init__(
        self,
        graph: HistoryGraph,
        placements: Sequence[Placement],
        bond: int | None,
        limits: Limits,
        qubits: int,
    ) -> None:
        _check_length(max((len(edge.timing) for edge in graph.edges), default=0))
        self._tables = graph.tables
        self._network = network_of(graph, placements)
        costs = ChainCosts(self._network)
        _check_length(costs.longest)  # A product of messages can be longer than each of them.
        remedies = [FEWER_LAYERS] if bond is None else [_LOWER_BOND, FEWER_LAYERS]
        self._bond = _default_bond(costs, limits) if bond is None else bond
        cost = costs.at(self._bond)
        check_cost(cost, limits, f"messages of bond {self._bond} take", *remedies)

        room_for_threads = (limits.memory - cost.store_bytes) / cost.thread_bytes
        threads = max(1, int(min(cores(), room_for_threads)))
        work_per_node = cost.work / max(1, len(self._network.nodes))
        self._runner = StageRunner(threads, limits.executor, work_per_node)
        self._is_truncated = truncated_terms(self._network, self._bond)
        self.plan = MessagePlan(
            method="messages",
            qubits=qubits,
            terms=len(placements),
            width=math.ceil(math.log2(CHANNELS * min(self._bond, costs.exact_bond) ** 3)),
            work=cost.work,
            memory=cost.store_bytes + self._runner.threads * cost.thread_bytes,
            threads=self._runner.threads,
            steps=max(graph.horizons, default=0),
            messages=self._network.messages,
            distinct_messages=self._network.distinct_messages,
            bond=self._bond,
        )

    def terms(self, angles: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
        return coefficients * self._evaluation(angles, self._bond).terms()

    def terms_and_slopes(
        self, angles: np.ndarray, coefficients: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        evaluation = self._evaluation(angles, self._bond)
        terms = evaluation.terms(keep=True)
        return coefficients * terms, evaluation.slopes(coefficients)

    def terms_and_errors(self, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each term, and how far truncation may have moved it, without its coefficient."""
        tail_weights = np.zeros(len(self._network.nodes))
        terms = self._evaluation(angles, self._bond).terms(tail_weights=tail_weights)
        errors = errors_by_crowding(self._network, tail_weights)
        truncated = self._is_truncated
        if truncated.any():
            compared = errors_by_comparison(
                terms[truncated],
                self._bond,
                lambda bond: self._evaluation(angles, bond).terms()[truncated],
            )
            errors[truncated] = np.maximum(errors[truncated], compared)
        return terms, errors

    def _evaluation(self, angles: np.ndarray, bond: int) -> ChainEvaluation:
        return ChainEvaluation(self._network, self._tables, angles, bond, self._runner)


def _default_bond(costs: ChainCosts, limits: Limits) -> int:
    """Return the largest of the default bonds that is affordable and of use, or else the least."""
    bond, *larger_bonds = _DEFAULT_BONDS
    for larger in larger_bonds:
        cost = costs.at(larger)
        share = 1 if larger <= _FAIR_BOND else _WORK_SHARE
        is_affordable = cost.work <= share * limits.work and cost.least_memory <= limits.memory
        if bond >= costs.exact_bond or not is_affordable:
            break
        bond = larger
    return bond


def _check_length(sites: int) -> None:
    """Refuse a chain of so many `sites` if that is too long."""
    if sites > MOST_SITES:
        raise InputError(
            f"a compressed message can span at most {MOST_SITES} gates on several qubits, and "
            f"one here spans {sites:,}; use fewer layers"
        )

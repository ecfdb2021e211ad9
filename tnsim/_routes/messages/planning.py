"""Choose the loops to correct, from the shortest on, for as long as they can be afforded."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain
from typing import NamedTuple

from tnsim._contraction.dataflow.calls import Dataflow
from tnsim._contraction.dataflow.pipeline import DataflowCost, cost_of
from tnsim._contraction.dataflow.procedures import Procedure
from tnsim._core.errors import Option
from tnsim._routes.limits import Limits
from tnsim._routes.messages.corrections import Corrector, Effects
from tnsim._routes.messages.cycles import Cycle, Incidence, cycles_by_length
from tnsim._routes.messages.gates import GateSlots
from tnsim._routes.messages.graph import HistoryGraph
from tnsim._routes.messages.pairs import CyclePair, pairs_by_size
from tnsim._routes.messages.passing import Corrections, Passing
from tnsim._routes.messages.regions import Placement
from tnsim._runtime.machine import DEFAULT_MAX_WORK
from tnsim._runtime.refusals import Remedy, refusal, too_much_memory, too_much_work

_WORK_SHARE = 0.005
"""Unless `loops` is given, the corrections may take this share of the work limit, or of the
default one if it is infinite."""

_CYCLES_PER_WORK = 5e-6
_PAIR_QUBITS_PER_WORK = 1e-6
_SHAPES_PER_WORK = 4e-7
"""Planning takes time too. So each multiplication of that share allows only this many cycles,
qubits in pairs, and distinct procedures."""

_MOST_CYCLES = 500_000
"""No more cycles than this are planned, even if `loops` asks for them. They take minutes."""

_LAST_SHARE = 0.5
"""The effects of pairs often alternate in sign with their size, so where their series is cut
off, the last size counts half."""

_LARGEST_QUOTED = 1e300
"""A cost may be an integer too large for a float, so a refusal quotes no more than this."""

_SHORTER_LOOPS: Remedy = ("lower ", Option("loops"))


class LoopCounts(NamedTuple):
    """Which loops are corrected."""

    longest: int = 0
    """All cycles of up to this many edges are corrected, or none if it is 0."""
    cycles: int = 0
    pairs: int = 0


class Draft(NamedTuple):
    """The slots of the terms when some loops are corrected, and what computing them takes."""

    terms: list[int]
    cost: DataflowCost
    loops: LoopCounts


class _Tier(NamedTuple):
    """The effects of all cycles of one length, or of all pairs of one size."""

    effects: list[Effects]
    loops: LoopCounts
    """What is corrected by this tier and those before it."""


class _Allowance:
    """What is left for corrections that nobody asked for by `loops`."""

    def __init__(self, flow: Dataflow, work: float) -> None:
        self._flow = flow
        self._work = work
        self._most_shapes = work * _SHAPES_PER_WORK
        self._calls: set[int] = set()
        self._shapes: set[Procedure] = set()

    def take(self, planned: Iterable[Effects]) -> list[Effects] | None:
        """Return all of `planned`, or None as soon as they are too costly."""
        taken = []
        for effects in planned:
            for call in set(effects.calls()) - self._calls:
                procedure = self._flow.calls[call].procedure
                self._calls.add(call)
                self._shapes.add(procedure)
                self._work -= procedure.work
            if self._work < 0 or len(self._shapes) > self._most_shapes:
                return None
            taken.append(effects)
        return taken


class LoopPlanner:
    """Plans the plain messages on `graph` at once, and then corrections on request."""

    def __init__(self, graph: HistoryGraph, placements: Sequence[Placement]) -> None:
        self.flow = Dataflow()
        self._graph = graph
        self._placements = placements
        gates = GateSlots.reserve(self.flow, graph.tables)
        self.passing = Passing(graph, self.flow, gates, Corrections())
        self.plain = self._draft(self.passing, LoopCounts())
        """The terms without any correction."""
        self._corrector = Corrector(self.passing, placements)
        self._effects_of: dict[Cycle, Effects] = {}

    def corrected(self, loops: int | None, limits: Limits) -> Draft:
        """Correct the cycles of up to `loops` edges, or by default as far as `limits` afford.

        Pairs are added only as far as the default affords.

        Raises:
            TooCostlyError: The cycles that `loops` asks for pass the limits.
        """
        spare_work = _WORK_SHARE * (limits.work if math.isfinite(limits.work) else DEFAULT_MAX_WORK)
        allowance = _Allowance(self.flow, spare_work)
        if loops is None:
            most_cycles = min(int(spare_work * _CYCLES_PER_WORK), _MOST_CYCLES)
            tiers = list(self._affordable_cycles(allowance, most_cycles))
        else:
            tiers = self._required_cycles(loops)
        required = 0 if loops is None else len(tiers)
        if tiers:
            tiers += self._affordable_pairs(
                tiers[-1].loops, allowance, spare_work * _PAIR_QUBITS_PER_WORK
            )

        while True:
            draft = self._with(tiers)
            if draft.cost.work <= limits.work and draft.cost.least_memory <= limits.memory:
                return draft
            if len(tiers) == required:
                subject = f"messages with cycles of up to {loops} edges take"
                check_cost(draft.cost, limits, subject, _SHORTER_LOOPS)
            tiers.pop()

    def _with(self, tiers: list[_Tier]) -> Draft:
        """Return the draft in which the loops of all `tiers` are corrected."""
        loops = tiers[-1].loops if tiers else LoopCounts()
        if not loops.cycles:
            return self.plain._replace(loops=loops)
        corrections = self._corrector.summed(chain.from_iterable(tier.effects for tier in tiers))
        return self._draft(self.passing.again(corrections), loops)

    def _draft(self, passing: Passing, loops: LoopCounts) -> Draft:
        terms = [passing.term(*numbered) for numbered in enumerate(self._placements)]
        return Draft(terms, cost_of(self.flow, terms), loops)

    def _affordable_cycles(self, allowance: _Allowance, most: int) -> Iterator[_Tier]:
        count = 0
        for table in cycles_by_length(Incidence.of(self._graph), self._graph.longest_cycle, most):
            effects = allowance.take(map(self._of_cycle, table.cycles()))
            if effects is None:
                return
            count += len(effects)
            yield _Tier(effects, LoopCounts(table.length, count))

    def _required_cycles(self, loops: int) -> list[_Tier]:
        if not loops:
            return []
        longest = min(loops, self._graph.longest_cycle)
        found = list(cycles_by_length(Incidence.of(self._graph), longest, _MOST_CYCLES))
        reached = found[-1].length
        if reached < longest:
            reason = f"the graph has too many cycles of {reached + 1} edges to correct them"
            raise refusal(reason, [_SHORTER_LOOPS])
        effects = [self._of_cycle(cycle) for table in found for cycle in table.cycles()]
        return [_Tier(effects, LoopCounts(loops, len(effects)))]

    def _affordable_pairs(
        self, loops: LoopCounts, allowance: _Allowance, most: float
    ) -> Iterator[_Tier]:
        """Yield the pairs by their size, while they have no more than `most` qubits in all."""
        largest = loops.longest + 1
        cycles = [cycle for cycle in self._effects_of if len(cycle.edges) <= loops.longest]
        by_size = pairs_by_size(self._graph, cycles, largest)
        totals = accumulate(size * len(pairs) for size, pairs in by_size.items())
        sizes = [size for size, total in zip(by_size, totals, strict=True) if total <= most]
        series_goes_on = len(sizes) < len(by_size) or largest in by_size
        for size in sizes:
            pairs = by_size[size]
            loops = loops._replace(pairs=loops.pairs + len(pairs))
            share = _LAST_SHARE if series_goes_on and size == sizes[-1] else 1.0
            effects = allowance.take(self._of_pair(pair, share) for pair in pairs)
            if effects is None:
                return
            yield _Tier(effects, loops)

    def _of_cycle(self, cycle: Cycle) -> Effects:
        effects = self._effects_of[cycle] = self._corrector.of_cycle(cycle)
        return effects

    def _of_pair(self, pair: CyclePair, share: float) -> Effects:
        inner = [self._effects_of[cycle] for cycle in pair.cycles if cycle in self._effects_of]
        return self._corrector.of_pair(pair, inner, share)


def check_cost(cost: DataflowCost, limits: Limits, subject: str, *remedies: Remedy) -> None:
    """Raise `TooCostlyError` if `cost` passes the limits. `subject` begins its sentence."""
    if cost.least_memory > limits.memory:
        needed = min(cost.least_memory, _LARGEST_QUOTED)
        raise too_much_memory(subject, needed, limits.memory, *remedies)
    if cost.work > limits.work:
        raise too_much_work(subject, min(cost.work, _LARGEST_QUOTED), limits.work, *remedies)

"""Cut the reverse causal cone of each term out of the ket.

In ⟨ket| term |ket⟩, a gate cancels against its mirror image in the bra unless something later
stands in its way. The term's *cone* is what is left: the term's factors, and the gates that do not
cancel. An index is *open* when the cone holds something later on its wire that fails to commute
with the gates on it. Then all of those gates join the cone, and the index has a bra and a ket copy.
On any other index of the cone, all that is not diagonal later on the wire has cancelled, so bra and
ket share the index. Only the gate that starts it must join: the rest are diagonal there, so this
index does not keep them from cancelling. `wiring` has a picture of indices and their gates,
and `pieces` one of channels, which cancel because they preserve the trace.

The values of the connected parts of a cone multiply, so each part is written out as a cone of its
own, in the standard order of `ordering`.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from tnsim._circuit.ket.network import Ket
from tnsim._circuit.ket.wiring import NO_WIRE, Wiring
from tnsim._routes.cones import ordering
from tnsim._routes.cones.bundles import Bundles, Spokes
from tnsim._routes.cones.records import Cone, ConeArrays, ConeBatch, gate_kinds, pack
from tnsim._routes.cones.spokes import join, new_fence_space, settle_spokes
from tnsim._runtime.arrays import filled
from tnsim._runtime.jit import helper, inlined, jit
from tnsim._runtime.machine import cores, share_out

_GATES_PER_BATCH = 500_000
_LEGS_PER_GATE = 4
"""A batch is full once it has `_GATES_PER_BATCH` gates, or this many times as many legs."""

_NO_TERM = -1


def extract_cones(wiring: Wiring, bundles: Bundles | None = None) -> Iterator[Iterator[Cone]]:
    """Yield the cones of all terms in order, in batches, so that a hopeless job is refused early.

    Each core is given a *span* of consecutive terms. How many terms fit in a batch is not known in
    advance, so the span begins as all of them, and adapts to the batches that come out.

    With the `bundles` of the same ket, the cones have those in place of their loose spokes.
    """
    spokes = None
    if bundles is not None:
        wiring, spokes = bundles.wiring, bundles.spokes
    kinds = gate_kinds(wiring)
    term_count = len(wiring.factor_start) - 1
    next_term = 0
    span = term_count
    while next_term < term_count:
        firsts = range(next_term, term_count, span)[: cores()]
        spans = [range(first, min(first + span, term_count)) for first in firsts]
        results = _extract_in_parallel(wiring, kinds, spokes, spans)
        for terms, (next_term, batch) in zip(spans, results, strict=True):
            if bundles is not None:
                bundles.number(batch)
            yield pack(batch)
            if next_term < terms.stop:  # The batch filled up, so the later spans are done again.
                span = max(1, (next_term - terms.start) * 3 // 4)
                break
            if len(batch.kind) < _GATES_PER_BATCH / 4:
                span = 2 * firsts.step
        del results, batch  # They are large, and the next ones are about to be made.


def cone_wires(ket: Ket, term: int) -> list[list[int]]:
    """Return the wires of each gate in one term's cone, beginning with the term's own factors."""
    leg_start = ket.wiring.leg_start
    leg_wire = ket.wire[ket.wiring.leg_index]
    return [
        sorted(set(leg_wire[leg_start[gate] : leg_start[gate + 1]].tolist()) - {NO_WIRE})
        for gate in _cone_gates(ket.wiring, term)
    ]


def wires_of_cones(ket: Ket) -> csr_array:
    """Return the boolean matrix that says which wires (columns) are in each term's cone.

    Each private index counts as a further wire, since noise can correlate two cones through one.
    """
    is_private = ket.wire == NO_WIRE
    wire = np.where(is_private, ket.wire.max(initial=NO_WIRE) + is_private.cumsum(), ket.wire)
    wire_count = int(wire.max(initial=NO_WIRE)) + 1
    terms, wires = _list_wires(ket.wiring, wire, wire_count)
    shape = len(ket.wiring.factor_start) - 1, wire_count
    return csr_array((np.ones(len(terms), dtype=bool), (terms, wires)), shape)


def whole_cone(wiring: Wiring, term: int) -> ConeArrays:
    """Return one term's cone with its factors first, in their order, and not split into parts."""
    gates = _cone_gates(wiring, term)
    arity = wiring.arity[gates]
    legs = np.concatenate([range(*wiring.leg_start[gate : gate + 2]) for gate in gates])
    _, leg_index = np.unique(wiring.leg_index[legs], return_inverse=True)
    return ConeArrays(
        tensor=wiring.tensor[gates],
        arity=arity,
        is_symmetric=wiring.is_symmetric[gates],
        varies=wiring.varies[gates],
        is_observed=wiring.is_observed[gates],
        is_channel=wiring.is_channel[gates],
        kind=gate_kinds(wiring)[gates],
        leg_index=leg_index,
        is_open=np.bincount(leg_index, wiring.fails_to_commute[legs]) > 0,
    )


def _extract_in_parallel(
    wiring: Wiring, kinds: np.ndarray, spokes: Spokes | None, spans: list[range]
) -> list[tuple[int, ConeBatch]]:
    """Run `_extract` on each span of terms, on a thread of its own."""
    results = {}

    def worker(queue: Iterator[range]) -> None:
        for terms in queue:
            results[terms] = _extract(
                wiring, kinds, spokes, terms.start, terms.stop, _GATES_PER_BATCH
            )

    share_out(worker, spans, len(spans))
    return [results[terms] for terms in spans]


class _WalkSpace(NamedTuple):
    """Arrays that the walks of many terms reuse, so that a walk costs only as much as its cone."""

    gates: np.ndarray
    """The gates of the latest cone, in the order in which they joined."""
    joined_by: np.ndarray
    """For each gate of the ket, the latest term whose cone it joined."""
    opened_by: np.ndarray
    """For each index of the ket, the latest term in whose cone it was open."""


@helper
def _new_walk_space(wiring: Wiring) -> _WalkSpace:
    gate_count = len(wiring.tensor)
    index_count = len(wiring.user_start) - 1
    return _WalkSpace(
        np.empty(gate_count, np.int64),
        filled(gate_count, _NO_TERM),
        filled(index_count, _NO_TERM),
    )


@inlined
def _walk_back(wiring: Wiring, term: int, space: _WalkSpace) -> int:
    """List the term's factors and then the other gates of its cone in `space`, and count them.

    This is a breadth-first search, whose queue is the list of gates itself. An index may turn out
    to be open after its `closed_starter` has joined, which is then taken out again.
    """
    gates, joined_by, opened_by = space
    count = 0
    for factor in range(wiring.factor_start[term], wiring.factor_start[term + 1]):
        gates[count] = wiring.factors[factor]
        count += 1
    visited = 0
    while visited < count:
        gate = gates[visited]
        visited += 1
        for leg in range(wiring.leg_start[gate], wiring.leg_start[gate + 1]):
            index = wiring.leg_index[leg]
            if wiring.fails_to_commute[leg] and opened_by[index] != term:
                opened_by[index] = term
                for place in range(wiring.user_start[index], wiring.user_start[index + 1]):
                    count = join(wiring.users[place], term, gates, joined_by, count)
            elif opened_by[index] != term:
                count = join(wiring.closed_starter[index], term, gates, joined_by, count)

    kept = 0
    for place in range(count):
        gate = gates[place]
        if wiring.is_channel[gate]:
            started = wiring.leg_index[wiring.leg_start[gate]]
            if opened_by[started] == term and wiring.closed_starter[started] == gate:
                continue
        gates[kept] = gate
        kept += 1
    return kept


@jit
def _cone_gates(wiring: Wiring, term: int) -> np.ndarray:
    """Return the gates of one term's cone, in the order of `_walk_back`."""
    space = _new_walk_space(wiring)
    return space.gates[: _walk_back(wiring, term, space)]


@jit
def _list_wires(
    wiring: Wiring, wire_of_index: np.ndarray, wire_count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return each term once for every wire of its cone, and those wires."""
    space = _new_walk_space(wiring)
    listed_for = filled(wire_count, _NO_TERM)
    terms = []
    wires = []
    for term in range(len(wiring.factor_start) - 1):
        for gate in space.gates[: _walk_back(wiring, term, space)]:
            for leg in range(wiring.leg_start[gate], wiring.leg_start[gate + 1]):
                wire = wire_of_index[wiring.leg_index[leg]]
                if listed_for[wire] != term:
                    listed_for[wire] = term
                    terms.append(term)
                    wires.append(wire)
    return np.array(terms), np.array(wires)


@jit
def _extract(
    wiring: Wiring,
    kinds: np.ndarray,
    spokes: Spokes | None,
    first_term: int,
    term_end: int,
    gate_budget: int,
) -> tuple[int, ConeBatch]:
    """Write out the cones of ``range(first_term, term_end)``, or stop when the batch is full.

    If `spokes` is None, numba compiles nothing of what concerns them.

    Returns:
        The first term that was not written, and the cones of those that were.
    """
    # The last term may pass the budget, but by no more than the whole ket.
    index_count = len(wiring.user_start) - 1
    leg_budget = _LEGS_PER_GATE * gate_budget
    cone_room = gate_budget + index_count
    gate_room = gate_budget + len(wiring.tensor)
    leg_room = leg_budget + len(wiring.leg_index)
    cone_term = np.empty(cone_room, np.int64)
    fingerprint = np.empty(cone_room, np.int64)
    gate_end = np.empty(cone_room, np.int64)
    leg_end = np.empty(cone_room, np.int64)
    kind = np.empty(gate_room, np.int32)
    tensor = np.empty(gate_room, np.int32)
    leg_index = np.empty(leg_room, np.int32)
    leg_is_open = np.empty(leg_room, np.bool_)
    cone_count = gate_count = leg_count = 0

    space = _new_walk_space(wiring)
    vertex_of_index = filled(index_count, ordering.NO_VERTEX)
    tensor_of = wiring.tensor
    fences, fence_end = leg_index[:0], leg_end[:0]
    if spokes is not None:
        tensor_of = tensor_of.copy()
        fence_space = new_fence_space(spokes, gate_room)
    term = first_term
    while term < term_end and gate_count < gate_budget and leg_count < leg_budget:
        count = _walk_back(wiring, term, space)
        if spokes is not None:
            count, fence_count = settle_spokes(
                spokes,
                term,
                space.gates,
                count,
                space.joined_by,
                tensor_of,
                fence_space,
                len(fence_end),
            )
            fences = fence_space.fences[: fence_space.fence_start[fence_count]]
            fence_end = fence_space.fence_start[1 : fence_count + 1]
        gates = space.gates[:count]
        graph = ordering.cone_graph(wiring, kinds, gates, space.opened_by, term, vertex_of_index)
        factor_count = wiring.factor_start[term + 1] - wiring.factor_start[term]
        ordering.refine_colours(graph, factor_count)
        if spokes is not None:
            ordering.refine_ties(graph, factor_count)
        label = filled(len(graph.colour), ordering.UNLABELLED)
        for factor in ordering.sorted_factors(graph, factor_count):
            if label[factor] != ordering.UNLABELLED:  # It lies in the part of an earlier factor.
                continue
            colour_sum = 0
            for vertex in ordering.label_part(graph, factor, label, spokes is not None):
                colour_sum += graph.colour[vertex]
                kind[gate_count] = kinds[gates[vertex]]
                tensor[gate_count] = tensor_of[gates[vertex]]
                gate_count += 1
                for edge in range(graph.edge_start[vertex], graph.edge_start[vertex + 1]):
                    index_vertex = graph.neighbour[edge]
                    leg_index[leg_count] = label[index_vertex]
                    leg_is_open[leg_count] = graph.is_open[index_vertex]
                    leg_count += 1
            cone_term[cone_count] = term
            fingerprint[cone_count] = colour_sum
            gate_end[cone_count] = gate_count
            leg_end[cone_count] = leg_count
            cone_count += 1
        term += 1
    return term, ConeBatch(
        cone_term[:cone_count],
        fingerprint[:cone_count],
        gate_end[:cone_count],
        leg_end[:cone_count],
        kind[:gate_count],
        tensor[:gate_count],
        leg_index[:leg_count],
        leg_is_open[:leg_count],
        fences,
        fence_end,
    )

"""Cut reverse causal cones out of the ket, and write each in a standard order.

An index is *open* when the cone holds something later on its qubit that fails to commute with the
gates on it. Then all of those gates join the cone, and the index has a bra and a ket copy. On any
other index the gates outside the cone cancel, and bra and ket share the index.

The order comes from a breadth-first search that breaks ties by a hash of each gate's
surroundings. What is written out is the complete wiring, so equal records are always equal
cones; the hash only makes it likely that equal cones get equal records.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tnsim._circuit.ket.builder import ARITY, SYMMETRIC, Ket, Wiring
from tnsim._runtime.jit import helper, jit
from tnsim._runtime.machine import cores, share_out

_GATES_A_BATCH = 500_000


class Cone(NamedTuple):
    """One connected part of a term's cone."""

    term: int
    fingerprint: int
    """A hash that isomorphic cones share."""
    kinds: bytes
    """The kind of each gate, as int32."""
    legs: bytes
    """For each leg, twice its index within the cone, plus one if that is open; as int32."""
    tensors: bytes
    """The number of each gate's tensor, as int32."""

    def arrays(self) -> list[np.ndarray]:
        """The kinds, legs and tensors."""
        return [np.frombuffer(part, np.int32) for part in (self.kinds, self.legs, self.tensors)]


def extract_cones(wiring: Wiring) -> Iterator[list[Cone]]:
    """Yield the cones of all terms in batches, so that a hopeless job can be refused early.

    A batch tells how many terms fit in one, and then each core tries that many of the next.
    """
    term, count = 0, len(wiring.factor_start) - 1
    span = count
    while term < count:
        firsts = range(term, count, span)[: cores()]
        for first, (term, *found) in zip(firsts, _in_parallel(wiring, firsts), strict=True):
            yield _as_cones(*found)
            if term < min(first + firsts.step, count):  # It filled up, so the rest are redone.
                span = max(1, (term - first) * 3 // 4)
                break
            if len(found[1]) < _GATES_A_BATCH / 4:
                span = 2 * firsts.step


def cone_wires(ket: Ket, term: int) -> list[list[int]]:
    """The wires of each gate in one term's cone, beginning with the term's own factors."""
    start, wires = ket.wiring.leg_start, ket.wire[ket.wiring.legs // 2]
    gates = (wires[start[gate] : start[gate + 1]] for gate in _cone_gates(ket.wiring, term))
    return [np.unique(own[own >= 0]).tolist() for own in gates]


@jit
def _cone_gates(wiring: Wiring, term: int) -> np.ndarray:
    members, joined = np.zeros((2, len(wiring.kind)), np.int64)
    opened = np.zeros(len(wiring.user_start), np.int64)
    return members[: _collect(wiring, term, members, joined, opened)]


def _in_parallel(wiring: Wiring, firsts: range) -> list[tuple]:
    results = {}

    def worker(queue: Iterator[int]) -> None:
        for first in queue:
            last = min(first + firsts.step, len(wiring.factor_start) - 1)
            results[first] = _extract(wiring, first, last, _GATES_A_BATCH)

    share_out(worker, firsts, len(firsts))
    return [results[first] for first in firsts]


def _as_cones(parts: np.ndarray, *arrays: np.ndarray) -> list[Cone]:
    kinds, legs, tensors = (array.tobytes() for array in arrays)
    batch, gate, leg = [], 0, 0
    for owner, fingerprint, gate_count, leg_count in parts.tolist():
        gates, ends = slice(gate, 4 * gate_count), slice(leg, 4 * leg_count)
        batch.append(Cone(owner, fingerprint, kinds[gates], legs[ends], tensors[gates]))
        gate, leg = gates.stop, ends.stop
    return batch


@jit
def _extract(wiring: Wiring, term: int, last: int, budget: int) -> tuple:
    """Write out the cones of ``term:last``, or until about `budget` gates are written.

    Returns the next term; rows of (term, fingerprint, gates so far, legs so far), one for each
    connected part; and the kinds, legs and tensors.
    """
    room = budget + len(wiring.kind)
    kinds, tensors = np.empty(room, np.int32), np.empty(room, np.int32)
    legs = np.empty(4 * budget + len(wiring.legs), np.int32)
    parts = np.empty((budget + len(wiring.user_start), 4), np.int64)
    members = np.empty(len(wiring.kind), np.int64)
    joined = np.zeros(len(wiring.kind), np.int64)
    opened = np.zeros(len(wiring.user_start), np.int64)
    vertex = np.zeros(len(wiring.user_start), np.int64)
    part_count = gate_count = leg_count = 0
    while term < last and gate_count < budget and leg_count < 4 * budget:
        roots = wiring.factor_start[term + 1] - wiring.factor_start[term]
        gates = members[: _collect(wiring, term, members, joined, opened)]
        graph = _incidence(wiring, gates, opened, term + 1, vertex)
        _refine(graph, roots)
        label = np.full(len(graph.colour), -1, np.int64)
        by_colour = np.arange(roots)
        _sort(by_colour, graph.colour, graph.tensor)
        for root in by_colour:
            if label[root] >= 0:
                continue
            fingerprint = 0
            for gate in _search(graph, root, label):
                kinds[gate_count] = wiring.kind[gates[gate]]
                tensors[gate_count] = graph.tensor[gate]
                gate_count += 1
                fingerprint += graph.colour[gate]
                for edge in range(graph.start[gate], graph.start[gate + 1]):
                    index = graph.other[edge]
                    legs[leg_count] = 2 * label[index] + graph.is_open[index]
                    leg_count += 1
            parts[part_count, 0], parts[part_count, 1] = term, fingerprint
            parts[part_count, 2], parts[part_count, 3] = gate_count, leg_count
            part_count += 1
        term += 1
    return term, parts[:part_count], kinds[:gate_count], legs[:leg_count], tensors[:gate_count]


@helper
def _collect(
    wiring: Wiring, term: int, members: np.ndarray, joined: np.ndarray, opened: np.ndarray
) -> int:
    """Fill `members` with the term's factors and then its cone; mark with ``term + 1``."""
    mark, count, done = term + 1, 0, 0
    for k in range(wiring.factor_start[term], wiring.factor_start[term + 1]):
        members[count] = wiring.factors[k]
        count += 1
    while done < count:
        gate = members[done]
        done += 1
        for k in range(wiring.leg_start[gate], wiring.leg_start[gate + 1]):
            index = wiring.legs[k] >> 1
            first = wiring.user_start[index]  # The gate that starts an index always joins.
            last = first + 1
            if wiring.legs[k] & 1 and opened[index] != mark:
                opened[index] = mark
                last = wiring.user_start[index + 1]
            for j in range(first, last):
                user = wiring.users[j]
                if joined[user] != mark:
                    joined[user] = mark
                    members[count] = user
                    count += 1
    return count


class _Graph(NamedTuple):
    """A cone as a bipartite graph. Its vertices are the gates and then the indices."""

    start: np.ndarray
    other: np.ndarray
    """The neighbours of each vertex."""
    port: np.ndarray
    """For each such edge, the leg's position in its gate; 0 in a symmetric gate."""
    colour: np.ndarray
    is_open: np.ndarray
    tensor: np.ndarray


@helper
def _incidence(
    wiring: Wiring, gates: np.ndarray, opened: np.ndarray, mark: int, vertex: np.ndarray
) -> _Graph:
    """Build the graph of a cone. `vertex` is scratch space, zero before and after."""
    edges = 0
    for gate in gates:
        edges += wiring.kind[gate] // ARITY
    most = len(gates) + edges
    start, index_at = np.zeros(most + 2, np.int64), np.empty(most, np.int64)
    other, port = np.empty(2 * edges, np.int64), np.empty(2 * edges, np.int64)
    colour, is_open = np.empty(most, np.int64), np.zeros(most, np.int64)
    tensor = np.empty(len(gates), np.int64)
    size, edge = len(gates), 0
    for k in range(len(gates)):
        gate = gates[k]
        colour[k], tensor[k] = wiring.kind[gate], wiring.tensor[gate]
        for position in range(wiring.kind[gate] // ARITY):
            index = wiring.legs[wiring.leg_start[gate] + position] >> 1
            if vertex[index] == 0:
                vertex[index], index_at[size] = size, index
                colour[size] = is_open[size] = opened[index] == mark
                size += 1
            other[edge] = vertex[index]
            port[edge] = 0 if wiring.kind[gate] & SYMMETRIC else position + 1
            start[vertex[index] + 2] += 1
            edge += 1
        start[k + 1] = edge
    start[len(gates) + 1] = edges
    for v in range(len(gates), size):  # Now start[v + 1] is where the next edge of v goes.
        vertex[index_at[v]] = 0
        start[v + 2] += start[v + 1]
    for k in range(len(gates)):
        for edge in range(start[k], start[k + 1]):
            back = start[other[edge] + 1]
            other[back], port[back] = k, port[edge]
            start[other[edge] + 1] += 1
    return _Graph(start, other, port, colour[:size], is_open, tensor)


@helper
def _mix(a: int, b: int) -> int:
    x = (a ^ (a >> 29)) * 0x2545F4914F6CDD1D + b
    return (x ^ (x >> 31)) * 0x5851F42D4C957F2D + 1


@helper
def _refine(graph: _Graph, roots: int) -> None:
    """Hash each vertex's surroundings into its colour: inwards, outwards and inwards again.

    Vertices equally far from the observable are never neighbours, so the result does not depend
    on how the vertices were numbered.
    """
    size = len(graph.colour)
    order, seen = np.empty(size, np.int64), np.zeros(size, np.int64)
    for root in range(roots):
        order[root], seen[root] = root, 1
    count = roots
    for k in range(size):
        for edge in range(graph.start[order[k]], graph.start[order[k] + 1]):
            if not seen[graph.other[edge]]:
                order[count], seen[graph.other[edge]] = graph.other[edge], 1
                count += 1
    for sweep in range(3):
        for k in range(size):
            v, around = order[k if sweep == 1 else size - 1 - k], 0
            for edge in range(graph.start[v], graph.start[v + 1]):
                around += _mix(graph.colour[graph.other[edge]], graph.port[edge])
            graph.colour[v] = _mix(graph.colour[v], around)


@helper
def _search(graph: _Graph, root: int, label: np.ndarray) -> np.ndarray:
    """Label the connected part around `root`, and return its gates in order.

    The legs of symmetric gates are sorted in place.
    """
    order, queue = np.empty(len(graph.tensor), np.int64), np.empty(len(label), np.int64)
    key = np.empty(len(label), np.int64)
    order[0], label[root] = root, 0
    count, written, labelled, visited = 1, 0, 0, 0
    while True:
        for gate in order[written:count]:
            first, last = graph.start[gate], graph.start[gate + 1]
            if graph.port[first] == 0:
                for index in graph.other[first:last]:
                    key[index] = label[index] if label[index] >= 0 else len(label)
                _sort(graph.other[first:last], key, graph.colour)
            for index in graph.other[first:last]:
                if label[index] < 0:
                    label[index], queue[labelled] = labelled, index
                    labelled += 1
        written = count
        if visited == labelled:
            return order[:count]
        index = queue[visited]
        visited += 1
        for edge in range(graph.start[index], graph.start[index + 1]):
            gate = graph.other[edge]
            if label[gate] < 0:
                key[gate] = graph.colour[gate]
                for leg in range(graph.start[gate], graph.start[gate + 1]):
                    key[gate] += _mix(label[graph.other[leg]], graph.port[leg])
                order[count], label[gate] = gate, 0
                count += 1
        _sort(order[written:count], key, graph.tensor)


@helper
def _sort(items: np.ndarray, key: np.ndarray, tie: np.ndarray) -> None:
    """Shell sort of `items` by `key`, then by `tie`. The lists are mostly tiny."""
    gap = len(items)
    while gap > 1:
        gap = max(gap // 3, 1)
        for k in range(gap, len(items)):
            item, place = items[k], k
            while place >= gap:
                before = items[place - gap]
                if (key[before], tie[before]) <= (key[item], tie[item]):
                    break
                items[place] = before
                place -= gap
            items[place] = item

"""The order in which the gates that start new indices are taken.

Such a gate is an *advance*. From then on its old indices are summed. Gates that are joined through
summed indices form a *cluster*, and an amplitude is the product of all clusters. Only the advance's
own cluster depends on its new indices, so no other is contracted. With the fixed indices as dots::

        .───o───.───o───o───.───o───.     Advancing the second dot joins two clusters,
                ↑                         and leaves the third out.

The advance with the smallest cluster goes first, so the large ones appear only at the very end.
"""

import heapq
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tnsim._circuit.ket.network import Ket
from tnsim._circuit.ket.wiring import NO_WIRE


class Advance(NamedTuple):
    """One gate that starts new indices."""

    gate: int
    new: list[int]
    old: list[int]
    cluster: list[int]
    """The gates of its cluster, once it has been taken."""


def advances_in_order(ket: Ket) -> Iterator[Advance]:
    """Yield every advance. Each comes after those that start the other indices of its cluster."""
    legs_of = _split(ket.wiring.leg_index, ket.wiring.leg_start)
    users_of = _split(ket.wiring.users, ket.wiring.user_start)
    wire_of = ket.wire.tolist()
    clusters = _Clusters(len(legs_of))
    new_of: dict[int, list[int]] = {}
    for index, users in enumerate(users_of):
        if wire_of[index] == NO_WIRE:
            clusters.join(users)
        else:
            new_of.setdefault(users[0], []).append(index)

    old_of = {}
    touched: dict[int, list[int]] = {}
    waiting_for = {}
    followers: dict[int, list[int]] = {gate: [] for gate in new_of}
    for gate, new in new_of.items():
        wires = {wire_of[index] for index in new}
        old_of[gate] = [leg for leg in legs_of[gate] if leg not in new and wire_of[leg] in wires]
        touched[gate] = [gate, *(user for index in old_of[gate] for user in users_of[index])]
        indices = {leg for member in clusters.members(touched[gate]) for leg in legs_of[member]}
        earlier = {users_of[index][0] for index in indices if wire_of[index] != NO_WIRE} - {gate}
        waiting_for[gate] = len(earlier)
        for other in earlier:
            followers[other].append(gate)

    ready = [(0, gate) for gate, count in waiting_for.items() if not count]
    while ready:
        noted_size, gate = heapq.heappop(ready)
        size = clusters.size(touched[gate])
        if size > noted_size:  # Sizes only grow, so they are brought up to date at the top alone.
            heapq.heappush(ready, (size, gate))
            continue
        yield Advance(gate, new_of[gate], old_of[gate], clusters.join(touched[gate]))
        for follower in followers[gate]:
            waiting_for[follower] -= 1
            if not waiting_for[follower]:
                heapq.heappush(ready, (0, follower))


class _Clusters:
    """Sets of gates that can be joined. At first each gate is alone."""

    def __init__(self, gate_count: int) -> None:
        self._leader = list(range(gate_count))
        self._members = [[gate] for gate in range(gate_count)]

    def size(self, gates: list[int]) -> int:
        """Count the gates that `members` would return."""
        return sum(len(self._members[leader]) for leader in self._leaders(gates))

    def members(self, gates: list[int]) -> list[int]:
        """Return all gates in the sets of `gates`."""
        return [member for leader in self._leaders(gates) for member in self._members[leader]]

    def join(self, gates: list[int]) -> list[int]:
        """Make the sets of `gates` one, and return a copy of it."""
        *others, largest = sorted(self._leaders(gates), key=lambda gate: len(self._members[gate]))
        for member in self.members(others):
            self._leader[member] = largest
            self._members[largest].append(member)
        for leader in others:
            self._members[leader] = []
        return list(self._members[largest])

    def _leaders(self, gates: list[int]) -> list[int]:
        return list(dict.fromkeys(self._leader[gate] for gate in gates))


def _split(flat: np.ndarray, start: np.ndarray) -> list[list[int]]:
    items = flat.tolist()
    return [items[first:end] for first, end in pairwise(start.tolist())]

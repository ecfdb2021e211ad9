"""List the fits that lead from the circuit to its terms, with equal ones listed once.

A *node* is a sum of junctions whose legs are earlier nodes. As in `formulas`, a message grows by
one coupling at a time, as the sum of a copy of the shorter message and of the reply::

    o---o-- ... --o   cos θ                 others --+
    |   |         |     |          +                 +-- sender's turns, then Z -- across the edge
                                            others --+

The reply leaves the entries at which ket and bra end equal untouched. So an error in a message's
norm is not raised to the power of the degree in every round.

A junction has two legs beside its result, so at a larger degree some messages are first multiplied
in pairs. In a hyperedge, each sender gives its moments, and those are multiplied in the same way.
A term is contracted by passing messages through its region, with the readings in them.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from enum import Enum, auto
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from tnsim._routes.messages.bundles import halves
from tnsim._routes.messages.compressed.matrices import FORGET, KEEP, SiteMap
from tnsim._routes.messages.graph import HistoryGraph, Reading
from tnsim._routes.messages.passing import Closing, term_question
from tnsim._routes.messages.regions import Placement, cone_of

Steps = tuple[int, ...]
"""The step of each site of a chain, in time order."""

NO_NODE = -1
"""Stands for the function that is 1 at every history."""


class Content(Enum):
    """What a node holds."""

    MESSAGE = auto()
    PRODUCT = auto()
    """A product of messages into one qubit."""
    MOMENTS = auto()
    """A function of the choices of a hyperedge."""
    NUMBER = auto()


class SlotLayout(NamedTuple):
    """Where the sites of three legs lie in a junction."""

    steps: Steps
    """The step of each slot."""
    slots: tuple[tuple[int, ...], ...]
    """For each leg, the slot of each of its sites."""


class JunctionForm(NamedTuple):
    """A junction without its numbers."""

    legs: tuple[int, ...]
    """The nodes of the first two legs, and of the third if the result is a number."""
    layout: SlotLayout
    gates: tuple[int, ...]
    """The number of the gate before each slot."""
    values: tuple[int, int] | None
    """What is measured at the end, or None if the junction is a plain product."""
    maps: tuple[SiteMap, ...]


class NetworkNode(NamedTuple):
    """A chain that is fitted to a sum of junctions, or the number that one junction gives."""

    content: Content
    junctions: tuple[JunctionForm, ...]
    phases: tuple[int, ...] = ()
    """The phase of each site. A `Content.PRODUCT` has none."""
    is_causal: bool = False
    """Whether the chain is made of whole messages, with no reading in it."""

    @property
    def length(self) -> int:
        """The sites of the result."""
        return len(self.junctions[0].maps)

    def inputs(self) -> list[int]:
        """Return the nodes that this one reads."""
        return [leg for junction in self.junctions for leg in junction.legs if leg != NO_NODE]


class ChainNetwork(NamedTuple):
    """The nodes that the terms need, each after those that it reads."""

    nodes: list[NetworkNode]
    terms: list[tuple[int, ...]]
    """For each term, the numbers whose product it is."""
    stages: list[list[int]]
    """The nodes of a stage read only those of earlier stages."""
    messages: int
    distinct_messages: int


class _Leg(NamedTuple):
    """A node as a function of the steps of one qubit."""

    node: int
    steps: Steps


_NO_LEG = _Leg(NO_NODE, ())


class _Weight(NamedTuple):
    """A qubit's own turns, what is measured after them, and the chains that multiply that."""

    turns: tuple[int, ...]
    values: tuple[int, int]
    legs: list[_Leg]


def network_of(graph: HistoryGraph, placements: Sequence[Placement]) -> ChainNetwork:
    """Plan the messages on `graph`, which is not nested, and the terms in their `placements`."""
    builder = _NetworkBuilder(graph)
    for edge, coupling in graph.couplings_of(range(len(graph.edges))):
        builder.pass_through(edge, coupling)
    terms = list(map(builder.term, graph.terms, placements))

    needed = {number for term in terms for number in term}
    for number in reversed(range(len(builder.nodes))):
        if number in needed:
            needed.update(builder.nodes[number].inputs())

    nodes: list[NetworkNode] = []
    stages: dict[int, list[int]] = {}
    stage_of: list[int] = []
    renumbered = {NO_NODE: NO_NODE}
    for number in sorted(needed):
        node = builder.nodes[number]
        junctions = tuple(
            junction._replace(legs=tuple(renumbered[leg] for leg in junction.legs))
            for junction in node.junctions
        )
        renumbered[number] = len(nodes)
        nodes.append(node._replace(junctions=junctions))
        stage_of.append(1 + max((stage_of[leg] for leg in nodes[-1].inputs()), default=0))
        stages.setdefault(stage_of[-1], []).append(renumbered[number])

    messages = [growing[-1].node for growing in builder.messages.values() if len(growing) > 1]
    terms = [tuple(renumbered[number] for number in term) for term in terms]
    return ChainNetwork(nodes, terms, list(stages.values()), len(messages), len(set(messages)))


class _Factors:
    """Chains of which all but a few are multiplied, in a balanced tree that shares the products."""

    def __init__(self, legs: Iterable[_Leg], multiply: Callable[[_Leg, _Leg], _Leg]) -> None:
        self._legs = sorted(leg for leg in legs if leg != _NO_LEG)
        self._multiply = multiply
        self._products: dict[range, _Leg] = {}

    def as_legs(
        self, room: int, without: Iterable[_Leg] = (), extra: Sequence[_Leg] = ()
    ) -> list[_Leg]:
        """Return `room` legs whose product is that of all chains `without` some, and `extra`."""
        left_out = [
            bisect_left(self._legs, leg) + copy
            for leg, count in Counter(without).items()
            for copy in range(count)
            if leg != _NO_LEG
        ]
        spans = _spans_without(range(len(self._legs)), left_out)
        while len(spans) + len(extra) < room and any(len(span) > 1 for span in spans):
            longest = spans.index(max(spans, key=len))
            spans[longest : longest + 1] = halves(spans[longest])

        legs = [*map(self._product, spans), *extra]
        while len(legs) > room:
            legs[:2] = [self._multiply(legs[0], legs[1])]
        return sorted(legs) + [_NO_LEG] * (room - len(legs))

    def _product(self, span: range) -> _Leg:
        if len(span) == 1:
            return self._legs[span.start]
        if span not in self._products:
            self._products[span] = self._multiply(*map(self._product, halves(span)))
        return self._products[span]


def _spans_without(span: range, left_out: list[int]) -> list[range]:
    """Return the fewest branches of the tree over `span` that hold all but `left_out`.

    The longest come first, since their products are shared the most.
    """
    if not any(position in span for position in left_out):
        return [span] if span else []
    if len(span) == 1:
        return []
    spans = [part for half in halves(span) for part in _spans_without(half, left_out)]
    return sorted(spans, key=len, reverse=True)


class _NetworkBuilder:
    """Makes nodes, of which the terms may need only some."""

    def __init__(self, graph: HistoryGraph) -> None:
        self.nodes: list[NetworkNode] = []
        self.messages = {
            (qubit, edge): [_NO_LEG] for qubit, links in enumerate(graph.links) for edge, _ in links
        }
        """For a qubit and one of its edges, the message after 0, 1, 2 and more couplings."""
        self._graph = graph
        self._numbers: dict[NetworkNode, int] = {}
        self._incoming: dict[tuple[int, int], _Factors] = {}

    def pass_through(self, edge: int, coupling: int) -> None:
        """Lengthen the messages from `edge` by one coupling."""
        graph = self._graph
        qubits, timing, phases, _ = graph.edges[edge]
        weights = [
            self._weight(qubit, Closing(step, has_rim=True), (edge,), (), room=2)
            for qubit, step in zip(qubits, timing[coupling], strict=True)
        ]
        for place, (qubit, step) in enumerate(zip(qubits, timing[coupling], strict=True)):
            if step >= graph.horizons[qubit]:
                continue
            growing = self.messages[qubit, edge]
            shorter = growing[-1]
            sites = tuple(range(coupling + 1))
            copy_maps = (SiteMap.SAME,) * coupling + (SiteMap.COPY,)
            copy = _plain_junction(_Leg(shorter.node, sites[:-1]), _NO_LEG, sites, copy_maps)
            senders = {other: weight for other, weight in enumerate(weights) if other != place}
            reply = self._across(edge, coupling + 1, senders, is_reply=True)
            node = NetworkNode(
                Content.MESSAGE, (copy, reply), phases[: coupling + 1], is_causal=True
            )
            growing.append(_Leg(self._number(node), (*shorter.steps, step)))

    def term(self, readings: Sequence[Reading], placement: Placement) -> tuple[int, ...]:
        """Return a number for each tree into which the light cone splits the region of a term."""
        question = term_question(self._graph, placement, dict(enumerate(readings)))
        cone = cone_of(question.region)
        inner_edges = placement.edges_at()
        received: list[list[_Leg]] = [[] for _ in placement.qubits]

        def weight_of(member: int, room: int) -> _Weight:
            closing = question.closing(cone, member)
            assert closing is not None
            qubit = placement.qubits[member]
            return self._weight(qubit, closing, inner_edges[member], received[member], room)

        coupled = [number for number, couplings in enumerate(cone.couplings) if couplings]
        roots, branches = _rooted(placement, coupled, range(len(readings)))
        for number, receiver in reversed(branches):
            members = placement.members[number]
            edge = placement.edges[number]
            count = len(cone.couplings[number])
            senders = {
                place: weight_of(member, room=2)
                for place, member in enumerate(members)
                if member != receiver
            }
            junction = self._across(edge, count, senders, is_reply=False)
            node = NetworkNode(Content.MESSAGE, (junction,), self._graph.edges[edge].phases[:count])
            steps = self._steps(edge, members.index(receiver), count)
            received[receiver].append(_Leg(self._number(node), steps))

        junctions = [_qubit_junction(weight_of(root, room=3)) for root in roots]
        return tuple(
            self._number(NetworkNode(Content.NUMBER, (junction,))) for junction in junctions
        )

    def _number(self, node: NetworkNode) -> int:
        number = self._numbers.setdefault(node, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
        return number

    def _steps(self, edge: int, place: int, count: int) -> Steps:
        """Return the steps of the qubit at `place` in the first `count` couplings of `edge`."""
        return tuple(steps[place] for steps in self._graph.edges[edge].timing[:count])

    def _message(self, qubit: int, edge: int, horizon: int) -> _Leg:
        growing = self.messages[qubit, edge]
        return growing[bisect_left(growing[-1].steps, horizon)]

    def _weight(
        self,
        qubit: int,
        closing: Closing,
        inner_edges: Iterable[int],
        received: Sequence[_Leg],
        room: int,
    ) -> _Weight:
        """Return a weight with `room` legs, and `received` for the messages of `inner_edges`."""
        horizon = closing.horizon
        if (qubit, horizon) not in self._incoming:
            every = (self._message(qubit, edge, horizon) for edge, _ in self._graph.links[qubit])
            self._incoming[qubit, horizon] = _Factors(every, self._product)
        inner = (self._message(qubit, edge, horizon) for edge in inner_edges)
        legs = self._incoming[qubit, horizon].as_legs(room, inner, received)
        turns = self._graph.turns[qubit]
        last_turn = turns[horizon] if closing.turn is None else closing.turn
        return _Weight((*turns[:horizon], last_turn), closing.values, legs)

    def _product(self, first: _Leg, second: _Leg) -> _Leg:
        """Multiply two functions of one qubit's history."""
        first, second = sorted([first, second])
        steps = _layout(first.steps, second.steps, ()).steps
        junction = _plain_junction(first, second, steps, (SiteMap.SAME,) * len(steps))
        is_causal = self.nodes[first.node].is_causal and self.nodes[second.node].is_causal
        node = NetworkNode(Content.PRODUCT, (junction,), is_causal=is_causal)
        return _Leg(self._number(node), steps)

    def _across(
        self, edge: int, count: int, senders: dict[int, _Weight], *, is_reply: bool
    ) -> JunctionForm:
        """Return what the `senders`, by their places, give through `count` couplings of `edge`."""
        if len(senders) == 1:
            [(place, weight)] = senders.items()
            last_map = SiteMap.REPLY_ACROSS if is_reply else SiteMap.ACROSS
            maps = (SiteMap.ACROSS,) * (count - 1) + (last_map,)
            return _qubit_junction(weight, self._steps(edge, place, count), maps)

        sites = tuple(range(count))
        phases = self._graph.edges[edge].phases[:count]

        def moments(junction: JunctionForm) -> _Leg:
            return _Leg(self._number(NetworkNode(Content.MOMENTS, (junction,), phases)), sites)

        def multiply(first: _Leg, second: _Leg) -> _Leg:
            return moments(_plain_junction(first, second, sites, (SiteMap.SAME,) * count))

        last_map = SiteMap.REPLY_TO_CHOICES if is_reply else SiteMap.TO_CHOICES
        maps = (SiteMap.TO_CHOICES,) * (count - 1) + (last_map,)
        of_senders = [
            moments(_qubit_junction(weight, self._steps(edge, place, count), maps))
            for place, weight in senders.items()
        ]
        first, second = _Factors(of_senders, multiply).as_legs(room=2)
        return _plain_junction(first, second, sites, (SiteMap.FROM_CHOICES,) * count)


def _rooted(
    placement: Placement, edges: Iterable[int], candidates: Iterable[int]
) -> tuple[list[int], list[tuple[int, int]]]:
    """Root each tree of some `edges` of a region at the first of the `candidates` in it.

    Returns:
        The roots, and each edge with its qubit that is nearest to the root, from the roots out.
    """
    edges_at: list[list[int]] = [[] for _ in placement.qubits]
    for edge in edges:
        for member in placement.members[edge]:
            edges_at[member].append(edge)

    roots = []
    receivers: dict[int, int] = {}
    reached: set[int] = set()
    for root in candidates:
        if root in reached:
            continue
        roots.append(root)
        waiting = [root]
        while waiting:
            qubit = waiting.pop()
            reached.add(qubit)
            for edge in edges_at[qubit]:
                if edge not in receivers:
                    receivers[edge] = qubit
                    waiting += [member for member in placement.members[edge] if member != qubit]
    return roots, list(receivers.items())


def _plain_junction(
    first: _Leg, second: _Leg, steps: Steps, maps: tuple[SiteMap, ...]
) -> JunctionForm:
    """Return the entrywise product of two legs, as a function of `steps`, which hold all theirs."""
    layout = _layout(first.steps, second.steps, steps)
    return JunctionForm((first.node, second.node), layout, (FORGET,) * len(steps), None, maps)


def _qubit_junction(
    weight: _Weight, steps: Steps = (), maps: tuple[SiteMap, ...] = ()
) -> JunctionForm:
    """Return the sum of `weight` over all but `steps`, or over everything if it has three legs."""
    first, second, third, *_ = *(leg.steps for leg in weight.legs), steps
    layout = _layout(first, second, third, len(weight.turns))
    earlier_steps = (None, *layout.steps)
    gates = tuple(
        KEEP if step == earlier else weight.turns[step]
        for step, earlier in zip(layout.steps, earlier_steps, strict=False)
    )
    return JunctionForm(tuple(leg.node for leg in weight.legs), layout, gates, weight.values, maps)


@lru_cache(maxsize=2**14)
def _layout(first: Steps, second: Steps, third: Steps, least_steps: int = 0) -> SlotLayout:
    """Give each step the slots that its sites need, and each of the first `least_steps` one."""
    legs = (first, second, third)
    slot_counts = Counter(range(least_steps))
    for leg in legs:
        slot_counts |= Counter(leg)
    steps = tuple(sorted(slot_counts.elements()))
    slots = tuple(
        tuple(accumulate((bisect_left(steps, step) for step in leg), _next_slot)) for leg in legs
    )
    return SlotLayout(steps, slots)


def _next_slot(previous: int, first_of_step: int) -> int:
    return max(previous + 1, first_of_step)

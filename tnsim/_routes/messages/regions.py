"""Small parts of the graph that are contracted exactly, with messages standing in for the rest.

A *region* is some edges and their qubits, numbered from 0. It is a forest, or has a cycle or two.
It is asked for the value of a term, or for a function of the history of one *open* qubit.

Only the light cone within the region counts. There each qubit has a *horizon*: its steps before
that are whole, with a spin in the ket and one in the bra. The step at the horizon is its *rim*,
where the two spins are equal because nothing later is seen. A coupling is in the cone if it lies
before the horizon of one of its qubits, and then it lies at or before the horizon of all of them.
"""

from collections import deque
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from tnsim._routes.messages.graph import ABSENT, HistoryGraph, Reading, Timing

UNSEEN = -1
"""The horizon of a qubit that is outside the cone."""


class Region(NamedTuple):
    """The shape of a region, which is all that its formula depends on."""

    timings: tuple[Timing, ...]
    members: tuple[tuple[int, ...], ...]
    """The qubits of each edge."""
    asked: tuple[int, ...]
    """For each qubit, the least horizon that the question needs, or `UNSEEN`."""
    open_qubit: int | None = None


class RegionCone(NamedTuple):
    """The light cone within a region."""

    horizons: tuple[int, ...]
    has_rim: tuple[bool, ...]
    """For each qubit, whether a coupling in the cone acts on its rim."""
    couplings: tuple[tuple[int, ...], ...]
    """For each edge, the numbers of its couplings that are in the cone."""


class Placement(NamedTuple):
    """A region, with the edge and the qubit of the graph that each of its own stands for.

    One qubit of the graph may appear twice, if two hyperedges of the region merely touch it.
    """

    edges: tuple[int, ...]
    members: tuple[tuple[int, ...], ...]
    qubits: tuple[int, ...]

    def region(
        self,
        timings: Iterable[Timing],
        asked: Mapping[int, int],
        open_qubit: int | None = None,
    ) -> Region:
        """Return the shape with these timings of the edges and these horizons of some qubits.

        The qubits of each edge are put in order, so that more regions have the same shape.
        """
        edges = list(map(_sorted_edge, timings, self.members))
        return Region(
            timings=tuple(timing for timing, _ in edges),
            members=tuple(members for _, members in edges),
            asked=tuple(asked.get(qubit, UNSEEN) for qubit in range(len(self.qubits))),
            open_qubit=open_qubit,
        )

    @property
    def is_one_edge(self) -> bool:
        """Whether the region is one edge, with no qubit beside it."""
        return len(self.edges) == 1 and len(self.members[0]) == len(self.qubits)

    def timings(self, graph: HistoryGraph) -> list[Timing]:
        return [graph.edges[edge].timing for edge in self.edges]

    def edges_at(self) -> list[tuple[int, ...]]:
        """For each qubit, return the graph's edges that it has within the region, in order."""
        edges_at: list[tuple[int, ...]] = [()] * len(self.qubits)
        for edge, members in zip(self.edges, self.members, strict=True):
            for qubit in members:
                edges_at[qubit] += (edge,)
        return [tuple(sorted(edges)) for edges in edges_at]


@lru_cache(maxsize=2**14)
def _sorted_edge(timing: Timing, members: tuple[int, ...]) -> tuple[Timing, tuple[int, ...]]:
    """Return the timing and the members of an edge, with its qubits in increasing order."""
    places = sorted(range(len(members)), key=members.__getitem__)
    sorted_timing = tuple(tuple(steps[place] for place in places) for steps in timing)
    return sorted_timing, tuple(sorted(members))


@lru_cache(maxsize=2**14)
def cone_of(region: Region) -> RegionCone:
    """Widen the horizons that are asked for until they hold every coupling that they see."""
    edges_at: list[list[tuple[int, int]]] = [[] for _ in region.asked]
    for edge, members in enumerate(region.members):
        for place, qubit in enumerate(members):
            edges_at[qubit].append((edge, place))

    horizons = list(region.asked)
    latest_coupled = [UNSEEN] * len(horizons)
    couplings: list[set[int]] = [set() for _ in region.members]
    widened = [qubit for qubit, horizon in enumerate(horizons) if horizon > 0]
    while widened:
        qubit = widened.pop()
        for edge, place in edges_at[qubit]:
            for coupling, steps in enumerate(region.timings[edge]):
                if coupling in couplings[edge] or not ABSENT < steps[place] < horizons[qubit]:
                    continue
                couplings[edge].add(coupling)
                for other, step in zip(region.members[edge], steps, strict=True):
                    latest_coupled[other] = max(latest_coupled[other], step)
                    if step > horizons[other]:
                        horizons[other] = step
                        widened.append(other)
    return RegionCone(
        tuple(horizons),
        tuple(UNSEEN < step == horizons[qubit] for qubit, step in enumerate(latest_coupled)),
        tuple(tuple(sorted(numbers)) for numbers in couplings),
    )


def placement_of(
    graph: HistoryGraph,
    edges: Sequence[int],
    shared: Sequence[int],
    joints: Sequence[Collection[int]] | None = None,
) -> Placement:
    """Return the region of `edges`, whose first qubits are the `shared` ones.

    Each edge meets the others at its `joints`, which by default are all the shared qubits. It gets
    a copy of its own of any other qubit.
    """
    number_of = {qubit: number for number, qubit in enumerate(shared)}
    qubits = list(shared)
    members = []
    for edge, own_joints in zip(edges, joints or [number_of] * len(edges), strict=True):
        numbers = []
        for qubit in graph.edges[edge].qubits:
            if qubit in own_joints:
                numbers.append(number_of[qubit])
            else:
                numbers.append(len(qubits))
                qubits.append(qubit)
        members.append(tuple(numbers))
    return Placement(tuple(edges), tuple(members), tuple(qubits))


def _common_edges(graph: HistoryGraph, qubits: Sequence[int]) -> list[int]:
    """Return the edges that hold all of `qubits`, beginning with the smallest."""
    least_linked = min(qubits, key=lambda qubit: len(graph.links[qubit]))
    edges = [edge for edge, _ in graph.links[least_linked]]
    common = [edge for edge in edges if set(qubits) <= set(graph.edges[edge].qubits)]
    return sorted(common, key=lambda edge: len(graph.edges[edge].qubits))


def term_placement(graph: HistoryGraph, term: Sequence[Reading]) -> Placement:
    """Return a small forest that joins the qubits of a term, and has those as its first qubits.

    That is no edge for one qubit, and one edge if it holds them all. Otherwise it is made of
    shortest paths, as far as the qubits are near enough for their cones to meet.
    """
    qubits = [reading.qubit for reading in term]
    if len(qubits) < 2:
        return placement_of(graph, [], qubits)
    if edges := _common_edges(graph, qubits):
        return placement_of(graph, edges[:1], qubits)
    edges, passed = _joining_forest(graph, qubits)
    return placement_of(graph, edges, list(dict.fromkeys([*qubits, *passed])))


def _joining_forest(graph: HistoryGraph, qubits: list[int]) -> tuple[list[int], list[int]]:
    """Grow trees by the shortest path to a further one of `qubits`, and again while there is one.

    Returns:
        The edges of the forest, and all their qubits.
    """
    edges: list[int] = []
    in_forest: dict[int, None] = {}
    for seed in qubits:
        if seed in in_forest:
            continue
        tree = {seed: None}
        while path := _path_to_nearest(graph, tree, set(qubits).difference(tree), in_forest):
            edges += path
            tree |= dict.fromkeys(qubit for edge in path for qubit in graph.edges[edge].qubits)
        in_forest |= tree
    return edges, list(in_forest)


def _path_to_nearest(
    graph: HistoryGraph, tree: Collection[int], goals: set[int], barred: Collection[int]
) -> list[int]:
    """Return the edges of a shortest path from `tree` to one of `goals`, or none if it is too long.

    No edge of the path touches a `barred` qubit, or closes a cycle.
    """
    way_back: dict[int, tuple[int, int] | None] = dict.fromkeys(tree)
    frontier = deque((qubit, 0) for qubit in tree)
    while frontier and goals:
        qubit, distance = frontier.popleft()
        if qubit in goals:
            path = []
            while came_by := way_back[qubit]:
                edge, qubit = came_by
                path.append(edge)
            return path
        if distance == 2 * graph.depth:
            continue
        for edge, _ in graph.links[qubit]:
            others = [other for other in graph.edges[edge].qubits if other != qubit]
            if not any(other in way_back or other in barred for other in others):
                way_back |= dict.fromkeys(others, (edge, qubit))
                frontier.extend((other, distance + 1) for other in others)
    return []

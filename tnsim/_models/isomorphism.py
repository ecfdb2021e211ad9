"""Canonical forms of coloured graphs, by individualisation and refinement.

A *form* is the whole graph, written out in some order of its vertices, so equal forms prove that
two graphs are isomorphic. The search is for an order that does not depend on the numbering.

Refinement (see `partitions`) may leave cells of several vertices. A *choice* gives one vertex of
the newest such cell a cell of its own, and refines again, so one part of the graph is settled
before the next is begun. The choices make a tree, whose *leaves* are orders. The canonical leaf is
the least: by the hashes of the cuts on the way to it, and then by its form.

Most of the tree is never visited. A branch ends at a hash above that of the best leaf, and two
leaves with one form reveal a symmetry, whose *orbits* are choices with the same outcome. The method
is that of McKay and Piperno, arXiv:1301.1493.
"""

from collections.abc import Sequence

import numpy as np

from tnsim._core.ragged import starts_of
from tnsim._models.partitions import Partition, refine, single_cell, undo_cuts
from tnsim._runtime.background import interruptible
from tnsim._runtime.jit import inlined, jit

_FEW_EDGES = 2**12
"""The search on so few edges is over before Ctrl-C would be missed."""

_MOST_NODES_PER_VERTEX = 100
"""So many inner nodes are searched to the end. Symmetries alone take less than one per vertex.
Graphs can be built to take exponentially many, and the search then settles for its best leaf."""

_NONE = -1


def canonical_form(colours: np.ndarray, edges: np.ndarray) -> tuple[bytes, np.ndarray]:
    """Return bytes that two graphs share only if they are isomorphic, colours included.

    Isomorphic graphs do share them, unless the search is cut short. The second result lists the
    vertices, of which there must be some, in canonical order.
    """
    size = len(colours)
    ends = np.asarray(edges, np.int64).reshape(-1, 2)
    tails = ends.ravel()
    neighbours = ends[:, ::-1].ravel()[np.argsort(tails, kind="stable")]
    start = starts_of(np.bincount(tails, minlength=size))
    arguments = (single_cell(colours), start, neighbours, _MOST_NODES_PER_VERTEX * size)
    if len(ends) <= _FEW_EDGES:
        order, arcs = _least_leaf(*arguments)
    else:
        order, arcs = interruptible(_least_leaf, *arguments)
    return np.concatenate([[size], colours[order], arcs]).tobytes(), order


def edge_coloured_form(
    colours: Sequence[int], edges: Sequence[tuple[int, int]], edge_colours: Sequence[int]
) -> bytes:
    """Return the bytes of `canonical_form` for a graph with coloured and perhaps parallel edges.

    Each edge gets a vertex in its middle. Those have odd colours, and the others even ones.
    """
    even_colours = [2 * colour for colour in colours]
    odd_colours = [2 * colour + 1 for colour in edge_colours]
    middles = len(colours) + np.arange(len(edges))
    half_edges = np.column_stack([np.ravel(edges), np.repeat(middles, 2)])
    form, _ = canonical_form(np.array(even_colours + odd_colours), half_edges)
    return form


@jit
def _least_leaf(
    partition: Partition, start: np.ndarray, neighbours: np.ndarray, most_nodes: int
) -> tuple[np.ndarray, np.ndarray]:
    """Search the tree depth first, and return the order and the arcs of its least leaf."""
    order = partition.order
    size = len(order)
    # These describe the way to the current node, with an entry for each choice.
    cells_before = np.zeros(size, np.int64)
    target = np.zeros(size, np.int64)  # The cell that is chosen from, by its entry in the history.
    first_choice = np.zeros(size, np.int64)
    later_choice = np.zeros(size, np.int64)  # After the first, they come in ascending order.

    best_hash = np.zeros(size, np.int64)  # At each depth on the way to the best leaf.
    best_order = np.zeros(size, np.int64)
    best_arcs = np.zeros(len(neighbours), np.int64)
    arcs = np.zeros(len(neighbours), np.int64)
    scratch = np.zeros(size, np.int64)
    older = np.zeros(size, np.int64)  # See `_newest_to_cut`.
    orbits = np.zeros(size, np.int64)  # Under the symmetries met since the best leaf was found.

    keyed_count = size
    cell_count = 1
    counted = 0
    depth = 0  # The number of choices made.
    fork = 0  # How many of them were made at nodes on the way to the best leaf.
    is_ahead = True  # Whether the next leaf is known to be the best so far.
    has_leaf = False
    while True:
        cell_count, node_hash = refine(
            partition, start, neighbours, keyed_count, cell_count, counted
        )
        if is_ahead or node_hash < best_hash[depth]:
            is_ahead = True
            best_hash[depth] = node_hash
        is_behind = node_hash > best_hash[depth]

        vertex = _NONE
        if not is_behind and cell_count < size:
            last_target = target[depth - 1] if depth else _NONE
            target[depth] = _newest_to_cut(partition, older, counted, cell_count, last_target)
            cell = partition.history[target[depth]]
            vertex = order[cell]
            if is_ahead and has_leaf:
                # Choices have proved to differ, and each poor first one would double the work.
                vertex = _least_choice(partition, start, neighbours, cell, cell_count, scratch)
            cells_before[depth] = cell_count
            first_choice[depth] = vertex
            later_choice[depth] = _NONE
            depth += 1
        elif not is_behind:
            _write_arcs(partition, start, neighbours, scratch, arcs)
            difference = -1 if is_ahead else _first_difference(arcs, best_arcs)
            if difference < 0:
                arcs, best_arcs = best_arcs, arcs
                for place in range(size):
                    best_order[place] = order[place]
                    orbits[place] = place
                is_ahead = False
                has_leaf = True
                fork = depth
            elif difference == 0:
                for place in range(size):
                    _join_orbits(orbits, order[place], best_order[place])
                depth = fork  # The rest of this branch mirrors that of the best leaf.

        while vertex == _NONE:
            if depth == 0 or most_nodes == 0:
                return best_order, best_arcs
            level = depth - 1
            undo_cuts(partition, cell_count, cells_before[level])
            cell_count = cells_before[level]
            fork = min(fork, depth)
            vertex = _next_choice(
                partition,
                partition.history[target[level]],
                first_choice[level],
                later_choice[level],
                orbits,
                depth == fork,
            )
            later_choice[level] = vertex
            if vertex == _NONE:
                depth -= 1
                most_nodes -= 1

        partition.keyed[0] = vertex
        keyed_count = 1
        counted = cell_count


@inlined
def _newest_to_cut(
    partition: Partition, older: np.ndarray, first_new: int, cell_count: int, last_target: int
) -> int:
    """Return the last entry in the history whose cell has several vertices.

    The cells from `first_new` on have been made since the choice from `last_target`. `older` leads
    from each entry to the one before, but skips those that earlier calls found to be single.
    """
    older[first_new] = last_target
    for entry in range(first_new + 1, cell_count):
        older[entry] = entry - 1
    entry = cell_count - 1
    while partition.end[partition.history[entry]] == partition.history[entry] + 1:
        entry = older[entry]
    return entry


@inlined
def _least_choice(
    partition: Partition,
    start: np.ndarray,
    neighbours: np.ndarray,
    cell: int,
    cell_count: int,
    members: np.ndarray,
) -> int:
    """Try each vertex of `cell`, and return one with the least hash. `members` is overwritten."""
    member_count = partition.end[cell] - cell
    for number in range(member_count):
        members[number] = partition.order[cell + number]
    choice = _NONE
    least_hash = 0
    for number in range(member_count):
        partition.keyed[0] = members[number]
        new_count, cuts_hash = refine(partition, start, neighbours, 1, cell_count, cell_count)
        undo_cuts(partition, new_count, cell_count)
        if choice == _NONE or cuts_hash < least_hash:
            choice = members[number]
            least_hash = cuts_hash
    return choice


@inlined
def _next_choice(
    partition: Partition, cell: int, first: int, previous: int, orbits: np.ndarray, prune: bool
) -> int:
    """Return the least vertex of `cell` above `previous` that is not `first`, if there is one.

    With `prune`, which needs `orbits` to hold at this node, each orbit is chosen from only once.
    """
    choice = _NONE
    tried = _least_in_orbit(orbits, first) if prune else first
    for place in range(cell, partition.end[cell]):
        vertex = partition.order[place]
        is_repeat = vertex == tried or (prune and orbits[vertex] != vertex)
        if vertex > previous and not is_repeat and (choice == _NONE or vertex < choice):
            choice = vertex
    return choice


@inlined
def _write_arcs(
    leaf: Partition,
    start: np.ndarray,
    neighbours: np.ndarray,
    next_arc: np.ndarray,
    arcs: np.ndarray,
) -> None:
    """Write each edge both ways as ``size * place + other place``, in ascending order."""
    size = len(leaf.order)
    arc_count = 0
    for place in range(size):
        vertex = leaf.order[place]
        next_arc[vertex] = arc_count
        arc_count += start[vertex + 1] - start[vertex]
    for place in range(size):
        vertex = leaf.order[place]
        for arc in range(start[vertex], start[vertex + 1]):
            other = neighbours[arc]
            arcs[next_arc[other]] = size * leaf.place[other] + place
            next_arc[other] += 1


@inlined
def _first_difference(first: np.ndarray, second: np.ndarray) -> int:
    """Return the first entry of ``first - second`` that is not zero, or else zero."""
    for place in range(len(first)):
        if first[place] != second[place]:
            return first[place] - second[place]
    return 0


@inlined
def _join_orbits(orbits: np.ndarray, first: int, second: int) -> None:
    """Make one orbit of those of two vertices."""
    if first != second:
        first = _least_in_orbit(orbits, first)
        second = _least_in_orbit(orbits, second)
        orbits[max(first, second)] = min(first, second)


@inlined
def _least_in_orbit(orbits: np.ndarray, vertex: int) -> int:
    """Follow `orbits`, in which each vertex points to a lesser one of its orbit, to the end."""
    while orbits[vertex] != vertex:
        orbits[vertex] = orbits[orbits[vertex]]
        vertex = orbits[vertex]
    return vertex

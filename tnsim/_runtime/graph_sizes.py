"""Refuse a graph, a file or a list that would not fit in memory, before it is read or built.

The costs here and in the readers are peaks measured with CPython 3.11 on 64-bit Linux.
"""

from tnsim._core.errors import TooCostlyError
from tnsim._runtime.allowance import free_memory

_BYTES_PER_NODE = 250
_BYTES_PER_NEIGHBOURHOOD = 160
"""What a node costs in addition once it has an edge."""
_BYTES_PER_EDGE = 260

_NEGLIGIBLE_BYTES = 2**20


def check_memory(task: str, needed: float) -> None:
    """Refuse a task, such as "reading G1.txt", that needs more bytes than are free."""
    if needed < _NEGLIGIBLE_BYTES:
        return
    free = free_memory()
    if needed > free:
        raise TooCostlyError(
            f"{task} needs about {needed / 1e9:.3g} GB of memory, and {free / 1e9:.3g} GB is free"
        )


def check_graph_memory(where: str, nodes: int, edges: int) -> None:
    """Refuse to build a ``networkx.Graph`` that needs more bytes than are free."""
    joined = min(nodes, 2 * edges)
    needed = nodes * _BYTES_PER_NODE + joined * _BYTES_PER_NEIGHBOURHOOD + edges * _BYTES_PER_EDGE
    with_edges = f" and {edges:,} edges" if edges else ""
    check_memory(f"{where}: a graph of {nodes:,} nodes{with_edges}", needed)

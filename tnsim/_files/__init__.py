"""Reading files as people have them."""

from tnsim._files.edge_lists import read_graph

__all__ = ["read_graph"]

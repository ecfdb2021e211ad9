"""tnsim's search for trees, as an optimiser for quimb, cotengra and opt_einsum."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING

import opt_einsum

from tnsim._contraction.open_networks import Indices, OpenSearch
from tnsim._core.checks import whole_number

if TYPE_CHECKING:
    from cotengra import ContractionTree


class PathOptimizer(opt_einsum.paths.PathOptimizer):
    """A search for contraction paths, to pass as ``optimize=`` to quimb, cotengra or opt_einsum.

    It begins with minimum-fill orders, and improves them by simulated annealing. The effort follows
    the cost of the network, up to about ten seconds, and the result is always the same. An index
    may join any number of tensors. The size of each is taken as the nearest power of two.

    Args:
        uses: How many times the network will be contracted. More uses repay a longer search.

    Raises:
        InputError: `uses` is below 1.

    Examples:
        >>> import numpy as np
        >>> import opt_einsum
        >>> import tnsim
        >>> a, b, c = np.ones((64, 2)), np.ones((2, 64)), np.ones(64)
        >>> opt_einsum.contract_path("ij,jk,k->i", a, b, c, optimize=tnsim.PathOptimizer())[0]
        [(1, 2), (0, 1)]
    """

    def __init__(self, *, uses: int = 1) -> None:
        self._uses = whole_number("uses", uses, least=1)

    def __call__(
        self,
        inputs: Sequence[Indices],
        output: Indices,
        size_dict: Mapping[Hashable, int],
        memory_limit: int | None = None,
    ) -> list[tuple[int, ...]]:
        """Find an order in which to contract a network. This is what opt_einsum calls.

        Args:
            inputs: The indices of each tensor.
            output: The indices that stay open in the result.
            size_dict: The size of each index.
            memory_limit: It is ignored, because the path is never sliced.

        Returns:
            The positions of the tensors that each step contracts, in opt_einsum's format.
        """
        if len(inputs) == 1:
            return [(0,)]
        steps = self._searched(inputs, output, size_dict).steps()
        return [tuple(sorted(step)) for step in opt_einsum.paths.ssa_to_linear(steps)]

    def search(
        self, inputs: Sequence[Indices], output: Indices, size_dict: Mapping[Hashable, int]
    ) -> "ContractionTree":
        """Find the same order as a tree. This is what cotengra and quimb call.

        Args:
            inputs: The indices of each tensor.
            output: The indices that stay open in the result.
            size_dict: The size of each index.

        Returns:
            A cotengra ``ContractionTree``.
        """
        return self._searched(inputs, output, size_dict).tree()

    def _searched(
        self, inputs: Sequence[Indices], output: Indices, sizes: Mapping[Hashable, int]
    ) -> OpenSearch:
        open_search = OpenSearch(inputs, output, sizes)
        open_search.search.refine(self._uses)
        return open_search

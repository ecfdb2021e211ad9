"""Contract the smallest network, so that numba compiles the kernels for it and caches them.

`first_run` runs this as a process of its own. The arrays have the same types as in a real job.
"""

import gc
import os

import numpy as np

from tnsim._contraction.elimination import path_of_order
from tnsim._contraction.network import Network
from tnsim._contraction.program import Program
from tnsim._contraction.routines import lower
from tnsim._contraction.schedule import Workload
from tnsim._contraction.slicing import Sliced
from tnsim._contraction.trees import outline_of


def rehearse() -> None:
    """Take the inner product of two vectors, with its gradient."""
    network = Network.of_legs([[0], [0]])
    path = path_of_order(network, order=np.arange(1), index_count=1)
    outline = outline_of(network, path)
    routine = lower(network, path, outline, sliced=())
    whole = Sliced(routine, 1, outline.width, outline.work, outline.cost, routine.memory)
    workload = Workload(whole, table=np.array([[0, 1]]), row_numbers=[0])
    program = Program([workload], np.array([0, 2, 4]), routine.memory, executor=None)
    entries = np.ones(4, dtype=complex)
    values, slopes = program.run(entries, derivatives=entries)
    program.pull_back(slopes, weights=values)


if __name__ == "__main__":
    gc.disable()
    rehearse()
    os._exit(0)  # The command waits, and an orderly shutdown is slow.

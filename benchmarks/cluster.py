"""The speed-up of two workers over one, on a sliced contraction."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import networkx as nx
import numpy as np
from distributed import Client, LocalCluster
from timing import duration, median, show

import tnsim


def main() -> None:
    graph = nx.grid_2d_graph(14, 14, periodic=True)
    circuit, edge = tnsim.ansatz.qaoa(graph, 4), tnsim.hamiltonians.maxcut(graph)[0]
    point = np.linspace(0.2, 0.7, 8)
    objective = tnsim.compile(circuit, edge)
    print(objective.plan)
    expected = objective(point)
    show("threads of this process", duration(median(lambda: objective(point))))

    def seconds(executor: object) -> float:
        remote = tnsim.compile(circuit, edge, executor=executor)
        assert remote(point) == expected
        return median(lambda: remote(point))

    def on_pool(workers: int) -> float:
        with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
            return seconds(pool)

    def on_dask(workers: int) -> float:
        options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
        with LocalCluster(n_workers=workers, **options) as cluster, Client(cluster) as client:
            return seconds(client)

    for name, run in (("process pool", on_pool), ("Dask", on_dask)):
        one, two = run(1), run(2)
        show(f"{name}, 1 and 2 workers", f"{duration(one)}, {duration(two)}   {one / two:.2f}x")


if __name__ == "__main__":
    main()

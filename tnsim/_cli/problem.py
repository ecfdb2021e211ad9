"""MaxCut on the graph, and with the ansatz, that the options name."""

import math
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any

import tnsim
from tnsim._cli.cluster import cluster
from tnsim._cli.options import take_limits

_VECTORS = {
    "qaoa": ("gamma", "beta"),
    "xy": ("gamma_z", "gamma_y", "beta"),
    "bipolar-zy": ("theta",),
    "lightcone-zy": ("theta",),
}
ANSATZES = list(_VECTORS)

_PROBE_SIZE = 20_000
"""Edges times layers in the part of a job that is looked at first. That takes about a second."""

_PROBE_DEPTHS = (16, 128)
"""The first finds out graphs that branch, and the second long, thin ones."""

_LARGE_JOB = 10
"""Only a job this many times larger than that part is worth the look."""


def load_graph(source: str, seed: int, weight: str | None, no_weight: bool, **options: Any) -> Any:
    from tnsim._models.generators import generate, is_generator

    if is_generator(source) and not Path(source).exists():
        if no_weight or weight is not None or options["index"] is not None:
            raise tnsim.InputError("--index, --weight and --no-weight are for files")
        return generate(source, seed)
    if no_weight and weight is not None:
        raise tnsim.InputError("give --weight or --no-weight, not both")
    return tnsim.read_graph(source, weight=False if no_weight else weight, **options)


def _around_the_hub(graph: Any, most_edges: int) -> Any:
    """Return the edges that are nearest to the node of highest degree, beginning with its own."""
    import networkx as nx

    hub, _ = max(graph.degree, key=lambda pair: pair[1])
    nearest = islice(nx.edge_bfs(graph, hub), most_edges)
    return nx.Graph([(u, v, graph.edges[u, v]) for u, v in nearest])


class Problem:
    def __init__(
        self, ansatz: str, sharing: str | None, scheduler: str | None, **graph_options: Any
    ) -> None:
        self.ansatz, self.vectors = ansatz, _VECTORS[ansatz]
        self.is_zy = "theta" in self.vectors
        if sharing and not self.is_zy:
            raise tnsim.InputError("--angles is for the ZY ansatzes; set --ansatz too")
        self.shape: dict[str, Any] = {"angles": sharing} if sharing else {}
        if ansatz == "bipolar-zy":
            self.shape["seed"] = graph_options["seed"]
        self.limits = take_limits(graph_options)
        # The engine's libraries take memory that the graph's check must not count as free.
        import_module("tnsim._routes.compile")
        self.graph = load_graph(**graph_options)
        self.executor = self.limits["executor"] = cluster(scheduler)

    def circuit(self, p: int, graph: Any = None) -> Any:
        """Build the ansatz on the whole graph, or on a part of it."""
        build = getattr(tnsim.ansatz, self.ansatz.replace("-", "_"))
        return build(self.graph if graph is None else graph, p, **self.shape)

    def compile(self, p: int) -> Any:
        from tnsim._runtime.circuit_sizes import check_room_to_build

        fewest_gates = len(self.graph) + p * self.graph.number_of_edges()
        check_room_to_build(fewest_gates, parameters=0)
        self._check_hope(p)
        return tnsim.compile(self.circuit(p), tnsim.hamiltonians.maxcut(self.graph), **self.limits)

    def _check_hope(self, p: int) -> None:
        """Refuse a large job, before its circuit is built, if a small part of it is hopeless."""
        from tnsim._routes.compile import check_hope
        from tnsim._routes.cones.planning import Limits
        from tnsim._runtime.refusals import FEWER_LAYERS, too_much_work

        limits = Limits.checked(None, self.limits.get("max_work", 1e12))
        if p * self.graph.number_of_edges() < _LARGE_JOB * _PROBE_SIZE:
            return
        for depth in sorted({min(p, depth) for depth in _PROBE_DEPTHS}):
            part = _around_the_hub(self.graph, _PROBE_SIZE // max(depth, _PROBE_DEPTHS[0]))
            try:
                check_hope(self.circuit(depth, part), tnsim.hamiltonians.maxcut(part)[0], limits)
            except tnsim.TooCostlyError as error:
                if error.needed_work is not None:
                    subject = f"at p={depth}, the cone of a single edge already takes about"
                    raise too_much_work(
                        subject, error.needed_work, limits.work, FEWER_LAYERS
                    ) from None

    def describe(self, p: int) -> dict[str, Any]:
        return {"nodes": len(self.graph), "edges": self.graph.number_of_edges(), "p": p}

    def write_edges(self, path: str, objective: Any, params: Any) -> None:
        """Write what each edge adds to the expected cut."""
        from tnsim._files.writing import write_csv

        edges = zip(
            self.graph.edges(data="weight", default=1.0),
            objective.terms(params)[:-1].tolist(),
            strict=True,
        )
        rows = [(u, v, weight, weight / 2 + term) for (u, v, weight), term in edges]
        write_csv(path, ["source", "target", "weight", "expected_cut"], rows)

    def depth_of(self, params: dict[str, list[float]]) -> int:
        """Check that `params` are whole layers of this ansatz, and count them."""
        flags = " and ".join(f"--{name.replace('_', '-')}" for name in self.vectors)
        if set(params) != set(self.vectors):
            raise tnsim.InputError(f"--ansatz {self.ansatz} takes {flags}")
        each = max(self.circuit(1).num_parameters, 1) if "angles" in self.shape else 1
        lengths = [len(params[name]) for name in self.vectors]
        if len(set(lengths)) > 1 or lengths[0] % each:
            raise tnsim.InputError(
                f"each layer needs {each} angle(s) in {flags}; got {', '.join(map(str, lengths))}"
            )
        return lengths[0] // each

    def start(self, objective: Any, p: int, shallower: Any) -> Any:
        """Where to begin at depth `p`, given the solution with one layer less."""
        if self.is_zy and shallower is not None and shallower.params:
            theta = shallower.params["theta"].tolist()  # A round of zeros changes nothing.
            return {"theta": theta + [0.0] * (len(theta) // (p - 1))}
        start = self._tree_angles(p) if self.ansatz == "qaoa" else None
        if start is None or (shallower is not None and objective(start) < shallower.value):
            return shallower
        return start

    def _tree_angles(self, p: int) -> Any:
        """The best known angles for a tree with this graph's typical degree and weight, if any."""
        weights = [weight for _, _, weight in self.graph.edges(data="weight", default=1) if weight]
        if not weights:
            return None
        degree = 2 * len(weights) / sum(1 for _, count in self.graph.degree if count)
        try:
            params = tnsim.analytic.best_angles(degree, p)
        except tnsim.InputError:
            return None
        typical = math.hypot(*weights) / math.sqrt(len(weights))
        return {**params, "gamma": params["gamma"] / typical}

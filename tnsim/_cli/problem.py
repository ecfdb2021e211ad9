"""The task and the ansatz that the options name.

This module is slow to import, so commands import it only when they run. That is still before a file
is read, whose check of the memory must not count what the engine's libraries take as free.
"""

from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import networkx as nx
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparseObservable

from tnsim import hamiltonians
from tnsim._circuit.experiment import Experiment, experiment_of
from tnsim._circuit.noise.models import as_noise
from tnsim._cli.cluster import cluster
from tnsim._cli.noise_option import NamedNoise, noise_rows
from tnsim._cli.options import take_approximation, take_limits
from tnsim._cli.problem_options import ANSATZES
from tnsim._cli.sources import load_task
from tnsim._core.errors import InputError, TooCostlyError
from tnsim._core.parameters import Layout
from tnsim._routes.alternatives import message_offer, with_offers
from tnsim._routes.choice import check_hope
from tnsim._routes.limits import Limits
from tnsim._routes.objective import CircuitObjective
from tnsim._routes.plan import plan_of, with_plan
from tnsim._routes.route import Request
from tnsim._runtime.circuit_sizes import most_gates
from tnsim._runtime.refusals import FEWER_LAYERS, too_much_work
from tnsim._tasks.solving.encodings import builder_of, encoding_of
from tnsim._tasks.solving.training import Training

if TYPE_CHECKING:
    from tnsim._routes.messages.forecast import MessageForecast

_PROBE_SIZE = 20_000
"""Edges times layers in the part of a job that is looked at first. That takes about a second."""

_PROBE_DEPTHS = (16, 128)
"""The first finds out graphs that branch, and the second long, thin ones."""

_LARGE_JOB = 10
"""Only a job this many times larger than that part is worth the look."""

_RIM_MARGIN = 2
"""The nodes on the rim of a part have lost edges, which makes their messages this much cheaper."""


def _around_the_hub(graph: nx.Graph, most_edges: int) -> nx.Graph:
    """Return the edges that are nearest to the node of highest degree, beginning with its own."""
    hub, _ = max(graph.degree, key=lambda pair: pair[1])
    nearest = islice(nx.edge_bfs(graph, hub), most_edges)
    return nx.Graph([(u, v, graph.edges[u, v]) for u, v in nearest])


class Problem(Training):
    """One task and one ansatz, at any depth."""

    refused_part: tuple[nx.Graph, int] | None = None
    """If a job was refused after a look at a part of the graph: that part, and its depth."""

    def __init__(
        self,
        ansatz: str | None,
        sharing: str | None,
        scheduler: str | None = None,
        *,
        prefers_exact: bool = False,
        **options: Any,
    ) -> None:
        self.ansatz = ansatz or "qaoa"
        self._choice = ANSATZES[self.ansatz]
        self._has_one_angle_a_layer = self._choice.has_one_angle_a_layer and not sharing
        build = builder_of(self.ansatz)
        builder_options = {"seed": options["seed"]} if self._choice.takes_seed else {}
        if sharing:
            if not self._choice.takes_sharing:
                raise InputError("--angles is for the ZY ansatzes; set --ansatz too")
            builder_options["angles"] = sharing
        self._source_name = Path(options["source"]).name
        approximation = take_approximation(options)
        self.noise: NamedNoise | None = options.pop("noise", None)
        limits = take_limits(options)
        task, self.names = load_task(**options)
        limits["executor"] = cluster(scheduler)
        encoding = encoding_of(
            task, partial(build, **builder_options) if builder_options else build
        )
        model = None if self.noise is None else self.noise.model
        super().__init__(encoding, limits, approximation, noise=model, prefers_exact=prefers_exact)

    def compile(self, p: int) -> CircuitObjective:
        if self.approximation is None and self.encoding.is_on_graph:
            self._check_hope(p)
        return super().compile(p)

    def executor_for(self, starts: int | None) -> Any:
        """Return the workers if there are starts to share out. Otherwise they share the cones."""
        return self.limits["executor"] if starts is not None and starts > 1 else None

    def on_part(self, part: nx.Graph, p: int) -> tuple[QuantumCircuit, SparseObservable]:
        """Return the circuit and the observable on a part of the graph."""
        return self.encoding.build(part, p), hamiltonians.general(part, self.task.hamiltonian)

    def _experiment(self, circuit: QuantumCircuit, observable: SparseObservable) -> Experiment:
        """Lower a circuit on a part of the graph, as `compile` would that on the whole."""
        return experiment_of(self.read_out(circuit), observable, noise=as_noise(self.noise_model))

    def _check_hope(self, p: int) -> None:
        """Refuse a large job, before its circuit is built, if a small part of it is hopeless."""
        limits = Limits.checked(**self.limits)
        graph: nx.Graph = self.task.subject
        if p * graph.number_of_edges() < _LARGE_JOB * _PROBE_SIZE:
            return
        for depth in sorted({min(p, depth) for depth in _PROBE_DEPTHS}):
            part = _around_the_hub(graph, _PROBE_SIZE // max(depth, _PROBE_DEPTHS[0]))
            circuit, observable = self.on_part(part, depth)
            try:
                check_hope(Request.of(self._experiment(circuit, observable[0]), limits))
            except TooCostlyError as error:
                if error.needed_work is not None:
                    self.refused_part = part, depth
                    subject = f"at p={depth}, the cone of a single edge already takes about"
                    refusal = too_much_work(subject, error.needed_work, limits.work, FEWER_LAYERS)
                    offer = message_offer(self._forecast(graph, p), limits)
                    raise with_offers(with_plan(refusal, plan_of(error)), offer) from None

    def _forecast(self, graph: nx.Graph, p: int) -> "MessageForecast | None":
        """Scale the cost of messages up from a part of the graph, unless they are out of reach."""
        if p > max(_PROBE_DEPTHS):
            return None
        part = _around_the_hub(graph, _PROBE_SIZE // p)
        circuit, observable = self.on_part(part, p)
        copies = graph.number_of_edges() / part.number_of_edges()
        if copies * len(circuit.data) > most_gates():
            return None
        from tnsim._routes.messages.forecast import forecast_of  # Slow to import.

        forecast = forecast_of(self._experiment(circuit, observable))
        return None if forecast is None else forecast.times(_RIM_MARGIN * copies)

    @property
    def value_name(self) -> str:
        """What a report calls the value on one bit string."""
        return "cut" if self.task.is_cut else "value"

    def describe(self, p: int | None = None) -> dict[str, Any]:
        """Return the first lines of a report."""
        task = self.task
        if task.has_graph:
            graph: nx.Graph = task.subject
            rows: dict[str, Any] = {"nodes": len(graph), "edges": graph.number_of_edges()}
        else:
            rows = {"variables": task.cost.num_qubits}
        if not task.is_maximum_cut:
            rows["goal"] = "maximize" if task.is_maximised else "minimize"
        rows |= noise_rows(self.noise)
        return rows if p is None else rows | {"p": p}

    def title(self, p: int) -> str:
        """Return the heading of a picture."""
        title = f"{self.ansatz} at p={p} on {self._source_name}"
        return title if self.noise is None else f"{title}\nnoise: {self.noise.name}"

    def depth_of(self, params: dict[str, list[float]]) -> int:
        """Check that `params` are whole layers of this ansatz, and count them."""
        vectors = self._choice.vectors
        flags = " and ".join(f"--{name.replace('_', '-')}" for name in vectors)
        if set(params) != set(vectors):
            raise InputError(f"--ansatz {self.ansatz} takes {flags}")
        widths = dict.fromkeys(vectors, 1)
        if not self._has_one_angle_a_layer:
            sizes = Layout.of_circuit(self.encoding.circuit(1).parameters).sizes()
            widths = {name: sizes.get(name, 0) for name in vectors}
        lengths = [len(params[name]) for name in vectors]
        p = lengths[-1] // max(widths[vectors[-1]], 1)
        if lengths != [p * width for width in widths.values()]:
            needed = " and ".join(map(str, dict.fromkeys(widths.values())))
            raise InputError(
                f"each layer needs {needed} angle(s) in {flags}; got {', '.join(map(str, lengths))}"
                f". If they are not for {self.ansatz}, name their ansatz with --ansatz"
            )
        return p

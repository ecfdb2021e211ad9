"""A term's cone as a quimb network, for users who want to look at it or contract it themselves."""

from typing import TYPE_CHECKING

import numpy as np
from qiskit import QuantumCircuit

from tnsim._circuit.experiment import experiment_of
from tnsim._circuit.ket.builder import build_ket
from tnsim._circuit.noise.rules import NO_NOISE
from tnsim._circuit.observables import ObservableLike, one_term
from tnsim._circuit.reading.evolution import Evolution
from tnsim._core.parameters import Params
from tnsim._routes.cones.doubling import double
from tnsim._routes.cones.extract import extract_cones

if TYPE_CHECKING:
    from quimb.tensor import TensorNetwork


def cone_network(
    circuit: QuantumCircuit,
    term: ObservableLike,
    params: Params = None,
    *,
    evolution: Evolution = "exact",
) -> "TensorNetwork":
    """Return the light cone of one term, the gates on which it depends, as a quimb network.

    Args:
        circuit: A Qiskit circuit without classical feedback, as for `compile`.
        term: An observable of one term, such as ``observable[0]`` or a label.
        params: The values of the circuit's parameters, if it has any: a mapping by name, a flat
            sequence in the order of ``circuit.parameters``, or a `Solution`.
        evolution: Whether a ``PauliEvolutionGate`` stands for the "exact" exponential, or for the
            "product_formula" that it decomposes into.

    Returns:
        A network with hyperedges, so contract it with ``network.contract(output_inds=())``. That
        gives the term's value, coefficient included. Tensors are tagged KET, BRA or OBSERVABLE, and
        the pieces of channels CHANNEL.

    Raises:
        InputError: `term` is not one term on the circuit's qubits, or `params` does not fit.
    """
    from quimb.tensor import Tensor, TensorNetwork

    experiment = experiment_of(circuit, one_term(term), evolution, noise=NO_NOISE)
    ket = build_ket(experiment)
    point = experiment.circuit.layout.flatten(params)
    entries, _ = ket.tensors.at(ket.angles.at(point))
    start = ket.tensors.start
    whole = TensorNetwork([Tensor(experiment.coefficients[0], tags="OBSERVABLE")])
    for part, cone in enumerate(next(extract_cones(ket.wiring))):
        unpacked = cone.unpack()
        arrays = [entries[start[number] : start[number + 1]] for number in unpacked.tensor]
        network = double(unpacked).to_quimb(arrays, prefix=f"c{part}_")
        for gate in np.flatnonzero(unpacked.is_channel):
            network.tensors[gate].retag_({"OBSERVABLE": "CHANNEL"})
        whole |= network
    return whole

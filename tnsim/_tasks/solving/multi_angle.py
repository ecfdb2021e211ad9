"""Multi-angle QAOA for a diagonal cost, where `ansatz.ma_qaoa` is for a graph."""

from qiskit import QuantumCircuit
from qiskit.quantum_info import SparseObservable

from tnsim._core.metadata import Metadata
from tnsim._runtime.machine import collector_paused
from tnsim.ansatz._gates import GateWriter, gates_in, ordered_phases
from tnsim.ansatz._qaoa import diagonal_terms

_CONVENTION = (
    "layers exp(-i sum beta X) exp(-i sum gamma c Z...Z), with a gamma for each term c Z...Z of "
    "the cost in Paulis, in order of first appearance, and a beta for each qubit, layer by layer"
)


@collector_paused()
def multi_angle_qaoa(cost: SparseObservable, p: int) -> QuantumCircuit:
    """Build `p` layers with a γ for each Z string of a diagonal `cost`, and a β for each qubit."""
    size, supports, factors = diagonal_terms(cost)
    writer = GateWriter(
        size,
        "ma_qaoa",
        metadata=Metadata(_CONVENTION, depth=p),
        lengths={"gamma": p * len(supports), "beta": p * size},
        gates=size + p * (gates_in(supports, factors) + size),
    )
    phases = ordered_phases(supports, factors)
    gamma, beta = writer.vectors.values()
    writer.add_to_all("h")
    for layer in range(p):
        for term, support, factor in phases:
            writer.rotate_z(support, gamma[layer * len(supports) + term] * factor)
        for qubit in range(size):
            writer.add("rx", [qubit], 2 * beta[layer * size + qubit])
    return writer.finish()

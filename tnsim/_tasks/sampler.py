"""`sample` as a Qiskit primitive. A pub is a circuit, an array of points, and a number of shots."""

import copy
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Measure
from qiskit.primitives import BaseSamplerV2, BitArray, DataBin, PrimitiveJob, SamplerPubResult
from qiskit.primitives.containers import SamplerPubLike
from qiskit.primitives.containers.sampler_pub import SamplerPub

from tnsim._circuit.reading.definitions import body_of
from tnsim._circuit.reading.evolution import Evolution
from tnsim._core.checks import checked_seed, whole_number
from tnsim._core.doubts import warn
from tnsim._routes.limits import Limits
from tnsim._runtime.machine import DEFAULT_MAX_WORK
from tnsim._sampling.sampler import BitSampler
from tnsim._tasks.primitives import LatestPlans, circuit_digest, finished_job


class Sampler(BaseSamplerV2):
    """A sampler that stands in for Qiskit's ``StatevectorSampler``, and is exact by default.

    A pub is Qiskit's name for one request: a circuit, parameter values and shots. The plans of the
    last 32 circuits are kept, so pass angles as parameter values and not bound into the circuit.

    Args:
        default_shots: The shots for a pub that names none.
        seed: As in Qiskit, a number starts the same random stream for every point of every pub,
            and a generator goes on from one to the next.
        approximate: Whether to pass messages, as in `sample`. The ``"error"`` in the metadata of a
            result has the error of each point's samples, which is otherwise zero.
        memory_limit: The bytes of workspace that may be used. The default is half of the free
            memory.
        max_work: The multiplications that the shots at one point may take.
        evolution: Whether a ``PauliEvolutionGate`` stands for the "exact" exponential, or for the
            "product_formula" that it decomposes into.

    Raises:
        InputError: An option has a bad value.

    Examples:
        >>> from qiskit import QuantumCircuit
        >>> import tnsim
        >>> circuit = QuantumCircuit(3)
        >>> _ = circuit.x(0), circuit.measure_all()
        >>> job = tnsim.Sampler(seed=0).run([circuit], shots=100)
        >>> job.result()[0].data.meas.get_counts()
        {'001': 100}
    """

    def __init__(
        self,
        *,
        default_shots: int = 1024,
        seed: np.random.Generator | int | None = None,
        approximate: bool = False,
        memory_limit: float | None = None,
        max_work: float = DEFAULT_MAX_WORK,
        evolution: Evolution = "exact",
    ) -> None:
        self._default_shots = whole_number("default_shots", default_shots, least=1)
        self._seed = seed if isinstance(seed, np.random.Generator) else checked_seed(seed)
        self._approximate = approximate
        self._limits = Limits.checked(memory_limit, max_work)
        self._evolution = evolution
        self._plans: LatestPlans[BitSampler] = LatestPlans()
        self._planned(QuantumCircuit(1), shots=1)  # Refuse bad options now, not inside a job.

    @property
    def default_shots(self) -> int:
        """The shots for a pub that names none."""
        return self._default_shots

    @property
    def seed(self) -> np.random.Generator | int | None:
        """The seed that was given."""
        return self._seed

    def run(self, pubs: Iterable[SamplerPubLike], *, shots: int | None = None) -> PrimitiveJob:
        """Sample each pub ``(circuit, parameter values, shots)``.

        The work is done before this returns, so the pubs may be changed at once.

        Args:
            pubs: The requests. The last two entries of each are optional.
            shots: The number that replaces `default_shots` for this call.

        Returns:
            A finished job, with a ``BitArray`` for each classical register. As in Qiskit, a
            malformed pub is refused here, and any later error is raised by the job's ``result``.
        """
        if shots is None:
            shots = self._default_shots
        checked_pubs = [SamplerPub.coerce(pub, shots) for pub in pubs]
        if not all(pub.circuit.cregs for pub in checked_pubs):
            warn("a circuit has no classical register, so its result is empty; call measure_all")
        return finished_job(lambda: [self._run_pub(pub) for pub in checked_pubs])

    def _run_pub(self, pub: SamplerPub) -> SamplerPubResult:
        circuit = pub.circuit
        key = circuit_digest(circuit, self._evolution, scratch_wires=False), pub.shots
        sampler = self._plans.get(key, lambda: self._planned(circuit, pub.shots))
        points = pub.parameter_values.as_array(circuit.parameters)
        qubit_of = dict(
            _measurements(circuit, range(circuit.num_qubits), range(circuit.num_clbits))
        )

        clbits = np.zeros((*pub.shape, pub.shots, circuit.num_clbits), dtype=bool)
        errors = np.zeros(pub.shape)
        for place in np.ndindex(pub.shape):
            point = sampler.circuit.layout.flatten(points[place])
            rng = np.random.default_rng(self._seed)
            bits, quality = sampler.draw_and_judge(point, rng, with_fidelity=False)
            clbits[place][:, list(qubit_of)] = bits[:, list(qubit_of.values())]
            errors[place] = quality.error

        registers = {}
        for register in circuit.cregs:
            columns = [circuit.find_bit(clbit).index for clbit in register]
            registers[register.name] = BitArray.from_bool_array(
                clbits[..., columns], order="little"
            )
        metadata = {
            "shots": pub.shots,
            "circuit_metadata": copy.copy(circuit.metadata),
            "error": errors,
        }
        return SamplerPubResult(DataBin(**registers, shape=pub.shape), metadata=metadata)

    def _planned(self, circuit: QuantumCircuit, shots: int) -> BitSampler:
        return BitSampler(circuit, shots, self._limits, self._evolution, self._approximate)


def _measurements(
    circuit: QuantumCircuit, qubits: Sequence[int], clbits: Sequence[int]
) -> Iterator[tuple[int, int]]:
    """Yield the clbit and the qubit of each measurement, given the numbers of the circuit's own."""
    for instruction in circuit.data:
        if not instruction.clbits:
            continue
        own_qubits = [qubits[circuit.find_bit(qubit).index] for qubit in instruction.qubits]
        own_clbits = [clbits[circuit.find_bit(clbit).index] for clbit in instruction.clbits]
        if isinstance(instruction.operation, Measure):
            yield own_clbits[0], own_qubits[0]
        elif (body := body_of(instruction.operation)) is not None:
            yield from _measurements(body, own_qubits, own_clbits)

"""Everything in qiskit-algorithms that takes an estimator, beside ``StatevectorEstimator``."""

from functools import partial

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterVector
from qiskit.circuit.library import EvolvedOperatorAnsatz, PauliEvolutionGate, real_amplitudes
from qiskit.primitives import StatevectorEstimator, StatevectorSampler
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import SuzukiTrotter
from qiskit_algorithms import (
    PVQD,
    VQD,
    VQE,
    AdaptVQE,
    TimeEvolutionProblem,
    TrotterQRTE,
    VarQITE,
    VarQRTE,
    estimate_observables,
    gradients,
)
from qiskit_algorithms.optimizers import L_BFGS_B, QNSPSA, SPSA, GradientDescent
from qiskit_algorithms.state_fidelities import ComputeUncompute
from qiskit_algorithms.time_evolvers.variational import (
    ImaginaryMcLachlanPrinciple,
    RealMcLachlanPrinciple,
)
from qiskit_algorithms.utils import algorithm_globals

import tnsim
from tests.oracles import close, exact

pytestmark = pytest.mark.filterwarnings(  # Those of qiskit-algorithms and of Qiskit's exponential.
    "ignore::DeprecationWarning",
    "ignore::PendingDeprecationWarning",
    "ignore::scipy.sparse.SparseEfficiencyWarning",
)

HAMILTONIAN = SparsePauliOp(["XX", "ZI", "IZ", "YZ", "II"], [1, 0.4, -0.7, 0.3, 0.2])
EXTRAS = [SparsePauliOp("ZZ"), SparsePauliOp("XI", 0), SparsePauliOp(["XY", "II"])]
POINT = np.array([0.3, -0.8, 1.1, 0.5])


def ansatz():
    theta = ParameterVector("theta", 4)
    circuit = QuantumCircuit(2)
    circuit.ry(theta[0], 0)
    circuit.rx(theta[1], 1)
    circuit.cry(theta[2], 0, 1)
    circuit.rzz(2 * theta[3] + theta[0], 0, 1)
    circuit.ry(theta[3], 0)
    return circuit


def few_steps():
    """Plain descent does not magnify rounding, as a line search would."""
    return GradientDescent(maxiter=3, learning_rate=0.2)


def fidelity():
    return ComputeUncompute(StatevectorSampler(seed=1, default_shots=64))


def means(estimates):
    return [mean for mean, _ in estimates]


def vqe(estimator):
    gradient = gradients.ParamShiftEstimatorGradient(estimator)
    solver = VQE(estimator, ansatz(), few_steps(), gradient=gradient, initial_point=POINT)
    result = solver.compute_minimum_eigenvalue(HAMILTONIAN, EXTRAS)
    return [result.eigenvalue, *result.optimal_point, *means(result.aux_operators_evaluated)]


def vqe_in_batches(estimator):
    optimizer = SPSA(maxiter=3, learning_rate=0.1, perturbation=0.1)
    result = VQE(estimator, ansatz(), optimizer, initial_point=POINT).compute_minimum_eigenvalue(
        HAMILTONIAN
    )
    return [result.eigenvalue, *result.optimal_point]


def qnspsa(estimator):
    overlap = QNSPSA.get_fidelity(ansatz(), StatevectorSampler(seed=1, default_shots=64))
    optimizer = QNSPSA(overlap, maxiter=2, learning_rate=0.01, perturbation=0.2)
    solver = VQE(estimator, ansatz(), optimizer, initial_point=POINT)
    return solver.compute_minimum_eigenvalue(HAMILTONIAN).optimal_point


def vqd(estimator):
    optimizer = SPSA(maxiter=2, learning_rate=0.1, perturbation=0.1)
    solver = VQD(estimator, fidelity(), ansatz(), optimizer, k=2, betas=[3, 3], initial_point=POINT)
    result = solver.compute_eigenvalues(HAMILTONIAN, EXTRAS)
    return [*result.eigenvalues, *means(result.aux_operators_evaluated[1])]


def adapt_vqe(estimator):
    pool = [SparsePauliOp(label) for label in ("XY", "IY", "YI")]
    start = real_amplitudes(2, reps=0).assign_parameters([0.4, 1.0])
    inner = VQE(estimator, EvolvedOperatorAnsatz(pool, initial_state=start), L_BFGS_B())
    result = AdaptVQE(inner, max_iterations=2).compute_minimum_eigenvalue(HAMILTONIAN, EXTRAS)
    return [result.eigenvalue, result.num_iterations]


def variational_evolution(algorithm, principle, derivative_type, estimator):
    gradient = gradients.LinCombEstimatorGradient(estimator, derivative_type=derivative_type)
    rule = principle(gradients.LinCombQGT(estimator), gradient)
    evolver = algorithm(ansatz(), POINT, rule, estimator, num_timesteps=2)
    result = evolver.evolve(TimeEvolutionProblem(HAMILTONIAN, 0.1, aux_operators=EXTRAS))
    return [*result.parameter_values[-1], *means(result.aux_ops_evaluated)]


def trotter_qrte(estimator):
    start = ansatz().assign_parameters(POINT)
    evolver = TrotterQRTE(SuzukiTrotter(), estimator, num_timesteps=2)
    result = evolver.evolve(TimeEvolutionProblem(HAMILTONIAN, 0.4, start, EXTRAS))
    return [mean for step in result.observables for mean in means(step)]


def pvqd(estimator):
    evolver = PVQD(fidelity(), ansatz(), POINT, estimator, few_steps(), num_timesteps=2)
    problem = TimeEvolutionProblem(HAMILTONIAN, 0.2, aux_operators=[HAMILTONIAN, EXTRAS[0]])
    return np.ravel(evolver.evolve(problem).observables)


def observables(estimator):
    return means(estimate_observables(estimator, ansatz(), EXTRAS, POINT))


def gradient_by(kind, estimator, **options):
    circuit = ansatz()
    subsets = [None, circuit.parameters[1:3]]
    job = kind(estimator, **options).run([circuit] * 2, [HAMILTONIAN] * 2, [POINT, -POINT], subsets)
    return np.hstack([*job.result().gradients, job.result().precision])


def qgt(estimator, **options):
    return gradients.LinCombQGT(estimator, **options).run([ansatz()], [POINT]).result().qgts[0]


def qfi(estimator):
    return gradients.QFI(gradients.LinCombQGT(estimator)).run([ansatz()], [POINT]).result().qfis[0]


REAL, IMAG, COMPLEX = (gradients.DerivativeType[name] for name in ("REAL", "IMAG", "COMPLEX"))

USES = {
    "VQE": vqe,
    "VQE with SPSA": vqe_in_batches,
    "VQE with QNSPSA": qnspsa,
    "VQD": vqd,
    "AdaptVQE": adapt_vqe,
    "VarQITE": partial(variational_evolution, VarQITE, ImaginaryMcLachlanPrinciple, REAL),
    "VarQRTE": partial(variational_evolution, VarQRTE, RealMcLachlanPrinciple, IMAG),
    "TrotterQRTE": trotter_qrte,
    "PVQD": pvqd,
    "estimate_observables": observables,
    "parameter shift": partial(gradient_by, gradients.ParamShiftEstimatorGradient),
    **{
        f"{method} difference": partial(
            gradient_by, gradients.FiniteDiffEstimatorGradient, epsilon=0.01, method=method
        )
        for method in ("central", "forward", "backward")
    },
    "SPSA gradient": partial(
        gradient_by, gradients.SPSAEstimatorGradient, epsilon=0.01, batch_size=2, seed=1
    ),
    **{
        f"linear combination, {part.name}": partial(
            gradient_by, gradients.LinCombEstimatorGradient, derivative_type=part
        )
        for part in (REAL, IMAG, COMPLEX)
    },
    **{f"QGT, {part.name}": partial(qgt, derivative_type=part) for part in (REAL, IMAG, COMPLEX)},
    "QGT without the phase": partial(qgt, phase_fix=False),
    "QFI": qfi,
}


@pytest.mark.parametrize("name", USES)
def test_same_as_with_qiskits_estimator(name):
    results = []
    for estimator in (StatevectorEstimator(), tnsim.Estimator()):
        algorithm_globals.random_seed = 1
        results.append(np.asarray(USES[name](estimator), dtype=complex))
    theirs, ours = results
    assert np.abs(theirs).max() > 0.01
    assert ours == close(theirs, 1e-9)


def test_imaginary_time_moves_the_parameter():
    circuit, estimator = QuantumCircuit(1), tnsim.Estimator()
    circuit.ry(Parameter("t"), 0)
    rule = ImaginaryMcLachlanPrinciple(
        gradients.LinCombQGT(estimator), gradients.LinCombEstimatorGradient(estimator)
    )
    evolver = VarQITE(circuit, [0.7], rule, estimator, num_timesteps=2)
    result = evolver.evolve(TimeEvolutionProblem(SparsePauliOp("Z"), 0.1))
    assert result.parameter_values[-1] == close([0.833634], 1e-6)


def test_trotter_qrte_on_nine_qubits_by_the_advised_option():
    couplings = [("ZZ", [qubit, qubit + 1], 1) for qubit in range(8)]
    fields = [("X", [qubit], 0.7) for qubit in range(9)]
    ising = SparsePauliOp.from_sparse_list(couplings + fields, 9)
    observable = SparsePauliOp("IIIIZYIII")
    problem = TimeEvolutionProblem(ising, 0.6, QuantumCircuit(9), [observable])
    with pytest.raises(Exception, match="primitive job failed") as failure:
        TrotterQRTE(estimator=tnsim.Estimator(), num_timesteps=2).evolve(problem)
    assert "pass evolution='product_formula'" in str(failure.value.__cause__)

    estimator = tnsim.Estimator(evolution="product_formula")
    result = TrotterQRTE(estimator=estimator, num_timesteps=2).evolve(problem)
    step = PauliEvolutionGate(ising, 0.3).definition
    assert means(result.aux_ops_evaluated) == close([exact(step.compose(step), observable)])

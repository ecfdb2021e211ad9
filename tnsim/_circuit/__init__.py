"""From Qiskit's circuits and observables to the lowered circuit, which every route starts from."""

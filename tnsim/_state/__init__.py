"""The state-vector route: one pass for all terms, where their cones would cover the same qubits."""

"""Reduce Qiskit's instructions to rotations, constant matrices and permutations."""

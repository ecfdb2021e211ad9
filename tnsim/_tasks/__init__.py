"""Tasks that join several layers: Qiskit's primitives, `solve`, `per_edge`, `bind`, `to_quimb`."""

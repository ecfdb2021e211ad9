"""The recursion on a regular tree, with each message held as a matrix product state along time.

Each module builds on those before it:

- `channels` says how a function of a history is stored, as a *chain*.
- `junctions` sums the product of three chains over the histories of one qubit.
- `convolutions` does the same for the qubits of a hyperedge.
- `fitting` finds the chain of a given bond that is nearest to such products.
- `transfers` turns the angles into the matrices and junctions of each step.
- `recursion` passes the messages, and goes back for the gradient and a correction.
- `objective` plans the work, and estimates the error by comparing bonds.
"""

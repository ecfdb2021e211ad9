"""A qubit at infinite degree, with its neighbours compressed to a few oscillators.

The neighbours act as a Gaussian field, the *bath*. What it remembers at any time is, to good
accuracy, a few linear combinations of the qubit's past spins: its *modes*. So it is enough to carry
the qubit's state together with the moments of those modes. That is a matrix product state along
time whose sites are known in closed form, and its bond is the set of moments that are kept. It is a
discrete form of the hierarchical equations of motion (Tanimura, arXiv:2006.05501), with modes that
change from step to step.

Each module builds on those before it:

- `occupations` chooses the moments that are kept, and lays them out.
- `modes` finds the modes of each step, and goes back through that for the gradient.
- `ladders` applies the steps to the moments.
- `qubit` sweeps along the steps, for the qubit's correlations and for their adjoint.
- `echoes` estimates a loss that comparing sets of moments cannot show.
"""

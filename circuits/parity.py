"""Grow parity QAOA on one spin glass, and compare its logical energy with the ground state's.

python circuits/parity.py [SPINS] [LAYERS]
"""

import sys

import tnsim
from tnsim import parity


def main(spins: int = 6, layers: int = 3) -> None:
    couplings = parity.couplings(spins, seed=1)
    energy, best = tnsim.hamiltonians.spanning_tree(couplings), None
    print(f"ground state  {parity.ground_state(couplings)[0]:.4f}")
    for p in range(1, layers + 1):
        objective = tnsim.compile(tnsim.ansatz.parity_qaoa(couplings, p), energy)
        best = tnsim.minimize(objective, best, starts=5, bounds=parity.bounds(p))
        print(f"p={p}           {best.value:.4f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

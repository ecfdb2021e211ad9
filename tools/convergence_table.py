"""Print how the estimates at the deep shipped angles of degree 3 settle as the bond grows.

python tools/convergence_table.py [DEPTH ...]
"""

import sys

from angle_table import load

from tnsim import analytic

BONDS = (16, 32, 48)


def main(depths: list[int]) -> None:
    print("| p |", *(f"Bond {bond} |" for bond in BONDS), "Shipped estimate | Error | Its bond |")
    print("|---" * (len(BONDS) + 4) + "|")
    for (*model, p), row in load().items():
        if model == ["qaoa", "maxcut", 2, 3] and "bond" in row and p in (depths or [p]):
            values = [analytic.regular(3, p, bond=bond)(row["params"]) for bond in BONDS]
            cells = [p, *(f"{value:.6f}" for value in (*values, row["value"]))]
            print(
                "|",
                *(f"{cell} |" for cell in (*cells, f"{row['error']:.0e}", row["bond"])),
                flush=True,
            )


if __name__ == "__main__":
    main([int(argument) for argument in sys.argv[1:]])

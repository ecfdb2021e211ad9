"""The options that name a problem and an ansatz."""

from typing import NamedTuple

import click

from tnsim._cli.options import (
    angle_options,
    angles,
    file_options,
    name_or_coefficients,
    run_options,
    several,
)


class AnsatzChoice(NamedTuple):
    """What the command line knows of one choice of ``--ansatz``."""

    vectors: tuple[str, ...]
    """The parameter vectors, each of which has a flag."""
    has_one_angle_a_layer: bool = True
    takes_sharing: bool = False
    takes_seed: bool = False


ANSATZES = {
    "qaoa": AnsatzChoice(("gamma", "beta")),
    "ma-qaoa": AnsatzChoice(("gamma", "beta"), has_one_angle_a_layer=False),
    "xy": AnsatzChoice(("gamma_z", "gamma_y", "beta")),
    "bipolar-zy": AnsatzChoice(("theta",), takes_sharing=True, takes_seed=True),
    "lightcone-zy": AnsatzChoice(("theta",), takes_sharing=True),
    "parity": AnsatzChoice(("gamma", "beta", "omega")),
}

_PROBLEMS = ("maxcut", "independent-set", "qubo", "ising", "max-sat")

SOURCE_HELP = """For maxcut and independent-set, SOURCE is a graph's file (Gset/rudy, an edge list,
DIMACS, Matrix Market, graph6, GraphML or JSON) or a generator:

\b
  regular:DEGREE:NODES   random:NODES:EDGES   complete:NODES
  torus:ROWSxCOLUMNS     grid:ROWSxCOLUMNS    ring:NODES

A final :signed gives the edges random weights of +1 and -1.

For qubo and ising it is a file of qbsolv or QOBLIB, of triples or of a matrix, and for max-sat one
in DIMACS CNF or WCNF."""

problem_options = several(
    click.argument("source", metavar="SOURCE"),
    click.option("--problem", type=click.Choice(_PROBLEMS), help="What to solve [maxcut]."),
    click.option(
        "--hamiltonian",
        type=name_or_coefficients,
        metavar="NAME",
        help="The energy of an edge, in place of its cut: quantum-maxcut, epr, xy, or cI,cX,cY,cZ.",
    ),
    click.option("--penalty", type=float, help="What an edge within an independent set costs [2]."),
    click.option(
        "--maximize/--minimize",
        "is_maximised",
        default=None,
        help="Which way is better [as is usual for the problem or the file].",
    ),
    click.option(
        "--ansatz", type=click.Choice(list(ANSATZES)), help="The circuit to build [qaoa]."
    ),
    click.option(
        "--angles",
        "sharing",
        type=click.Choice(["uniform", "degree", "edge"]),
        help="What has its own angle in a round of ZY [uniform].",
    ),
    click.option("--header/--no-header", default=None, help="Whether line one is a header."),
    click.option("--weight", metavar="NAME", help="The column or attribute with the weights."),
    click.option("--no-weight", is_flag=True, default=None, help="Give every edge the weight 1."),
    click.option(
        "--pairs",
        type=click.Choice(["once", "twice"]),
        help="How often the entry of a pair counts, in a QUBO or Ising file that does not say.",
    ),
    click.option(
        "--base",
        type=click.IntRange(0, 1),
        help="The number of the first variable in a file of triples.",
    ),
    click.option(
        "--layout",
        type=click.Choice(["matrix", "triples"]),
        help="How to read a QUBO or Ising file of three columns.",
    ),
    file_options,
    run_options,
)
ansatz_angle_options = several(
    angle_options,
    click.option("--omega", type=angles, help="The constraint angles of parity QAOA."),
    click.option("--theta", type=angles, help="The angles of a ZY ansatz, round by round."),
)

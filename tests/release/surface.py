"""Describe the public surface of the tnsim that is imported.

At a release, ``python -m tests.release.surface > tests/release/surface-VERSION.json`` pins it.
"""

import inspect
import json
from types import ModuleType

import click
import networkx as nx

import tnsim
from tnsim._cli import cli


def results():
    """One object of each kind that the public functions return."""
    ring = nx.cycle_graph(6)
    circuit, cut = tnsim.ansatz.qaoa(ring, 1), tnsim.hamiltonians.maxcut(ring)
    tree = tnsim.analytic.regular(3, 1)
    compressed = tnsim.analytic.regular(3, 1, bond=4)
    atoms = [nx.complete_graph(3)] * 2
    family = tnsim.parity.Family(4, 1)
    return {
        "compile": tnsim.compile(circuit, cut),
        "compile.plan": tnsim.compile(circuit, cut).plan,
        "k_local": tnsim.k_local(circuit, cut, 0),
        "cvar": tnsim.cvar(circuit, cut),
        "per_edge": tnsim.per_edge(ring, 1),
        "maximize": tnsim.maximize(tree),
        "solve": tnsim.solve(ring, shots=2),
        "analytic.regular": tree,
        "analytic.regular.plan": tree.plan,
        "analytic.regular.bond": compressed,
        "analytic.regular.bond.estimate": compressed.estimate([0.1, 0.2]),
        "analytic.infinite_degree": tnsim.analytic.infinite_degree(1),
        "analytic.one_layer": tnsim.analytic.one_layer(ring),
        "analytic.additive_product": tnsim.analytic.additive_product(atoms, 1),
        "ansatz.Recipe": tnsim.ansatz.Recipe(),
        "graphs.additive_product": tnsim.graphs.additive_product(atoms),
        "graphs.lattice": tnsim.graphs.lattice("square"),
        "parity.Family": family,
        "parity.Family.instance": family(tnsim.parity.couplings(4)),
        "parity.average": tnsim.parity.average([1, 2]),
        "parity.one_layer": tnsim.parity.one_layer(4),
        "classical.cut": tnsim.classical.cut(ring),
        "classical.gaussian": tnsim.classical.gaussian(ring, 1),
        "guarantees.one_round": tnsim.guarantees.one_round(),
    }


def arguments_of(function):
    """Write each argument as in a signature, with a star in front if it is keyword-only."""
    if inspect.isclass(function) and issubclass(function, Exception):
        return ""
    written = []
    for argument in inspect.signature(function).parameters.values():
        if not argument.name.startswith("_"):
            marks = {argument.KEYWORD_ONLY: "*", argument.VAR_KEYWORD: "**"}
            default = "" if argument.default is argument.empty else f"={argument.default!r}"
            written.append(marks.get(argument.kind, "") + argument.name + default)
    return "; ".join(written)


def members(prefix, thing):
    """The attributes and methods of an object, without those that it has for being a tuple."""
    inherited = dir(tuple) if isinstance(thing, tuple) else []
    for name in dir(thing):
        if name == "__call__" or not (name.startswith("_") or name in inherited):
            member = getattr(thing, name)
            yield f"{prefix}.{name}", arguments_of(member) if inspect.ismethod(member) else ""
    if isinstance(thing, tuple):
        yield f"{prefix}.unpacking", "; ".join(thing._fields)


def names(module):
    for name in module.__all__:
        thing = getattr(module, name)
        if isinstance(thing, ModuleType):
            yield from names(thing)
        elif module.__name__ == "tnsim.typing" or not callable(thing):
            yield f"{module.__name__}.{name}", ""
        else:
            yield f"{module.__name__}.{name}", arguments_of(thing)


def flags():
    for name, command in cli.commands.items():
        positional = [param.name for param in command.params if isinstance(param, click.Argument)]
        yield f"tnsim {name}", "; ".join(positional)
        for option in command.params:
            if isinstance(option, click.Argument):
                continue
            for flag in option.opts + option.secondary_opts:
                yield f"tnsim {name} {flag}" + ("" if option.is_flag else " VALUE"), ""
                for choice in getattr(option.type, "choices", ()):
                    yield f"tnsim {name} {flag} {choice}", ""


def surface():
    """Map every public name and flag to its arguments."""
    found = dict(names(tnsim)) | dict(flags())
    for call, thing in (results() | {"Estimator": tnsim.Estimator()}).items():
        found |= dict(members(f"the result of {call}", thing))
    return found


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1))

"""The command on a circuit file."""

import re
import warnings
from typing import Any

import click

import tnsim
from tnsim._cli.cluster import cluster
from tnsim._cli.noise_option import circuit_noise_option, noise_rows
from tnsim._cli.objectives import objective_of
from tnsim._cli.options import (
    angles,
    approximation_options,
    csv_option,
    file_options,
    json_option,
    limit_options,
    load_option,
    loaded_solution,
    take_approximation,
    take_limits,
)
from tnsim._cli.output import WritingCommand, deliver, report

_TERM = re.compile(r"\s*(?:([+-]?[\d.]+(?:[eE][+-]?\d+)?)\s*\*?|([+-]))?\s*(.*?)\s*", re.DOTALL)
_FACTOR = r"([XYZ])\[?(\d{1,9})\]?[\s*,]*"


@click.command(cls=WritingCommand, context_settings={"ignore_unknown_options": True})
@click.argument("source", metavar="CIRCUIT")
@click.argument("terms", nargs=-1, required=True, metavar="TERM...")
@click.option("--params", type=angles, help="Values of the parameters, sorted by name.")
@click.option(
    "--qubits",
    type=click.Choice(["physical", "virtual"]),
    help="For a transpiled circuit: number them as on the device, or as before [physical].",
)
@click.option(
    "--evolution",
    type=click.Choice(["exact", "product_formula"]),
    default="exact",
    help="What a PauliEvolutionGate stands for [exact].",
)
@load_option
@file_options
@circuit_noise_option
@approximation_options
@limit_options
@csv_option("each term")
@json_option
def expect(source: str, terms: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Print the expectation of Pauli terms on an OpenQASM or QPY circuit.

    A TERM names its qubits, as in 'Z0 Z1' or '-0.5*X3 Y7', or is a label as wide as the circuit,
    whose last letter is qubit 0.
    """
    from qiskit.quantum_info import SparseObservable

    from tnsim._files.writing import write_csv
    from tnsim._tasks.terms import terms_and_errors

    approximation = take_approximation(options)
    noise = options["noise"]
    circuit = tnsim.read_circuit(source, index=options["index"], encoding=options["encoding"])
    places = _places(circuit, options["qubits"])
    rows = []
    for term in terms:
        letters, qubits, coefficient = _parsed(term, len(places))
        rows.append((letters, [places[qubit] for qubit in qubits], coefficient))
    params = options["params"]
    if options["load"]:
        if params is not None:
            raise tnsim.InputError("give --params or --load, not both")
        params = loaded_solution(options["load"], is_noisy=noise is not None).params
    objective = objective_of(
        circuit,
        SparseObservable.from_sparse_list(rows, circuit.num_qubits),
        approximation,
        executor=cluster(options["scheduler"]),
        evolution=options["evolution"],
        noise=None if noise is None else noise.model,
        **take_limits(options),
    )
    values, errors = (array.tolist() for array in terms_and_errors(objective, params))
    result = {
        "qubits": circuit.num_qubits,
        **noise_rows(noise),
        "terms": values,
        "value": sum(values),
    }
    columns = {"term": terms, "expectation": values}
    if approximation is not None:
        result |= {"term_errors": errors, "error": objective.estimate(params).error}
        columns["error"] = errors
    table = zip(*columns.values(), strict=True)
    text = report(True, result, "sum") if as_json else _listing(terms, result)
    deliver(text, (options["csv"], lambda path: write_csv(path, list(columns), table)))


def _listing(terms: tuple[str, ...], result: dict[str, Any]) -> str:
    """Return a line for each term and one for the sum, with any errors and noise in `result`."""
    names = [*terms, "sum"]
    cells = [f"{value:.12g}" for value in (*result["terms"], result["value"])]
    if "error" in result:
        errors = [*result["term_errors"], result["error"]]
        widest = max(map(len, cells))
        pairs = zip(cells, errors, strict=True)
        cells = [f"{cell:<{widest}}  +- {error:.1e}" for cell, error in pairs]
    if "noise" in result:
        names.insert(0, "noise")
        cells.insert(0, result["noise"])
    width = max(map(len, names)) + 2
    return "\n".join(f"{name:<{width}}{cell}" for name, cell in zip(names, cells, strict=True))


def _places(circuit: Any, numbering: str | None) -> list[int]:
    """Return the qubit of `circuit` that each number in a term stands for."""
    physical = list(range(circuit.num_qubits))
    if circuit.layout is None or numbering == "physical":
        return physical
    virtual = circuit.layout.final_index_layout()
    if numbering == "virtual":
        return virtual
    if virtual != physical[: len(virtual)]:
        warnings.warn(
            "the circuit is transpiled, and the terms are taken to name the device's physical "
            "qubits; --qubits virtual numbers them as before transpiling, and --qubits physical "
            "silences this note",
            stacklevel=1,
        )
    return physical


def _parsed(term: str, width: int) -> tuple[str, list[int], float]:
    """Return the letters, the qubits and the coefficient of a term on `width` qubits."""
    if term.startswith("--"):
        raise click.NoSuchOption(term)
    number, sign, body = _TERM.fullmatch(term.upper()).groups()  # type: ignore[union-attr]
    if re.fullmatch(f"(?:{_FACTOR})+", body):
        factors = [(letter, int(qubit)) for letter, qubit in re.findall(_FACTOR, body)]
    elif re.fullmatch("[IXYZ]+", body) and (len(body) == width or body == "I"):
        factors = [(letter, qubit) for qubit, letter in enumerate(body[::-1]) if letter != "I"]
    else:
        raise tnsim.InputError(
            f"{term!r} is neither a term such as '0.5*Z0 Z1' nor a label of {width} Paulis"
        )
    qubits = [qubit for _, qubit in factors]
    if len(set(qubits)) < len(qubits) or max(qubits, default=-1) >= width:
        raise tnsim.InputError(f"{term!r} must name distinct qubits from 0 to {width - 1}")
    try:
        return "".join(letter for letter, _ in factors), qubits, float(number or f"{sign or ''}1")
    except ValueError:
        raise tnsim.InputError(f"the coefficient of {term!r} is not a number") from None

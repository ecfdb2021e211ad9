"""OpenQASM 2, by Qiskit's parser, once the text is known to fit and is in that parser's dialect."""

import dataclasses
import re
from collections import Counter

from qiskit import QuantumCircuit, qasm2
from qiskit.circuit.library import IGate

from tnsim._files.circuits import library
from tnsim._files.circuits.limits import (
    MOST_BITS,
    QUBITS_PER_BARRIER_GATE,
    Budget,
    check_bits,
    check_parser_memory,
)
from tnsim._files.circuits.source import Source, StatementError

# A keyword comes before the test of what precedes it, since `re` finds a literal much faster.
_REGISTER = re.compile(r"reg(?<=\b[qc]reg)\s+(\w+)\s*\[\s*([0-9]+)\s*\]")
_DEFINITION = re.compile(r"gate(?<!\wgate)\s+(\w+)[^{};]*+\{([^{}]*+)\}?")
_OPAQUE = re.compile(r"opaque(?<!\wopaque)\s+(\w+)")
_CONDITION = r"(?:if\s*+\([^();]*+\)\s*+)?+"
_FIRST_WORD = re.compile(rf";\s*+{_CONDITION}(\w+)")
_ON_WHOLE_REGISTER = re.compile(
    rf";\s*+{_CONDITION}(\w++)(?:\s*+\([^;]*\))?+(?:[^;,]*+,)*?\s*+(\w++)\s*+(?=[,;]|->)"
)
_OPERAND = r"\w++\s*+(?:\[\s*+\d++\s*+\]\s*+)?+"
_OPERANDS = rf"{_OPERAND}(?:,\s*+{_OPERAND})*+"
_GLOBAL_PHASE = re.compile(
    rf"\b{_CONDITION}gphase\s*+\((?:[^();]|\([^();]*+\))*+\)\s*+(?:{_OPERANDS})?;"
)
_WIDE_IDENTITY = re.compile(rf"(\bid\s++{_OPERAND}),\s*+{_OPERANDS}(?=;)")

_BUILT_IN_WORDS = {"pi", "sin", "cos", "tan", "exp", "ln", "sqrt", "asin", "acos", "atan"}
_QISKIT_GATES = {gate.name: gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS}
_QELIB1_NAMES = {name for name, gate in _QISKIT_GATES.items() if not gate.builtin} - {"delay"}

_OPERATOR = re.compile(r"[-+*/^(]")
_MOST_OPERATORS = 10_000
"""Qiskit keeps the expressions in a definition as trees, and crashes on one that is too deep."""

_BYTES_PER_PAIR_OF_DEFINITIONS = 8
"""Qiskit keeps with each definition a list of all the earlier ones."""


def read_qasm2(source: Source, text: str, includes: set[str]) -> QuantumCircuit:
    """Read a program without comments, which includes the libraries named in `includes`."""
    budget = Budget()
    budget.check(text.count(";"))
    registers = _register_sizes(source, text)
    defined, called = _counted_gates(text, registers, budget)

    undefined = called - defined
    text = _without_pennylane_extensions(text, undefined)
    is_quantinuum = any(name.startswith("hqslib1") for name in includes)
    if is_quantinuum:
        text = _with_one_qelib1(text)
    taken = _BUILT_IN_WORDS | called | defined | (_QELIB1_NAMES if includes else set())
    for name in taken.intersection(registers):
        text = _with_register_renamed(text, name)
    for name in defined & library.NAMES_QISKIT_RESERVES:
        text = re.sub(rf"\b{name}\b", _unused_name(text, name), text)
    supplied = _supplied_gates(text, undefined, is_quantinuum)
    for place, gate in enumerate(supplied):
        if gate.name[0].isupper():  # Qiskit takes no name that begins with a capital.
            new_name = _unused_name(text, gate.name.lower())
            text = re.sub(rf"\b{gate.name}\b", new_name, text)
            supplied[place] = dataclasses.replace(gate, name=new_name)
    circuit = qasm2.loads(
        text,
        include_path=(),
        custom_instructions=supplied,
        custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
    )
    _build_definitions(circuit, defined)
    return circuit


def _register_sizes(source: Source, text: str) -> dict[str, int]:
    """Return the size of each register, and refuse too many bits."""
    sizes = {}
    total = 0
    for match in _REGISTER.finditer(text):
        name, digits = match.groups()
        sizes[name] = int(digits) if len(digits) < 20 else MOST_BITS + 1
        total += sizes[name]
        if total > MOST_BITS:
            source.go_to(text, match.start())
            check_bits(total)
    return sizes


def _counted_gates(
    text: str, registers: dict[str, int], budget: Budget
) -> tuple[set[str], set[str]]:
    """Refuse too many gates. Return the names of those that are defined, and of those called."""
    definitions = _DEFINITION.findall(text)
    check_parser_memory(_BYTES_PER_PAIR_OF_DEFINITIONS * len(definitions) ** 2 / 2)

    statements = ";" + _DEFINITION.sub("", text)
    calls = Counter(_FIRST_WORD.findall(statements))
    called = set(calls)
    sizes: dict[str, int] = {}
    for name, body in definitions:
        if any(len(_OPERATOR.findall(part)) > _MOST_OPERATORS for part in body.split(";")):
            raise StatementError(
                f"a statement in gate {name!r} has more than {_MOST_OPERATORS:,} operators"
            )
        inner_calls = _FIRST_WORD.findall(";" + body)
        called.update(inner_calls)
        size = 1 + sum(sizes.get(inner, 1) for inner in inner_calls)
        sizes[name] = min(size, budget.most_gates + 1)
    for name, register in _ON_WHOLE_REGISTER.findall(statements):
        width = registers.get(register, 1)
        calls[name] += width // QUBITS_PER_BARRIER_GATE if name == "barrier" else width - 1
    budget.check(sum(count * sizes.get(name, 1) for name, count in calls.items()))
    return set(sizes), called


def _build_definitions(circuit: QuantumCircuit, unbuilt: set[str]) -> None:
    """Build each of the named gates once, since Qiskit finds some faults in them only then."""
    for instruction in circuit.data:
        if not unbuilt:
            return
        if instruction.name in unbuilt:
            unbuilt.remove(instruction.name)
            _build_definitions(instruction.operation.definition, unbuilt)


def _without_pennylane_extensions(text: str, undefined: set[str]) -> str:
    """Remove ``gphase``, and all but one operand of ``id``, which leaves the state as it is."""
    if "gphase" in undefined:
        text = _GLOBAL_PHASE.sub(lambda match: "\n" * match[0].count("\n"), text)
    if "id" in undefined:
        text = _WIDE_IDENTITY.sub(lambda match: match[1] + "\n" * match[0].count("\n"), text)
    return text


def _unused_name(text: str, stem: str) -> str:
    name = stem + "_"
    while re.search(rf"\b{name}\b", text):
        name += "_"
    return name


def _with_one_qelib1(text: str) -> str:
    """Include ``qelib1.inc`` once, in place of Quantinuum's libraries, which have its gates too."""
    replacements = iter(['include "qelib1.inc";'])
    return re.sub(
        r'include[ \t]*"(?:qelib1|hqslib1|hqslib1_dev)\.inc"[ \t]*;',
        lambda match: next(replacements, ""),
        text,
    )


def _with_register_renamed(text: str, name: str) -> str:
    """Add underscores to the name of a register that a gate or a function has too.

    Qiskit writes such files, though the language has one set of names for all three.
    """
    new_name = _unused_name(text, name)
    definition_or_angles = r"\bgate\s[^{};]*+\{[^{}]*+\}|\((?![^();]*==)[^;]*\)"
    as_register = rf"\b{name}(?=\s*(?:[\[,;]|->|==))"
    pattern = f"({definition_or_angles})|{as_register}"
    return re.sub(pattern, lambda match: match[1] or new_name, text)


def _supplied_gates(
    text: str, undefined: set[str], is_quantinuum: bool
) -> list[qasm2.CustomInstruction]:
    """List the gates that the file uses without a definition, as far as their meaning is known.

    No others are given to Qiskit, which would put them in place of the file's own definitions.
    """
    known = library.COMMON | (library.QUANTINUUM if is_quantinuum else library.BQSKIT)
    opaque = set(_OPAQUE.findall(text))
    gates = []
    for name in sorted(undefined):
        if name == "u0":  # Qiskit would write out one identity gate for each unit of time.
            gates.append(qasm2.CustomInstruction(name, 1, 1, lambda time: IGate(), builtin=True))
        elif name == "c3sqrtx" and is_quantinuum:
            continue  # There it is the inverse of Qiskit's gate.
        elif name in _QISKIT_GATES:
            if _QISKIT_GATES[name].builtin or "qelib1.inc" in text:
                gates.append(_QISKIT_GATES[name])
        elif name in known and name not in opaque:
            gates.append(qasm2.CustomInstruction(name, *known[name], builtin=True))
    return gates

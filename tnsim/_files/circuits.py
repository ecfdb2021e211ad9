"""Circuits from OpenQASM 2, OpenQASM 3 and QPY, by Qiskit's readers."""

import contextlib
import io
import re
import struct
from collections.abc import Iterator
from typing import Any

from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.circuit import ControlFlowOp, ForLoopOp, ParameterVector

from tnsim._errors import InputError
from tnsim._files.text import FilePath, check_decoded, decode, line_at, picked, read_bytes

MOST_BITS = 1_000_000
MOST_GATES = 50_000_000
MOST_NESTED = 1_000_000

_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_REGISTER = re.compile(
    r"\b[qc]reg\s+(?P<name>\w+)\s*\[(?P<size>[^\]]*)\]"
    r"|\b(?:qu)?bit\s*\[(?P<size3>[^\]]*)\]\s*(?P<name3>\w*)|\$(?P<wire>\d+)"
)


def read_circuit(
    path: FilePath, *, index: int | None = None, encoding: str | None = None
) -> QuantumCircuit:
    """Read OpenQASM 2, OpenQASM 3 or QPY, perhaps compressed. Qubits are in the order declared.

    Args:
        path: The file. Its format is told from its content.
        index: Which of several circuits in a QPY file to read, from 0.
        encoding: That of names in a file that is neither UTF-8 nor marked.

    Raises:
        InputError: The file is unreadable or too large. The message names the place.
    """
    data = read_bytes(path)
    if data.startswith(b"QISKIT"):
        circuit = _read_qpy(path, data, index)
    else:
        picked(path, 1, index, "circuit")
        circuit = _read_qasm(path, decode(path, data, encoding))
    with _as_input_error(path):
        gates = _unrolled_size(circuit, {})
    if gates > MOST_GATES:
        raise InputError(f"{path} unrolls to more than the limit of {MOST_GATES:,} gates")
    return circuit


def _read_qasm(path: FilePath, text: str) -> QuantumCircuit:
    text = _COMMENT.sub(lambda match: match[1] or " " + "\n" * match[0].count("\n"), text)
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    check_decoded(text, str(path))
    if not re.search(r"\b(OPENQASM|qreg|qubit|include)\b|\$\d", text):
        raise InputError(f"{path} is not a circuit in OpenQASM 2, OpenQASM 3 or QPY")
    for match in re.finditer(r"""\binclude\s*["']([^"'\n]*)""", text):
        if match[1] not in ("qelib1.inc", "stdgates.inc"):
            raise InputError(
                f"{line_at(path, text, match.start())}: only qelib1.inc and stdgates.inc can be "
                f"included; paste the content of {match[1]} in its place"
            )
    _check_registers(path, text)
    _check_definitions(path, text)
    version = re.match(r"\s*OPENQASM\s+(\d)", text)
    is_second = version[1] == "2" if version else not re.search(r"\bqubit\b|stdgates|\$\d", text)
    with _as_input_error(path):
        if not is_second:
            return _with_vectors(qasm3.loads(text))
        # Qiskit would put its own gate in place of one that the file defines under that name.
        defined = set(re.findall(r"\bgate\s+(\w+)", text))
        return qasm2.loads(
            text,
            include_path=(),
            custom_instructions=[
                gate
                for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS
                if gate.name not in defined and (gate.builtin or "qelib1.inc" in text)
            ],
            custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
        )


def _with_vectors(circuit: QuantumCircuit) -> QuantumCircuit:
    """Qiskit writes ``t[10]`` as ``_t_10_``, which would sort before ``_t_2_``."""
    names = {parameter.name for parameter in circuit.parameters}
    elements: dict[str, dict[int, Any]] = {}
    for parameter in circuit.parameters:
        match = re.fullmatch(r"_(\w+)_(0|[1-9][0-9]{0,5})_", parameter.name)
        if match and match[1] not in names:
            elements.setdefault(match[1], {})[int(match[2])] = parameter
    for name, found in elements.items():
        vector = ParameterVector(name, max(found) + 1)
        circuit.assign_parameters({old: vector[k] for k, old in found.items()}, inplace=True)
    return circuit


def _check_registers(path: FilePath, text: str) -> None:
    """Refuse what the parsers would fill the memory with: bits, and gates on whole registers."""
    sizes, bits = {}, 0
    for match in _REGISTER.finditer(text):
        size = (match["size"] or match["size3"] or match["wire"] or "").strip().replace("_", "")
        if not (size.isascii() and size.isdigit()):
            where = line_at(path, text, match.start())
            raise InputError(f"{where}: write the size of the register as a whole number")
        count = int(size) if len(size) < 20 else MOST_BITS + 1
        if not match["wire"]:
            sizes[match["name"] or match["name3"]] = count
            bits += count
        if max(bits, count) > MOST_BITS:
            where = line_at(path, text, match.start())
            raise InputError(f"{where}: the circuit has more than the limit of {MOST_BITS:,} bits")
    if loop := re.search(r"\bin\s*\[[^\]]*?(\d[\d_]{9}|\*)", text):
        raise InputError(
            f"{line_at(path, text, loop.start())}: the loop unrolls too far; "
            "write its bounds as numbers of at most nine digits"
        )
    whole = re.finditer(r"\b([^\W\d]\w*)\s*(?:[,;]|->|\[[^\]]*:)", text)
    if sum(sizes.get(match[1], 0) for match in whole) > MOST_GATES:
        raise InputError(f"{path} unrolls to more than the limit of {MOST_GATES:,} gates")


def _check_definitions(path: FilePath, text: str) -> None:
    """Refuse gates nested so that each doubles the last. OpenQASM 3's reader writes them out."""
    sizes: dict[str, int] = {}
    for match in re.finditer(r"\bgate\s+(\w+)[^{};]*+\{([^{}]*+)", text):
        inner = sum(sizes.get(word, 0) for word in re.findall(r"\w+", match[2]))
        sizes[match[1]] = inner + match[2].count(";")
        if inner > MOST_NESTED:
            raise InputError(
                f"{line_at(path, text, match.start())}: gate {match[1]} unrolls to more than the "
                f"limit of {MOST_NESTED:,} nested gates"
            )


def _read_qpy(path: FilePath, data: bytes, index: int | None) -> QuantumCircuit:
    with _as_input_error(path):
        version, count = struct.unpack_from("!6xB3xQ", data)
        if count * 40 > len(data):
            raise InputError(f"{path} is too short for the {count:,} circuits that it claims")
        first = 18 + (version >= 5) + (version >= 10)
        starts = struct.unpack_from(f"!{count}Q", data, first) if version >= 16 else [first][:count]
        for start in starts if 2 <= version <= qpy.QPY_VERSION else []:
            qubits, clbits, gates = struct.unpack_from("!5xII12xQ", data, start)
            if qubits + clbits > MOST_BITS or gates > len(data):
                raise InputError(
                    f"{path} claims {qubits + clbits:,} bits and {gates:,} gates; it is damaged, "
                    f"or over the limit of {MOST_BITS:,} bits"
                )
        circuits = qpy.load(io.BytesIO(data))
    return circuits[picked(path, len(circuits), index, "circuit")]


def _unrolled_size(circuit: QuantumCircuit, known: dict[Any, int]) -> int:
    """The gates once loops are unrolled, and those that the file defines are written out."""
    total = 0
    for instruction in circuit.data:
        total += 1
        if instruction.is_standard_gate():
            continue
        operation = instruction.operation
        if isinstance(operation, ControlFlowOp):
            repeats = len(operation.params[0]) if isinstance(operation, ForLoopOp) else 1
            total += repeats * sum(_unrolled_size(block, known) + 1 for block in operation.blocks)
        elif not str(type(operation).__module__).startswith("qiskit.circuit.library"):
            key = (operation.name, operation.num_qubits)
            if key not in known:
                body = getattr(operation, "definition", None)
                known[key] = 0 if body is None else _unrolled_size(body, known)
            total += known[key]
    return total


@contextlib.contextmanager
def _as_input_error(path: FilePath) -> Iterator[None]:
    """The readers fail in many ways: by any exception, by a Rust panic, and by printing."""
    printed = io.StringIO()
    try:
        with contextlib.redirect_stderr(printed):
            yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        reason = printed.getvalue().strip() or getattr(error, "message", None) or str(error)
        cause = error.__cause__ or error.__context__
        token = getattr(cause.args[0], "offendingToken", None) if cause and cause.args else None
        if token is not None:
            reason = f"{token.line},{token.column}: unexpected {token.text!r}"
        place = re.match(r"(?:<input>:|line |L)?(\d+)[,:]C?\d+:? *", reason)
        where = f"{path}, line {place[1]}" if place else f"cannot read {path}"
        raise InputError(
            f"{where}: {reason[place.end() if place else 0 :] or repr(error)}"
        ) from error

"""Turn the text of a program into the syntax tree of the reference parser, `openqasm3`.

That parser takes a millisecond and kilobytes of memory for each statement. So it is given the
text a piece at a time, and plain gate calls, which make up most long files, bypass it.
"""

import functools
import re
from collections.abc import Iterator

import openqasm3
from openqasm3 import ast

from tnsim._files.circuits.limits import check_parser_memory
from tnsim._files.circuits.qasm3.trees import Statement, nodes_in
from tnsim._files.circuits.source import Source
from tnsim._runtime import allowance

_PARSER_BYTES_PER_TOKEN = 2000
"""What the reference parser holds while it works on a piece."""

_TREE_BYTES_PER_TOKEN = 400
"""What stays of that, in the tree."""

_PIECE_LENGTH = 5000
"""After this many characters, a piece ends with the first statement that it can end with."""

_KEYWORDS = (
    "barrier|reset|measure|nop|delay|gphase|return|else|if|while|for|box|let|def|defcal|gate|extern|"
    "input|output|const|qreg|creg|qubit|bit|bool|int|uint|float|angle|complex|duration|stretch|"
    "end|break|continue|pragma|ctrl|negctrl|inv|pow|switch|include|OPENQASM"
)
_OPERAND = r"(?:[A-Za-z_][A-Za-z0-9_]*+(?:\[[0-9]{1,18}\])?|\$[0-9]{1,18})"
_PLAIN_CALL = re.compile(
    rf"\s*+(?!(?:{_KEYWORDS})\b)(?P<name>[A-Za-z_][A-Za-z0-9_]*+)"
    r"(?:\((?P<angles>(?:[^();{}\n]|\([^();{}\n]*+\)){1,500}+)\))?"
    rf" *+(?P<operands>{_OPERAND}(?:, *+{_OPERAND})*+);"
)
_DECIMAL = re.compile(r" *-?[0-9]+\.[0-9]*(?:[eE][-+]?[0-9]+)? *")
_PUNCTUATION = re.compile(r"[;{}]|(?:\bpragma\b|@[^\W\d])[^\n]*")
"""What ends a statement or a block, and the lines within which nothing does."""
_ELSE = re.compile(r"\s*else\b")
_TOKEN = re.compile(r"[\w.]+|\S")
_QISKIT_GLOBAL_PHASE = re.compile(r"gate global_phase\(p0\) \{\s*\}")


def parse(source: Source, text: str) -> list[Statement]:
    """Return the statements of a program without comments. Each one's span gives its line."""
    text = _with_global_phases_mended(text)
    _check_memory(text)
    program: list[Statement] = []
    nodes = _SharedNodes()
    line = 1
    position = 0
    for start, end, call in _pieces(text):
        line += text.count("\n", position, start)
        position = start
        source.line = line
        if call:
            program.append(nodes.plain_call(call, line))
        else:
            program.extend(_parse_piece(text[start:end], line))
    return program


def parse_call(text: str) -> ast.QuantumGate:
    """Parse the text of one gate call."""
    match openqasm3.parse(text).statements:
        case [ast.QuantumGate() as call]:
            return call
    raise ValueError(f"{text!r} is not a gate call")


def _with_global_phases_mended(text: str) -> str:
    """Write ``gphase`` for Qiskit's ``GlobalPhaseGate``, as no gate can be defined on no qubits."""
    text, found = _QISKIT_GLOBAL_PHASE.subn(lambda match: "\n" * match[0].count("\n"), text)
    return re.sub(r"\bglobal_phase\(", "gphase(", text) if found else text


def _check_memory(text: str) -> None:
    """Refuse a text whose tree would not fit. A plain call fits if its gate does."""
    if len(text) * _PARSER_BYTES_PER_TOKEN < allowance.free_memory():
        return
    total = 0
    longest = 0
    for start, end, call in _pieces(text):
        parsed = (call["angles"] or "") if call else text[start:end]
        tokens = _TOKEN.subn("", parsed)[1]
        total += tokens
        longest = max(longest, tokens)
    check_parser_memory(total * _TREE_BYTES_PER_TOKEN + longest * _PARSER_BYTES_PER_TOKEN)


def _pieces(text: str) -> Iterator[tuple[int, int, re.Match[str] | None]]:
    """Yield the start and end of each piece, with its match if it is a plain gate call."""
    start = 0
    while start < len(text):
        if call := _PLAIN_CALL.match(text, start):
            end = call.end()
            yield call.start("name"), end, call
        else:
            end = _end_of_piece(text, start)
            yield start, end, None
        start = end


def _end_of_piece(text: str, start: int) -> int:
    """Find the end of a run of whole statements that begins at `start`."""
    depth = 0
    for mark in _PUNCTUATION.finditer(text, start):
        end = mark.end()
        if mark[0] == "{":
            depth += 1
            continue
        if mark[0] == "}":
            depth -= 1
        if depth > 0:
            continue
        is_long = end - start > _PIECE_LENGTH
        if mark[0] == ";" and not _ELSE.match(text, end):
            if is_long or _PLAIN_CALL.match(text, end):
                return end
        elif mark[0] == "}" and is_long and text.startswith("\ngate ", end):
            return end
    return len(text)


def _parse_piece(piece: str, first_line: int) -> list[Statement]:
    if piece.isspace():
        return []
    statements = openqasm3.parse(piece).statements
    for node in nodes_in(statements):
        if isinstance(node, Statement) and node.span:
            node.span = _span(node.span.start_line + first_line - 1)
        else:
            node.span = None
    return statements


def _span(line: int) -> ast.Span:
    return ast.Span(line, 0, line, 0)


class _SharedNodes:
    """Builds the trees of plain gate calls, which share the nodes that they have in common."""

    def __init__(self) -> None:
        self._name = functools.cache(ast.Identifier)
        self._operand = functools.cache(_operand)
        self._angles = functools.lru_cache(maxsize=10_000)(_angles)

    def plain_call(self, match: re.Match[str], line: int) -> ast.QuantumGate:
        name, angles, operands = match.groups()
        call = ast.QuantumGate(
            modifiers=[],
            name=self._name(name),
            arguments=self._angles(angles),
            qubits=[self._operand(operand.strip()) for operand in operands.split(",")],
        )
        call.span = _span(line)
        return call


def _operand(text: str) -> ast.Identifier | ast.IndexedIdentifier:
    name, _, index = text.removesuffix("]").partition("[")
    if not index:
        return ast.Identifier(name)
    return ast.IndexedIdentifier(ast.Identifier(name), [[ast.IntegerLiteral(int(index))]])


def _angles(text: str | None) -> list[ast.Expression]:
    if text is None:
        return []
    angles = text.split(",")
    if all(map(_DECIMAL.fullmatch, angles)):
        return [ast.FloatLiteral(float(angle)) for angle in angles]
    return parse_call(f"g({text}) q;").arguments

"""What the two versions of OpenQASM share: comments, includes, and telling them apart."""

import re

from qiskit import QuantumCircuit

from tnsim._core.errors import InputError
from tnsim._files.circuits.qasm2 import read_qasm2
from tnsim._files.circuits.source import Source, StatementError
from tnsim._files.text import check_decoded

_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_INCLUDE = re.compile(r"""include(?<!\winclude)\s*["']([^"'\n]*)""")
_KNOWN_INCLUDES = ("qelib1.inc", "stdgates.inc", "hqslib1.inc", "hqslib1_dev.inc")


def read_qasm(source: Source, text: str) -> QuantumCircuit:
    """Read a program in either version of OpenQASM."""
    with source.reading():
        text = _without_comments(source, text).replace("\N{NO-BREAK SPACE}", " ")
        check_decoded(text, str(source.path))
        if not re.search(r"\b(OPENQASM|qreg|qubit|include)\b|\$\d", text):
            raise InputError(f"{source.path} is not a circuit in OpenQASM 2, OpenQASM 3 or QPY")
        includes = _includes(source, text)
        if _is_second_version(text):
            return read_qasm2(source, text, includes)
        from tnsim._files.circuits.qasm3 import read_qasm3  # Its parser is slow to import.

        return read_qasm3(source, text, includes)


def _without_comments(source: Source, text: str) -> str:
    """Blank out the comments, and leave everything else on its line."""

    def blanked(match: re.Match[str]) -> str:
        if match[0].startswith("/*") and not match[0].endswith("*/", 2):
            source.go_to(text, match.start())
            raise StatementError("the comment that begins here is never closed")
        return match[1] or " " + "\n" * match[0].count("\n")

    return _COMMENT.sub(blanked, text)


def _includes(source: Source, text: str) -> set[str]:
    """Return the names of the included libraries. No other file is ever opened."""
    names = set()
    for match in _INCLUDE.finditer(text):
        if match[1] not in _KNOWN_INCLUDES:
            source.go_to(text, match.start())
            raise StatementError(
                "only qelib1.inc, stdgates.inc and hqslib1.inc can be included; "
                f"paste the content of {match[1]} in its place"
            )
        names.add(match[1])
    return names


def _is_second_version(text: str) -> bool:
    if version := re.match(r"\s*OPENQASM\s+(\d)", text):
        return version[1] == "2"
    return not re.search(r"\bqubit\b|stdgates|\$\d", text)

"""OpenQASM 3, by an interpreter that runs the classical part of a program and records its gates.

`parsing` makes the tree, `forecast` refuses a program that is sure to be too large, and
`interpreter` runs it. That takes values from `expressions` and gates from `gates`, and hands them
to `recorder`, which holds the circuit.
"""

from qiskit import QuantumCircuit

from tnsim._files.circuits.limits import Budget
from tnsim._files.circuits.qasm3.dialects import check_input_order, dialect_of
from tnsim._files.circuits.qasm3.forecast import check_program
from tnsim._files.circuits.qasm3.interpreter import Interpreter
from tnsim._files.circuits.qasm3.parsing import parse
from tnsim._files.circuits.source import Source


def read_qasm3(source: Source, text: str, includes: set[str]) -> QuantumCircuit:
    """Read a program without comments, which includes the libraries named in `includes`."""
    budget = Budget()
    budget.check(text.count(";"))
    program = parse(source, text)
    check_program(source, program, budget)
    check_input_order(source, program)
    return Interpreter(source, budget, dialect_of(program, includes)).run(program)

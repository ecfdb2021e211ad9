"""Declare classical variables, and assign to them."""

from openqasm3 import ast
from qiskit.circuit import Parameter, ParameterVector

from tnsim._files.circuits.qasm3 import operators
from tnsim._files.circuits.qasm3.expressions import Evaluator, Scope, Variable
from tnsim._files.circuits.qasm3.values import Bit, Bits, Condition, Type, Value, cast
from tnsim._files.circuits.source import StatementError

_UNDER_MEASUREMENT = "an assignment that depends on a measurement is not supported"


def declare(name: ast.Identifier, variable: Variable, scope: Scope) -> None:
    """Add a variable to the innermost scope."""
    if name.name in scope.maps[0]:
        raise StatementError(f"{name.name!r} is already defined")
    scope[name.name] = variable


def unset(declared: Type) -> Value:
    """Return what a variable holds before anything is assigned to it."""
    if declared.shape:
        element = declared._replace(shape=declared.shape[1:])
        return [unset(element) for _ in range(declared.shape[0])]
    if declared.kind is not ast.BitType:
        return None
    if declared.width is None:
        return Bits([Bit()], is_single=True)
    return Bits([Bit() for _ in range(declared.width)])


def stored(value: Value, declared: Type) -> Value:
    """Return what a variable holds once it is given `value`."""
    if isinstance(value, Condition):
        raise StatementError(_UNDER_MEASUREMENT)
    is_measured = isinstance(value, Bits) and not value.is_known
    if is_measured and declared.kind is ast.BitType and not declared.shape:
        return _copied_bits(value, declared)
    return cast(value, declared)


def assigned(node: ast.QASMNode, evaluator: Evaluator, scope: Scope) -> Value:
    """Return the right side of an assignment. Only a subroutine can hand over measured bits."""
    value = evaluator.value(node, scope)
    if isinstance(value, Bits) and not value.is_known and not isinstance(node, ast.FunctionCall):
        raise StatementError(_UNDER_MEASUREMENT)
    return value


def input_parameters(name: str, declared: Type) -> list[Parameter]:
    """Return the parameter for an input or, for an array, those of a vector."""
    if declared.kind not in (ast.FloatType, ast.AngleType) or len(declared.shape) > 1:
        raise StatementError(
            "an input must be a float, an angle or an array of them with one dimension; "
            "declare any other as a const with its value"
        )
    return list(ParameterVector(name, declared.shape[0])) if declared.shape else [Parameter(name)]


def assign(node: ast.ClassicalAssignment, evaluator: Evaluator, scope: Scope, depth: int) -> Type:
    """Carry out an assignment, and return the type of its variable.

    It lies inside `depth` blocks that depend on a measurement.
    """
    target = node.lvalue
    name = target.name if isinstance(target, ast.Identifier) else target.name.name
    variable = scope.get(name)
    if variable is None or variable.type is None:
        raise StatementError(f"{name!r} is not a variable that can be assigned to")
    if variable.run_time_depth < depth:
        raise StatementError(_UNDER_MEASUREMENT)
    value = assigned(node.rvalue, evaluator, scope)
    if node.op.name != "=":
        value = operators.binary(node.op.name[:-1], evaluator.value(target, scope), value)
    if isinstance(variable.value, Bits):
        _assign_bits(evaluator.value(target, scope), value)
    elif isinstance(target, ast.Identifier):
        variable.value = stored(value, variable.type)
    elif isinstance(variable.value, list):
        _assign_element(variable.value, variable.type, target, value, evaluator, scope)
    else:
        raise StatementError("assigning to single bits of a number is not supported")
    return variable.type


def _copied_bits(bits: Value, declared: Type) -> Bits:
    """Copy measured bits. The copies refer to the same results in the circuit."""
    if not isinstance(bits, Bits) or len(bits.members) != (declared.width or 1):
        raise StatementError(f"expected {declared.width or 1} bit(s)")
    return Bits([Bit(bit.value, bit.clbit) for bit in bits.members], declared.width is None)


def _assign_bits(target: Value, value: Value) -> None:
    assert isinstance(target, Bits)
    new = stored(value, Type(ast.BitType, len(target.members)))
    assert isinstance(new, Bits)
    for bit, new_bit in zip(target.members, new.members, strict=True):
        bit.value = new_bit.value
        if new_bit.value is None:
            bit.clbit = new_bit.clbit


def _assign_element(
    array: list[Value],
    declared: Type,
    target: ast.IndexedIdentifier,
    value: Value,
    evaluator: Evaluator,
    scope: Scope,
) -> None:
    indices: list[ast.QASMNode] = []
    for index in target.indices:
        indices += [index] if isinstance(index, ast.DiscreteSet) else index
    if len(indices) > len(declared.shape):
        raise StatementError("assigning to single bits of a number is not supported")
    for index_node in indices[:-1]:
        row = array[evaluator.position(index_node, len(array), scope)]
        assert isinstance(row, list)
        array = row
    element_type = declared._replace(shape=declared.shape[len(indices) :])
    array[evaluator.position(indices[-1], len(array), scope)] = stored(value, element_type)

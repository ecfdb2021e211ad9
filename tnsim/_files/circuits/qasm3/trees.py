"""Questions about the syntax tree that can be answered without running it."""

from collections.abc import Iterator

from openqasm3 import ast

Statement = ast.Statement | ast.Pragma
JUMPS = (ast.BreakStatement, ast.ContinueStatement, ast.ReturnStatement, ast.EndStatement)


def nodes_in(tree: object) -> Iterator[ast.QASMNode]:
    """Yield every node of a tree, or of a list of trees."""
    waiting = [tree]
    while waiting:
        item = waiting.pop()
        if isinstance(item, list | tuple):
            waiting.extend(item)
        elif isinstance(item, ast.QASMNode):
            yield item
            waiting.extend(vars(item).values())


def holds(tree: object, kinds: tuple[type, ...]) -> bool:
    """Tell whether a tree has a node of one of these kinds."""
    return any(isinstance(node, kinds) for node in nodes_in(tree))


def names_in(tree: object) -> set[str]:
    """Return the names that appear in a tree."""
    return {node.name for node in nodes_in(tree) if isinstance(node, ast.Identifier)}


def changed_names(tree: object) -> set[str]:
    """Return the names of the variables that a tree assigns or measures into."""
    targets: list[object] = []
    for node in nodes_in(tree):
        if isinstance(node, ast.ClassicalAssignment):
            targets.append(node.lvalue)
        elif isinstance(node, ast.QuantumMeasurementStatement):
            targets.append(node.target)
    variables = [
        target.name if isinstance(target, ast.IndexedIdentifier) else target for target in targets
    ]
    return names_in(variables)


def line_of(statement: Statement) -> int | None:
    """Return the line on which a statement begins."""
    return statement.span.start_line if statement.span else None

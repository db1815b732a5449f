"""Act as a compiler with one planted bug: change a program's AST, and then run it.

Usage: miscompile.py BUG FILE. BUG is a key of `BUGS`, and FILE is a program of the grammar `python-run`.
"""

import ast
import sys
from collections.abc import Callable


def lose_brackets(node: ast.AST) -> None:
    """`a * (b + c)` becomes `a * b + c`."""
    match node:
        case ast.BinOp(a, ast.Mult(), ast.BinOp(b, ast.Add(), c)):
            node.left, node.op, node.right = ast.BinOp(a, ast.Mult(), b), ast.Add(), c


def drop_finally(node: ast.AST) -> None:
    """A `finally` block does nothing."""
    if isinstance(node, ast.Try) and node.finalbody:
        node.finalbody = [ast.Pass()]


def always_run_else(node: ast.AST) -> None:
    """A loop's `else` runs after a `break` too."""
    for _, block in ast.iter_fields(node):
        for index, loop in reversed(list(enumerate(block if isinstance(block, list) else []))):
            if isinstance(loop, (ast.For, ast.While)):
                block[index + 1 : index + 1], loop.orelse = loop.orelse, []


def split_chain(node: ast.AST) -> None:
    """`a < b < c` becomes `(a < b) < c`."""
    match node:
        case ast.Compare(a, [first, second], [b, c]):
            node.left, node.ops, node.comparators = ast.Compare(a, [first], [b]), [second], [c]


def reorder_targets(node: ast.AST) -> None:
    """`a, b = c, d` becomes `b, a = d, c`."""
    match node:
        case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
            targets.reverse()
            values.reverse()


BUGS: dict[str, Callable[[ast.AST], None]] = {
    "none": lambda _: None,
    "brackets": lose_brackets,
    "finally": drop_finally,
    "else": always_run_else,
    "chain": split_chain,
    "order": reorder_targets,
}

with open(sys.argv[2], "rb") as file:
    tree = ast.parse(file.read())
for each in list(ast.walk(tree)):
    BUGS[sys.argv[1]](each)
exec(compile(ast.fix_missing_locations(tree), "program", "exec"), {"__name__": "__main__"})

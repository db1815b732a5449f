"""Judge the chapter's five constraints with `ast`. Programs are parsed and compiled, never run.

The arguments are `source` or `dump`, and the number of the constraint. Standard input has the
outputs, each ended by NUL. A dump is read as nested calls. It prints how many meet the constraint.
"""

import ast
import re
import sys
import warnings
from collections.abc import Callable, Iterator

NAME_FIELDS = {"id", "arg", "attr", "name", "asname", "module", "names", "rest", "kwd_attrs"}
# The chapter's grammar writes this name as a literal.
EMPTY_SET = "set"
BODIES = {"body", "orelse", "finalbody"}


def names(tree: ast.AST) -> Iterator[str]:
    for node in ast.walk(tree):
        for field, value in ast.iter_fields(node):
            for each in value if isinstance(value, list) else [value]:
                if field in NAME_FIELDS and isinstance(each, str) and each != "*":
                    yield from each.split(".")


def functions(tree: ast.AST) -> list[ast.FunctionDef]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]


def has_large_integer(body: list[ast.stmt]) -> bool:
    values = (node.value for each in body for node in ast.walk(each) if isinstance(node, ast.Constant))
    return any(type(value) is int and value > 1000 for value in values)


def statements(function: ast.AST) -> int:
    """The chapter's grammar also has `Expr` where an expression belongs, which is no statement."""
    bodies = (
        value for node in ast.walk(function) for field, value in ast.iter_fields(node) if field in BODIES
    )
    return sum(isinstance(each, ast.stmt) for body in bodies if isinstance(body, list) for each in body)


CONSTRAINTS: list[Callable[[ast.AST], bool]] = [
    lambda tree: all(len(name) == 10 for name in names(tree) if name != EMPTY_SET),
    lambda tree: all(function.name == "my_favorite_function" for function in functions(tree)),
    lambda tree: has_large_integer(functions(tree)[0].body),
    lambda tree: all(statements(function) == 3 for function in functions(tree)),
    lambda tree: not any(function.decorator_list for function in functions(tree)),
]


def from_source(source: bytes) -> ast.AST:
    compile(source, "<output>", "exec", dont_inherit=True)
    return ast.parse(source)


def described(term: ast.expr) -> object:
    if isinstance(term, ast.List):
        return [described(item) for item in term.elts]
    if isinstance(term, ast.Call) and isinstance(term.func, ast.Name):
        fields = {str(keyword.arg): described(keyword.value) for keyword in term.keywords}
        # Before 3.12 there are no classes for type parameters.
        stand_in = type(term.func.id, (ast.AST,), {"_fields": tuple(fields)})
        return getattr(ast, term.func.id, stand_in)(*map(described, term.args), **fields)
    return ast.literal_eval(term)


def from_dump(dump: bytes) -> ast.AST:
    # Each side of a float's point is an `<integer>` in the chapter's grammar.
    dump = re.sub(rb"value=(\d+)\.(\d+)\)", lambda sides: b"value=%d)" % max(map(int, sides.groups())), dump)
    tree = described(ast.parse(dump, mode="eval").body)
    assert isinstance(tree, ast.AST)
    return tree


def main() -> None:
    warnings.simplefilter("ignore")
    sys.setrecursionlimit(20_000)
    read, holds = {"source": from_source, "dump": from_dump}[sys.argv[1]], CONSTRAINTS[int(sys.argv[2])]
    outputs = sys.stdin.buffer.read().split(b"\0")[:-1]
    print(sum(holds(read(output)) for output in outputs), end="")


if __name__ == "__main__":
    main()

"""Judge programs of `python-run`, which are on standard input, each ended by NUL.

`run` prints what each program prints. `parse-as-3.9` also checks its syntax. `measure` prints
figures about them all, as JSON. A program only runs once its tree has been found safe.
"""

import ast
import builtins
import json
import symtable
import sys
import time
import warnings
from collections.abc import Callable, Iterator

FUNCTIONS = """abs all any bool bytes chr dict divmod enumerate float int isinstance len list max min print
    property range repr reversed round sorted str sum super tuple zip"""
ERRORS = ["ArithmeticError", "IndexError", "KeyError", "LookupError", "ValueError", "ZeroDivisionError"]


class UnsafeError(Exception):
    """A program has what `python-run` must never write."""


def require(is_safe: bool, what: str) -> None:
    """Unlike `assert`, this also holds under `-O`."""
    if not is_safe:
        raise UnsafeError(what)


def global_reads(table: symtable.SymbolTable) -> Iterator[str]:
    """The names that no function binds, in this scope and those inside it."""
    yield from (each.get_name() for each in table.get_symbols() if each.is_global() and each.is_referenced())
    for child in table.get_children():
        yield from global_reads(child)


def safe_tree(source: str) -> ast.Module:
    """Its tree, if it has no import, no other built-in, no way to find one, and no handler for a type error."""
    tree, table = ast.parse(source), symtable.symtable(source, "program", "exec")
    own = {each.get_name() for each in table.get_symbols() if each.is_assigned()}
    unknown = set(global_reads(table)) - own - {*FUNCTIONS.split(), *ERRORS}
    require(not unknown, str(unknown))
    require(not own & set(dir(builtins)) - {"_"}, "a hidden built-in")
    require(source.count("print") == 1 and ast.unparse(tree.body[-1]).startswith("print("), "print")
    for node in ast.walk(tree):
        require(not isinstance(node, (ast.Import, ast.ImportFrom)), "an import")
        require(not (isinstance(node, ast.Attribute) and node.attr.startswith("_")), "an attribute")
        if isinstance(node, ast.ExceptHandler):
            caught = node.type.elts if isinstance(node.type, ast.Tuple) else [node.type]
            require(all(isinstance(each, ast.Name) and each.id in ERRORS for each in caught), "a handler")
    return tree


def run(tree: ast.Module, **more: Callable[[int], None]) -> str:
    """What it prints."""
    printed: list[int] = []
    exec(compile(tree, "program", "exec"), {"__name__": "__main__", "print": printed.append, **more})
    (checksum,) = printed
    return str(checksum)


class Marker(ast.NodeTransformer):
    """Puts a call of `reach` before each statement."""

    count = 0

    def visit(self, node: ast.AST) -> object:
        self.generic_visit(node)
        if not isinstance(node, ast.stmt):
            return node
        self.count += 1
        return [ast.parse(f"reach({self.count})").body[0], node]


def measure(sources: list[str]) -> dict[str, float]:
    """The figures that the manual gives."""
    classes: set[type] = set()
    checksums, statements, executed, slowest = set(), 0, 0, 0.0
    for source in sources:
        tree, marker, reached = safe_tree(source), Marker(), set[int]()
        classes.update(map(type, ast.walk(tree)))
        started = time.process_time()
        checksums.add(run(tree))
        slowest = max(slowest, time.process_time() - started)
        marker.visit(tree)
        run(tree, reach=reached.add)
        statements, executed = statements + marker.count, executed + len(reached)
    return {
        "node_classes": len(classes),
        "mean_bytes": sum(len(source.encode()) for source in sources) / len(sources),
        "distinct_share": len(checksums) / len(sources),
        "executed_share": executed / statements,
        "slowest_seconds": slowest,
    }


def main() -> None:
    warnings.simplefilter("ignore", SyntaxWarning)
    sources = sys.stdin.buffer.read().decode().split("\0")[:-1]
    if sys.argv[1] == "measure":
        print(json.dumps(measure(sources)))
        return
    for source in sources:
        try:
            if sys.argv[1] == "parse-as-3.9":
                ast.parse(source, feature_version=(3, 9))
            print(run(safe_tree(source)))
        except Exception as error:
            raise SystemExit(f"{source}\n{error!r}") from error


main()

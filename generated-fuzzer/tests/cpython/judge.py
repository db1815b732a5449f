"""Judge generated programs with this interpreter. They are compiled and parsed, never run.

Standard input holds each program and then its AST text, both ended by NUL. Standard output gets
one `name value` line for each figure, and standard error the shortest programs at fault.
"""

import ast
import io
import re
import sys
import tokenize
import warnings
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate, pairwise

MEGABYTE = 1_000_000
SHOWN = 3
TYPE_COMMENTS = "--type-comments" in sys.argv
BLOCK_FIELDS = ("body", "orelse", "finalbody")
BRACKETS = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}
LINE_ENDS = (tokenize.NEWLINE, tokenize.NL)


def dump(tree: ast.AST, indent: int | None = None) -> str:
    if sys.version_info >= (3, 13):
        return ast.dump(tree, indent=indent, show_empty=True)
    return ast.dump(tree, indent=indent)


def evaluate(ast_text: str) -> ast.AST:
    """Build the tree that the text describes, with nothing in scope but the node classes."""
    tree: ast.AST = eval(ast_text, {**vars(ast), "__builtins__": {}})
    return tree


def counterpart(module: ast.Module, claimed: ast.AST) -> ast.AST:
    """The part of `module` that a program from another start rule stands for."""
    if isinstance(claimed, ast.Module) or len(module.body) != 1:
        return module
    statement = module.body[0]
    if isinstance(claimed, ast.expr) and isinstance(statement, ast.Expr):
        return statement.value
    return statement


def fault(source: str, ast_text: str) -> tuple[str, str] | None:
    """The kind of fault in a program, if it has one, and the details."""
    try:
        compile(source, "<generated>", "exec", dont_inherit=True)
        module = ast.parse(source, type_comments=TYPE_COMMENTS)
    except SystemError as error:
        return "compiler_bugs", str(error)
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        return "invalid", str(error)
    claimed = evaluate(ast_text)
    parsed = counterpart(module, claimed)
    if dump(parsed) != dump(claimed):
        return "other_ast", f"CPython: {dump(parsed)}\nours:    {dump(claimed)}"
    # Only a literal may keep its spelling.
    indent = 2 if "(\n  " in ast_text else None
    if "Constant" not in ast_text and "Singleton" not in ast_text and dump(parsed, indent) != ast_text:
        return "other_ast", f"CPython: {dump(parsed, indent)}\nours:    {ast_text}"
    return None


def edges(tree: ast.AST) -> Iterator[tuple[str, str, str]]:
    for parent in ast.walk(tree):
        for field in parent._fields:
            value = getattr(parent, field, None)
            children = value if isinstance(value, list) else [value]
            nodes = (child for child in children if isinstance(child, ast.AST))
            yield from ((type(parent).__name__, field, type(node).__name__) for node in nodes)


def has_one_line_suite(tree: ast.AST, lines: list[str]) -> bool:
    suites = (getattr(node, field, None) for node in ast.walk(tree) for field in BLOCK_FIELDS)
    firsts = (suite[0] for suite in suites if isinstance(suite, list) and suite)
    return any(lines[first.lineno - 1].encode()[: first.col_offset].strip() for first in firsts)


def spellings(source: str, tree: ast.AST) -> set[str]:
    """The ways of writing, invisible in the tree, that a program uses."""
    try:
        tokens = list(tokenize.generate_tokens(io.StringIO(source + "\n").readline))
    except SystemError:  # A bug of 3.12.1 and 3.13.0, which docs/findings.md lists.
        return set()
    pairs = list(pairwise(tokens))
    lines = source.split("\n")
    depths = accumulate(BRACKETS.get(token.string, 0) if token.type == tokenize.OP else 0 for token in tokens)
    comment_depths = [
        depth for token, depth in zip(tokens, depths, strict=True) if token.type == tokenize.COMMENT
    ]
    scopes = (
        node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Module)
    )
    found = {
        "comment": bool(comment_depths),
        "comment_in_brackets": any(comment_depths),
        "comment_after_colon": any(a.string == ":" and b.type == tokenize.COMMENT for a, b in pairs),
        "docstring": any(ast.get_docstring(scope) for scope in scopes),
        "form_feed": "\f" in source,
        "tab_indent": any(token.type == tokenize.INDENT and "\t" in token.string for token in tokens),
        "semicolon": any(token.exact_type == tokenize.SEMI for token in tokens),
        "one_line_suite": has_one_line_suite(tree, lines),
        "trailing_comma": any(a.string == "," and b.string in (")", "]", "}") for a, b in pairs),
        "continuation": any(a.type not in LINE_ENDS and a.end[0] < b.start[0] for a, b in pairs),
        "concatenation": any(a.type == b.type == tokenize.STRING for a, b in pairs),
        "echo_field": re.search(r"\{\w+=[}!:]", source) is not None,
        "non_ascii_name": any(token.type == tokenize.NAME and not token.string.isascii() for token in tokens),
        "type_comment": "# type:" in source,
    }
    return {name for name, present in found.items() if present}


def variety(sources: list[str]) -> Counter[str]:
    figures: Counter[str] = Counter(distinct=len(set(sources)))
    seen: set[tuple[str, str, str]] = set()
    for source in sources:
        tree = ast.parse(source)
        seen.update(edges(tree))
        if figures["bytes"] < MEGABYTE:
            figures["triples_in_first_mb"] = len(seen)
        figures["bytes"] += len(source.encode())
        figures["nodes"] += sum(isinstance(node, ast.stmt | ast.expr) for node in ast.walk(tree))
        figures.update(spellings(source, tree))
        try:
            figures["unparsed_parentheses"] += ast.unparse(tree).count("(")
        except ValueError:  # Before 3.12 it cannot print every f-string.
            continue
        figures["parentheses"] += source.count("(")
    figures["classes"] = len({name for parent, _, child in seen for name in (parent, child)})
    return figures


def main() -> None:
    warnings.simplefilter("ignore")
    texts = sys.stdin.buffer.read().decode().split("\0")
    sources, ast_texts = texts[0:-1:2], texts[1::2]
    figures: Counter[str] = Counter(programs=len(sources), invalid=0, other_ast=0, compiler_bugs=0)
    faults = []
    for source, ast_text in zip(sources, ast_texts, strict=True):
        if found := fault(source, ast_text):
            figures[found[0]] += 1
            faults.append(f"--- {found[0]}: {found[1]}\n{source}")
    for report in sorted(faults, key=len)[:SHOWN]:
        print(report, file=sys.stderr)
    if "--variety" in sys.argv and not figures["invalid"]:
        figures.update(variety(sources))
    for name, value in figures.items():
        print(name, value)


if __name__ == "__main__":
    main()

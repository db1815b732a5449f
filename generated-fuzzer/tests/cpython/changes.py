"""Find out whether a mutant differs from its parent outside the statements whose trees differ."""

import ast
import os

BLOCKS = ("body", "orelse", "finalbody", "handlers", "cases")


def head(node: ast.AST) -> str:
    """The tree of a statement, without its blocks."""
    fields = [value for name, value in ast.iter_fields(node) if name not in BLOCKS]
    return type(node).__name__ + ast.dump(ast.Tuple(elts=fields))


def lines_of(node: ast.AST) -> tuple[int, int]:
    """The first and the last line of a statement, a handler or a case."""
    parts = [part for part in ast.walk(node) if isinstance(part, ast.stmt | ast.expr | ast.excepthandler)]
    return min(part.lineno for part in parts), max(part.end_lineno or 0 for part in parts)


def changed_lines(old: ast.AST, new: ast.AST) -> list[tuple[int, int]] | None:
    """The ranges of lines that can be the change inside `old`, or `None` if `old` has changed as a whole.

    There are several if equal neighbours leave open which of them has gone. An insertion has the range between
    its neighbours.
    """
    if head(old) != head(new):
        return None
    blocks = [(getattr(old, name), getattr(new, name)) for name in BLOCKS if hasattr(old, name)]
    dumps = [[[ast.dump(each) for each in block] for block in pair] for pair in blocks]
    changed = [index for index, (before, after) in enumerate(dumps) if before != after]
    if len(changed) != 1 or not all(blocks[changed[0]]):
        return None
    (olds, news), (before, after) = blocks[changed[0]], dumps[changed[0]]
    start = len(os.path.commonprefix([before, after]))
    end = len(os.path.commonprefix([before[::-1], after[::-1]]))
    if len(olds) == len(news) == start + end + 1 and (inner := changed_lines(olds[start], news[start])):
        return inner
    kept = min(len(olds), len(news), start + end)
    runs = [
        (first, len(olds) - (kept - first)) for first in range(kept - min(end, kept), min(start, kept) + 1)
    ]
    if len(olds) == kept:
        return [(0, 0)]
    return [(lines_of(olds[first])[0], lines_of(olds[last - 1])[1]) for first, last in runs]


def stray_change(parent: bytes, mutant: bytes) -> str | None:
    """Describe the change if it reaches beyond the lines of the changed statements."""
    old, new = ast.parse(parent), ast.parse(mutant)
    start = len(os.path.commonprefix([parent, mutant]))
    end = len(os.path.commonprefix([parent[::-1], mutant[::-1]]))
    removed = parent[start : len(parent) - end]
    report = f"{removed[:300]!r} became {mutant[start : len(mutant) - end][:300]!r}"
    lines = parent.splitlines(keepends=True)
    if ast.dump(old) == ast.dump(new):
        # Only layout or a spelling has changed, within one statement or on one line between statements.
        first, last = parent.count(b"\n", 0, start) + 1, parent.count(b"\n", 0, start + len(removed))
        spans = (lines_of(node) for node in ast.walk(old) if isinstance(node, ast.stmt))
        if last <= first or any(top <= first and last <= bottom for top, bottom in spans):
            return None
        return report
    for first, last in changed_lines(old, new) or [(1, len(lines))]:
        if first == 0:
            # An insertion removes nothing, unless it must split a line that has several statements.
            if b"\n" not in removed.strip():
                return None
        elif start >= len(b"".join(lines[: first - 1])) and end >= len(b"".join(lines[last:])):
            return None
    return report

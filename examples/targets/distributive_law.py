"""A compiler with a planted bug: it fails on `a * (b + c)` and on `(b + c) * a`.

The bug is that of The Fuzzing Book's chapter "Testing Compilers". The tests are nested, so that a program
covers more lines the closer it comes to the bug.
"""

import ast


def check(source: str) -> None:
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.BinOp):
            if isinstance(node.op, ast.Mult):
                check_factor(node.left)
                check_factor(node.right)


def check_factor(factor: ast.expr) -> None:
    if isinstance(factor, ast.BinOp):
        if isinstance(factor.op, ast.Add):
            raise AssertionError("wrong code for the distributive law")

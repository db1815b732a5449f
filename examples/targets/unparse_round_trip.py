"""What `ast.unparse` prints must parse to the same tree."""

import ast
import warnings

warnings.simplefilter("ignore")


def check(source: str) -> None:
    try:
        tree = ast.parse(source)
    except SyntaxError:
        return
    printed = ast.unparse(tree)
    try:
        again = ast.parse(printed)
    except SyntaxError as error:
        raise AssertionError(f"prints {printed!r}, which does not parse: {error.msg}") from None
    if ast.dump(again) != ast.dump(tree):
        raise AssertionError(f"prints {printed!r}, which has another tree")

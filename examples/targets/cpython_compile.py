"""CPython's compiler must not crash, hang or raise an internal error. Nothing is executed."""

import warnings

warnings.simplefilter("ignore")


def check(source: str) -> None:
    try:
        compile(source, "<input>", "exec")
    except SyntaxError:
        # This is no finding: a few mutated or reduced programs parse but do not compile.
        return

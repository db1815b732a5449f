"""libcst must read any valid program, and print it back byte for byte."""

import warnings

import libcst

warnings.simplefilter("ignore")


def check(source: str) -> None:
    try:
        compile(source, "<input>", "exec", dont_inherit=True)
    except SyntaxError:
        return
    printed = libcst.parse_module(source).code
    if printed != source:
        raise AssertionError(f"prints {printed!r}")

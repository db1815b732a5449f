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
    # A lost comment is worse than lost white space. As a failure of its own, it is not reduced to the latter.
    if printed.count("#") < source.count("#"):
        raise AssertionError(f"loses a comment, and prints {printed!r}")
    if printed != source:
        raise AssertionError(f"prints {printed!r}")

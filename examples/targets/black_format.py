"""black must format any valid program, keep its AST, and not change its own output when run again.

Coverage needs a black that is not compiled to C: pip install --no-binary black black
"""

import warnings

import black

warnings.simplefilter("ignore")

# A short line length makes black split lines even in small programs.
MODE = black.Mode(line_length=40)

# Otherwise `assert_equivalent` would leave a log file behind for each failure.
black.dump_to_file = lambda *texts, **options: "(not kept)"  # type: ignore[attr-defined]


def check(source: str) -> None:
    try:
        compile(source, "<input>", "exec", dont_inherit=True)
    except SyntaxError:
        return
    formatted = black.format_str(source, mode=MODE)
    black.assert_equivalent(source, formatted)
    again = black.format_str(formatted, mode=MODE)
    if again != formatted:
        raise AssertionError(f"formats {formatted!r} again, as {again!r}")

"""Print how many of the programs on standard input CPython accepts, and the seconds that it takes.

Each program ends with NUL. The argument is `compile`, or `parse` to stop at the AST.
"""

import ast
import sys
import time
import warnings

warnings.simplefilter("ignore")
flags = {"compile": 0, "parse": ast.PyCF_ONLY_AST}[sys.argv[1]]
programs = sys.stdin.buffer.read().split(b"\0")[:-1]
valid = len(programs)
started = time.perf_counter()
for program in programs:
    try:
        compile(program, "<generated>", "exec", flags, dont_inherit=True)
    except (SyntaxError, ValueError):
        valid -= 1
print(valid, time.perf_counter() - started)

"""The CPython side of the `parse` benchmark, whose input is the standard library's top-level modules.

With the argument `files`, print their paths. With a number, run `ast.parse` on all of them that many times,
and print the seconds.
"""

import ast
import sys
import time
from pathlib import Path

paths = sorted(Path(ast.__file__).parent.glob("*.py"))
if sys.argv[1] == "files":
    print(*paths, sep="\n")
else:
    sources = [path.read_bytes() for path in paths] * int(sys.argv[1])
    started = time.perf_counter()
    for source in sources:
        ast.parse(source)
    print(time.perf_counter() - started)

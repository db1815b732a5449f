"""With `files`, list the standard library's top modules. With a number, time that many `ast.parse`s of all."""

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

"""Print the seconds that compile() takes for the NUL-ended programs on standard input."""

import sys
import time
import warnings

warnings.simplefilter("ignore")
programs = sys.stdin.buffer.read().split(b"\0")[:-1]
started = time.perf_counter()
for program in programs:
    compile(program, "<generated>", "exec", dont_inherit=True)
print(time.perf_counter() - started)

"""Run one generator from PyPI for TURN_SECONDS, and print the seconds and its outputs as JSON.

The arguments are its name and a seed. Grammarinator reads its grammar from standard input.
"""

import json
import math
import random
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path

TURN_SECONDS = 1.0

# Grammarinator recurses for each rule, and has no other limit.
MAX_DEPTH = 100


def python_fuzzer() -> Callable[[], object]:
    new_fuzzer = import_module("fuzzingbook.PythonFuzzer").PythonFuzzer

    def programs() -> Iterator[str]:
        fuzzer = new_fuzzer()
        while True:
            try:
                yield fuzzer.fuzz()
            except StopIteration:  # Its solver sometimes runs out of solutions.
                fuzzer = new_fuzzer()

    return programs().__next__


def pysource_codegen() -> Callable[[], object]:
    generate = import_module("pysource_codegen").generate
    return lambda: generate(random.getrandbits(32))


def grammarinator() -> Callable[[], object]:
    with tempfile.TemporaryDirectory() as folder:
        grammar = Path(folder, "Plain.g4")
        grammar.write_text(sys.stdin.read())
        process = Path(sys.executable).with_name("grammarinator-process")
        subprocess.run([process, grammar, "--out", folder, "--quiet"], check=True)
        sys.path.append(folder)
        generator = import_module("PlainGenerator").PlainGenerator
    limit = import_module("grammarinator.runtime").RuleSize(depth=MAX_DEPTH, tokens=math.inf)
    return lambda: generator(limit=limit).start()


def main() -> None:
    warnings.simplefilter("ignore")
    tools = {
        "PythonFuzzer": python_fuzzer,
        "pysource-codegen": pysource_codegen,
        "Grammarinator": grammarinator,
    }
    generate = tools[sys.argv[1]]()
    random.seed(sys.argv[2])
    outputs = []
    started = time.perf_counter()
    while time.perf_counter() - started < TURN_SECONDS:
        outputs.append(str(generate()))
    json.dump([time.perf_counter() - started, outputs], sys.stdout)


main()

"""Compares how much of three real parsers the chosen weights and even odds cover in the same CPU time.

    python3 benches/odds/run.py GRAMMAR_FUZZ GRAMMARS_V4 [--seconds 10] [--seeds 3]

The generator and the parser share one core, so the time includes loading the grammar and generating. It needs Linux,
clang and cargo, and prints a table in Markdown.
"""

import argparse
import json
import os
import resource
import statistics
import subprocess
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
BUILD = HERE.parents[1] / "target" / "odds"
GRAMMARS = {"sqlite": "sql/sqlite/SQLiteParser.g4", "lua": "lua/LuaParser.g4", "syn": "rust/RustParser.g4"}
ODDS = ["--odds written", "--odds auto", "--mean-len 100"]
RUST_COVERAGE = "-Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-level=3 -Cllvm-args=-sanitizer-coverage-trace-pc-guard"


class Result(NamedTuple):
    """What `count.c` prints."""

    edges: int
    texts: int
    accepted: int


def c_sources() -> dict[str, list[Path]]:
    """Has cargo fetch the sources of SQLite and Lua."""
    command = ["cargo", "metadata", "--all-features", "--format-version=1"]
    packages = json.loads(subprocess.check_output(command, cwd=HERE))["packages"]
    folders = {package["name"]: Path(package["manifest_path"]).parent for package in packages}
    return {
        "sqlite": [folders["libsqlite3-sys"] / "sqlite3" / "sqlite3.c"],
        "lua": sorted(folders["lua-src"].glob("lua-5.4*/*.c")),
    }


def build() -> None:
    """Links each parser, with a counter on every edge, to `count.c`."""
    BUILD.mkdir(parents=True, exist_ok=True)
    count = BUILD / "count.o"
    subprocess.run(["clang", "-O2", "-c", HERE / "count.c", "-o", count], check=True)
    for name, sources in c_sources().items():
        if not (BUILD / name).exists():
            flags = ["-O1", "-w", "-fsanitize-coverage=trace-pc-guard", "-fno-sanitize-link-runtime"]
            files = [count, HERE / f"{name}.c", *sources, f"-I{sources[0].parent}"]
            subprocess.run(["clang", *flags, *map(str, files), "-lm", "-o", BUILD / name], check=True)
    environment = os.environ | {"RUSTFLAGS": RUST_COVERAGE, "CARGO_TARGET_DIR": str(BUILD / "cargo")}
    # With a target named, build scripts are not instrumented.
    subprocess.run(
        ["cargo", "build", "--release", "--target=host-tuple"], cwd=HERE, env=environment, check=True
    )
    library = next(BUILD.glob("cargo/*/release/libodds_parsers.a"))
    subprocess.run(["clang", count, library, "-o", BUILD / "syn"], check=True)


def measure(generate: list[str], parser: str, seconds: float) -> Result:
    """Pipes the outputs of the command `generate` into a parser."""
    endless = [*generate, "-0", "-n", str(10**15)]
    with subprocess.Popen(endless, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as generator:
        printed = subprocess.check_output([BUILD / parser, str(seconds)], stdin=generator.stdout, cwd=BUILD)
        generator.kill()
    return Result(*map(int, printed.split()))


def main() -> None:
    """Prints the medians over the seeds."""
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("binary")
    options.add_argument("grammars", type=Path)
    options.add_argument("--seconds", type=float, default=10)
    options.add_argument("--seeds", type=int, default=3)
    arguments = options.parse_args()
    build()
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    # Even odds nest deeply enough to overflow the usual stack of syn.
    resource.setrlimit(resource.RLIMIT_STACK, (1 << 30, resource.getrlimit(resource.RLIMIT_STACK)[1]))
    print("| Parser | Options | Edges | Range | Outputs | Accepted |\n|---|---|---|---|---|---|")
    for parser, grammar in GRAMMARS.items():
        for odds in ODDS:
            generate = [arguments.binary, "generate", "-g", str(arguments.grammars / grammar), *odds.split()]
            seeds = range(1, arguments.seeds + 1)
            results = [measure([*generate, "--seed", str(seed)], parser, arguments.seconds) for seed in seeds]
            edges, texts, accepted = map(statistics.median_low, zip(*results, strict=True))
            spread = f"{min(results).edges:,} to {max(results).edges:,}"
            print(
                f"| {parser} | `{odds}` | {edges:,} | {spread} | {texts:,} | {accepted / texts:.0%} |",
                flush=True,
            )


if __name__ == "__main__":
    main()

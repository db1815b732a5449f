"""Fuzz ruff's parser with each of three targets from an empty corpus, and print the edges that each covers.

Usage: compare.py SECONDS ROUNDS. To count the edges, each target's corpus is run again in `ruff_bytes`.
That target holds nothing but the parser, so the edges of our own generator do not count.
"""

import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
TARGETS = ("ruff_bytes", "ruff_typed", "ruff_mutator")


def cargo(*arguments: str | Path) -> str:
    return subprocess.run(["cargo", *arguments], cwd=ROOT, check=True, capture_output=True).stderr.decode()


# Runs the target, and returns the last number that follows `name` in libFuzzer's log.
def figure(name: str, target: str, corpus: Path, *flags: str) -> int:
    log = cargo("fuzz", "run", "-O", "-s", "none", target, corpus, "--", "-verbosity=1", *flags)
    return int(re.findall(rf"{name}:? (\d+)", log)[-1])


def measure(target: str, seconds: int, seed: int) -> tuple[int, int]:
    """The edges that the target covers in this time, and the inputs that it runs."""
    with tempfile.TemporaryDirectory() as corpus, tempfile.TemporaryDirectory() as decoded:
        runs = figure("Done", target, Path(corpus), f"-max_total_time={seconds}", f"-seed={seed}")
        if target == "ruff_typed":
            cargo("run", "--manifest-path", "fuzz/Cargo.toml", "--example", "decode", corpus, decoded)
        programs = Path(decoded if target == "ruff_typed" else corpus)
        return figure("cov", "ruff_bytes", programs, "-runs=0"), runs


def main() -> None:
    seconds, rounds = map(int, sys.argv[1:])
    print("| Target | Edges | Fewest | Most | Inputs/s |\n|---|---|---|---|---|")
    for target in TARGETS:
        edges, runs = zip(*(measure(target, seconds, seed) for seed in range(1, rounds + 1)), strict=True)
        rate = statistics.median(runs) / seconds
        print(f"| `{target}` | {statistics.median(edges)} | {min(edges)} | {max(edges)} | {rate:.0f} |")


if __name__ == "__main__":
    main()

"""Measure campaigns of a release build. The targets run under the interpreter of this script.

rate      the `compile` target, against a bare loop over the same programs
guidance  the lines that a campaign on black covers, with guidance and without
hangs     the share of two minutes that goes to runs that end, if a tenth of all programs hang
"""

import argparse
import itertools
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
TARGETS = ROOT / "examples" / "targets"


class Sizes(NamedTuple):
    """How long the campaigns of each measurement are."""

    compile_runs: int
    black_runs: int
    hang_seconds: int


FULL = Sizes(compile_runs=50_000, black_runs=3_000, hang_seconds=120)
BRIEF = Sizes(compile_runs=100, black_runs=10, hang_seconds=2)

# A target that logs each program, ended by NUL, and then compiles it.
RECORDER = """
import sys
sys.path.insert(0, {targets!r})
import cpython_compile
log = open({log!r}, "ab", buffering=0)
def check(source):
    log.write(source.encode() + b"\\0")
    cpython_compile.check(source)
"""


# A target that logs how long each run that ends has taken.
HANGING = """
import time, zlib
log = open({log!r}, "a", buffering=1)
def check(source):
    started = time.monotonic()
    if {condition}:
        {hang}
    time.sleep(0.003)
    print(time.monotonic() - started, file=log)
"""
BY_CHECKSUM = "zlib.crc32(source.encode()) % 10 == 0"
HANGS = [
    ("'lambda' in source", "time.sleep(999)"),
    (BY_CHECKSUM, "time.sleep(999)"),
    (BY_CHECKSUM, "sum(range(10**15))"),
]


def campaign(command: Path, target: Path, runs: int, seed: int, *options: str) -> int:
    """Run a campaign in a new folder, and return how many lines it has covered."""
    with tempfile.TemporaryDirectory() as folder:
        arguments = [str(command), "fuzz", "-o", folder, "--python", f"{target}:check"]
        arguments += ["--interpreter", sys.executable, "--runs", str(runs), "--seed", str(seed), *options]
        ended = subprocess.run(arguments, capture_output=True, text=True, check=False)
        if ended.returncode not in (0, 1):
            sys.exit(ended.stderr)
        return int(json.loads(Path(folder, "summary.json").read_text())["covered_lines"])


def programs_of_campaign(command: Path, runs: int, seed: int) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        recorder, log = Path(folder, "recorder.py"), Path(folder, "log")
        recorder.write_text(RECORDER.format(targets=str(TARGETS), log=str(log)))
        campaign(command, recorder, runs, seed)
        # Keep the last `runs` programs. Earlier ones come from the dry run that checks the target.
        return b"".join(program + b"\0" for program in log.read_bytes().split(b"\0")[:-1][-runs:])


def rate(command: Path, seeds: range, sizes: Sizes) -> None:
    ratios, runs = [], sizes.compile_runs
    for seed in seeds:
        programs = programs_of_campaign(command, runs, seed)
        loop = [sys.executable, str(ROOT / "benches" / "benches" / "peers" / "cpython.py"), "compile"]
        bare = float(
            subprocess.run(loop, input=programs, stdout=subprocess.PIPE, check=True).stdout.split()[1]
        )
        started = time.perf_counter()
        campaign(command, TARGETS / "cpython_compile.py", runs, seed)
        ours = time.perf_counter() - started
        ratios.append(bare / ours)
        print(f"seed {seed}: {runs / ours:.0f} runs/s, {runs / bare:.0f} in a bare loop")
    print(f"ratio {statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})")


def guidance(command: Path, seeds: range, sizes: Sizes) -> None:
    for seed in seeds:
        guided = campaign(command, TARGETS / "black_format.py", sizes.black_runs, seed)
        unguided = campaign(command, TARGETS / "black_format.py", sizes.black_runs, seed, "--unguided")
        print(f"seed {seed}: {guided} lines with guidance, {unguided} without", flush=True)


def hangs(command: Path, seeds: range, sizes: Sizes) -> None:
    for (condition, hang), seed in itertools.product(HANGS, seeds):
        with tempfile.TemporaryDirectory() as folder:
            target, log = Path(folder, "hanging.py"), Path(folder, "log")
            target.write_text(HANGING.format(log=str(log), condition=condition, hang=hang))
            campaign(command, target, sys.maxsize, seed, "--time", str(sizes.hang_seconds))
            share = sum(map(float, log.read_text().split())) / sizes.hang_seconds
        print(f"seed {seed}: {share:.0%} with `if {condition}: {hang}`", flush=True)


def main() -> None:
    measurements = {"rate": rate, "guidance": guidance, "hangs": hangs}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("measurement", choices=measurements)
    parser.add_argument("--command", type=Path, default=ROOT / "target" / "release" / "grammar-fuzz")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--brief", action="store_true", help="only check that the measurement works")
    arguments = parser.parse_args()
    sizes = BRIEF if arguments.brief else FULL
    measurements[arguments.measurement](arguments.command, range(1, arguments.rounds + 1), sizes)


if __name__ == "__main__":
    main()

"""Calls the target function with each program that arrives, and answers with new coverage and any exception.

It reads one line of JSON with the set-up, and then programs, each after four bytes that give its length.
It writes a handshake and then one line of JSON for each program, which is empty if nothing failed or is new.
SIGUSR1 interrupts the current call, and SIGUSR2 prints the stack and ends the worker.
"""

import faulthandler
import json
import os
import signal
import sys
from collections.abc import Callable
from typing import BinaryIO

from worker_calls import Caller, Interrupted
from worker_coverage import Coverage, native_packages
from worker_failures import describe
from worker_loading import find_function, load_file, load_module

HANDSHAKE = b"\ngrammar-fuzz worker: "

# In the place of a length, this asks for coverage from now on.
START_MEASURING = b"\xff\xff\xff\xff"


def hide_streams() -> tuple[BinaryIO, int]:
    """Moves standard input and output to other descriptors, out of reach of the target and its forks."""
    requests, answers, nothing = os.dup(0), os.dup(1), os.open(os.devnull, os.O_RDWR)

    def silence(*streams: int) -> None:
        for stream in streams:
            os.dup2(nothing, stream)

    silence(0, 1)
    os.register_at_fork(after_in_child=lambda: silence(requests, answers))
    return open(requests, "rb"), answers


def send(answers: int, line: bytes) -> None:
    while line:
        line = line[os.write(answers, line) :]


def serve(
    function: Callable[[str], object], caller: Caller, coverage: Coverage, requests: BinaryIO, answers: int
) -> None:
    read, write, call, new_lines = requests.read, os.write, caller.call, coverage.new_lines
    while header := read(4):
        if header == START_MEASURING:
            function = coverage.instrument(function)
            continue
        error = call(function, read(int.from_bytes(header, "little")).decode(errors="surrogateescape"))
        if error is None and not new_lines:
            write(answers, b"\n")
            continue
        answer = coverage.feedback()
        if isinstance(error, Interrupted):
            answer["is_interrupted"] = True
        elif error is not None:
            answer["failure"] = describe(error)
        send(answers, json.dumps(answer).encode() + b"\n")
        # Lines recorded since the call ended were run by the code above, not by the target, so drop them.
        new_lines.clear()
        coverage.functions.clear()


def main() -> None:
    requests, answers = hide_streams()
    setup = json.loads(requests.readline())
    faulthandler.enable(all_threads=False)
    faulthandler.register(signal.SIGUSR2, all_threads=False, chain=True)
    # The hooks are set first, so that the target can replace them with its own.
    caller = Caller(setup["thread_wait"])
    module = load_file(setup["file"]) if "file" in setup else load_module(setup["module"])
    function = caller.completing(find_function(module, setup["function"]))
    # The threads of the import, and their exceptions, belong to no program.
    caller.uncaught, caller.lasting_threads = [], set(caller.new_threads())
    info = {"minor": sys.version_info.minor, "native_packages": native_packages()}
    send(answers, HANDSHAKE + json.dumps(info).encode() + b"\n")
    serve(function, caller, Coverage(setup["known_files"]), requests, answers)


main()

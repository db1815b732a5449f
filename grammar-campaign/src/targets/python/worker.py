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
from worker_forks import Fork, can_fork
from worker_loading import find_function, load_file, load_module
from worker_streams import hide_streams, send

HANDSHAKE = b"\ngrammar-fuzz worker: "

# In the place of a length, this asks for coverage from now on.
START_MEASURING = b"\xff\xff\xff\xff"


class Server:
    def __init__(self, function: Callable[[str], object], caller: Caller, coverage: Coverage) -> None:
        self.function, self.caller, self.coverage = function, caller, coverage

    def serve(self, requests: BinaryIO, answers: int, is_once: bool = False) -> None:
        read, call, coverage, new_lines = (
            requests.read,
            self.caller.call,
            self.coverage,
            self.coverage.new_lines,
        )
        while header := read(4):
            if header == START_MEASURING:
                self.function = coverage.instrument(self.function)
                continue
            source = read(int.from_bytes(header, "little")).decode(errors="surrogateescape")
            error = call(self.function, source)
            if error is None and not new_lines:
                os.write(answers, b"\n")
            else:
                send(answers, self.answer(error))
            if is_once:
                return

    def answer(self, error: BaseException | None) -> bytes:
        answer = self.coverage.feedback()
        if isinstance(error, Interrupted):
            answer["is_interrupted"] = True
        elif error is not None:
            answer["failure"] = describe(error)
        line = json.dumps(answer).encode() + b"\n"
        self.coverage.forget_own_lines()
        return line

    def serve_as_fork(self, requests: BinaryIO, answers: int) -> None:
        self.caller.is_fork = False
        self.coverage.forget_own_lines()
        self.serve(requests, answers)

    def serve_through_forks(self, requests: BinaryIO, answers: int) -> None:
        fork = Fork(self.serve_as_fork)
        while header := requests.read(4):
            answer = fork.ask(header + requests.read(int.from_bytes(header, "little")))
            if answer != b"\n":
                self.coverage.known_files.update(file["path"] for file in json.loads(answer).get("lines", ()))
            if fork.is_killed:
                fork.close()
                fork = Fork(self.serve_as_fork)
            send(answers, answer)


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
    server = Server(function, caller, Coverage(setup["known_files"]))
    # The first call is made before any fork, so that each fork is warmed up.
    server.serve(requests, answers, is_once=True)
    if setup["uses_forks"] and can_fork():
        server.serve_through_forks(requests, answers)
    else:
        server.serve(requests, answers)


main()

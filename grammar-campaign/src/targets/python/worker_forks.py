"""Runs the calls in a fork of the worker, for a target that hangs where it cannot be interrupted: in native code.

The worker passes each program to the fork, and each answer back. To interrupt a call, it kills the fork and makes
another. That takes milliseconds, while a new worker would have to import the target again.
"""

import contextlib
import faulthandler
import os
import signal
from collections.abc import Callable
from types import FrameType
from typing import BinaryIO, NoReturn

from worker_streams import keep_from_forks, send

INTERRUPTED = b'{"is_interrupted": true}\n'


def can_fork() -> bool:
    """A fork has only the thread that made it, and is unsafe on macOS. Only Linux lists threads in this way."""
    return os.path.exists(children_file(os.getpid())) and len(os.listdir("/proc/self/task")) == 1


def children_file(process: int) -> str:
    return f"/proc/{process}/task/{process}/children"


class Fork:
    def __init__(self, serve: Callable[[BinaryIO, int], None]) -> None:
        (their_requests, self.requests), (answers, their_answers) = os.pipe(), os.pipe()
        self.is_killed = False
        self.process = os.fork()
        if self.process == 0:
            os.close(self.requests)
            keep_from_forks(their_requests, their_answers)
            serve(os.fdopen(their_requests, "rb"), their_answers)
            os._exit(0)
        os.close(their_requests)
        os.close(their_answers)
        self.answers = os.fdopen(answers, "rb")
        signal.signal(signal.SIGUSR1, self.on_interrupt)

    def on_interrupt(self, number: int, frame: FrameType | None) -> None:
        if self.is_killed:
            return
        # Only the campaign can end the processes that the call has started, so then the worker gives up.
        with open(children_file(self.process)) as children:
            if children.read():
                os._exit(1)
        self.is_killed = True
        os.kill(self.process, signal.SIGKILL)

    def ask(self, request: bytes) -> bytes:
        """The fork's answer. If the fork has died by itself, the worker ends in the same way."""
        with contextlib.suppress(BrokenPipeError):
            send(self.requests, request)
        answer = self.answers.readline()
        if answer.endswith(b"\n"):
            return answer
        # The fork may have been crashing already when it was killed. It is left for `close` to reap.
        end = os.waitid(os.P_PID, self.process, os.WEXITED | os.WNOWAIT)
        assert end is not None
        if not self.is_killed or (end.si_code, end.si_status) != (os.CLD_KILLED, signal.SIGKILL):
            end_as(end)
        return INTERRUPTED

    def close(self) -> None:
        os.close(self.requests)
        self.answers.close()
        os.waitpid(self.process, 0)


def end_as(end: "os.waitid_result") -> NoReturn:
    if end.si_code != os.CLD_EXITED:
        # The fork has printed its stack, and ours would only confuse.
        faulthandler.disable()
        os.kill(os.getpid(), end.si_status)
    os._exit(end.si_status)

"""Calls the target function as if each call were a whole program: with its coroutines, threads and forks."""

import _thread
import contextlib
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import AsyncGenerator, Awaitable, Callable
from types import FrameType, GeneratorType
from typing import Any, NoReturn

# After this many interruptions in a row, one of them may have left the target broken, such as with a lock held.
MAX_INTERRUPTIONS = 8


class Interrupted(BaseException):
    """Ends a call that the campaign suspects of hanging. That is much quicker than starting a new worker."""


class Caller:
    def __init__(self, thread_wait: float) -> None:
        # How many seconds a call waits for the threads that it has started.
        self.thread_wait = thread_wait
        self.lasting_threads: set[threading.Thread] = set()
        # Exceptions that have ended a thread or an asyncio task, and that nothing has caught.
        self.uncaught: list[BaseException] = []
        self.is_in_call = self.is_interrupted = self.is_fork = False
        self.interruptions = 0
        threading.excepthook = self.on_thread_exception
        sys.unraisablehook = self.on_unraisable
        signal.signal(signal.SIGUSR1, self.on_interrupt)
        os.register_at_fork(after_in_child=lambda: setattr(self, "is_fork", True))

    def on_thread_exception(self, report: threading.ExceptHookArgs) -> None:
        if report.exc_value is not None and not isinstance(report.exc_value, SystemExit):
            self.uncaught.append(report.exc_value)

    def on_unraisable(self, report: "sys.UnraisableHookArgs") -> None:
        # A thread of the low-level module `_thread` reports its exception here.
        if report.exc_value is not None and "in thread" in (report.err_msg or ""):
            self.uncaught.append(report.exc_value)

    def on_task_exception(self, loop: object, context: dict[str, Any]) -> None:
        if "exception" in context:
            self.uncaught.append(context["exception"])

    def on_interrupt(self, number: int, frame: FrameType | None) -> None:
        if self.is_in_call:
            self.is_in_call, self.is_interrupted = False, True
            raise Interrupted

    def completing(self, function: Callable[[str], object]) -> Callable[[str], None]:
        """The wrapper finishes any work that the function returns undone: a coroutine, a generator or a future."""

        def call(source: str) -> None:
            result = function(source)
            if result is None:
                return
            if isinstance(result, Awaitable | AsyncGenerator):
                import asyncio

                asyncio.run(self.awaited(result))
            elif isinstance(result, GeneratorType):
                for _ in result:
                    pass
            elif (futures := sys.modules.get("concurrent.futures")) and isinstance(result, futures.Future):
                result.result()

        return call

    async def awaited(self, result: object) -> None:
        import asyncio

        asyncio.get_running_loop().set_exception_handler(self.on_task_exception)
        while isinstance(result, Awaitable):
            result = await result
        if isinstance(result, AsyncGenerator):
            async for _ in result:
                pass

    def call(self, function: Callable[[str], object], source: str) -> BaseException | None:
        """Returns the exception with which the call has failed, which is `Interrupted` after an interruption."""
        error = None
        try:
            try:
                self.is_in_call = True
                function(source)
            finally:
                self.is_in_call = False
        except BaseException as raised:
            error = raised
        if self.is_fork:
            end_fork(error)
        # The target may have caught the interruption, so only the flag shows it.
        if self.is_interrupted:
            return self.recover()
        self.interruptions = 0
        # Unlike the functions of `threading`, this adds no lines to the coverage.
        if _thread._count():
            self.wait_for_threads()
        if self.uncaught:
            error, self.uncaught = self.uncaught[0], []
        return None if isinstance(error, SystemExit) and error.code in (0, None) else error

    def new_threads(self) -> list[threading.Thread]:
        others = set(threading.enumerate()) - self.lasting_threads - {threading.current_thread()}
        # A thread that native code has started cannot be joined.
        return [thread for thread in others if not isinstance(thread, threading._DummyThread)]

    def wait_for_threads(self) -> None:
        """Waits for the call's threads, so that an exception in one is blamed on this program and not the next."""
        deadline = time.monotonic() + self.thread_wait
        while threads := self.new_threads():
            if time.monotonic() >= deadline:
                # These may serve a pool and never end. A target that leaves more of them gets ever less time.
                self.lasting_threads = set(threading.enumerate())
                self.thread_wait /= 2
                return
            # This fails for a thread that is just being started.
            with contextlib.suppress(RuntimeError):
                threads[0].join(deadline - time.monotonic())

    def recover(self) -> Interrupted:
        """Goes on after an interruption. If the call has left something running, the worker ends instead."""
        self.is_interrupted, self.uncaught = False, []
        self.interruptions += 1
        if (
            self.interruptions >= MAX_INTERRUPTIONS
            or _thread._count()
            and self.new_threads()
            or has_children()
        ):
            os._exit(1)
        return Interrupted()


def has_children() -> bool:
    try:
        os.waitpid(-1, os.WNOHANG)
    except ChildProcessError:
        return False
    return True


def end_fork(error: BaseException | None) -> NoReturn:
    """Ends a child that has left the function, with the exit status that Python would give it."""
    status = 0 if error is None else 1
    with contextlib.suppress(Exception):
        if isinstance(error, SystemExit):
            status = error.code if isinstance(error.code, int) else int(error.code is not None)
        elif error is not None:
            traceback.print_exception(error)
        sys.stderr.flush()
    os._exit(status)

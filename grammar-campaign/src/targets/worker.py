"""Calls the target function with each program that arrives, and answers with new coverage and any exception.

It reads one line of JSON with the set-up, and then programs, each after four bytes that give its length.
It writes a handshake and then one line of JSON for each program, which is empty if nothing failed or is new.
"""

import sys

# A file such as json.py in the working directory must not replace a module that this file imports.
if "" in sys.path:
    sys.path.remove("")

import faulthandler
import importlib.machinery
import importlib.util
import json
import os
import signal
import threading
import traceback
from collections import Counter
from collections.abc import Callable, Iterator
from types import CodeType, FrameType
from typing import Any, BinaryIO

OWN_FILE = sys._getframe().f_code.co_filename
LIBRARY = os.path.dirname(os.__file__) + os.sep
HANDSHAKE = b"\ngrammar-fuzz worker: "

# Bits of a code object's `co_flags`.
IS_FUNCTION = 0x1
IS_GENERATOR_OR_COROUTINE = 0x20 | 0x80 | 0x200

MAX_TEXT = 20_000
TOKEN_LENGTHS = range(2, 33)
COLLECTIONS = (tuple, list, set, frozenset, dict)
MAX_TOKENS_IN_COLLECTION = 64

Tracer = Callable[[FrameType, str, object], Any]


def is_measured(code: CodeType) -> bool:
    """Only functions count, because the bodies of modules and classes run on import, for any input."""
    return bool(code.co_flags & IS_FUNCTION) and not code.co_filename.startswith("<")


def own_lines(code: CodeType) -> set[int]:
    """The lines that a call can run. The `def` line is not among them, unless the function has no other."""
    lines = {line for _, _, line in code.co_lines() if line}
    return lines - {code.co_firstlineno} or lines


def lines_of_functions(path: str) -> list[int]:
    try:
        with open(path, "rb") as file:
            pending = [compile(file.read(), path, "exec", dont_inherit=True)]
    except Exception:
        return []
    lines: set[int] = set()
    for code in pending:
        pending.extend(constant for constant in code.co_consts if isinstance(constant, CodeType))
        if is_measured(code):
            lines |= own_lines(code)
    return sorted(lines)


def tokens_of(code: CodeType, module: dict[str, Any]) -> Iterator[str]:
    """The short strings among the constants and globals that a function uses, for the dictionary."""
    # Types are compared exactly, because `len` or iteration on a subclass could run the target's own code.
    values: list[Any] = [*code.co_consts, *map(module.get, code.co_names)]
    for value in values:
        is_collection = type(value) in COLLECTIONS and len(value) <= MAX_TOKENS_IN_COLLECTION
        for item in tuple(value) if is_collection else (value,):
            if type(item) is str and len(item) in TOKEN_LENGTHS and item.isprintable():
                yield item


def is_standard(path: str) -> bool:
    return path.startswith(LIBRARY) and "-packages" + os.sep not in path[len(LIBRARY) :]


class Coverage:
    """Records each line the first time it runs, with `sys.monitoring`, or before 3.12 with `sys.settrace`."""

    def __init__(self, known_files: list[str]) -> None:
        self.new_lines: list[tuple[str, int]] = []
        self.known_files = set(known_files)
        # Maps the id of each function that has a new line to its code and its globals.
        self.functions: dict[int, tuple[CodeType, dict[str, object]]] = {}
        # Maps the id of a code object to that object, its lines that have not run yet, and its line tracer.
        # Holding the object keeps its id from being reused.
        self.tracers: dict[int, tuple[CodeType, set[int], Tracer]] = {}

    def record(self, frame: FrameType, line: int) -> None:
        self.new_lines.append((frame.f_code.co_filename, line))
        self.functions[id(frame.f_code)] = (frame.f_code, frame.f_globals)

    def instrument(self, function: Callable[[str], object]) -> Callable[[str], object]:
        monitoring = getattr(sys, "monitoring", None)
        return self.traced(function) if monitoring is None else self.monitored(function, monitoring)

    def monitored(self, function: Callable[[str], object], monitoring: Any) -> Callable[[str], object]:  # noqa: ANN401
        def on_line(code: CodeType, line: int) -> object:
            if is_measured(code):
                self.record(sys._getframe(1), line)
            return monitoring.DISABLE

        tool = next(tool for tool in (4, 3, 1, 2, 5, 0) if monitoring.get_tool(tool) is None)
        monitoring.use_tool_id(tool, "grammar-fuzz")
        monitoring.register_callback(tool, monitoring.events.LINE, on_line)
        monitoring.set_events(tool, monitoring.events.LINE)
        return function

    def traced(self, function: Callable[[str], object]) -> Callable[[str], object]:
        tracers, settrace = self.tracers, sys.settrace

        def on_call(frame: FrameType, event: str, argument: object) -> Tracer | None:
            entry = tracers.get(id(frame.f_code))
            if entry is None:
                return self.first_tracer(frame.f_code)
            return entry[2] if entry[1] else None

        def call(source: str) -> object:
            # Python removes a tracer that raises, which happens at the recursion limit, so set it for each
            # call.
            settrace(on_call)
            try:
                return function(source)
            finally:
                settrace(None)

        threading.settrace(on_call)
        return call

    def first_tracer(self, code: CodeType) -> Tracer | None:
        if not is_measured(code):
            return None
        unseen = own_lines(code)

        def on_line(frame: FrameType, event: str, argument: object) -> Tracer:
            if frame.f_lineno in unseen:
                unseen.discard(frame.f_lineno)
                self.record(frame, frame.f_lineno)
            return on_line

        self.tracers[id(code)] = (code, unseen, on_line)
        return on_line

    def feedback(self) -> dict[str, object]:
        tokens = {token for function in list(self.functions.values()) for token in tokens_of(*function)}
        by_file: dict[str, list[int]] = {}
        while self.new_lines:
            path, line = self.new_lines.pop()
            by_file.setdefault(path, []).append(line)
        return {
            "lines": [self.describe(path, lines) for path, lines in by_file.items()],
            "tokens": sorted(tokens),
        }

    def describe(self, path: str, lines: list[int]) -> dict[str, object]:
        name = clean(os.path.abspath(path))
        runnable = [] if name in self.known_files else lines_of_functions(path)
        self.known_files.add(name)
        return {"path": name, "covered": lines, "runnable": runnable, "is_standard": is_standard(path)}


def clean(text: str) -> str:
    if len(text) > MAX_TEXT:
        text = f"{text[: MAX_TEXT // 2]}\n[...]\n{text[-MAX_TEXT // 2 :]}"
    return text.encode(errors="backslashreplace").decode()


def places(error: BaseException) -> Iterator[str]:
    for frame, line in traceback.walk_tb(error.__traceback__):
        code = frame.f_code
        if code.co_filename != OWN_FILE:
            short_path = os.sep.join(code.co_filename.split(os.sep)[-2:])
            yield f"{short_path}:{line} in {code.co_name}"


def cause(error: BaseException) -> str:
    stack = list(places(error))
    if isinstance(error, RecursionError):
        # The recursion limit can be reached at any line, so name a fixed place in the repeating calls
        # instead.
        stack = sorted({place for place, count in Counter(stack).items() if count > 3})[:1] or stack
    return type(error).__qualname__ + (f" at {stack[-1]}" if stack else "")


def describe(error: BaseException) -> dict[str, str]:
    causes = [error] + [inner for inner in [error.__cause__] if inner is not None]
    own_frames = error.__traceback__
    while own_frames is not None and own_frames.tb_frame.f_code.co_filename == OWN_FILE:
        own_frames = own_frames.tb_next
    try:
        message = str(error)
        details = "".join(traceback.format_exception(type(error), error, own_frames))
    except Exception:
        message = details = "(the exception cannot be printed)"
    texts = {"cause": ", from ".join(map(cause, causes)), "message": message, "details": details}
    return {key: clean(text) for key, text in texts.items()}


def load(path: str, name: str) -> Callable[[str], object]:
    sys.argv = [path]
    sys.path[:0] = [os.path.dirname(path), os.getcwd()]
    stem = os.path.splitext(os.path.basename(path))[0]
    loader = importlib.machinery.SourceFileLoader("fuzz_target" if stem in sys.modules else stem, path)
    spec = importlib.util.spec_from_file_location(loader.name, path, loader=loader)
    assert spec is not None
    module = sys.modules[loader.name] = importlib.util.module_from_spec(spec)
    exec(loader.source_to_code(loader.get_data(path), path), vars(module))
    function: Callable[[str], object] | None = getattr(module, name, None)
    if not callable(function):
        own = [key for key, value in vars(module).items() if getattr(value, "__module__", "") == loader.name]
        sys.exit(f"it has no function `{name}`" + (f", but {', '.join(own)}" if own else ""))
    if getattr(getattr(function, "__code__", None), "co_flags", 0) & IS_GENERATOR_OR_COROUTINE:
        sys.exit(f"`{name}` is a generator or a coroutine, so a call runs none of it")
    return function


def native_packages() -> list[str]:
    paths = {name: getattr(module, "__file__", None) for name, module in list(sys.modules.items())}
    suffixes = tuple(importlib.machinery.EXTENSION_SUFFIXES)
    native = (name for name, path in paths.items() if isinstance(path, str) and path.endswith(suffixes))
    packages = {name.partition(".")[0] for name in native} - sys.stdlib_module_names
    return sorted(name for name in packages if not name.endswith("__mypyc"))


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


def serve(function: Callable[[str], object], coverage: Coverage, requests: BinaryIO, answers: int) -> None:
    read, write, new_lines = requests.read, os.write, coverage.new_lines
    while header := read(4):
        source = read(int.from_bytes(header, "little")).decode(errors="surrogateescape")
        failure = None
        try:
            function(source)
        except BaseException as error:
            feedback = coverage.feedback()
            if not isinstance(error, SystemExit) or error.code not in (0, None):
                failure = describe(error)
        else:
            if not new_lines:
                write(answers, b"\n")
                continue
            feedback = coverage.feedback()
        send(answers, json.dumps({**feedback, "failure": failure}).encode() + b"\n")
        # Lines recorded since the call ended were run by the code above, not by the target, so drop them.
        new_lines.clear()
        coverage.functions.clear()


def main() -> None:
    requests, answers = hide_streams()
    setup = json.loads(requests.readline())
    faulthandler.enable(all_threads=False)
    faulthandler.register(signal.SIGUSR2, all_threads=False, chain=True)
    function = load(setup["file"], setup["function"])
    info = {"minor": sys.version_info.minor, "native_packages": native_packages()}
    send(answers, HANDSHAKE + json.dumps(info).encode() + b"\n")
    coverage = Coverage(setup["known_files"])
    if setup["measures_coverage"]:
        function = coverage.instrument(function)
    serve(function, coverage, requests, answers)


main()

"""Measures which lines a call runs for the first time, and collects the strings that those lines use."""

import importlib.machinery
import os
import sys
import threading
from collections.abc import Callable, Iterator
from types import CodeType, FrameType
from typing import Any

from worker_failures import clean

LIBRARY = os.path.dirname(os.__file__) + os.sep

# A bit of a code object's `co_flags`.
IS_FUNCTION = 0x1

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
        self.module_count = 0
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
        # The function may import native code when it is called.
        has_imported, self.module_count = self.module_count != len(sys.modules), len(sys.modules)
        return {
            "lines": [self.describe(path, lines) for path, lines in by_file.items()],
            "tokens": sorted(tokens),
            "native_packages": native_packages() if has_imported else [],
        }

    def forget_own_lines(self) -> None:
        """Drops the lines that were recorded since a call ended. The worker has run those, and not the target."""
        self.new_lines.clear()
        self.functions.clear()

    def describe(self, path: str, lines: list[int]) -> dict[str, object]:
        name = clean(os.path.abspath(path))
        runnable = [] if name in self.known_files else lines_of_functions(path)
        self.known_files.add(name)
        return {"path": name, "covered": lines, "runnable": runnable, "is_standard": is_standard(path)}


def native_packages() -> list[str]:
    """The imported packages whose native code gives no coverage. Of the standard library, only ctypes counts."""
    paths = {name: getattr(module, "__file__", None) for name, module in list(sys.modules.items())}
    suffixes = tuple(importlib.machinery.EXTENSION_SUFFIXES)
    native = (name for name, path in paths.items() if isinstance(path, str) and path.endswith(suffixes))
    packages = {name.partition(".")[0] for name in native} - sys.stdlib_module_names
    return sorted(name for name in packages | {"ctypes"} & paths.keys() if not name.endswith("__mypyc"))

"""Describes an exception as a failure: its cause, its message and its traceback."""

import contextlib
import os
import sys
import traceback
from collections import Counter
from collections.abc import Iterator

# All of the worker's modules are compiled under this name.
OWN_FILE = sys._getframe().f_code.co_filename

MAX_TEXT = 20_000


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
    # The target's own code runs in `str`, and a file of the target can replace a module that `traceback` needs.
    message, details = "(the exception cannot be printed)", "\n".join(places(error))
    with contextlib.suppress(Exception):
        message = str(error)
        details = "".join(traceback.format_exception(type(error), error, own_frames))
    texts = {"cause": ", from ".join(map(cause, causes)), "message": message, "details": details}
    return {key: clean(text) for key, text in texts.items()}

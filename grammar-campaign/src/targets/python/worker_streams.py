"""The streams between the worker and the campaign, which the target must not disturb."""

import os
from typing import BinaryIO


def silence(*streams: int) -> None:
    nothing = os.open(os.devnull, os.O_RDWR)
    for stream in streams:
        os.dup2(nothing, stream)
    os.close(nothing)


def keep_from_forks(*streams: int) -> None:
    os.register_at_fork(after_in_child=lambda: silence(*streams))


def hide_streams() -> tuple[BinaryIO, int]:
    """Moves standard input and output to other descriptors, out of reach of the target and its forks."""
    requests, answers = os.dup(0), os.dup(1)
    silence(0, 1)
    keep_from_forks(requests, answers)
    return open(requests, "rb"), answers


def send(stream: int, data: bytes) -> None:
    while data:
        data = data[os.write(stream, data) :]

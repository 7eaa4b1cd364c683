"""Warnings, which are only for a result that is right, but rough."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import RLock

_held: ContextVar[list[str] | None] = ContextVar("held", default=None)
_filtering = RLock()


class AccuracyWarning(UserWarning):
    """A result is right, but rough. The message says what to do."""


def caution(message: str) -> None:
    """Warn, pointing at the line that called into the package."""
    if (held := _held.get()) is not None:
        held.append(message)
        return
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] == "firstpassage":
        frame = frame.f_back
        level += 1
    warnings.warn(message, AccuracyWarning, stacklevel=level)


@contextmanager
def held_back() -> Iterator[list[str]]:
    """A context that collects the message of each `caution`, to be given later or not at all.

    The filters of `warnings` would not do: all threads share them, and can leave them changed.
    """
    held: list[str] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


@contextmanager
def without_foreign_warnings() -> Iterator[None]:
    """A context that hides another library's warnings. Threads take turns, for the reason above."""
    with _filtering, warnings.catch_warnings(action="ignore", category=UserWarning):
        yield

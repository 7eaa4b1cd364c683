"""Warnings, which are only for a result that is right, but rough."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import RLock

_expected: ContextVar[tuple[type[Warning], ...]] = ContextVar("expected", default=())
_held: ContextVar[list[tuple[str, type[Warning]]] | None] = ContextVar("held", default=None)
_filtering = RLock()


class AccuracyWarning(UserWarning):
    """A result is right, but rough. The message says what to do."""


def caution(message: str, category: type[Warning] = AccuracyWarning) -> None:
    """Warn, pointing at the line that called into the package."""
    if category in _expected.get():
        return
    if (held := _held.get()) is not None:
        held.append((message, category))
        return
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] == "firstpassage":
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def quietly(category: type[Warning]) -> Iterator[None]:
    """A context in which `caution` keeps one kind of warning to itself.

    The filters of `warnings` would not do: all threads share them, and can leave them changed.
    """
    token = _expected.set((*_expected.get(), category))
    try:
        yield
    finally:
        _expected.reset(token)


@contextmanager
def held_back() -> Iterator[list[tuple[str, type[Warning]]]]:
    """A context that collects the arguments of each `caution`, so that they can be given later."""
    held: list[tuple[str, type[Warning]]] = []
    holding, expecting = _held.set(held), _expected.set(())
    try:
        yield held
    finally:
        _held.reset(holding)
        _expected.reset(expecting)


@contextmanager
def without_foreign_warnings() -> Iterator[None]:
    """A context that hides another library's warnings. Threads take turns, for the reason above."""
    with _filtering, warnings.catch_warnings(action="ignore", category=UserWarning):
        yield

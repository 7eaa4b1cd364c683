"""Problems as data, and the one place that words them: for Python, or for the command."""

import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

_flags: ContextVar[Mapping[str, str] | None] = ContextVar("flags", default=None)


@contextmanager
def for_the_command(flags: Mapping[str, str]) -> Iterator[None]:
    """A context in which messages name these `flags`, in place of the keywords that they set."""
    token = _flags.set(flags)
    try:
        yield
    finally:
        _flags.reset(token)


def in_command() -> bool:
    return _flags.get() is not None


def for_python(advice: str) -> str:
    """Advice that only a caller in Python could follow."""
    return "" if in_command() else advice


class Blank(str):
    """A value for the user to fill in, such as HEADING. It is shown without quotation marks."""

    def __repr__(self) -> str:
        return str(self)


def keyword(name: str) -> str:
    """An option's name as the caller would write it."""
    return (_flags.get() or {}).get(name, name)


class Option:
    """An option, with the value or the alternative values that would settle a problem."""

    def __init__(self, name: str, *values: object) -> None:
        self.name, self.values = name, values

    def __str__(self) -> str:
        name = keyword(self.name)
        if not in_command():
            return f"{name}={' or '.join(map(repr, self.values))}"
        if any(isinstance(value, bool | Mapping) for value in self.values):
            return " or ".join(_as_flag(name, value) for value in self.values)
        return f"{name} {' or '.join(shlex.quote(str(value)) for value in self.values)}"


def _as_flag(flag: str, value: object) -> str:
    if isinstance(value, bool):
        return flag if value else flag.replace("--", "--no-", 1)
    if isinstance(value, Mapping):
        return " ".join(f"{flag} {shlex.quote(f'{key}={to}')}" for key, to in value.items())
    return f"{flag} {shlex.quote(str(value))}"


class Problem(NamedTuple):
    """What is wrong, where, and one way out: an option, or some words."""

    what: str
    fix: Option | str = ""
    place: str = ""

    def __str__(self) -> str:
        line = f"{self.place}: {self.what}" if self.place else self.what
        if isinstance(self.fix, Option):
            return f"{line}; {'use' if in_command() else 'set'} {self.fix}"
        return f"{line}; {self.fix}" if self.fix else line


def error(problems: Iterable[Problem]) -> ValueError:
    """One error, with a line for every problem."""
    return ValueError("\n".join(dict.fromkeys(map(str, problems))))


def refusal(what: str, fix: Option | str = "") -> ValueError:
    """The error for a single problem."""
    return error([Problem(what, fix)])


def listed(labels: Iterable[object], most: int = 6) -> str:
    """The first few distinct labels, each quoted and on one line."""
    distinct = list(dict.fromkeys(labels))
    shown = ", ".join(map(quoted, distinct[:most]))
    return f"{shown} and {len(distinct) - most:,} more" if len(distinct) > most else shown


def quoted(label: object) -> str:
    if not isinstance(label, str):
        return f"{label:.15g}" if isinstance(label, float) else str(label)
    line = " ".join(label.split())
    return repr(line if len(line) <= 40 else line[:39] + "\u2026")


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"

"""Remembering long runs: in memory, and on disk if FIRSTPASSAGE_CACHE names a folder."""

import hashlib
import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache, wraps
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar, cast

from .. import _source
from .._warnings import caution, held_back
from ..storage import saving

Step = TypeVar("Step", bound=Callable[..., object])
MOST_RESULTS = 256  # of one step. Each is a few kilobytes at most.


def remembered(step: Step) -> Step:
    """Run a step once for each set of arguments, and repeat its warnings at every call.

    The arguments are positional, and are all that the step reads. Nobody may change its result.
    """

    @lru_cache(MOST_RESULTS)
    def outcome(*arguments: object) -> Any:
        name = f"{step.__name__}{arguments!r}"
        if file := _file(name):
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                return pickle.loads(file.read_bytes())
        with held_back() as cautions:
            found = step(*arguments), cautions
        if file := _file(name):  # the step may have imported more of the package
            with suppress(OSError, ValueError):  # a folder that cannot be written only costs time
                saving.write_files({file: pickle.dumps(found)})
        return found

    @wraps(step)
    def call(*arguments: object) -> object:
        result, cautions = outcome(*arguments)
        for message in cautions:
            caution(message)
        return result

    return cast(Step, call)


def _file(call: str) -> Path | None:
    """None if there is no folder, or if the source has changed since it was imported."""
    folder = os.environ.get("FIRSTPASSAGE_CACHE")
    if not folder or not _source.is_unchanged():
        return None
    name = f"{_source.AT_IMPORT} {_libraries()} {call}"
    return saving.expanded(folder) / hashlib.sha256(name.encode()).hexdigest()


@cache
def _libraries() -> list[str]:
    return [version(name) for name in ("numba", "numpy", "pandas", "scipy")]

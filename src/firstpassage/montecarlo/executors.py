"""Handing blocks to a pool of threads or processes, or to a Dask cluster."""

import os
import time
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, Protocol

from .._warnings import without_foreign_warnings

AHEAD = 3  # blocks in flight for each worker
QUEUED = 32  # and at least this many on a cluster, so that an adaptive one sees a reason to grow
RECOUNT = 0.25  # seconds between counts of a cluster's workers


class Executor(Protocol):
    """A `concurrent.futures.Executor` or a Dask client, whose futures are of their own kinds."""

    @property
    def submit(self) -> Callable[..., Any]: ...


def local_threads() -> int:
    if (limit := os.environ.get("NUMBA_NUM_THREADS", "")).isdigit():
        return max(int(limit), 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def prepare(
    executor: Executor, task: Callable[..., object], workers: int | None
) -> tuple[Callable[..., Any], Callable[[], int]]:
    """A function that submits a block of `task`, and one that says how many may be in flight."""
    client: Any = getattr(executor, "_client", executor)  # `Client.get_executor()` wraps one
    if not (hasattr(client, "nthreads") and hasattr(client, "scheduler_info")):
        size = workers or getattr(executor, "_max_workers", None) or local_threads()
        return partial(executor.submit, task), lambda: AHEAD * size

    # Impure, or Dask would hash each task, and share futures between equal runs.
    submit = partial(client.submit, **getattr(executor, "_kwargs", {}) | {"pure": False})
    # The task, which may hold a whole portfolio, is sent once. As the result of a task of its own,
    # unlike scattered data, the scheduler can make it again if every worker that has it dies.
    with without_foreign_warnings():  # that it is large
        sent = submit(_unwrap, _Opaque(task))

    @lru_cache(1)
    def room(_moment: float) -> int:
        return AHEAD * workers if workers else max(AHEAD * sum(client.nthreads().values()), QUEUED)

    def submit_block(*arguments: object) -> object:
        return submit(_call, sent, _Opaque(arguments))

    return submit_block, lambda: room(time.monotonic() // RECOUNT)


class _Opaque:
    """Keeps Dask from searching a value for tasks."""

    def __init__(self, value: object) -> None:
        self.value: Any = value


def _unwrap(task: _Opaque) -> object:
    return task.value


def _call(task: Callable[..., object], block: _Opaque) -> object:
    return task(*block.value)

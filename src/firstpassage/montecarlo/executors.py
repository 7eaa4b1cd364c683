"""Handing blocks to a pool of threads or processes, or to a Dask cluster."""

import os
import time
import warnings
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

AHEAD = 3  # blocks in flight for each worker
QUEUED = 32  # and at least this many on a cluster, so that an adaptive one sees a reason to grow
RECOUNT = 0.25  # seconds between counts of a cluster's workers


def local_threads() -> int:
    if (limit := os.environ.get("NUMBA_NUM_THREADS", "")).isdigit():
        return max(int(limit), 1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def prepare(
    executor: Any, task: Callable[..., Any], workers: int | None
) -> tuple[Callable[..., Any], Callable[[], int]]:
    """A function that submits a block of `task`, and one that says how many may be in flight."""
    client = getattr(executor, "_client", executor)  # `Client.get_executor()` wraps its client
    if not (hasattr(client, "nthreads") and hasattr(client, "scheduler_info")):
        size = workers or getattr(executor, "_max_workers", None) or local_threads()
        return partial(executor.submit, task), lambda: AHEAD * size

    # Impure, or Dask would hash each task, and share futures between equal runs.
    submit = partial(client.submit, **getattr(executor, "_kwargs", {}) | {"pure": False})
    # The task, which may hold a whole portfolio, is sent once. As the result of a task of its own,
    # unlike scattered data, the scheduler can make it again if every worker that has it dies.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        sent = submit(_unwrap, _Opaque(task))

    @lru_cache(1)
    def room(_moment: float) -> int:
        return AHEAD * workers if workers else max(AHEAD * sum(client.nthreads().values()), QUEUED)

    return lambda *block: submit(_call, sent, _Opaque(block)), lambda: room(
        time.monotonic() // RECOUNT
    )


class _Opaque:
    """Keeps Dask from searching a value for tasks."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _unwrap(task: _Opaque) -> Any:
    return task.value


def _call(task: Callable[..., Any], block: _Opaque) -> Any:
    return task(*block.value)

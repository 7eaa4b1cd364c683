"""The block runner.

Work is cut into blocks of paths whose size depends on the job alone. Results come back in block
order, so sums have the same bits on any number of threads or machines. Only a few blocks are in
flight at once, which keeps memory flat and lets Ctrl-C through.
"""

import sys
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from tqdm import tqdm

from .._checks import Array, whole
from . import executors
from .kernels import streams

T = TypeVar("T")

BLOCK_WORK = 2**23  # bridge intervals in a block: some tens of milliseconds
SLAB_CELLS = 2**16  # firms x paths held at once within a block, to stay in cache

# glibc hands freed memory back to the system unless it has seen a larger piece freed. Freeing one
# now saves every slab from faulting its pages in again, which costs a tenth of its time.
np.empty(2**21)


@dataclass(frozen=True)
class Runner:
    """Where blocks run, and whether to show a progress bar (None: in a terminal or notebook)."""

    threads: int | None = None
    executor: Any = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        if self.threads is not None:
            object.__setattr__(self, "threads", whole("threads", self.threads, 1))
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise ValueError("executor must be a concurrent.futures.Executor or a Dask Client")

    def map(self, task: Callable[[int, int], T], paths: int, work: float) -> Iterator[T]:
        """Yield ``task(first, count)`` for each block, given the `work` in one path."""
        # Costly paths get longer blocks, up to a point, so that the vector loops stay full.
        size = 2 ** int(np.log2(max(BLOCK_WORK / work, min(8 * BLOCK_WORK / work, 512), 16)))
        counts = ((first, min(size, paths - first)) for first in range(0, paths, size))
        return self.each(task, ((block, block[1]) for block in counts), paths, paths > size)

    def each(
        self,
        task: Callable[..., T],
        blocks: Iterator[tuple[tuple[Any, ...], int]],
        paths: int,
        several: bool,
    ) -> Iterator[T]:
        """Yield ``task(*arguments)`` for each block: its arguments, and the paths it finishes."""
        hidden = not (_someone_is_watching() if self.progress is None else self.progress)
        with ExitStack() as stack:
            bar = tqdm(
                total=paths, unit=" paths", unit_scale=True, delay=2, leave=False, disable=hidden
            )
            stack.enter_context(bar)
            executor = self.executor
            if executor is None:
                threads = self.threads or executors.local_threads()
                if threads == 1 or not several:
                    for arguments, count in blocks:
                        yield task(*arguments)
                        bar.update(count)
                    return
                executor = stack.enter_context(ThreadPoolExecutor(threads))
            submit, room = executors.prepare(executor, task, self.threads)
            flying: deque[tuple[Any, int]] = deque()
            stack.callback(lambda: [future.cancel() for future, _ in flying])
            while True:
                while len(flying) < room() and (block := next(blocks, None)):
                    flying.append((submit(*block[0]), block[1]))
                if not flying:
                    return
                yield flying[0][0].result()
                bar.update(flying.popleft()[1])

    def sum(self, task: Callable[[int, int], Array], paths: int, work: float) -> Array:
        """Add up the blocks' results, in order."""
        return np.asarray(sum(self.map(task, paths, work)))


def checked_seed(seed: int | None) -> int:
    """The given seed, or a fresh one."""
    return int(np.random.default_rng().integers(2**53)) if seed is None else whole("seed", seed, 0)


def slabs(seed: int, first: int, count: int, firms: int) -> Iterator[Array]:
    """The keys of a block's paths, in pieces small enough to simulate at once."""
    seed_key = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]
    size = max(SLAB_CELLS // firms // 1024, 1) * 1024
    for start in range(first, first + count, size):
        yield streams.path_keys(seed_key, start, min(size, first + count - start))


def _someone_is_watching() -> bool:
    if sys.stderr is not None and sys.stderr.isatty():
        return True
    # A notebook run by hand accepts input. One run by nbval or a book build does not, and a bar
    # there would put timings into its saved output.
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return bool(getattr(getattr(shell, "kernel", None), "_allow_stdin", False))

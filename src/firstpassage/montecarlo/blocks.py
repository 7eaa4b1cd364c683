"""The block runner.

Work is cut into blocks of paths whose size depends on the job alone. Results come back in block
order, so sums have the same bits on any number of threads or machines. Only a few blocks are in
flight at once, which keeps memory flat and lets Ctrl-C through.
"""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np

from .._checks import Array, flag, whole
from .._progress import Bar, someone_is_watching
from . import executors
from .executors import Executor
from .kernels import jit, streams

T = TypeVar("T")

BLOCK_WORK = 2**23  # bridge intervals in a block: some tens of milliseconds
SLAB_CELLS = 2**16  # firms x paths held at once within a block, to stay in cache

# glibc hands freed memory back to the system unless it has seen a larger piece freed. Freeing one
# now saves every slab from faulting its pages in again, which costs a tenth of its time.
np.empty(2**21)


class Block(NamedTuple):
    arguments: tuple[object, ...]
    paths: int  # that it finishes


@dataclass(frozen=True)
class Runner:
    """Where blocks run, and whether to show a progress bar (None: in a terminal or notebook)."""

    threads: int | None = None
    executor: Executor | None = None
    progress: bool | None = None
    label: str = ""  # of the bar

    def __post_init__(self) -> None:
        jit.check_enabled()
        if self.threads is not None:
            object.__setattr__(self, "threads", whole("threads", self.threads, 1))
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise ValueError("executor must be a concurrent.futures.Executor or a Dask Client")

    def map(self, task: Callable[[int, int], T], paths: int, work: float) -> Iterator[T]:
        """Yield ``task(first, count)`` for each block, given the `work` in one path."""
        # Costly paths get longer blocks, up to a point, so that the vector loops stay full.
        size = 2 ** int(np.log2(max(BLOCK_WORK / work, min(8 * BLOCK_WORK / work, 512), 16)))
        spans = ((first, min(size, paths - first)) for first in range(0, paths, size))
        blocks = (Block((first, count), count) for first, count in spans)
        return self.each(task, blocks, paths, several=paths > size)

    def each(
        self, task: Callable[..., T], blocks: Iterator[Block], paths: int, several: bool
    ) -> Iterator[T]:
        """Yield ``task(*arguments)`` for each block, in order. They make up `paths` paths."""
        with ExitStack() as stack:
            advance = stack.enter_context(self._bar(paths))
            executor = self.executor
            if executor is None:
                threads = self.threads or executors.local_threads()
                if threads == 1 or not several:
                    for block in blocks:
                        yield task(*block.arguments)
                        advance(block.paths)
                    return
                executor = stack.enter_context(ThreadPoolExecutor(threads))
            submit, room = executors.prepare(executor, task, self.threads)
            flying: deque[tuple[Future[T], int]] = deque()
            stack.callback(lambda: [future.cancel() for future, _ in flying])
            while True:
                for block in islice(blocks, max(room() - len(flying), 0)):
                    flying.append((submit(*block.arguments), block.paths))
                if not flying:
                    return
                oldest, finished = flying[0]  # it stays listed, to be cancelled by Ctrl-C
                yield oldest.result()
                flying.popleft()
                advance(finished)

    @contextmanager
    def _bar(self, paths: int) -> Iterator[Callable[[int], object]]:
        """A function that counts finished paths. Even a hidden bar would start a thread."""
        wanted = someone_is_watching() if self.progress is None else self.progress
        if not flag("progress", wanted):
            yield lambda _: None
            return
        bar = Bar(
            desc=self.label, total=paths, unit=" paths", unit_scale=True, delay=2, leave=False
        )
        with bar:
            yield bar.update

    def sum(self, task: Callable[[int, int], Array], paths: int, work: float) -> Array:
        """Add up the blocks' results, in order."""
        return np.asarray(sum(self.map(task, paths, work)))


def checked_seed(seed: int | None) -> int:
    """The given seed, or a fresh one."""
    return int(np.random.default_rng().integers(2**53)) if seed is None else whole("seed", seed, 0)


def slabs(seed: int | list[int], first: int, count: int, firms: int) -> Iterator[Array]:
    """The keys of a block's paths, in pieces small enough to simulate at once."""
    seed_key = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]
    size = max(SLAB_CELLS // firms // 1024, 1) * 1024
    for start in range(first, first + count, size):
        yield streams.path_keys(seed_key, start, min(size, first + count - start))

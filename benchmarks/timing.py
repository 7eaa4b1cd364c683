"""Timing."""

import statistics
import time


def race(*functions, repeats=5):
    """Each function's median seconds after a warm-up, and its last result.

    They take turns, so that a busy moment on the machine slows them all.
    """
    results, seconds = [function() for function in functions], [[] for _ in functions]
    for _ in range(repeats):
        for k, function in enumerate(functions):
            start = time.perf_counter()
            results[k] = function()
            seconds[k].append(time.perf_counter() - start)
    return list(zip(map(statistics.median, seconds), results, strict=True))


def fastest(*functions, repeats=7):
    """Each function's least processor time, in turns. It must do its work on the calling thread."""
    seconds = [[] for _ in functions]
    for _ in range(repeats):
        for k, function in enumerate(functions):
            start = time.thread_time()
            function()
            seconds[k].append(time.thread_time() - start)
    return [min(times) for times in seconds]


def share(hits, paths):
    """A proportion and its standard error."""
    p = hits / paths
    return float(p), float((p * (1 - p) / paths) ** 0.5)

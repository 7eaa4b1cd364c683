"""Error against time for the three methods, on the B firm's ten-year default probability.

Readers' copies of the speed chapter show these rows. The book's own comparison is `fast_method`.
"""

import time

import numpy as np
from throughput import B, probability

import firstpassage as fp

REPEATS = 40
ERRORS = (0.02, 0.01, 0.005, 0.003)
FINER = (0.001, 0.0003)  # out of the conventional method's reach


def measure():
    truth = float(fp.default_curve(B.firms[0], 10, 0.1))
    variance = truth * (1 - truth)
    # The grid's bias is c / sqrt(steps a year). For a given error, the conventional method is
    # cheapest when bias and noise contribute equally.
    c = (truth - probability(B, 10, 2_000_000, method="euler", steps_per_year=25)[0]) * 5
    rows = []
    for method in "euler", "unif", "exact":
        probability(B, 10, 1000, method=method)
        for aim in ERRORS if method == "euler" else ERRORS + FINER:
            paths = round((2 if method == "euler" else 1) * variance / aim**2)
            options = {"method": method, "threads": 1, "steps_per_year": 2 * (c / aim) ** 2}
            seconds, squares = [], []
            for seed in range(REPEATS):
                start = time.perf_counter()
                run = fp.simulate(B, [10], paths, seed, **options)
                seconds.append(time.perf_counter() - start)
                squares.append((run.default_probability.value.item() - truth) ** 2)
            error = np.sqrt(np.mean(squares))
            stderr = np.std(squares, ddof=1) / np.sqrt(REPEATS) / (2 * error)
            timing = {"seconds": np.median(seconds), "error": error, "stderr": stderr}
            rows.append({"method": method, "aim": aim, "paths": paths} | timing)
    return rows

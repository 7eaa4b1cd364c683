"""The portfolio command, from file to figures."""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd


def loans(count):
    rng = np.random.default_rng(1)
    columns = {
        "name": [f"Loan {k}" for k in range(count)],
        "rating": rng.choice(["A", "BBB+", "BBB", "BB", "BB-", "B", "CCC"], count),
        "exposure": rng.lognormal(12, 1, count).round(2),
        "lgd": rng.choice([0.4, 0.45, 0.6], count),
        "sector": rng.choice(["Energy", "Retail", "Transport", "Banks"], count),
    }
    return pd.DataFrame(columns)


def loan_file(folder, count):
    loans(count).to_csv(path := Path(folder, "loans.csv"), index=False)
    return path


def timed_command(path, flags=(), env=None):
    """The default run on two cores, with warm kernels: reading, simulating and reporting.

    A child starts with its parent's peak memory, so a small run's figure is only a bound.
    """
    line = ["-m", "firstpassage", "portfolio", path, "--model", "sp_pooled_2024", *flags]
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        start = time.perf_counter()
        child = subprocess.Popen([sys.executable, *line], stdout=output, env=env)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        assert status == 0
        output.seek(0)
        paths = int(re.search(r'paths"?: (\d+)', output.read(10_000))[1])
    return {"seconds": seconds, "MB": usage.ru_maxrss / 1024, "paths": paths}


def command(counts=(1000, 40_000, 200_000, 10**6), flags=()):
    with tempfile.TemporaryDirectory() as folder:
        return [{"loans": n} | timed_command(loan_file(folder, n), flags) for n in counts]

"""Reading large and awkward files, and the portfolio command from file to figures."""

import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
from timing import race

import firstpassage as fp
from firstpassage.readers.loans import examine

HEADER = ["name", "rating", "exposure", "lgd"]
LOAN = ["Alder", "BB", 100, 0.4]
RATES = [["Rating", "1Y", "5Y"], ["BBB", "0.2%", "1.6%"], ["B", "3.3%", "17%"]]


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


def ledger(count):
    rows = ([f"F{k}", "Swap" * (k % 2), 5e6 + k, 0, 7e6 - k] for k in range(count))
    return [["facility", "kind", "drawn", "undrawn", "limit"], *rows]


#: Workbooks that are awkward in one dimension: a reader, that dimension's size, and the sheets.
AWKWARD = {
    "rates beside a ledger's rows": (
        fp.read_default_rates,
        1000,
        lambda n: {"Rates": RATES, "Ledger": ledger(n)},
    ),
    "stacked tables of rates": (
        fp.read_default_rates,
        100,
        lambda n: {"Rates": [*RATES, []] * n},
    ),
    "stacked portfolios": (
        fp.read_portfolio,
        200,
        lambda n: {"Loans": [HEADER, *[LOAN, LOAN, ["Total", None, 200], []] * n]},
    ),
    "repeated footnotes": (
        fp.read_portfolio,
        500,
        lambda n: {"Loans": [HEADER, LOAN, *[["Priced by a model"] * 3] * n]},
    ),
    "unused columns": (
        fp.read_portfolio,
        150,
        lambda n: {"Loans": [HEADER + [f"x{k}" for k in range(n)], *[LOAN + [1] * n] * 50]},
    ),
    "other sheets": (
        fp.read_portfolio,
        10,
        lambda n: {f"S{k}": ledger(50) for k in range(n)} | {"Loans": [HEADER, LOAN]},
    ),
}


def reading():
    """Seconds at a size and at ten times it, whether the file is read or refused."""

    def read(reader, path):
        with suppress(ValueError):
            reader(path)

    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for name, (reader, size, sheets) in AWKWARD.items():
            runs = []
            for n in size, 10 * size:
                workbook = openpyxl.Workbook(write_only=True)
                for title, cells in sheets(n).items():
                    sheet = workbook.create_sheet(title)
                    for row in cells:
                        sheet.append(row)
                workbook.save(path := Path(folder, f"{n}.xlsx"))
                runs.append(partial(read, reader, path))
            rows.append(timed(name, size, runs))
        files = (partial(fp.read_portfolio, loan_file(folder, n)) for n in (25_000, 250_000))
        rows.insert(0, timed("loans in a clean CSV", 25_000, files))
    typed = (loans(n).assign(pd=np.linspace(0.001, 0.1, n)) for n in (20_000, 200_000))
    frames = (partial(examine, frame, 1.0) for frame in typed)
    return [timed("a DataFrame, for portfolio_risk", 20_000, frames), *rows]


def timed(name, size, runs):
    small, large = (race(run, repeats=3)[0][0] for run in runs)
    return {"file": name, "size": size, "seconds": small, "at ten times": large}

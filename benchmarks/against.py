"""Time the portfolio command in turns with another commit's: python benchmarks/against.py COMMIT"""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from files import loan_file, timed_command

ROOT = Path(__file__).parents[1]
REPEATS = {40_000: 5, 10**6: 1}  # by the number of loans


def compare(trees, loans, repeats):
    runs = {name: [] for name in trees}
    for _ in range(repeats):
        for name, tree in trees.items():
            runs[name].append(timed_command(loans, env=os.environ | {"PYTHONPATH": f"{tree}/src"}))
    for figure in "seconds", "MB":
        theirs, ours = (statistics.median(run[figure] for run in runs[name]) for name in trees)
        yield f"{figure} {ours:.4g} against {theirs:.4g}, a ratio of {ours / theirs:.2f}"


if __name__ == "__main__":
    [_, commit] = sys.argv
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "src", "data"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        trees = {"theirs": folder, "ours": ROOT}
        list(compare(trees, loan_file(folder, 100), 1))  # which compiles the kernels of both
        for count, repeats in REPEATS.items():
            print(
                f"{count:,} loans:", *compare(trees, loan_file(folder, count), repeats), sep="\n  "
            )

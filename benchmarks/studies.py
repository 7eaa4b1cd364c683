"""What a reader waits for after changing an assumption, at the paper's numbers of paths."""

from functools import partial
from itertools import count

from timing import race
from waiting import PEAK, python

import firstpassage as fp

SWEEP = """import firstpassage as fp
for k in range({}):
    study = fp.paper.Study(correlation=k / 200, jump_rate=0.1 + k / 1000)
    study.bandwidths()
    for method in "unif", "zhou", "solver":
        study.correlations(10, method)
"""
_changes = count(1)


def on_a_new_study(task):
    """No step of it is remembered from an earlier one."""
    k = next(_changes)
    task(fp.paper.Study(correlation=0.2, jump_rate=0.1 + k / 10_000, seed=k))


def tables(study):
    for method in "unif", "zhou", "solver":
        study.correlations([1, 2, 5, 10], method)


def figures(study):
    fp.paper.figure2(study)
    fp.paper.figure3(study)


def measure():
    tasks = {
        "Tables 3 to 6 by UNIF, Zhou and the solver": (tables, 3),
        "Figures 2 and 3": (figures, 5),
        "A refit": (fp.paper.Study.refit, 4),
    }
    return [
        {"task": name, "seconds": race(partial(on_a_new_study, task))[0][0], "target": target}
        for name, (task, target) in tasks.items()
    ]


def memory():
    """Peak resident megabytes of a whole process, by the number of studies that it goes through."""
    return {str(size): int(python(SWEEP.format(size) + PEAK)) / 1024 for size in (10, 100)}

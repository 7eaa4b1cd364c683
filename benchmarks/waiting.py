"""What a user waits for, and the memory that a run takes."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from functools import partial

from timing import race

import firstpassage as fp

SIMULATE = "import firstpassage as fp; fp.simulate(fp.paper.model('B'), [10], {}, 1)"
PORTFOLIO = (
    "import firstpassage as fp, pandas as pd; "
    "loans = pd.DataFrame({'rating': 'B', 'exposure': 1, 'lgd': 1}, range(60)); "
    "fp.portfolio_risk(loans, fp.load_model('sp_pooled_2024'), 1, 0.999)"
)


PEAK = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"  # in kilobytes


def python(code, **env):
    return subprocess.check_output([sys.executable, "-c", code], env=os.environ | env)


def first_ever(code):
    with tempfile.TemporaryDirectory() as empty:
        python(code, NUMBA_CACHE_DIR=empty)


def reproduce():
    with tempfile.TemporaryDirectory() as out:
        python(f"import firstpassage as fp; fp.paper.reproduce({out!r})")


def forty_cells():
    fp.default_correlation(fp.paper.model(*["A", "Baa", "Ba", "B"] * 2), [1, 2, 5, 10])


def interrupt():
    code = f"{SIMULATE.format(1000)}; print(flush=True); {SIMULATE.format(1e12)}"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # background jobs ignore it
    with subprocess.Popen([sys.executable, "-c", code], preexec_fn=listen, **pipes) as child:
        child.stdout.readline()
        time.sleep(1)
        start = time.perf_counter()
        child.send_signal(signal.SIGINT)
        child.wait()
        return time.perf_counter() - start


def measure():
    rates, firm = fp.load_default_rates(), fp.paper.model("B").firms[0]
    model, history = fp.load_model("sp_pooled_2024"), fp.load_dependence("sp_1981_2024")
    sp = fp.load_default_rates("sp_1981_2024")
    jobs = {
        "Start Python and import firstpassage": (partial(python, "import firstpassage"), 5),
        "First result ever, compiling": (partial(first_ever, SIMULATE.format(100_000)), 1),
        "First portfolio ever, compiling": (partial(first_ever, PORTFOLIO), 1),
        "First result, kernels cached": (partial(python, SIMULATE.format(100_000)), 3),
        "The paper's tables and figures, as files": (reproduce, 1),
        "A 20-year default curve": (partial(fp.default_curve, firm, rates.index, 0.1), 51),
        "All 40 cells of Tables 3-6, by the solver": (forty_cells, 3),
        "Calibrate four ratings, rate given": (partial(fp.calibrate, rates, 0.1), 3),
        "The same, rate fitted": (partial(fp.calibrate, rates), 3),
        "The same, rate and drift fitted": (partial(fp.calibrate, rates, None, True), 3),
        "Seven ratings, pooled (one core)": (partial(fp.calibrate, sp, pooled=True), 3),
        "Fit dependence, five ratings": (partial(fp.calibrate_dependence, model, history), 3),
    }
    rows = [
        {"task": task, "seconds": race(job, repeats=repeats)[0][0]}
        for task, (job, repeats) in jobs.items()
    ]
    return [*rows, {"task": "Stop a long run with Ctrl-C", "seconds": interrupt()}]


def memory():
    """Peak resident megabytes of a whole process, by paths. Linux only."""
    runs = {paths: f"{SIMULATE.format(paths)}; {PEAK}" for paths in ("1e7", "1e9")}
    return {paths: int(python(code)) / 1024 for paths, code in runs.items()}

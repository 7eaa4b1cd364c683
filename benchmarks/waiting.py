"""What a user waits for, and the memory that a run takes."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from functools import partial

import pandas as pd
from timing import race

import firstpassage as fp

SIMULATE = "import firstpassage as fp; fp.simulate(fp.paper.model('B'), [10], {}, 1)"


def python(code, **env):
    return subprocess.check_output([sys.executable, "-c", code], env=os.environ | env)


def first_ever():
    with tempfile.TemporaryDirectory() as empty:
        python(SIMULATE.format(100_000), NUMBA_CACHE_DIR=empty)


def reproduce():
    with tempfile.TemporaryDirectory() as out:
        python(f"import firstpassage as fp; fp.paper.reproduce({out!r})")


def portfolio():
    loans = pd.DataFrame({"rating": ["A", "Baa", "Ba", "B"] * 10_000, "exposure": 1, "lgd": 0.6})
    fp.portfolio_risk(loans, fp.paper.model(), [1, 5], paths=10_000, seed=1).contributions()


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
    jobs = {
        "Start Python and import firstpassage": (partial(python, "import firstpassage"), 5, 1),
        "First result ever, compiling": (first_ever, 1, 15),
        "First result, kernels cached": (partial(python, SIMULATE.format(100_000)), 3, None),
        "firstpassage reproduce": (reproduce, 1, 45),
        "A 20-year default curve": (partial(fp.default_curve, firm, rates.index, 0.1), 51, 0.02),
        "Calibrate four ratings, rate given": (partial(fp.calibrate, rates, 0.1), 3, 5),
        "The same, rate fitted": (partial(fp.calibrate, rates), 3, 5),
        "The same, rate and drift fitted": (partial(fp.calibrate, rates, None, True), 3, 5),
        "40,000 loans, 10,000 paths, 1 and 5 years": (portfolio, 3, 60),
    }
    rows = [
        {"task": task, "seconds": race(job, repeats=repeats)[0][0], "target": target}
        for task, (job, repeats, target) in jobs.items()
    ]
    return [*rows, {"task": "Stop a long run with Ctrl-C", "seconds": interrupt(), "target": 1}]


def memory():
    """Peak resident megabytes of a whole process, by paths. Linux only."""
    report = "; print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    return {paths: int(python(SIMULATE.format(paths) + report)) / 1024 for paths in ("1e7", "1e9")}

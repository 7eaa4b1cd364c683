"""A call leaves the process as it found it, even when calls overlap in several threads."""

import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info

import firstpassage as fp
from firstpassage._warnings import caution, held_back
from firstpassage.solver.blas import one_thread

# In a process of its own, since a limit set by this one would mask the fault.
SCRIPT = """
from concurrent.futures import ThreadPoolExecutor
from threadpoolctl import threadpool_info
import firstpassage as fp
firm, curve = fp.paper.model("B").firms[0], fp.default_curve
threads = lambda: [pool["num_threads"] for pool in threadpool_info()]
before = threads()
with ThreadPoolExecutor(2) as pool:
    for _ in range(20):
        list(pool.map(lambda t: curve(firm, t, 0.1), range(1, 7)))
        assert threads() == before, (threads(), before)
"""


def test_overlapping_calls_leave_blas_as_they_found_it():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)


def test_blas_is_on_one_thread_meanwhile():
    with one_thread():
        assert {p["num_threads"] for p in threadpool_info() if p["user_api"] == "blas"} == {1}


def test_one_thread_does_not_silence_the_warnings_of_another():
    inside, filters = threading.Event(), list(warnings.filters)

    def silent():
        with held_back():
            inside.set()
            caution("expected")
            time.sleep(0.2)

    with ThreadPoolExecutor(1) as pool:
        done = pool.submit(silent)
        inside.wait()
        with pytest.raises(fp.AccuracyWarning):  # as the tests turn it into an error
            caution("heard")
        done.result()
    assert warnings.filters == filters


def test_a_run_leaves_the_choice_of_a_start_method_open():
    code = (
        "import multiprocessing, firstpassage as fp\n"
        "fp.simulate(fp.paper.model('B'), 1, 100, progress=False)\n"
        "multiprocessing.set_start_method('spawn')"
    )
    subprocess.run([sys.executable, "-c", code], check=True)

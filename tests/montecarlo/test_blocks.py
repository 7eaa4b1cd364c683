import os
import pickle
import subprocess
import sys
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context

import pandas as pd
import pytest

import firstpassage as fp
from firstpassage.montecarlo import blocks, executors

PAIR = fp.paper.model("Ba", "B")


def bits(paths=3_000_000, **options):
    run = fp.simulate(PAIR, [2, 10], paths, 7, jump_boost=2, **options)
    return run.default_probability.value.tobytes() + run.default_correlation(2).stderr.tobytes()


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_WORK", 2**17)


@pytest.mark.parametrize("method", ["exact", "unif", "euler"])
def test_the_same_bits_on_any_number_of_threads(method, small_blocks):
    options = {"method": method, "steps_per_year": 4}
    assert len({bits(100_001, threads=threads, **options) for threads in (1, 2, 5)}) == 1
    one, two = (fp.sample_default_times(PAIR, 5, 30_001, 1, threads=n, **options) for n in (1, 2))
    assert (one.times == two.times).all()
    assert (one.weights == two.weights).all()


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, partial(ProcessPoolExecutor, mp_context=get_context("spawn"))]
)
def test_the_same_bits_on_an_executor(pool):
    with pool(2) as executor:
        assert bits(executor=executor) == bits(threads=1)


def test_the_same_bits_on_dask_even_if_a_worker_is_killed(small_blocks):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        cluster.get_client() as client,
    ):
        local = bits(1_000_000)
        assert bits(1_000_000, executor=client) == local

        book = pd.DataFrame({"rating": ["BB", "B"] * 100, "exposure": 0.1, "lgd": 0.7})
        risk = partial(fp.portfolio_risk, book, fp.load_model("sp_1981_2024"), 1, 0.99, paths=2000)
        there, here = risk(seed=1, executor=client), risk(seed=1, threads=1)
        assert (there.losses == here.losses).all()
        assert (there.weights == here.weights).all()

        before, submit, submitted = client.run(os.getpid), client.submit, []

        def submit_and_kill(*args, **kwargs):
            submitted.append(None)
            if len(submitted) == 30:
                os.kill(min(before.values()), 9)
            return submit(*args, **kwargs)

        client.submit = submit_and_kill
        assert bits(1_000_000, executor=client) == local
        assert len(submitted) > 60
        client.wait_for_workers(2, timeout=60)
        assert min(before.values()) not in client.run(os.getpid).values()


def test_a_cluster_gets_the_task_once_and_uses_workers_that_join_later(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(executors, "QUEUED", 1)
    monkeypatch.setattr(executors, "RECOUNT", 1e-6)
    options = {"host": "127.0.0.1", "dashboard_address": None, "processes": False}
    options["protocol"] = "tcp"
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=3, **options) as cluster,
        cluster.get_client() as client,
    ):
        sizes, submit = [], client.submit

        def measured(function, *args, **kwargs):
            sizes.append(len(pickle.dumps([a for a in args if not hasattr(a, "key")])))
            return submit(function, *args, **kwargs)

        client.submit = measured
        task = partial(max, key=dict.fromkeys(range(20_000), 0).get)
        results = blocks.Runner(None, client.get_executor()).map(task, 100 * 16, 1e9)
        assert next(results) == 0
        assert len(sizes) == 1 + 3 * executors.AHEAD
        cluster.scale(2)
        client.wait_for_workers(2)
        next(results)
        assert len(sizes) == 2 + 6 * executors.AHEAD
        assert list(results) == list(range(32, 1600, 16))
        assert sizes[0] > 50_000 > 100 * max(sizes[1:])


def test_few_blocks_are_in_flight_and_an_interrupt_cancels_them():
    futures = []

    class Stalling:
        def submit(self, task, first, count):
            futures.append(Future())
            if len(futures) <= 20:
                futures[-1].set_result(first)
            elif len(futures) == 21:
                futures[-1].set_exception(KeyboardInterrupt())
            return futures[-1]

    with pytest.raises(KeyboardInterrupt):
        list(blocks.Runner(2, Stalling()).map(max, 10**15, 1))
    assert len(futures) == 26
    assert all(future.cancelled() for future in futures[21:])


def test_progress_is_shown_only_to_someone_watching(monkeypatch, capsys):
    bar = blocks.Bar
    monkeypatch.setattr(blocks, "Bar", lambda **options: bar(**options | {"delay": 0}))
    fp.simulate(PAIR, [5], 1000)
    assert not capsys.readouterr().err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    fp.simulate(PAIR, [5], 1000)
    assert "paths" in capsys.readouterr().err


EVERY_ENTRY_POINT = """
import hashlib, pickle, warnings, numpy as np, pandas as pd, firstpassage as fp
warnings.simplefilter("ignore")
model, found = fp.Model(fp.paper.model().firms, 0.1, [0.5, 0.5, 0, 0.7], jump_share=0.5), []
for method in "exact", "unif", "euler":
    options = {"method": method, "steps_per_year": 4}
    found += vars(fp.sample_default_times(model, 10, 20_000, 1, **options)).values()
    run = fp.simulate(model, [2, 10], 20_000, 1, jump_boost=1.5, **options)
    found += run.default_probability.value, run.default_correlation(2).stderr
for kind in "down-and-out", "down-and-in":
    terms = {"spot": 1, "strike": 1, "barrier": 0.9, "maturity": 1, "rate": 0.1, "sigma": 0.2}
    jumps = {"jump": fp.NormalJump(0, 0.1), "jump_rate": 1, "rebate": 0.01}
    found += vars(fp.barrier_option("call", kind, **terms, **jumps, paths=50_000, seed=1)).values()
book = pd.DataFrame({"rating": ["Ba", "B"] * 20, "exposure": np.arange(40) / 7, "lgd": 0.6})
for tail in None, 0.99:
    risk = fp.portfolio_risk(book, model, [1, 3], tail, correlation=0.3, paths=5000, seed=1)
    found += risk.losses, risk.weights, risk.contributions().share.to_numpy()
print(*(hashlib.sha256(np.array(x).tobytes()).hexdigest() for x in found))
"""


def test_the_same_bits_on_a_processor_without_vector_extensions():
    from numpy._core._multiarray_umath import __cpu_dispatch__

    plain = {"NUMBA_CPU_NAME": "generic", "NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__)}
    native, generic = (
        subprocess.check_output([sys.executable, "-c", EVERY_ENTRY_POINT], env=os.environ | extra)
        for extra in ({}, plain)
    )
    assert native.split() == generic.split()

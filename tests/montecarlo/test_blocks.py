import os
import subprocess
import sys
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import pytest

import firstpassage as fp
from firstpassage.montecarlo import blocks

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
    bar = blocks.tqdm
    monkeypatch.setattr(blocks, "tqdm", lambda **options: bar(**options | {"delay": 0}))
    fp.simulate(PAIR, [5], 1000)
    assert not capsys.readouterr().err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    fp.simulate(PAIR, [5], 1000)
    assert "paths" in capsys.readouterr().err


def test_the_same_bits_on_a_processor_without_vector_extensions(tmp_path):
    script = Path(tmp_path, "digest.py")
    script.write_text(
        "import hashlib, firstpassage as fp\n"
        "times = fp.sample_default_times(fp.paper.model(), 10, 20_000, 1).times\n"
        "print(hashlib.sha256(times.tobytes()).hexdigest())\n"
    )
    digests = {
        subprocess.check_output([sys.executable, script], env=os.environ | extra)
        for extra in ({}, {"NUMBA_CPU_NAME": "generic"})
    }
    assert len(digests) == 1

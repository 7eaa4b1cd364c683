from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import threadpool_info, threadpool_limits

import firstpassage as fp
from firstpassage.solver.blas import one_thread


def threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_overlapping_calls_leave_blas_as_they_found_it():
    firm = fp.paper.model("B").firms[0]
    with threadpool_limits(2, "blas"):
        first, second = one_thread(), one_thread()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert threads() == {1}
        second.__exit__(None, None, None)
        assert threads() == {2}
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda t: fp.default_curve(firm, t, 0.1), range(1, 40)))
        assert threads() == {2}

"""Paths a second, each beside something else timed in the same run."""

import math
import warnings
from functools import partial

import numpy as np
import plain_loops
from peers import quantlib_barrier
from timing import race

import firstpassage as fp

B = fp.paper.model("B")


def row(workload, beside, ours, theirs, truth, scale=100):
    """`ours` and `theirs` are (rate, estimate, standard error); `scale` is for display."""
    names = ("workload", "beside", "ours", "theirs", "truth", "scale")
    values = workload, beside, list(map(float, ours)), theirs, float(truth), scale
    return dict(zip(names, values, strict=True)) | {"ratio": ours[0] / theirs[0]}


def probability(model, years, paths, **options):
    run = fp.simulate(model, [years], paths, seed=1, **{"threads": 1} | options)
    with warnings.catch_warnings(action="ignore"):  # about single firms, which are averaged
        found = run.default_probability
    return found.value.mean(), found.stderr.mean()  # for many firms, a bound on the mean's error


def rates(count, *functions, **options):
    return [(count / seconds, *result) for seconds, result in race(*functions, **options)]


def one_firm():
    paths, truth = 20_000_000, fp.default_curve(B.firms[0], 10, 0.1)
    runs = partial(probability, B, 10, paths), partial(plain_loops.probability, B, 10, paths, 1)
    yield row("B firm, 10 years", "a plain numba loop", *rates(paths, *runs, repeats=1), truth)

    # A call struck far out of the money, with a rebate of 1 and no interest, is worth the
    # probability of reaching its barrier.
    [ours] = rates(paths, partial(probability, fp.Model([fp.Firm(0.45)]), 10, paths))
    theirs = quantlib_barrier(math.exp(2), 1e30, 1, 10, 0, -(0.45**2) / 2, 0.45, 1)
    truth = fp.zhou.default_probability(2 / 0.45, 10)
    yield row("B firm without jumps", "QuantLib, one step", ours, theirs, truth)


def pair():
    def correlation(method, **options):
        run = fp.simulate(fp.paper.model("B", "B"), [10], seed=1, method=method, **options)
        found = run.default_correlation(10)
        return found.value[0, 1], found.stderr[0, 1]

    paths, truth = 5_000_000, fp.default_correlation(fp.paper.model("B", "B"), 10)[0, 1]
    runs = [partial(correlation, method, paths=paths, threads=1) for method in ("exact", "unif")]
    runs.append(partial(plain_loops.correlation, fp.paper.model("B", "B"), 10, paths, 1))
    exact, unif, plain = rates(paths, *runs, repeats=3)
    yield row("B-B by UNIF, 10 years", "a plain numba loop", unif, plain, truth)
    yield row("B-B correlation, 10 years", "our own UNIF", exact, unif, truth)


def many_firms():
    count, ratings = 40_000_000, ["A", "Baa", "Ba", "B"]
    truth = np.mean([fp.default_curve(firm, 5, 0.1) for firm in fp.paper.model().firms])
    models = {firms: fp.paper.model(*ratings * (firms // 4)) for firms in (10_000, 1000)}
    runs = [partial(probability, model, 5, count // firms) for firms, model in models.items()]
    yield row("10,000 firms, 5 years", "our own 1,000 firms", *rates(count, *runs), truth)


def threads():
    paths = 200_000_000
    runs = [partial(probability, B, 10, paths, threads=n) for n in (2, 1)]
    truth = fp.default_curve(B.firms[0], 10, 0.1)
    yield row("B firm, two threads", "one thread", *rates(paths, *runs), truth)


def option():
    market = {"spot": 100, "strike": 100, "barrier": 90, "maturity": 1, "rate": 0.05}
    market |= {"dividend_yield": 0, "sigma": 0.25, "rebate": 0}

    def price(paths):
        found = fp.barrier_option("call", "down-and-out", **market, paths=paths, seed=1, threads=1)
        return found.value, found.stderr

    paths = 20_000_000
    [ours], theirs = rates(paths, partial(price, paths)), quantlib_barrier(*market.values())
    # Count its million paths at their worth in ours, so that the errors are equal.
    theirs[0] *= ours[2] ** 2 * paths / (theirs[2] ** 2 * 1_000_000)
    # The method of images: a call, less a call on the spot mirrored in the barrier.
    call = partial(fp.european_option, "call", strike=100, maturity=1, rate=0.05, sigma=0.25)
    truth = call(spot=100) - 0.9 ** (2 * 0.05 / 0.25**2 - 1) * call(spot=90**2 / 100)
    yield row("Down-and-out call", "QuantLib, equal error", ours, theirs, truth, scale=1)


def measure():
    return [row for workload in (one_firm, pair, many_firms, threads, option) for row in workload()]

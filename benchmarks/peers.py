"""Time one peer library. Run in the peers' environment; the last line printed is JSON."""

import json
import sys
import time
from types import SimpleNamespace

import numpy as np
from timing import race, share


def sdepy_daily():
    """The B firm for ten years, with daily steps."""
    import sdepy

    paths, sigma = 10_000, 0.45
    process = sdepy.merton_jumpdiff_process(
        paths=paths, rng=np.random.default_rng(1), x0=np.exp(2), mu=sigma**2 / 2, sigma=sigma,
        lam=0.1, a=-0.8, b=1.5,
    )  # fmt: skip
    timeline = np.linspace(0, 10, 2521)
    [(seconds, hits)] = race(lambda: (np.asarray(process(timeline)).min(0) <= 1).sum(), repeats=3)
    return paths / seconds, *share(hits, paths)


def quantlib_barrier(spot, strike, barrier, years, rate, dividend, sigma, rebate):
    """A down-and-out call, with one step and the bridge correction."""
    import QuantLib as ql

    paths, today, days = 1_000_000, ql.Settings.instance().evaluationDate, ql.Actual360()
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        *(ql.YieldTermStructureHandle(ql.FlatForward(today, r, days)) for r in (dividend, rate)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), sigma, days)),
    )
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, strike)
    expiry = ql.EuropeanExercise(today + round(360 * years))
    option = ql.BarrierOption(ql.Barrier.DownOut, barrier, rebate, payoff, expiry)

    def price():
        options = {"timeSteps": 1, "requiredSamples": paths, "isBiased": False, "seed": 1}
        option.setPricingEngine(ql.MCBarrierEngine(process, "pseudorandom", **options))
        return option.NPV(), option.errorEstimate()

    [(seconds, result)] = race(price)
    return paths / seconds, *result


def financepy_copula(firms, survival):
    """Default times under a Gaussian copula, given each rating's survival over 0 to 5 years."""
    from financepy.models.gauss_copula import default_times_gc

    curves = [SimpleNamespace(_times=np.arange(6.0), _qs=np.array(s)) for s in survival]
    curves = [curves[i % len(curves)] for i in range(firms)]
    matrix, trials = 0.4 + 0.6 * np.eye(firms), 500_000 // firms
    [(seconds, times)] = race(lambda: default_times_gc(curves, matrix, trials, 1), repeats=3)
    pairs = ((times > 0) & (times <= 5)).mean(axis=0).reshape(2, trials).mean(axis=0)  # antithetic
    return times.size / seconds, pairs.mean(), pairs.std() / trials**0.5


def financepy_tail(firms, chances):
    """Seconds to set up a one-year Gaussian copula at rho 0.2, and for each further path."""
    from financepy.models.gauss_copula import default_times_gc

    curves = [SimpleNamespace(_times=np.arange(2.0), _qs=np.array([1, 1 - p])) for p in chances]
    curves, matrix = curves * (firms // len(curves)), 0.2 + 0.8 * np.eye(firms)
    default_times_gc(curves[:4], matrix[:4, :4].copy(), 2, 1)  # compiles
    seconds = []
    for trials in 1, 1001:  # each gives two paths
        start = time.perf_counter()
        default_times_gc(curves, matrix, trials, 1)
        seconds.append(time.perf_counter() - start)
    return seconds[0], (seconds[1] - seconds[0]) / 2000


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*json.loads(sys.argv[2]))))

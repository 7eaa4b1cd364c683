"""Time to a given error in a portfolio's 99.9% shortfall, with `tail` and without."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy import optimize, stats
from throughput import peer
from timing import race

import firstpassage as fp

LEVEL = 0.999
CHANCES = {"A": 0.0005, "BBB": 0.0014, "BB": 0.0056, "B": 0.0293}  # S&P's, over one year


def loans(count):
    exposure = np.random.default_rng(1).lognormal(0, 1, count)
    return pd.DataFrame(
        {"rating": np.resize(list(CHANCES), count), "exposure": exposure, "lgd": 0.6}
    )


def row(workload, book, model, times, aim, threads):
    def run(paths, tail, seed):
        with warnings.catch_warnings(action="ignore"):  # about dependence far above history
            risk = fp.portfolio_risk(
                book, model, times, tail, paths=paths, seed=seed, threads=threads
            )
            return risk, [risk.expected_shortfall(LEVEL, t) for t in times]

    # One long weighted run tells how many paths each way of sampling needs.
    long, found = run(size := 100_000_000 // len(book), LEVEL, 1)
    steered = int(size * max(e.stderr / e.value / aim for e in found) ** 2) + 1
    plain = 0
    for t, loss, shortfall in zip(times, long.losses.T, found, strict=True):
        excess = np.maximum(loss - long.value_at_risk(LEVEL, t).value, 0) / (1 - LEVEL)
        variance = (long.weights * excess**2).mean() - (long.weights * excess).mean() ** 2
        plain = max(plain, variance / (aim * shortfall.value) ** 2)

    # The weighted run is timed whole. Its error varies with the seed, so the plain one is charged
    # only for the error that is reached on average. It would take minutes, so a part is scaled up.
    errors = [[e.stderr / e.value for e in run(steered, LEVEL, seed)[1]] for seed in range(2, 12)]
    error = float(np.sqrt(np.mean(np.square(errors), axis=0)).max())
    plain *= (aim / error) ** 2
    runs = [partial(run, *job, 2) for job in ((steered, LEVEL), (2 * size, None), (2, None))]
    (seconds, _), (part, _), (setup, _) = race(*runs, repeats=3)
    return {
        "workload": workload,
        "aim": aim,
        "error": error,
        "seconds": seconds,
        "paths": steered,
        "beside": "plain sampling",
        "their_seconds": setup + (part - setup) * plain / (2 * size),
        "their_paths": plain,
    }


def copula_paths(book, aim):
    """The plain paths that a Gaussian copula needs. Given its factor, the loss is nearly normal."""
    factor, amount = np.linspace(-7, 7, 1401), book.exposure * book.lgd
    sums = amount.groupby(book.rating).agg(["sum", lambda a: (a * a).sum()]).loc[list(CHANCES)]
    p = stats.norm.cdf(
        (stats.norm.ppf([*CHANCES.values()]) + 0.2**0.5 * factor[:, None]) / 0.8**0.5
    )
    mean, spread = p @ sums.iloc[:, 0], np.sqrt(p * (1 - p) @ sums.iloc[:, 1])
    average = partial(np.average, weights=stats.norm.pdf(factor))
    edge = optimize.brentq(
        lambda x: average(stats.norm.cdf(x, mean, spread)) - LEVEL, 0, amount.sum()
    )
    d = (mean - edge) / spread
    first = average(spread * (d * stats.norm.cdf(d) + stats.norm.pdf(d)))
    second = average(spread**2 * ((d * d + 1) * stats.norm.cdf(d) + d * stats.norm.pdf(d)))
    return (second - first**2) / (aim * (edge * (1 - LEVEL) + first)) ** 2


def measure():
    book, built_in = loans(10_000), fp.load_model("sp_1981_2024")
    by_pd = book.assign(pd=book.rating.map(CHANCES), rating=None)
    rows = [
        row("The paper's model", book, fp.paper.model(), [1], 0.005, 1),
        row("The built-in model", book, built_in, [1], 0.005, 1),
        row("Pure diffusion, rho 0.2", by_pd, fp.Model([fp.Firm(1)], 0, 0.2), [1], 0.005, 1),
    ]
    if timed := peer("financepy_tail", len(book), list(CHANCES.values())):
        paths = copula_paths(book, rows[-1]["error"])
        theirs = {"their_seconds": timed[0] + timed[1] * paths, "their_paths": paths}
        rows.append(rows[-1] | theirs | {"beside": "financepy's copula"})
    name = "Built-in, 40,000 loans, 1 and 5 years, two cores"
    return [*rows, row(name, loans(40_000), built_in, [1, 5], 0.01, 2)]

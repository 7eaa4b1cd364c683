"""Over many seeds, a run either warns or its 95% interval covers about 95% of the time."""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import firstpassage as fp

INDEPENDENT = fp.Model([fp.Firm(1.0)])
KOU = fp.DoubleExponentialJump(0.3, 10, 8)


def quiet_share(run, truth, seeds):
    """Check the coverage of the runs that do not warn, and return their share."""
    quiet = misses = 0
    for seed in range(seeds):
        with warnings.catch_warnings(record=True, action="always") as caught:
            value, stderr = run(seed)
        if not caught:
            quiet += 1
            misses += abs(value - truth) > 1.96 * stderr + 1e-9 * abs(np.asarray(truth))
    assert np.all(misses <= stats.binom.isf(1e-3, quiet, 0.05))
    return quiet / seeds


def parts(estimate):
    return estimate.value, estimate.stderr


@pytest.mark.parametrize(
    ("firm", "boost", "quiet"),
    [
        (fp.Firm(0.15, KOU, x0=1.8), 25, 0),
        (fp.Firm(0.25, KOU, x0=0.9), 30, 0),
        (fp.Firm(0.25, KOU, x0=0.9), 3, 1),
        (fp.Firm(0.25, KOU, x0=0.9), 1, 1),
        (fp.Firm(0.4, KOU, x0=0.3, mu=-2), 1, 0),  # it is survival that is rare
        (fp.paper.model("A").firms[0], 20, 1),
    ],
)
def test_default_probabilities(firm, boost, quiet):
    def run(seed):
        found = fp.simulate(fp.Model([firm], 0.1), 1, seed=seed, jump_boost=boost)
        return parts(found.default_probability)

    truth = fp.default_curve(firm, 1, 0.1, tolerance=1e-8)
    assert quiet_share(run, truth, 100) == pytest.approx(quiet, abs=0.1)


@pytest.mark.parametrize(
    ("barrier", "rebate", "paths", "truth", "quiet"),
    [(60, 0, 1e6, 1.13e-5, 0), (65, 0.01, 1e5, 0.010439, 0), (65, 0.01, 4e6, 0.010439, 1)],
)
def test_a_barrier_that_is_seldom_reached(barrier, rebate, paths, truth, quiet):
    terms = {"spot": 100, "strike": 100, "maturity": 0.25, "sigma": 0.2, "rate": 0.03}
    terms |= {"barrier": barrier, "rebate": rebate, "paths": paths}

    def run(seed):
        return parts(fp.barrier_option("put", "down-and-in", **terms, seed=seed))

    assert quiet_share(run, truth, 40) == pytest.approx(quiet, abs=0.1)


def enumerated(amounts, chances, level):
    """The value at risk, the shortfall and its shares, from every outcome of independent loans."""
    failed = np.array(list(itertools.product([0, 1], repeat=len(amounts))))
    p, loss = np.where(failed, chances, 1 - np.array(chances)).prod(axis=1), failed @ amounts
    edge = min(x for x in np.unique(loss) if p[loss > x].sum() <= 1 - level)
    inside = (loss > edge) + (loss == edge) * (1 - level - p[loss > edge].sum()) / p[
        loss == edge
    ].sum()
    shortfalls = p * inside @ failed * amounts / (1 - level)
    return np.r_[edge, shortfalls.sum(), shortfalls / shortfalls.sum()]


@pytest.mark.parametrize(
    ("amounts", "chances", "level", "tail", "quiet"),
    [
        ([5000, *range(10, 30, 2)], [1e-5] + [0.02] * 10, 0.999, None, 0),
        ([1_000_000, 2_000_000, 3_000_000], [0.1, 0.1, 0.01], 0.99, None, 1),
        ([200, 100, 45, 30], [0.004, 0.02, 0.03, 0.05], 0.99, None, 1),
        ([200, 100, 45, 30], [0.004, 0.02, 0.03, 0.05], 0.99, 0.99, 1),
        ([100, 10], [0.0101, 0.3], 0.99, None, 1),  # the level lies at the very end of a lump
    ],
)
def test_lumpy_portfolios(amounts, chances, level, tail, quiet):
    book = pd.DataFrame({"exposure": amounts, "pd": chances, "lgd": 0.55})

    def run(seed):
        risk = fp.portfolio_risk(book, INDEPENDENT, 1, tail, correlation=0, paths=30_000, seed=seed)
        totals = [parts(risk.value_at_risk(level)), parts(risk.expected_shortfall(level))]
        shares = risk.contributions(level)[["share", "share_stderr"]]
        return np.vstack([np.array(totals) / 0.55, shares]).T

    truth = enumerated(np.array(amounts), chances, level)
    assert quiet_share(run, truth, 100) == pytest.approx(quiet, abs=0.1)


def test_shares_when_one_loan_nearly_fills_the_tail():
    amounts, chances = np.array([100, 60, 30]), [0.0095, 0.02, 0.1]
    book = pd.DataFrame({"exposure": amounts, "pd": chances, "lgd": 1})
    truth = enumerated(amounts, chances, 0.99)[2:]
    for seed in range(25):
        risk = fp.portfolio_risk(book, INDEPENDENT, correlation=0, paths=20_000, seed=seed)
        found = risk.contributions(0.99)
        assert (abs(found.share - truth) < 4 * found.share_stderr).all(), seed


@pytest.mark.parametrize("tail", [None, 0.99])
def test_a_smooth_tail(tail):
    model, k, n = (
        fp.Model([fp.Firm(0, fp.NormalJump(-9, 0))], 0.1, jump_share=0.1),
        np.arange(201),
        np.arange(40)[:, None],
    )
    book = pd.DataFrame({"rating": "firm 0", "exposure": 1, "lgd": 1}, range(200))
    law = (stats.poisson.pmf(n, 1) * stats.binom.pmf(k, 200, 1 - 0.9**n)).sum(axis=0)
    edge = np.argmax(law.cumsum() >= 0.99)

    def run(seed):
        with warnings.catch_warnings(action="ignore"):  # that this is far above history
            risk = fp.portfolio_risk(
                book, model, 1, tail, paths=2000 if tail else 10_000, seed=seed
            )
        return risk.summary([0.99])[["value", "stderr"]].to_numpy()[1:].T

    assert quiet_share(run, [law @ k, edge, edge + law @ (k - edge).clip(0) / 0.01], 100) > 0.9


def test_an_expected_loss_too_rare_to_sample_comes_from_the_solver():
    book = pd.DataFrame({"exposure": [1e8] * 5, "pd": 1e-6, "lgd": 1})
    for seed in range(5):
        risk = fp.portfolio_risk(book, INDEPENDENT, correlation=0, seed=seed)
        assert risk.expected_loss().value == pytest.approx(500)


def test_a_rare_large_loan_is_noticed_beside_a_well_sampled_tail():
    book = pd.DataFrame({"exposure": [1e6, *range(1, 60)], "pd": [1e-7] + [0.1] * 59, "lgd": 1})
    risk = fp.portfolio_risk(book, INDEPENDENT, correlation=0, seed=1)
    with pytest.warns(fp.AccuracyWarning, match="too rare for this run"):
        risk.expected_shortfall(0.99)

"""Running to a given error, and the value at risk beside a large, safe loan."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import firstpassage as fp

#: Every jump is fatal, so given the number of shocks the loans default independently.
FATAL = fp.Model([fp.Firm(0, fp.NormalJump(-9, 0), name="B")], 0.02, jump_share=0.02)
POOLED = fp.load_model("sp_pooled_2024")
LOANS = pd.DataFrame({"rating": ["BB", "B"] * 150, "exposure": 1.0, "lgd": 0.6})


def true_shortfall(small, large, level):
    """For so many loans of 1, and some large ones of whole sizes."""
    law = 0
    for shocks in range(30):
        p = 1 - 0.98**shocks
        given = stats.binom.pmf(np.arange(small + 1), small, p)
        for size in large:
            given = np.convolve(given, np.r_[1 - p, np.zeros(size - 1), p])
        law = law + stats.poisson.pmf(shocks, 1) * given
    loss = np.arange(len(law))
    edge = np.argmax(law.cumsum() >= level)
    return edge + law @ (loss - edge).clip(0) / (1 - level)


@pytest.mark.parametrize(
    ("small", "large", "tail", "error", "runs"),
    [
        (100, [], 0.999, 0.01, 80),
        (60, [], None, 0.03, 80),
        (60, [40, 25, 10], 0.999, 0.04, 40),  # fewer, as each takes over 100,000 paths
        (20, [300, 100], 0.99, 0.02, 80),
    ],
    ids=["smooth", "unsteered", "lumpy", "two giants"],
)
def test_stopping_does_not_flatter_the_error(small, large, tail, error, runs):
    loans = pd.DataFrame({"rating": "B", "exposure": [1] * small + large, "lgd": 1})
    level, scores = tail or 0.99, []
    truth = true_shortfall(small, large, level)
    for seed in range(runs):
        risk = fp.portfolio_risk(loans, FATAL, 1, tail, error=error, seed=seed)
        found = risk.expected_shortfall(level)
        assert found.stderr <= error * found.value
        scores.append((found.value - truth) / found.stderr)
    assert (np.abs(scores) < 1.96).sum() >= stats.binom.ppf(1e-4, runs, 0.95)
    assert abs(np.mean(scores)) < 4 / np.sqrt(runs)


def test_the_stop_depends_on_the_seed_alone_and_serves_every_horizon():
    one, two = (
        fp.portfolio_risk(LOANS, POOLED, [1, 5], 0.999, error=0.004, seed=1, threads=threads)
        for threads in (1, 2)
    )
    np.testing.assert_array_equal(one.losses, two.losses)
    np.testing.assert_array_equal(one.weights, two.weights)
    assert 2048 < len(one.losses) < 100_000
    shortfalls = one.summary([0.999]).query("measure == 'expected shortfall'")
    assert (shortfalls.stderr <= 0.004 * shortfalls.value).all()
    assert one.contributions(0.999).shortfall.sum() == pytest.approx(shortfalls.value.iloc[-1])


def test_paths_is_the_most_that_is_run():
    with pytest.warns(fp.AccuracyWarning, match="after 5,000 paths") as caught:
        risk = fp.portfolio_risk(LOANS, POOLED, 1, 0.999, error=1e-4, paths=5000, seed=1)
    assert len(risk.losses) == 5000
    found = risk.expected_shortfall(0.999)
    assert f"error is {100 * found.stderr / found.value:.2g}%," in str(caught[0].message)


def test_by_default_a_run_may_pass_100000_paths():
    risk = fp.portfolio_risk(LOANS[:10], POOLED, error=0.004, seed=1)
    assert len(risk.losses) > 100_000
    found = risk.expected_shortfall(0.99)
    assert 0.002 < found.stderr / found.value <= 0.004


@pytest.mark.parametrize("error", [0, 1, "1%"])
def test_a_bad_error(error):
    with pytest.raises(ValueError, match="error must be"):
        fp.portfolio_risk(LOANS, POOLED, error=error)


def test_a_value_at_risk_that_misses_a_large_safe_loan_says_so():
    """That loan's PD is 0.14%, so the value at risk is at least its 1,000."""
    loans = pd.DataFrame(
        {"rating": ["B"] * 1000 + ["BBB"], "exposure": [1] * 1000 + [1000], "lgd": 1}
    )
    model, missed = fp.load_model("sp_1981_2024"), 0
    for seed in range(10, 20):  # about one seed in 25 misses, and 15 is one that does
        risk = fp.portfolio_risk(loans, model, 1, 0.999, paths=10_000, seed=seed)
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = risk.value_at_risk(0.999)
        assert caught or found.value + 4 * found.stderr >= 1000, seed
        missed += found.value < 1000
    assert missed  # or this would test nothing

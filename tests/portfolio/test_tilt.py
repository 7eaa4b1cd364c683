"""Importance sampling, against closed forms and plain sampling."""

import numpy as np
import pandas as pd
import pytest
from reference import assert_agrees
from scipy import stats

import firstpassage as fp
from firstpassage.montecarlo.estimates import Estimate

pytestmark = pytest.mark.filterwarnings("ignore:.*far above history")


def test_fatal_shocks_give_a_poisson_mixture_of_binomials():
    model = fp.Model([fp.Firm(0, fp.NormalJump(-9, 0), name="B")], 0.05, jump_share=0.04)
    book = pd.DataFrame({"rating": "B", "exposure": 1, "lgd": 1}, range(400))
    risk = fp.portfolio_risk(book, model, [1, 3], 0.9999, paths=20_000, seed=1)
    assert risk.weights.mean() == pytest.approx(1)
    assert risk.weights.max() < 11
    k, n = np.arange(401), np.arange(60)[:, None]
    for t in 1, 3:
        law = (stats.poisson.pmf(n, 1.25 * t) * stats.binom.pmf(k, 400, 1 - 0.96**n)).sum(axis=0)
        edge = np.argmax(law.cumsum() >= 0.9999)
        shortfall = risk.expected_shortfall(0.9999, t)
        assert_agrees(shortfall, edge + law @ (k - edge).clip(0) / 1e-4)
        assert shortfall.stderr < 0.003 * shortfall.value  # plain sampling would see two paths
        assert abs(risk.value_at_risk(0.9999, t).value - edge) <= 1
        assert_agrees(risk.expected_loss(t), law @ k)
        assert risk.default_distribution(t).probability.sum() == pytest.approx(1)
        rows = risk.kth_to_default(t).iloc[:edge:10]
        assert_agrees(Estimate(rows.probability, rows.stderr), 1 - law.cumsum()[:edge:10])
        shares = risk.contributions(0.9999, t)
        assert shares.shortfall.sum() == pytest.approx(shortfall.value)
        assert ((shares.share - 1 / 400) / shares.share_stderr).std() == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(
    "model",
    [
        fp.paper.model(),
        fp.load_model("sp_1981_2024"),
        fp.Model([fp.Firm(0.7, name="BB"), fp.Firm(0.9, name="B")], 0, 0.2),
        fp.Model(fp.paper.model().firms, correlation=0.3, waiting_time=stats.gamma(2, scale=2)),
    ],
    ids=["paper", "built-in", "diffusion", "gamma waits"],
)
def test_against_plain_sampling(model):
    book = pd.DataFrame({"rating": ["BB", "B"] * 45, "sector": [*"xyz"] * 30, "lgd": 0.6})
    book["exposure"] = np.random.default_rng(1).lognormal(0, 0.5, 90)
    options = {"times": [1, 4], "sector_correlation": 0.6}
    paths = 30_000 if model.waiting_time is None else 200_000
    plain = fp.portfolio_risk(book, model, **options, paths=200_000, seed=1)
    steered = fp.portfolio_risk(book, model, **options, tail=0.999, paths=paths, seed=2)
    assert (plain.weights == 1).all()
    ours, theirs = (risk.summary([0.99, 0.999]) for risk in (steered, plain))
    assert_agrees(ours, theirs.value, theirs.stderr)
    if model.waiting_time is None:  # otherwise the number of shocks cannot be steered
        assert ours.stderr.iloc[-1] < theirs.stderr.iloc[-1]
    ours, theirs = (risk.contributions(0.999).iloc[:12] for risk in (steered, plain))
    assert_agrees(Estimate(ours.share, ours.share_stderr), theirs.share, theirs.share_stderr)


def test_a_tail_is_a_level():
    book = pd.DataFrame({"rating": ["B"], "exposure": 1, "lgd": 1})
    with pytest.raises(ValueError, match="tail must be a fraction"):
        fp.portfolio_risk(book, fp.paper.model(), tail=99.9)

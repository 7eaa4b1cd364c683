"""Order, Units and No cliffs: what must not change a result, or only in proportion."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import assert_agrees

import firstpassage as fp

pytestmark = pytest.mark.filterwarnings("ignore::firstpassage.AccuracyWarning")
few = settings(max_examples=settings().max_examples // 5)

MODEL = fp.load_model("sp_pooled_2024")
LOAN = st.fixed_dictionaries(
    {
        "parent": st.sampled_from(["a", "b", "c", None, None]),
        "rating": st.sampled_from(["BB+", "BB-", "B2", "CCC+", "Ca"]),
        "pd": st.sampled_from([np.nan, np.nan, 0.02, 1.0]),
        "exposure": st.integers(1, 999).map(lambda cents: cents / 100),
        "lgd": st.sampled_from([0.25, 0.6]),
        "maturity": st.sampled_from([-1.0, 0.5, 9.0]),
    }
)
portfolios = st.lists(LOAN, min_size=1, max_size=10).map(pd.DataFrame)
choices = st.fixed_dictionaries(
    {
        "group_by": st.sampled_from([None, "parent"]),
        "run_off": st.booleans(),
        "tail": st.sampled_from([None, 0.95]),
    }
)


def run(loans, model=MODEL, **options):
    return fp.portfolio_risk(loans, model, paths=4000, seed=1, **options)


@few
@given(portfolios, choices, st.randoms(use_true_random=False))
def test_order(loans, options, random):
    rows, columns = (random.sample(list(axis), len(axis)) for axis in loans.axes)
    one = run(loans, **options)
    np.testing.assert_array_equal(run(loans[columns], **options).losses, one.losses)

    firms = random.sample(MODEL.firms, len(MODEL.firms))
    other = run(loans.loc[rows], replace(MODEL, firms=firms), **options)
    np.testing.assert_allclose(other.obligors.distance, one.obligors.distance[rows], rtol=1e-3)
    assert other.basel_loss() == pytest.approx(one.basel_loss())
    found, wanted = other.expected_shortfall(0.95), one.expected_shortfall(0.95)
    assert_agrees(found, wanted.value, wanted.stderr + 1e-9)


@few
@given(portfolios, choices, st.sampled_from([None, 0.05]), st.sampled_from([10, 1e-6, 1e9]))
def test_units(loans, options, error, factor):
    one = run(loans, error=error, **options)
    scaled = run(loans.assign(exposure=factor * loans.exposure), error=error, **options)
    np.testing.assert_allclose(scaled.losses / factor, one.losses)
    ours, theirs = (x.summary(0.95)[["value", "stderr"]][1:] for x in (one, scaled))
    np.testing.assert_allclose(theirs / factor, ours, rtol=1e-6, atol=1e-9)
    ours, theirs = (x.contributions(0.95)[["share", "share_stderr"]] for x in (one, scaled))
    np.testing.assert_allclose(theirs, ours, atol=1e-6)
    assert scaled.basel_loss() == pytest.approx(factor * one.basel_loss())


def nudged(model, k, name):
    """The model, with 1e-12 added to a parameter of its own, of firm k, or of that firm's jump."""

    def moved(thing):
        return replace(thing, **{name: getattr(thing, name) + 1e-12})

    if hasattr(model, name):
        return moved(model)
    firms = list(model.firms)
    firm = firms[k]
    firms[k] = moved(firm) if hasattr(firm, name) else replace(firm, jump=moved(firm.jump))
    return replace(model, firms=firms)


@pytest.mark.parametrize(
    "name",
    [
        *("sigma", "x0", "mu", "log_kappa", "gamma", "p_up", "eta_up", "eta_down"),
        *("jump_rate", "correlation", "jump_share"),
    ],
)
@settings(max_examples=settings().max_examples // 25)
@given(loans=portfolios, options=choices, k=st.integers(0, 6))
def test_no_cliffs(name, loans, options, k):
    loans = pd.concat([loans, loans[:1].assign(rating="BB+", pd=np.nan, maturity=9, parent=None)])
    one, other = run(loans, **options), run(loans, nudged(MODEL, k, name), **options)
    np.testing.assert_allclose(other.obligors.distance, one.obligors.distance, rtol=1e-3)
    found, wanted = other.expected_shortfall(0.95), one.expected_shortfall(0.95)
    assert_agrees(found, wanted.value, 1e-9)

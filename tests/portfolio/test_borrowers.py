"""Several loans to one borrower, and loans that mature."""

import numpy as np
import pandas as pd
import pytest
from reference import assert_agrees

import firstpassage as fp
from firstpassage.montecarlo.estimates import Estimate

MODEL = fp.load_model("sp_1981_2024")
RNG = np.random.default_rng(1)
OWNER = RNG.integers(0, 25, 80)
LOANS = pd.DataFrame(
    {
        "Borrower": [f"firm {k}" for k in OWNER],
        "rating": np.array(["BB", "B", "CCC"])[OWNER % 3],
        "sector": np.array(["x", "y"])[OWNER % 2],
        "exposure": RNG.uniform(1, 9, 80),
        "lgd": RNG.uniform(0.2, 0.8, 80),
    }
)


@pytest.mark.parametrize("tail", [None, 0.99])
def test_a_grouped_book_is_the_book_added_up_by_hand(tail):
    by_hand = (
        LOANS.assign(exposure=LOANS.exposure * LOANS.lgd, lgd=1)
        .groupby("Borrower", sort=False)
        .agg({"rating": "first", "sector": "first", "exposure": "sum", "lgd": "first"})
    )
    options = {"sector_correlation": 0.3, "paths": 10_000, "seed": 1}
    ours = fp.portfolio_risk(LOANS, MODEL, [1, 3], tail, "borrower", **options)
    theirs = fp.portfolio_risk(by_hand, MODEL, [1, 3], tail, **options)
    np.testing.assert_allclose(ours.losses, theirs.losses)
    np.testing.assert_array_equal(ours.defaults, theirs.defaults)
    pd.testing.assert_frame_equal(ours.summary(0.99), theirs.summary(0.99))
    columns = ["name", "shortfall", "share", "share_stderr"]
    shares = ours.contributions()
    pd.testing.assert_frame_equal(shares[columns], theirs.contributions()[columns], False)
    np.testing.assert_allclose(shares.exposure * shares.lgd, by_hand.exposure)
    assert ours.basel_loss() == pytest.approx(theirs.basel_loss())


def test_loans_that_disagree_take_the_riskiest_and_nameless_ones_stand_alone():
    loans = pd.DataFrame({"who": ["a", "a ", "a", None, None], "exposure": [1, 2, 4, 8, 16]})
    loans = loans.assign(
        lgd=1, rating=["BBB", "CCC", "B", "B", "B"], pd=[None, None, 0.1, 0.5, 0.5]
    )
    risk = fp.portfolio_risk(loans, MODEL, group_by="who", paths=20_000, seed=1)
    assert set(risk.losses.ravel()) == {0, 7, 8, 15, 16, 23, 24, 31}
    worst = fp.default_curve(MODEL.firms[-1], 1, MODEL.jump_rate)
    assert_agrees(risk.expected_loss(), 7 * worst + 12)


@pytest.mark.parametrize("distinct", [3, 80])
@pytest.mark.parametrize("group_by", [False, None])
def test_run_off_against_default_curves(distinct, group_by):
    loans = LOANS.assign(maturity=np.resize(np.linspace(-0.1, 6, distinct), 80))
    risk = fp.portfolio_risk(loans, MODEL, [1, 5], 0.99, group_by, True, paths=40_000, seed=1)
    firms = dict(zip(["BB", "B", "CCC"], MODEL.firms[-3:], strict=True))
    for k, t in enumerate(risk.times):
        chances = pd.Series(0.0, loans.index)
        for rating, rows in loans.groupby("rating"):
            ends = rows.maturity.clip(0, t)
            chances[rows.index] = fp.default_curve(firms[rating], ends, MODEL.jump_rate)
        assert_agrees(risk.expected_loss(t), chances @ (loans.exposure * loans.lgd))
        np.testing.assert_allclose(risk._exposures.chances[:, k], chances, rtol=5e-3, atol=1e-6)
        count = chances.groupby(loans.index if group_by is False else loans.Borrower).max().sum()
        assert_agrees(risk.summary(0.99).query("years == @t").iloc[0], count)


def test_the_errors_of_borrowers_shares_match_their_scatter():
    loans = LOANS.assign(maturity=np.linspace(0.5, 6, 80).round())
    runs = [
        fp.portfolio_risk(loans, MODEL, 5, None, "Borrower", True, paths=3000, seed=seed)
        for seed in range(30)
    ]
    found = [run.contributions(0.9) for run in runs]
    shares = Estimate(*(np.array([f[k] for f in found]) for k in ("share", "share_stderr")))
    ratios = shares.value.std(axis=0, ddof=1) / shares.stderr.mean(axis=0)
    assert np.median(ratios) == pytest.approx(1, abs=0.15)


def test_a_borrowers_loans_default_together_unless_kept_apart():
    names = [f"firm {k % 10}" for k in range(100)]
    loans = pd.DataFrame({"borrower": names, "rating": "BB", "exposure": 10, "lgd": 0.5})
    model = fp.load_model("sp_pooled_2024")

    def losses(loans, **options):
        return fp.portfolio_risk(loans, model, paths=2000, seed=1, **options).losses

    np.testing.assert_allclose(losses(loans), losses(loans[:10].assign(exposure=100)))
    np.testing.assert_array_equal(losses(fp.read_portfolio(loans)), losses(loans))
    nameless = losses(loans.drop(columns="borrower"))
    np.testing.assert_array_equal(losses(loans, group_by=False), nameless)
    np.testing.assert_array_equal(losses(fp.read_portfolio(loans, group_by=False)), nameless)


def test_run_off_is_asked_for_only_if_a_loan_ends_before_the_horizon():
    def loss(times, **options):
        risk = fp.portfolio_risk(LOANS.assign(maturity=1), MODEL, times, paths=2, **options)
        return risk.expected_loss().value

    with pytest.raises(ValueError, match=r"run_off=True.*run_off=False"):
        loss([1, 5])
    with pytest.raises(ValueError, match="True or False"):
        loss(5, run_off="no")
    assert loss(5, run_off=True) == pytest.approx(loss(1))
    assert loss(5, run_off=False) > 2 * loss(1)


@pytest.mark.parametrize(
    ("loans", "options", "message"),
    [
        (LOANS, {"group_by": "parent"}, "group_by must be one of"),
        (LOANS, {"run_off": True}, "needs a column of maturities"),
        (LOANS.assign(maturity=pd.Timestamp("2030")), {"run_off": True}, "as_of"),
        (LOANS.assign(rating=["brAA", "ICRA A-(SO)"] * 40), {}, "'brAA'.*'ICRA A-"),
    ],
)
def test_bad_input(loans, options, message):
    with pytest.raises(ValueError, match=message):
        fp.portfolio_risk(loans, MODEL, **options)


def test_the_repr_counts_loans_as_loans():
    loans = pd.DataFrame({"name": list("aab"), "rating": "B", "exposure": 1, "lgd": 1})
    risk = fp.portfolio_risk(loans, fp.load_model("sp_pooled_2024"), group_by="name", paths=100)
    assert "3 loans" in repr(risk)

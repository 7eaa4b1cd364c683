"""Status, maturity and borrower together, and the labels that make groups."""

import itertools
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from reference import assert_agrees
from scipy import stats

import firstpassage as fp
from firstpassage.montecarlo.estimates import Estimate

MODEL = fp.load_model("sp_1981_2024")
FIRMS = dict(zip(["BB", "B", "CCC"], MODEL.firms[-3:], strict=True))


@cache
def chance(rating, years):
    return float(fp.default_curve(FIRMS[rating], years, MODEL.jump_rate))


def random_loans(seed, count=24):
    rng = np.random.default_rng(seed)
    columns = {
        "parent": rng.choice([*"abcdefghijkl", "A", "Unknown", "n/a", ""], count),
        "rating": rng.choice(list(FIRMS), count),
        "exposure": rng.uniform(1, 9, count).round(2),
        "lgd": 0.5,
        "maturity": rng.choice([-0.25, 0, 0.5, 2, 9, np.nan], count),
        "status": rng.choice(["Current", "", "CHARGED OFF"], count, p=[0.7, 0.15, 0.15]),
    }
    return pd.DataFrame(columns)


def naive(loans, horizon, defaulted, grouped, run_off):
    """The expected loss and number of defaults, one loan at a time."""
    borrowers, in_default = {}, set()
    for loan in loans.itertuples():
        marked = loan.status == "CHARGED OFF"
        lost = marked and defaulted == "loss"
        end = loan.maturity if run_off and not lost and not np.isnan(loan.maturity) else np.inf
        named = grouped and loan.parent not in ("Unknown", "n/a", "")
        key = loan.parent.lower() if named else loan.Index
        if marked and defaulted == "drop":
            in_default.add(key)
        if end > 0:
            borrowers.setdefault(key, []).append((loan, lost, min(end, horizon)))
    loss = defaults = 0
    for owed in (borrowers[key] for key in borrowers if key not in in_default):
        rating = max((loan.rating for loan, _, _ in owed), key=list(FIRMS).index)
        certain = any(lost for _, lost, _ in owed)
        chances = [1 if certain else chance(rating, end) for _, _, end in owed]
        loss += np.dot(chances, [loan.exposure * loan.lgd for loan, _, _ in owed])
        defaults += max(chances)
    return loss, defaults


@pytest.mark.parametrize(
    ("defaulted", "grouped", "run_off"),
    list(itertools.product(["drop", "loss", "live"], [False, True], [False, True])),
)
def test_every_combination_against_a_loop_over_loans(defaulted, grouped, run_off):
    group_by = "parent" if grouped else False
    for seed in range(3):
        raw = random_loans(seed)
        loans = fp.read_portfolio(raw, defaulted=defaulted, group_by=group_by)
        risk = fp.portfolio_risk(loans, MODEL, [1, 3], None, group_by, run_off, paths=8000, seed=1)
        for k, horizon in enumerate([1, 3]):
            drawn = np.c_[risk.losses[:, k], risk.defaults[:, k]]
            truth = naive(raw, horizon, defaulted, grouped, run_off)
            assert_agrees(Estimate(drawn.mean(axis=0), stats.sem(drawn)), truth)
            assert risk._exposures.amount @ risk._exposures.chances[:, k] == pytest.approx(
                truth[0], rel=1e-4
            )


def test_a_defaulted_loan_that_is_past_due_is_lost():
    raw = pd.DataFrame({"rating": ["BBB", "BB", "D"], "exposure": [100, 100, 1000], "lgd": 0.5})
    loans = fp.read_portfolio(raw.assign(maturity=[3, 3, -0.25]), defaulted="loss")
    risk = fp.portfolio_risk(loans, MODEL, run_off=True, seed=1)
    assert_agrees(risk.expected_loss(), 500.35, 0.005)
    assert risk.basel_loss() > 500


@pytest.mark.parametrize("repaid", ["CCC", "WR"])
def test_a_repaid_loan_has_no_say(repaid):
    loans = pd.DataFrame({"rating": [repaid, "A"], "exposure": [1, 100], "maturity": [-1, 5]})
    loans = loans.assign(name="one", lgd=1, sector=["Oil", "Gas"])
    risk = fp.portfolio_risk(loans, MODEL, group_by="name", run_off=True, seed=1)
    assert_agrees(risk.expected_loss(), 0.049, 0.0005)
    assert risk.obligors.sector.tolist() == ["Gas", "Gas"]


def both_ways(loans, tmp_path, **options):
    """The losses of a DataFrame, and of the same loans in a file."""
    loans.to_csv(tmp_path / "loans.csv", index=False)
    read = fp.read_portfolio(
        tmp_path / "loans.csv", units="fraction", group_by=options.get("group_by")
    )
    runs = (fp.portfolio_risk(x, MODEL, paths=2000, seed=1, **options) for x in (loans, read))
    return [run.losses for run in runs]


@pytest.mark.parametrize(
    "blank", ["Unknown", "0", 0, "N/A", "-", "NULL", " ", "(blank)", "TBD", "?"]
)
def test_a_placeholder_is_no_borrower(blank, tmp_path):
    parent = [*"abcdefghij", *[blank] * 190]
    loans = pd.DataFrame({"parent": parent, "rating": "BB", "exposure": 1, "lgd": 0.5})
    alone = fp.portfolio_risk(loans, MODEL, paths=2000, seed=1).losses
    for losses in both_ways(loans, tmp_path, group_by="parent"):
        np.testing.assert_array_equal(losses, alone)


def test_zero_is_a_code_among_numbers():
    loans = pd.DataFrame({"parent": [0, 0.0, "0", 7, "7"], "rating": "B", "exposure": 1, "lgd": 1})
    with warnings.catch_warnings(action="ignore"):
        shares = fp.portfolio_risk(loans, MODEL, group_by="parent", paths=10).contributions()
    assert shares[["name", "exposure"]].to_numpy().tolist() == [["0", 3], ["7", 2]]


def test_sectors_and_ratings_mean_the_same_in_a_frame_as_in_a_file(tmp_path):
    loans = pd.DataFrame({"exposure": np.arange(1, 61), "lgd": 1, "pd": [None, None, 0.04] * 20})
    tidy = loans.assign(rating=["B", "B", None] * 20, sector=["Energy", "Energy", None] * 20)
    untidy = loans.assign(rating=["b", " B", "n/a"] * 20, sector=["Energy", "ENERGY ", ""] * 20)
    [wanted, _] = both_ways(tidy, tmp_path, sector_correlation=0.6)
    for losses in both_ways(untidy, tmp_path, sector_correlation=0.6):
        np.testing.assert_array_equal(losses, wanted)


@pytest.mark.parametrize(("count", "exposure"), [(190, 1), (10, 100)])
def test_a_borrower_that_swallows_the_portfolio_is_named(count, exposure):
    parent = ["see note"] * count + [f"firm {k}" for k in range(200 - count)]
    loans = pd.DataFrame({"borrower": parent, "rating": "BB", "exposure": 1, "lgd": 1})
    loans.loc[: count - 1, "exposure"] = exposure
    with pytest.raises(ValueError, match=r"'see note'.*group_by"):
        fp.portfolio_risk(loans, MODEL, paths=10)
    risk = fp.portfolio_risk(loans, MODEL, group_by="borrower", paths=10)
    assert len(risk.kth_to_default()) == 201 - count

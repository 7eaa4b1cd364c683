"""One way: a DataFrame given straight to a fit draws the complaint that its reader would make."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sheets import attempt

import firstpassage as fp
from firstpassage.storage.datasets import DEFAULT_TABLES

MODEL = fp.load_model("sp_pooled_2024")
SP = fp.load_default_rates("sp_1981_2024")[["BB", "B"]]
COMPLAINTS = ["the rates fall", "dips slightly", "hardly grow", "may be months", "calendar year"]
UNSOUND = {
    "the rates fall": SP.diff().fillna(SP),
    "may be months": SP.loc[:5].set_axis([12, 24, 36, 48, 60]),
    "calendar year": fp.load_yearly_rates()[["BB", "B"]],
}


def complaints(function, *arguments, **options):
    said = " ".join(attempt(function, *arguments, **options).messages)
    return [complaint for complaint in COMPLAINTS if complaint in said]


@pytest.mark.parametrize("complaint", UNSOUND)
def test_rates_that_the_reader_refuses(complaint):
    with pytest.raises(ValueError, match=complaint):
        fp.read_default_rates(UNSOUND[complaint])
    with pytest.warns(fp.AccuracyWarning, match=complaint):
        fp.calibrate(UNSOUND[complaint], jump_rate=0)


@settings(max_examples=settings().max_examples // 2)
@given(
    st.sampled_from([[1, 2, 3, 5], [12, 24, 36, 48], [1, 5, 10, 40], [2001, 2002, 2003, 2004]]),
    st.sampled_from([None, "year", "horizon"]),
    st.lists(st.sampled_from([-0.02, -0.001, 0, 0.001, 0.03]), min_size=3, max_size=3),
)
def test_any_table_draws_the_same_complaints(times, name, steps):
    rates = pd.DataFrame({"B": np.cumsum([0.07, *steps])}, pd.Index(times, name=name))
    rates["BB"] = rates.B / 2
    assert complaints(fp.calibrate, rates, 0) == complaints(fp.read_default_rates, rates)


@pytest.mark.parametrize("name", DEFAULT_TABLES)
def test_the_shipped_tables_are_sound(name):
    assert not attempt(fp.calibrate, fp.load_default_rates(name), 0).messages


def test_what_the_reader_has_said_or_settled_is_not_said_again():
    dip = pd.DataFrame({"B": [0.05, 0.1, 0.2, 0.199, 0.3]}, [1, 2, 5, 10, 40])
    rates, [message] = attempt(fp.read_default_rates, dip, time_unit="years")
    assert "dips slightly" in message
    assert not complaints(fp.calibrate, rates, 0)
    assert complaints(fp.calibrate, rates.diff().abs().dropna(), 0) == ["the rates fall"]


def test_an_index_that_is_said_to_be_in_months():
    with pytest.warns(fp.AccuracyWarning, match="'months'.*taken as years"):
        fp.calibrate(SP.loc[:5].rename_axis("months"), 0)


def test_the_maturities_of_quotes():
    spreads = pd.Series([0.01, 0.012, 0.014], [12, 36, 60])
    assert complaints(fp.calibrate_cds, spreads, 0) == ["may be months"]
    assert not complaints(fp.calibrate_cds, spreads.rename_axis("years"), 0)
    quotes = pd.DataFrame({"strike": 100, "maturity": [3, 6, 12], "price": [4, 5.6, 8]})
    assert complaints(fp.calibrate_options, quotes, spot=100, rate=0, jump_rate=0)


def cohorts(**options):
    yearly = fp.load_yearly_rates().loc[2000:, ["BB", "B"]].rename_axis(columns="rating")
    long = (500 * yearly).round().stack().reset_index(name="defaults").assign(obligors=500)
    counts = "defaults", "obligors"
    return [long.pivot_table(x, "year", "rating", **options) for x in counts]


@pytest.mark.parametrize(
    "options",
    [{"aggfunc": "sum"}, {"aggfunc": "mean"}, {"aggfunc": "sum", "margins_name": "Summe"}],
)
def test_the_margins_of_a_pivot_table_are_left_out(options):
    with pytest.warns(fp.AccuracyWarning, match="'(All|Summe)'.*left out"):
        found = fp.observed_dependence(*cohorts(margins=True, **options))
    wanted = fp.observed_dependence(*cohorts())
    pd.testing.assert_frame_equal(found.correlation, wanted.correlation)
    assert found.name == wanted.name == "25 observed years"


def test_counts_with_their_years_across():
    defaults, obligors = cohorts()
    assert "transpose" in attempt(fp.observed_dependence, defaults.T, obligors.T).messages[0]


@pytest.mark.parametrize("label", ["BBB- *-", "(P)BBB-", "bbb-", "BBB\u2212"])
def test_a_mapping_reaches_a_label_however_it_is_written(label):
    loans = pd.DataFrame({"rating": [label], "exposure": 1, "lgd": 1})
    for given_loans in loans, fp.read_portfolio(loans):
        risk = fp.portfolio_risk(given_loans, MODEL, ratings={"BBB-": "B"}, paths=2)
        assert risk.mapping.model_pd[0] == pytest.approx(0.0276, abs=1e-4)


def test_borrowers_that_are_joined_by_their_spelling_are_counted():
    ids = ["k9aB", "k9ab", "x1", "X1", "x1", "y"]
    loans = pd.DataFrame({"id2": ids, "rating": "B", "exposure": 1, "lgd": 1})
    with pytest.warns(fp.AccuracyWarning, match="4 labels.*joined into 2 borrowers"):
        fp.portfolio_risk(loans, MODEL, group_by="id2", paths=2)
    with pytest.warns(fp.ReadingWarning, match="4 labels.*joined into 2 borrowers"):
        fp.read_portfolio(loans, group_by="id2")


def test_long_numbers_that_name_borrowers_stay_apart():
    loans = pd.DataFrame({"id2": 10**17 + np.arange(3), "rating": "B", "exposure": 1, "lgd": 1})
    risk = fp.portfolio_risk(loans, MODEL, group_by="id2", paths=2)
    assert risk.obligors.borrower.nunique() == 3


@pytest.mark.parametrize("name", ["rate", "rating", "year"])
def test_a_column_may_have_any_name(name):
    assert fp.calibrate(SP.B.rename(name), jump_rate=0).model.names == [name]

"""One way: a DataFrame given straight to a fit draws the complaint that its reader would make."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sheets import attempt

import firstpassage as fp
from firstpassage.readers.rates import as_rates
from firstpassage.storage.datasets import DEFAULT_TABLES

MODEL = fp.load_model("sp_pooled_2024")
SP = fp.load_default_rates("sp_1981_2024")[["BB", "B"]]
COMPLAINTS = ["the rates fall", "hardly grow", "may be months", "calendar year"]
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
    with pytest.raises(ValueError, match=complaint):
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


def test_what_the_reader_has_settled_is_not_asked_again():
    odd = pd.DataFrame({"BB": [0.04, 0.045], "B": [0.05, 0.06], "cash": 0.01}, [1, 40])
    rates = fp.read_default_rates(odd, time_unit="years", summaries="keep", cumulative=True)
    pd.testing.assert_frame_equal(as_rates(rates), rates, check_names=False)
    assert complaints(fp.calibrate, rates[::-1].set_axis(rates.index), 0) == ["the rates fall"]


def test_an_index_in_months_and_rates_in_percent():
    given = 100 * SP.loc[:5, ::-1].set_axis(pd.Index([12, 24, 36, 48, 60], name="months"))
    pd.testing.assert_frame_equal(as_rates(given), SP.loc[:5, ::-1])


@pytest.mark.parametrize("label", ["BBB- *-", "(P)BBB-", "bbb-", "BBB\u2212"])
def test_a_mapping_reaches_a_label_however_it_is_written(label):
    loans = pd.DataFrame({"rating": [label], "exposure": 1, "lgd": 1})
    for given_loans in loans, fp.read_portfolio(loans):
        risk = fp.portfolio_risk(given_loans, MODEL, ratings={"BBB-": "B"}, paths=2)
        assert risk.mapping.model_pd[0] == pytest.approx(0.0276, abs=1e-4)


def test_borrowers_that_are_joined_by_their_spelling_are_counted():
    ids = ["k9aB", "k9ab", "x1", "X1", "x1", "y"]
    loans = pd.DataFrame({"id2": ids, "rating": "B", "exposure": 1, "lgd": 1})
    reading = fp.read_portfolio(loans, group_by="id2").attrs["reading"]
    assert "6 loans belong to 3 borrowers" in reading[-1]


def test_long_numbers_that_name_borrowers_stay_apart():
    loans = pd.DataFrame({"id2": 10**17 + np.arange(3), "rating": "B", "exposure": 1, "lgd": 1})
    risk = fp.portfolio_risk(loans, MODEL, group_by="id2", paths=2)
    assert risk.obligors.borrower.nunique() == 3


@pytest.mark.parametrize("name", ["rate", "rating", "year"])
def test_a_column_may_have_any_name(name):
    assert fp.calibrate(SP.B.rename(name), jump_rate=0).model.names == [name]

"""Quiet on ordinary input: a false warning or question is a fault.

The book's cells are held to this by nbval, and its snippets by `test_outside_a_clone`.
"""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sheets import attempt, save

import firstpassage as fp
from firstpassage import notebook

MODEL = fp.load_model("sp_pooled_2024")
half = settings(max_examples=settings().max_examples // 2)

#: For each column, its ordinary headings and its ordinary cells.
NEEDED = [
    (["rating", "Rating", "Grade", "S&P"], ["AA", "A+", "BBB-", "BB", "B"]),
    (["exposure", "EAD", "Balance", "Notional", "Amount"], [1300, 2500.5, 41_000, 770_000]),
    (["lgd", "LGD", "Loss given default"], ["45%", "60%"]),
]
PD_HEADINGS = [
    *("pd", "PD", "PD (%)", "1Y PD", "PD 12m", "pd_1y", "One-year PD", "12-month PD", "Annual PD"),
    *("Probability of default", "Default probability", "Obligor PD", "Current PD", "TTC PD"),
    *(
        "pd12m",
        "PD (1 yr)",
        "PD_PIT",
        "Final PD",
        "Annualised PD",
        "Through-the-cycle PD",
        "Point in time PD",
        "Regulatory PD",
        "pd_value",
    ),
]
LIVE = ["Current", "Performing", "Active", "Open", "In Grace Period", "Late (31-120 days)", "OK"]
OPTIONAL = [
    (PD_HEADINGS, ["0.5%", "2%"]),
    (
        ["status", "Loan Status", "account_status"],
        [*LIVE, "Watchlist", "Up to date", "Accrual", "Drawn", "Funded", "30 days past due", None],
    ),
    (["Stage", "IFRS 9 Stage"], [1, 2, "Stage 1", "Stage 2", "S1"]),
    (["Default flag", "defaulted"], [0, "N", "No", False]),
    (["Marital status", "verification_status", "Employment Status"], ["Single", "Verified"]),
    (["sector", "Industry"], ["Oil", "Retail"]),
    (["Monthly Payment Amount", "Interest amount", "Collateral Value", "Fee amount"], [25, 48]),
    (["Account No", "Number of employees", "Country"], [17, 4000]),
    (["Currency"], ["EUR"]),
]


@st.composite
def loans(draw):
    count = draw(st.integers(1, 5))
    columns = {"name": [f"Firm {k}" for k in range(count)]}
    for headings, cells in NEEDED + [x for x in OPTIONAL if draw(st.booleans())]:
        some = st.lists(st.sampled_from(cells), min_size=count, max_size=count)
        columns[draw(st.sampled_from(headings))] = draw(some)
    return pd.DataFrame(columns)[draw(st.permutations(list(columns)))]


@given(loans())
def test_a_portfolio_by_every_door(scratch, frame):
    for source in save(scratch, frame.to_csv(index=False)), frame:
        read, messages = attempt(fp.read_portfolio, source)
        assert not messages
    for given_loans in read, frame:
        assert not attempt(fp.portfolio_risk, given_loans, MODEL, paths=2).messages


@half
@given(
    st.sampled_from([None, "year", "Years", "t", "horizon", "Time horizon", "tenor", "Term", "yr"]),
    st.sampled_from([[1, 2, 3, 4, 5], [1, 3, 5, 10], [1, 2, 5, 10, 15]]),
    st.lists(st.sampled_from(["A", "BBB", "BB", "B"]), min_size=1, max_size=3, unique=True),
)
def test_a_table_of_rates_by_every_door(scratch, name, years, ratings):
    rates = fp.load_default_rates("sp_1981_2024").loc[years, ratings].rename_axis(name)
    signed = rates.map("{:.2%}".format)
    for source in rates, save(scratch, signed.to_csv()), signed.T:
        assert not attempt(fp.read_default_rates, source).messages
    assert not attempt(fp.calibrate, rates, 0, allow_misfit=True).messages


@given(st.floats(-0.02, 0.6), st.floats(0.01, 2.5), st.floats(0, 0.2), st.floats(0.1, 100))
def test_a_market_and_a_firm_in_any_units(rate, sigma, dividend, unit):
    market = {"rate": rate, "sigma": sigma, "dividend_yield": dividend}
    assert not attempt(fp.european_option, "put", spot=9, strike=8, maturity=1, **market).messages
    assert not attempt(fp.Firm, unit * min(sigma, 2), x0=2 * unit).messages
    assert not attempt(fp.cds_spread, fp.Firm(sigma), 5, rate=rate).messages


@given(st.lists(st.floats(1, 8), min_size=2, max_size=4), st.randoms())
def test_labelled_pairs(values, random):
    z = pd.Series(values, [f"firm {k}" for k in range(len(values))])
    other = z.sample(frac=1, random_state=random.randrange(99))
    found, messages = attempt(fp.zhou.default_correlation, z, other, 0.4, 5)
    assert not messages
    np.testing.assert_array_equal(found, fp.zhou.default_correlation(values, list(other), 0.4, 5))


@pytest.mark.parametrize(
    ("reader", "name"),
    [(fp.read_portfolio, "loans.csv"), (fp.read_default_rates, "default-study.xlsx")],
)
def test_the_sample_files(reader, name):
    assert not attempt(reader, notebook.example(name)).messages

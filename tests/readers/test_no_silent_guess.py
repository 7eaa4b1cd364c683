"""An option is applied or refused, and a message blames what is really there."""

from pathlib import Path

import pandas as pd
import pytest
from sheets import attempt

import firstpassage as fp

FOLDER = Path(__file__).parents[1] / "data/faults"
WIDE = "Tenor (years),BB,B\n1,1%,4%\n2,2.5%,9%"


@pytest.mark.parametrize(
    "columns", [{"rate": "cum_pd"}, {"rating": "year"}, {"horizon": "cum_pd"}, {"rate": "absent"}]
)
def test_columns_that_cannot_be_applied_are_an_error(columns):
    with pytest.raises(ValueError, match=r"columns .*cannot be applied"):
        fp.read_default_rates(FOLDER / "one_curve_marginal.csv", columns=columns)


def test_naming_a_wide_tables_corner_still_works(write):
    rates = fp.read_default_rates(write(WIDE), columns={"horizon": "Tenor (years)"})
    assert rates.B.tolist() == [0.04, 0.09]


def test_rival_columns_of_rates_are_named():
    path = FOLDER / "marginal_beside_cumulative.csv"
    with pytest.raises(ValueError, match="'marginal_pd', 'cum_pd' could each be the rate"):
        fp.read_default_rates(path)
    rates = fp.read_default_rates(path, columns={"rate": "cum_pd"}, time_unit="years")
    assert rates.Shaky.tolist() == [0.06, 0.11, 0.15]


def test_vintages_and_calendar_years_are_no_horizons(write):
    with pytest.raises(ValueError, match=r"calendar year.*at 1Y, 2Y"):
        fp.read_default_rates(FOLDER / "vintage_curves.csv")
    for grades in "Ba1,Ba2", "Grade 1,Grade 2":
        with pytest.raises(ValueError, match="calendar"):
            fp.read_default_rates(write(f"Date,{grades}\n2018,1%,2%\n2019,2%,1%\n2020,1%,3%"))


@pytest.mark.parametrize("name", ["Sum Hing Trading", "Totalia", "Average Joe Ltd"])
def test_a_row_with_a_rating_is_a_loan(write, name):
    text = f"name,rating,ead,lgd\na,B,100,1\nb,B,200,1\n{name},B,300,1"
    assert attempt(fp.read_portfolio, write(text)).result.exposure.sum() == 600


@pytest.mark.parametrize(
    "name", ["Total", "Sum", "Total B", "Subtotal Europe", "Banks total", "Total Europe"]
)
def test_unless_it_says_total_and_adds_up(write, name):
    text = f"name,rating,ead,lgd\na,B,100,1\nb,B,200,1\n{name},B,300,1"
    assert attempt(fp.read_portfolio, write(text)).result.exposure.sum() == 300


def test_a_firm_with_a_pd_is_a_loan(write):
    text = "name,pd,ead,lgd\na,1%,100,1\nb,1%,200,1\nSum Hing Trading,1%,300,1"
    assert len(fp.read_portfolio(write(text))) == 3


@pytest.mark.parametrize(
    ("status", "asks"),
    [
        *((status, True) for status in ["90+ DPD", "120 days past due", "Late (91-120 days)"]),
        *((status, False) for status in ["30 DPD", "Late (31-120 days)", "Stage 2"]),
    ],
)
def test_ninety_days_past_due_is_not_known_to_be_live(write, status, asks):
    found = attempt(fp.read_portfolio, write(f"rating,ead,lgd,status\nB,1,1,{status}"))
    assert bool(found.messages) == asks


@pytest.mark.parametrize(
    ("heading", "asks"),
    [
        *((heading, True) for heading in ["Half-year", "half years", "Tenths of a year"]),
        *((heading, False) for heading in ["ann\u00e9es", "A\u00f1os", "Years since issue"]),
        *((heading, False) for heading in ["Horizon (years)", "Number of years", "Years elapsed"]),
    ],
)
def test_a_heading_of_horizons_at_both_doors(write, heading, asks):
    rates = pd.DataFrame({"BB": [0.01, 0.025], "B": [0.04, 0.09]}, pd.Index([1, 2], name=heading))
    assert bool(attempt(fp.calibrate, rates, 0).messages) == asks
    assert bool(attempt(fp.read_default_rates, write((100 * rates).to_csv())).messages) == asks

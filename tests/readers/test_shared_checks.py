"""A call gets the check that a file, or another call, would get."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sheets import attempt

import firstpassage as fp

FOLDER = Path(__file__).parents[1] / "data/faults"
MODEL = fp.load_model("sp_pooled_2024")


def risk(loans, **options):
    return attempt(fp.portfolio_risk, loans, MODEL, paths=2, **options)


def test_a_frames_maturities_that_may_be_months():
    loans = pd.DataFrame({"rating": "B", "exposure": 1, "lgd": 1, "maturity": [6, 12, 24, 60]})
    found, [message] = risk(loans, times=[5], run_off=True)
    assert "may be months" in message
    assert found.obligors.maturity.tolist() == [6, 12, 24, 60]
    assert not risk(fp.read_portfolio(loans, time_unit="years"), run_off=True).messages


@pytest.mark.parametrize("pds", [[0.01, 0.03], [0.01, None]])
def test_a_mapping_that_reaches_no_loan(pds):
    loans = pd.DataFrame({"rating": ["BB", "B"], "pd": pds, "exposure": 1, "lgd": 1})
    [message] = risk(loans, ratings={"BB": "B", "B": "CCC"}).messages
    assert "reached no loan, since a PD overrides a rating" in message
    assert not risk(loans.drop(columns="pd"), ratings={"BB": "B", "NR": "B"}).messages


def test_a_mapping_of_labels_that_no_loan_has_does_not_blame_a_pd():
    loans = pd.DataFrame({"rating": ["BB", "B"], "exposure": 1, "lgd": 1})
    assert risk(loans, ratings={"Ba": "B"}).messages == ["the mapping of 'Ba' reached no loan."]


MARKET = {"spot": 100, "strike": 100, "maturity": 1, "rate": 0.05, "sigma": 0.2}
QUOTES = pd.DataFrame({"strike": [100], "maturity": 1, "price": 10.0})
TAKERS = {
    "european": lambda **x: fp.european_option("call", **MARKET | x),
    "barrier": lambda **x: fp.barrier_option(
        "put", "down-and-out", barrier=80, paths=1000, seed=1, **MARKET | x
    ),
    "asset": lambda **x: fp.Asset(**{"spot": 1, "sigma": 0.2} | x),
    "options": lambda **x: fp.calibrate_options(
        QUOTES, **{"spot": 100, "rate": 0.05, "jump_rate": 0} | x
    ),
    "cds": lambda **x: fp.cds_spread(fp.Firm(0.5), 5, **x),
    "quoted cds": lambda **x: fp.calibrate_cds(pd.Series([0.01], [5]), 0, **x),
    "firm": fp.Firm,
    "bridge": lambda sigma: fp.bridge_crossing_probability(1, 1, sigma, 1),
    "study": lambda sigma: fp.paper.Study().with_firm("B", sigma=sigma).model(),
}


@pytest.mark.parametrize(
    ("name", "takers"),
    [
        ("sigma", ["european", "barrier", "asset", "firm", "bridge", "study"]),
        ("rate", ["european", "barrier", "options", "cds", "quoted cds"]),
        ("dividend_yield", ["european", "barrier", "asset", "options"]),
    ],
)
def test_percent_given_for_a_fraction(name, takers):
    for taker in takers:
        for value in (20, 0.2) if name == "sigma" else (5, 0.05):
            said = attempt(TAKERS[taker], **{name: value}).messages
            about = [text for text in said if text.startswith(name) and "percent" in text]
            assert len(about) == (value > 1), (taker, said)


def test_firms_and_a_matrix_with_different_names():
    labels = ["Cedar", "Alder", "Birch"]
    matrix = pd.DataFrame([[1, 0.1, 0.2], [0.1, 1, 0.8], [0.2, 0.8, 1]], labels, labels)
    firms = [fp.Firm(1, name=f"{name} plc") for name in sorted(labels)]
    for given_as in matrix, matrix.Alder / 2:
        with pytest.warns(fp.AccuracyWarning, match="'Cedar'.*'Alder plc'.*by position"):
            fp.Model(firms, correlation=given_as)
    fp.Model(firms, correlation=matrix.set_axis([1, 2, 3]).set_axis([1, 2, 3], axis=1))


@pytest.mark.parametrize("field", ["sigma", "x0", "mu", "log_kappa", "gamma"])
def test_a_saved_model_that_lacks_a_field(tmp_path, field):
    saved = json.loads((FOLDER.parent / "model_v1.json").read_text(encoding="utf-8"))
    del saved["firms"][0][field]
    (path := tmp_path / "fit.json").write_text(json.dumps(saved), encoding="utf-8")
    with pytest.raises(ValueError, match=f"damaged model.*'{field}'"):
        fp.load_model(path)


def test_a_blank_count_is_not_a_zero():
    defaults = (500 * fp.load_yearly_rates()[["BBB", "BB", "B"]]).round()
    obligors = pd.DataFrame(500, defaults.index, defaults.columns)
    with pytest.warns(fp.AccuracyWarning, match="blank count is not a zero"):
        fp.observed_dependence(defaults.replace(0, np.nan), obligors)
    defaults.iloc[0] = obligors.iloc[0] = np.nan  # a year that is missing altogether
    assert not attempt(fp.observed_dependence, defaults, obligors).messages


def test_maturities_that_were_added_after_the_reader():
    loans = fp.read_portfolio(pd.DataFrame({"rating": "B", "exposure": [1, 2], "lgd": 1}))
    [message] = risk(loans.assign(maturity=[24, 36]), run_off=True).messages
    assert "may be months" in message

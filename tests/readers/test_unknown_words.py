"""A word that is not known to be harmless is a question, which names it."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sheets import attempt

import firstpassage as fp
from firstpassage import cli

FOLDER = Path(__file__).parents[1] / "data/faults"
MODEL = fp.load_model("sp_pooled_2024")


def risk(loans, **options):
    return attempt(fp.portfolio_risk, loans, MODEL, paths=2, **options)


@pytest.mark.parametrize(
    "heading",
    ["Five-year PD", "Monthly PD", "PD 90d", "PD to maturity", "pd_origination", "PD new"],
)
def test_a_word_in_a_pds_heading_that_is_not_known(write, heading):
    path = write(f"{heading},Exposure,LGD\n5%,100,40%")
    for _, [message] in attempt(fp.read_portfolio, path), risk(pd.read_csv(path)):
        assert f"'{heading}' may or may not" in message
    assert fp.read_portfolio(path, columns={"pd": heading}).pd[0] == 0.05


def test_a_column_can_be_set_aside(capsys):
    path = FOLDER / "origination_pd_beside_rating.csv"
    assert "{'pd': None}" in attempt(fp.read_portfolio, path).messages[0]
    loans = fp.read_portfolio(path, columns={"pd": None})
    loss = fp.portfolio_risk(loans, MODEL, error=0.05, seed=1).expected_loss().value
    assert loss == pytest.approx(14_300, rel=0.01)
    line = ["portfolio", str(path), "--model", "sp_pooled_2024", "--json"]
    assert cli.main(line) == 1
    assert "--column pd=None" in capsys.readouterr().err
    assert cli.main([*line, "--column", "pd=None"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert {row["distance_from"] for row in printed["mapping"]} == {"rating"}


@pytest.mark.parametrize("role", ["name", "rating", "lgd", "sector", "maturity", "status"])
def test_any_column_can_be_set_aside(write, role):
    text = "name,rating,pd,exposure,lgd,sector,maturity,status\na,B,1%,5,0.4,x,2Y,Current"
    loans = fp.read_portfolio(write(text), columns={role: None}, lgd=0.5)
    assert f"not used  '{role}'" in loans.attrs["reading"]
    with pytest.raises(ValueError, match="no exposure column"):
        fp.read_portfolio(write(text), columns={"exposure": None})


def test_closed_loans_are_left_out_and_reported():
    path = FOLDER / "closed_loans.csv"
    loans = fp.read_portfolio(path)
    assert "3 rows with exposure 900, left out as closed" in loans.attrs["reading"][-1]
    assert len(loans) == len(risk(pd.read_csv(path)).result.obligors) == 1
    assert len(fp.read_portfolio(path, columns={"status": None})) == 4


def test_a_row_that_counts_loans():
    path = FOLDER / "pools.csv"
    for _, [message] in attempt(fp.read_portfolio, path), risk(pd.read_csv(path)):
        assert "'n_loans'" in message
        assert "one borrower" in message
    assert len(fp.read_portfolio(path, columns={"count": None})) == 2
    assert len(fp.read_portfolio(pd.read_csv(path).assign(n_loans=1))) == 2


@pytest.mark.parametrize("name", ["MOB", "period", "month", "Zeitraum", "months after year end"])
def test_horizons_under_a_name_that_is_not_known(name):
    rates = pd.DataFrame({"B": np.arange(1, 25) * 0.003}, pd.Index(range(1, 25), name=name))
    if "month" in name:
        assert fp.read_default_rates(rates).index[-1] == 2
    else:
        with pytest.raises(ValueError, match=f"'{name}'; set time_unit"):
            fp.calibrate(rates, 0)
    assert fp.read_default_rates(rates, time_unit="years").index[-1] == 24


@pytest.mark.parametrize("status", ["Not active", "Sold", 1])
def test_a_denial_or_a_bare_code_is_not_known_to_be_live(status):
    loans = pd.DataFrame({"rating": ["B"], "exposure": 1, "lgd": 1, "loan_status": status})
    with pytest.raises(ValueError, match=f"set statuses={{'{status}': MEANING}}"):
        fp.read_portfolio(loans)
    assert len(fp.read_portfolio(loans, statuses={status: "live"})) == 1
    assert fp.read_portfolio(loans, statuses={status: "defaulted"}, defaulted="loss").pd[0] == 1


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        *(("Position status", "Sold"), ("Deal status", "Settled"), ("Status", "In-active")),
        *(("Number of facilities", 200), ("loan_cnt", 200)),
        *(("pd12", 0.2), ("EDF", 0.2), ("Downturn recovery", 0.3)),
    ],
)
def test_a_column_that_could_matter_is_never_passed_over_in_silence(heading, cell):
    loans = pd.DataFrame({"rating": ["B"], "exposure": 1, heading: cell})
    [message] = attempt(fp.read_portfolio, loans, lgd=0.4).messages
    assert heading in message


def test_a_file_with_neither_a_rating_nor_a_pd_is_asked_for_either():
    with pytest.raises(ValueError, match=r"\{'rating': HEADING\} or \{'pd': HEADING\}"):
        fp.read_portfolio(pd.DataFrame({"pd12": [0.2], "exposure": 1, "lgd": 1}))

"""Loans that share a borrower: the call that leaves them apart is the one that says so."""

from pathlib import Path

import pandas as pd
import pytest
from sheets import advised, attempt

import firstpassage as fp
from firstpassage import cli

PATH = Path(__file__).parents[1] / "data/faults/several_loans_each.csv"
MODEL = fp.load_model("sp_pooled_2024")


def risk(loans, **options):
    return attempt(fp.portfolio_risk, loans, MODEL, 1, 0.999, paths=200_000, seed=1, **options)


@pytest.mark.parametrize(
    "read",
    [fp.read_portfolio, pd.read_csv, lambda path: fp.read_portfolio(path, group_by="name")],
)
def test_following_the_advice_groups_the_loans(read):
    loans, of_reading = attempt(read, PATH)
    _, [message] = risk(loans)
    assert not of_reading
    assert "default separately" in message
    [advice] = advised(message)
    grouped, messages = risk(loans, **advice)
    assert not [text for text in messages if "separately" in text]
    assert grouped.expected_shortfall(0.999).value == pytest.approx(2.55e6, rel=0.05)


def test_a_column_that_was_read_to_group_by_is_not_forgotten():
    frame = pd.DataFrame({"name": ["a", "b"], "Parent": "p", "rating": "B", "ead": 1, "lgd": 1})
    loans = fp.read_portfolio(frame, group_by="Parent")
    assert advised(risk(loans).messages[0]) == [{"group_by": "Parent"}]
    assert not risk(loans, group_by="Parent").messages


@pytest.mark.parametrize("names", [["a", "b"], [None, None], ["Unknown", "Unknown"], ["", ""]])
def test_loans_that_name_no_borrower_twice_are_quiet(names):
    loans = pd.DataFrame({"name": names, "rating": "B", "exposure": 1, "lgd": 1}, [0, 0])
    assert not risk(loans).messages


def test_the_command_says_it_once_and_names_its_flag(capsys):
    cli.main(["portfolio", str(PATH), "--model", "sp_pooled_2024", "--error", "0.1"])
    assert capsys.readouterr().err.count("default separately; use --group-by name") == 1


def test_a_kept_column_that_groups_nothing_does_not_hide_repeated_names():
    frame = pd.DataFrame({"name": "a", "Parent": ["p", "q"], "rating": "B", "ead": 1, "lgd": 1})
    [message] = risk(fp.read_portfolio(frame, group_by="Parent")).messages
    assert advised(message) == [{"group_by": "name"}]

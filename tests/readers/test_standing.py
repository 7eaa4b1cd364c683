"""Borrowers, statuses, totals and terms: what a tape means, from the first try to a number."""

from pathlib import Path

import pandas as pd
import pytest
from sheets import attempt

import firstpassage as fp
from firstpassage.readers.loans import examine

FOLDER = Path(__file__).parents[1] / "data/faults"
MODEL = fp.load_model("sp_pooled_2024")
TEN = [f"Firm {k % 10}" for k in range(100)]
TAPE = """Loan tape
Loan ID,Borrower,Rating,Outstanding balance,LGD,Status,Maturity date,Currency
L1,Alder,BB,100,45%,Current,03/04/2026,EUR
L2,ALDER,,50,45%,Current,01/06/2030,EUR
L3,Birch,B,200,45%,90+ DPD,01/06/2028,EUR
L4,Birch,B,300,45%,Current,01/06/2029,EUR
L5,Cedar,NR,400,45%,Current,01/06/2031,EUR
L6,Elm,A,500,45%,Fully Paid,01/06/2024,EUR
L7,Fir,BBB,600,45%,Sold,01/06/2027,EUR
Total,,,2150,,,,
"""


def book(**columns):
    return pd.DataFrame({"rating": "BB", "exposure": 10, "lgd": 0.5} | columns)


def test_a_tape_takes_two_runs(write):
    [message] = attempt(fp.portfolio_risk, write(TAPE), MODEL, 5, paths=2).messages
    answers = {"statuses": {"Sold": "closed"}, "defaulted": "drop", "unrated": "B"}
    answers |= {"run_off": True, "dates": "dmy", "as_of": "2025-12-31"}
    assert [name for name in answers if f"{name}=" not in message] == []
    assert len(message.splitlines()) == len(answers)
    loans = fp.portfolio_risk(write(TAPE), MODEL, 5, paths=2, **answers).obligors
    found = loans[["borrower", "rating", "exposure"]].to_numpy().tolist()
    assert found == [["Alder", "BB", 100], ["Alder", "BB", 50], ["Cedar", "B", 400]]


@pytest.mark.parametrize(
    "columns",
    [
        {"name": TEN},
        {"name": [*TEN[:50], *map(str.upper, TEN[50:])]},
        {"name": range(100), "borrower": TEN},
        {"Loan ID": range(100), "Obligor": TEN},
        {"Customer name": "Smith", "Customer ID": TEN},
    ],
)
def test_a_borrowers_loans_go_together_by_default(columns):
    assert fp.read_portfolio(book(**columns)).borrower.nunique() == 10
    assert fp.read_portfolio(book(**columns), group_by=False).borrower.isna().all()


def test_a_grouping_survives_a_merge():
    loans = fp.read_portfolio(book(id=range(100), Parent=TEN), group_by="Parent")
    merged = loans.merge(pd.DataFrame({"rating": ["BB"], "note": "x"}))
    merged.attrs = {}
    assert examine(merged, 1)[0].borrower.nunique() == 10


def test_two_columns_of_borrowers_are_a_question_only_if_they_differ():
    assert fp.read_portfolio(book(Obligor=TEN, Client=[x + "!" for x in TEN])).borrower[0] == TEN[0]
    with pytest.raises(ValueError, match=r"'Obligor', 'Client' could each.*group_by"):
        fp.read_portfolio(book(Obligor=TEN, Client=sorted(TEN)))


def test_a_giant_borrower_is_asked_about_once():
    frame = book(name=["Confidential client"] * 50 + [f"Firm {k}" for k in range(50)])
    with pytest.raises(
        ValueError, match=r"50 rows.*'Confidential client'.*group_by='name' or False"
    ):
        fp.read_portfolio(frame)
    assert fp.read_portfolio(fp.read_portfolio(frame, group_by="name")).borrower.nunique() == 51


def test_a_loan_that_is_listed_twice():
    frame = book(loan_id=["K1", "K2", "K1", "K2"], date=["May", "May", "June", "June"])
    with pytest.raises(ValueError, match=r"'K1'.*ID repeats.*\{'id': None\}"):
        fp.read_portfolio(frame)
    assert len(fp.read_portfolio(frame, columns={"id": None})) == 4


def test_a_kind_of_facility_is_no_name():
    loans = fp.read_portfolio(FOLDER / "facility_kind_taken_for_name.csv")
    assert loans.name.tolist() == [f"K{k}" for k in range(1, 7)]
    assert loans.borrower.isna().all()


def test_a_borrowers_own_rating_comes_first():
    frame = book(name=[*"aaab"], rating=["BBB", "A", None, None])
    assert fp.read_portfolio(frame, "B").rating.tolist() == ["BBB", "A", "BBB", "B"]


@pytest.mark.parametrize(
    ("maturity", "horizon", "is_asked"),
    [(1, 5, True), (1, 1, False), (24, 1, False), (24, 5, True), ("2030-01-01", 1, True)],
)
def test_run_off_is_a_question_only_if_a_loan_may_end_first(maturity, horizon, is_asked):
    frame = book(maturity=[maturity])
    for loans in frame, fp.read_portfolio(frame):
        assert ("run_off=False" in str(examine(loans, horizon)[1])) == is_asked
        assert not examine(loans, horizon, run_off=False)[1]


def test_a_repaid_loan_needs_no_rating():
    frame = book(rating=["B", "WR"], maturity=[2, -1])
    assert fp.portfolio_risk(frame, MODEL, run_off=True, paths=2).obligors.model_pd[1] == 0


def test_a_pd_of_one_says_nothing_of_units():
    assert fp.read_portfolio(book(rating=["BB-", "B2"], pd=1.0)).pd.tolist() == [1, 1]


@pytest.mark.parametrize("row", ['"b,B,2,0.4"', "b;B;2;1"])
def test_a_row_that_was_not_split_is_no_note(write, row):
    with pytest.raises(ValueError, match=r"A3.*not split"):
        fp.read_portfolio(write(f"name,rating,exposure,lgd\na,B,1,0.4\n{row}"))


def test_a_choice_of_column_settles_the_currency():
    path = FOLDER / "two_currency_columns.csv"
    with pytest.raises(ValueError, match=r"^there are several currencies in 'ccy'[^\n]*$"):
        fp.read_portfolio(path)
    assert len(fp.read_portfolio(path, columns={"currency": "exposure_ccy"})) == 2


def test_no_pd_is_said_to_be_taken_before_the_choice():
    [message] = attempt(fp.read_portfolio, FOLDER / "pd_warning_before_choice.csv").messages
    assert "'pd_at_origination', 'pd'" in message
    assert "taken" not in message


def test_a_recovery_is_offered_beside_an_lgd():
    path = FOLDER / "recovery_advised_as_lgd.csv"
    with pytest.raises(ValueError, match=r"\{'lgd': HEADING\} or \{'recovery': HEADING\}"):
        fp.read_portfolio(path)
    chosen = {"recovery": "expected_recovery_estimate"}
    assert fp.read_portfolio(path, columns=chosen).lgd.tolist() == [0.2, 0.3]


@pytest.mark.parametrize(("heading", "cell"), [("PD (%)", 0.5), ("PD 1Y", 0.005)])
def test_a_frame_is_read_as_its_file(heading, cell):
    frame = book(name=["a", "b", "Total portfolio"], exposure=[1, 2, 3], **{heading: cell})
    assert fp.portfolio_risk(frame, MODEL, paths=2).obligors.pd.tolist() == [0.005, 0.005]


def test_an_unrated_firm_that_happens_to_add_up_is_a_loan():
    frame = book(name=["a", "b", "Cedar Ltd"], exposure=[1, 2, 3], rating=["B", "B", None])
    assert len(fp.read_portfolio(frame, "B")) == 3


def test_a_longer_sheet_with_ratings(write):
    short = [["name", "rating", "exposure", "lgd"], ["a", "B", 1, 1]]
    path = write({"Top": short, "All": [["name", "rating", "worth"], *[["a", "B", 1]] * 3]})
    with pytest.raises(ValueError, match="'Top', 'All'; set sheet"):
        fp.read_portfolio(path)


def test_a_blank_cell_between_spaces(write):
    with pytest.raises(ValueError, match="which cells are blank"):
        fp.read_portfolio(write("rating pd exposure lgd\nB 1% 1 0.4\nB 1 0.4"), lgd=0.5)


def test_too_many_headings(write):
    rows = [["rating", "exposure", "lgd", *(f"x{k}" for k in range(2100))], ["B", 1, 1]]
    with pytest.raises(ValueError, match="limit of 2,000 headings"):
        fp.read_portfolio(write(rows))

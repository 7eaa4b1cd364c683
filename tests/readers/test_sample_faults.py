"""Made-up files that each stand for a kind of misreading, and other members of those kinds."""

from pathlib import Path

import pandas as pd
import pytest
from sheets import advised, attempt

import firstpassage as fp

FOLDER = Path(__file__).parents[1] / "data/faults"
MODEL = fp.load_model("sp_pooled_2024")


def test_rival_columns_are_all_named_and_none_is_advised():
    _, [message] = attempt(fp.read_portfolio, FOLDER / "origination_rating_advised.csv")
    assert "'origination_rating', 'current_rating'" in message
    assert message.endswith("columns={'rating': HEADING}")
    assert not advised(message)


def test_a_vague_heading_beside_a_likelier_one_is_a_question():
    path = FOLDER / "notional_beside_drawn.csv"
    with pytest.raises(ValueError, match="'Drawn Amount', 'Notional' could each"):
        fp.read_portfolio(path)
    with pytest.raises(ValueError, match="'Drawn Amount', 'Notional' could each"):
        fp.portfolio_risk(pd.read_csv(path), MODEL, paths=2)
    for heading, total in ("Notional", 64_500_000), ("Drawn Amount", 8_000_000):
        assert fp.read_portfolio(path, columns={"exposure": heading}).exposure.sum() == total


@pytest.mark.parametrize(
    "headings", ["Exposure,Drawn", "Balance,Collateral Value", "Amount,Undrawn"]
)
def test_a_plain_heading_or_an_unlikely_rival_is_no_question(write, headings):
    assert fp.read_portfolio(write(f"rating,lgd,{headings}\nB,0.4,5,7")).exposure[0] == 5


def test_a_percent_format_with_a_condition(write):
    assert fp.read_portfolio(FOLDER / "conditional_percent.xlsx").pd.tolist() == [0.002, 0.02, 0.08]
    path = write({"S": [["pd", "exposure", "lgd"], [(0.5, '[=0]"-";0.00"%"'), 1, 0.4]]})
    assert fp.read_portfolio(path).pd[0] == 0.005


def test_formulas_that_r_left_uncalculated():
    with pytest.raises(ValueError, match="formulas have no saved values"):
        fp.read_portfolio(FOLDER / "formulas_from_r.xlsx")


def test_the_row_names_of_r():
    loans = fp.read_portfolio(FOLDER / "r_row_names.csv")
    assert (len(loans), loans.exposure.sum()) == (5, 27_350)


@pytest.mark.parametrize("separator", [",", "\t", ";", " "])
@pytest.mark.parametrize("quote", ["", '"'])
def test_row_names_with_any_separator(write, separator, quote):
    def written(text):
        return write(text.replace("|", separator).replace("'", quote))

    loans = fp.read_portfolio(written("'exposure'|'rating'|'lgd'\n'1'|52|'A'|0.4\n'2'|8|'B'|0.4\n"))
    assert loans.exposure.tolist() == [52, 8]
    rates = fp.read_default_rates(written("'1Y'|'5Y'\n'BBB'|0.2%|1.5%\n'B'|3.5%|16%\n"))
    assert rates.B.tolist() == [0.035, 0.16]


@pytest.mark.parametrize(
    "text",
    [
        "exposure,rating,lgd\n1,200,A,0.45\n2,300,B,0.45",
        "name,rating,exposure,lgd\na,A,1,200,0.45\nb,B,2,300,0.45",
        "name,pd,exposure,lgd\na,0.01,100,0,45\nb,0.02,200,0,45",
        "exposure,rating,lgd\n52,5,A,0.45\n17,25,B,0.45",
    ],
)
def test_a_number_split_in_every_row_is_not_taken_for_row_names(write, text):
    with pytest.raises(ValueError, match="a value has no heading"):
        fp.read_portfolio(write(text))


def test_part_names_ignore_case():
    assert fp.read_portfolio(FOLDER / "part_names_in_capitals.xlsx").exposure.tolist() == [100]


def test_another_column_is_advised_only_if_most_exposures_are_blank(write):
    _, [message] = attempt(fp.read_portfolio, FOLDER / "one_blank_exposure.csv")
    assert message.startswith("cell C3")
    assert "blank" in message
    assert "columns=" not in message
    with pytest.raises(ValueError, match="columns="):
        fp.read_portfolio(write("rating,exposure,lgd\nB,,0.4\nB,,0.4\nB,1,0.4"))


def test_a_missing_name_is_no_repeated_name():
    loans, messages = attempt(fp.read_portfolio, FOLDER / "na_names.csv")
    assert (len(loans), messages) == (3, [])


def test_a_faulty_table_of_rates_points_to_the_other_sheets():
    with pytest.raises(ValueError, match=r"repeats.*sheet=NAME"):
        fp.read_default_rates(FOLDER / "borrowers_taken_for_rates.xlsx")


def test_a_total_does_not_make_a_scale_the_lenders_own(write):
    loans = fp.read_portfolio(write("rating,exposure,lgd\nA,1,0.4\nB,2,0.4\nTotal,3,"))
    assert "lender's own" not in str(loans.attrs["reading"])

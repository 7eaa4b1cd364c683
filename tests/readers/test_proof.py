"""A guard drops, shifts or reorders something only on proof."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sheets import attempt, save

import firstpassage as fp

FOLDER = Path(__file__).parents[1] / "data/faults"
MODEL = fp.load_model("sp_pooled_2024")


def risk(loans, **options):
    return attempt(fp.portfolio_risk, loans, MODEL, paths=2, **options)


def test_unquoted_thousands_are_refused_for_their_comma():
    with pytest.raises(ValueError, match=r"^[^\n]*no heading[^\n]*comma"):
        fp.read_portfolio(FOLDER / "unquoted_thousands.csv")


@given(
    st.sampled_from(["Alder{}", "{}", '"Alder {}"']),
    st.sampled_from(["${},{}", "{},{}", "{},{} EUR", "{},{}.50"]),
    st.lists(st.tuples(st.integers(1, 999), st.integers(100, 999)), min_size=1, max_size=4),
    st.permutations(["exposure", "rating", "lgd"]),
)
def test_a_split_number_never_shifts_the_columns(scratch, name, amount, parts, order):
    lines = [",".join(["name", *order])]
    for k, (thousands, rest) in enumerate(parts, 1):
        cells = {"exposure": amount.format(thousands, rest), "rating": "BB", "lgd": "45%"}
        lines.append(",".join([name.format(k), *map(cells.get, order)]))
    with pytest.raises(ValueError, match="comma"):
        fp.read_portfolio(save(scratch, "\n".join(lines)))


@pytest.mark.parametrize("separator", ";\t")
def test_a_last_column_with_no_heading_shifts_nothing(write, separator):
    text = "name|rating|exposure|lgd\nAlder|BB|100|0.4|0.5\nBirch|B|200|0.4|0.6"
    with pytest.raises(ValueError, match="no heading"):
        fp.read_portfolio(write(text.replace("|", separator)))


def test_r_may_name_its_rows_with_words_or_after_a_filter(write):
    for first, second in ("Alder", "Birch"), (3, 7):
        text = f'"exposure" "rating" "lgd"\n"{first}" 52 "A" 0.4\n"{second}" 8 "B" 0.4\n'
        assert fp.read_portfolio(write(text)).exposure.tolist() == [52, 8]


GRADES = {"Strong": [0.1, 0.3], "Good": [0.5, 1.2], "Weak": [8.4, 15]}


def test_a_grade_may_be_named_average():
    found = fp.read_default_rates(FOLDER / "grade_named_average.csv")
    assert list(found) == ["Strong", "Good", "Average", "Weak"]


@pytest.mark.parametrize(
    ("name", "rates", "is_kept"),
    [
        *(("Average", [2, 4.5], True), ("Average", [3, 5.5], False), ("Mean", [9, 20], True)),
        *(("Total", [2, 4.5], False), ("High yield", [2, 4.5], True), ("All", [20, 40], True)),
    ],
)
def test_among_a_lenders_grades_a_summary_is_known_by_its_numbers(write, name, rates, is_kept):
    rows = [[grade, *(f"{x}%" for x in curve)] for grade, curve in (GRADES | {name: rates}).items()]
    found, messages = attempt(fp.read_default_rates, write([["Grade", "1Y", "2Y"], *rows]))
    assert bool(messages) == (is_kept and rates == [2, 4.5])  # which may be a weighted mean
    if messages:
        found = fp.read_default_rates(write([["Grade", "1Y", "2Y"], *rows]), summaries="keep")
    assert (name in found) == is_kept


@given(
    st.sampled_from([["Prime", "Good", "Fair", "Weak"], ["A", "B", "Fair", "Weak"], [*"KLMO"]]),
    st.sampled_from(["Average", "Mean", "Speculative", "Investment grade", "High yield", "N"]),
    st.integers(0, 3),
    st.booleans(),
)
def test_any_step_of_a_lenders_scale_may_be_named_like_a_summary(scratch, names, name, k, flipped):
    names = [*names[:k], name, *names[k + 1 :]]
    rates = pd.DataFrame(np.outer([1, 2], [0.2, 1, 4, 15]), ["1Y", "2Y"], names).map("{}%".format)
    path = save(scratch, (rates.T if flipped else rates).to_csv())
    assert list(fp.read_default_rates(path, summaries="keep")) == names


def test_an_average_beside_an_agencys_ratings_is_known_by_its_numbers(write):
    text = "rating,1Y,2Y\nAA,0.1%,0.2%\nBBB,0.3%,0.6%\nBB,1%,2%\nAverage,{}%,{}%"
    assert list(fp.read_default_rates(write(text.format(0.4, 0.9)))) == ["AA", "BBB", "BB"]
    with pytest.raises(ValueError, match=r"'Average'.*set summaries"):
        fp.read_default_rates(write(text.format(9, 20)))


def test_subtotals_and_counts_among_a_lenders_grades_are_left_out(write):
    rows = "G1,0.1%,0.2%", "G2,0.5%,1%", "Investment grade,0.2%,0.5%", "G3,2%,4%", "G4,9%,15%"
    text = "\n".join(["Grade,1Y,2Y", *rows, "Speculative grade,4%,8%", "All,1%,2%", "N,500,480"])
    assert list(fp.read_default_rates(write(text))) == ["G1", "G2", "G3", "G4"]


def counts():
    defaults = (500 * fp.load_yearly_rates()[["BBB", "BB", "B"]]).round()
    return defaults, pd.DataFrame(500, defaults.index, defaults.columns)


def test_a_column_of_counts_may_be_named_average():
    defaults, obligors = (table.set_axis(["Good", "Average", "Weak"], axis=1) for table in counts())
    assert len(fp.observed_dependence(defaults, obligors).probability) == 3


def test_a_total_of_counts_that_does_not_add_up():
    defaults, obligors = (table.rename({2024: "Total"}) for table in counts())
    with pytest.raises(ValueError, match="'Total' is named like a total"):
        fp.observed_dependence(defaults, obligors)


def test_two_firms_and_two_ends_go_by_position():
    z = pd.Series({"Ba": 3.73, "B": 2.10})
    found = fp.zhou.default_correlation(z, z[::-1], 0.4, 5)
    np.testing.assert_allclose(found, 0.184, atol=5e-4)
    either = fp.zhou.any_default_probability(z, z[::-1], 0.4, 5)
    assert either[0] == pytest.approx(either[1])
    path = pd.Series([1, 0.6, 0.3, 0.8])
    found = fp.bridge_crossing_probability(path[:-1], path[1:], 0.9, 1)
    np.testing.assert_allclose(found, np.exp(-2 * np.array([0.6, 0.18, 0.24]) / 0.81))


def test_a_payment_is_no_rival_for_the_exposure():
    assert fp.read_portfolio(FOLDER / "payment_beside_balance.csv").exposure.sum() == 30_000


def test_a_mapped_word_does_not_make_a_scale_the_lenders_own():
    loans = pd.DataFrame({"rating": ["AA", "A+", "A-", "Govt"], "exposure": 1, "lgd": 1})
    assert not risk(loans, ratings={"Govt": "AAA"}).messages
    [message] = risk(loans.assign(rating=list("ABBE")), ratings={"E": "CCC"}).messages
    assert "lender's own" in message


def test_rows_may_be_named_by_their_horizons(write):
    path = write("prime\tsub\n1\t1%\t5%\n3\t2%\t9%\n5\t3%\t12%\n")
    assert fp.read_default_rates(path, time_unit="years")["sub"].to_dict() == {
        1: 0.05,
        3: 0.09,
        5: 0.12,
    }


def test_a_currency_code_does_not_hide_a_split_number(write):
    text = (
        '"name","exposure","rating","lgd"\n"Alder",USD125,500,"BBB",0.4\n"Birch",USD250,750,"B",0.4'
    )
    with pytest.raises(ValueError, match="comma"):
        fp.read_portfolio(write(text))


def test_a_middle_grade_stays_even_if_it_is_the_mean(write):
    path = write("rating,1Y,2Y\nGood,1%,2%\nAverage,2%,4%\nPoor,3%,6%")
    assert list(fp.read_default_rates(path)) == ["Good", "Average", "Poor"]


def test_a_rounded_mean_of_counts_is_a_margin():
    tables = (pd.concat([x, x.mean().round().to_frame("Average").T]) for x in counts())
    assert fp.observed_dependence(*tables).name == "44 observed years"


def test_a_balance_with_interest_is_still_a_rival(write):
    with pytest.raises(ValueError, match="'Drawn incl interest' could each"):
        fp.read_portfolio(write("rating,lgd,Amount,Drawn incl interest\nB,0.4,100,50"))


def test_counts_with_thousands_are_still_counts(write):
    text = 'Grade,1Y,2Y\nG1,0.1%,0.2%\nG2,5%,9%\nIssuers,"1,250","1,180"'
    assert list(fp.read_default_rates(write(text))) == ["G1", "G2"]


def test_a_summary_with_no_numbers_gives_no_foreign_warning(write):
    path = write("rating,horizon,rate\nG1,1Y,1%\nG2,1Y,5%\nAverage,1Y,n.m.")
    assert list(attempt(fp.read_default_rates, path)[0]) == ["G1", "G2"]

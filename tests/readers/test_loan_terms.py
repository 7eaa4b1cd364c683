"""Ratings as terminals print them, several agencies, defaults and maturities."""

import pandas as pd
import pytest

import firstpassage as fp

AGENCIES = "name,ead,lgd,S&P,Moody,Fitch\na,1,1,A-,Baa2,BB\nb,1,1,NR,Ba1,BB-\nc,1,1,,WR,B+ *-"
UNRATED = "name,rating,ead,lgd\na,BBB,100,0.5\nb,,150,0.5\nc,NR,70,0.5\nd,B,9,1\nCash,,35,"


def read(**columns):
    options = columns.pop("options", {})
    frame = pd.DataFrame({"rating": "B", "exposure": 1, "lgd": 1} | columns)
    return fp.read_portfolio(frame, **options)


def run_off(loans, **options):
    model = fp.load_model("sp_pooled_2024")
    return fp.portfolio_risk(loans, model, run_off=True, paths=2, **options).obligors


def test_marks_go_and_national_scales_stay():
    labels = {
        **{"BBB+ *-": "BBB+", "Ba2 *+": "Ba2", "BB /*": "BB", "A-u": "A-", "(P)Baa3": "Baa3"},
        **{"AAAsf": "AAA", "Aa1 (sf)": "Aa1", "BBB (high)": "BBB+", "A(L)": "A-", "BBpi": "BB"},
        **{"A+/Stable": "A+", "BB- (Watch Neg)": "BB-", "CCC/C": "CCC/C"},
        **{label: label for label in ("brAA", "A(mex)", "Aa2.za", "CRISIL BBB+", "A-1", "B/B")},
    }
    assert read(rating=list(labels)).rating.tolist() == list(labels.values())


@pytest.mark.parametrize(
    ("rule", "ratings"),
    [("first", "A- Ba1 B+"), ("middle", "Baa2 BB- B+"), ("worst", "BB BB- B+")],
)
def test_agencies(write, rule, ratings):
    with pytest.raises(ValueError, match=r"^[^\n]*agencies=[^\n]*$"):
        fp.read_portfolio(write(AGENCIES))
    assert fp.read_portfolio(write(AGENCIES), agencies=rule).rating.tolist() == ratings.split()


def test_the_worst_goes_below_ccc(write):
    path = write("ead,lgd,S&P,Moody's,Fitch\n1,1,CCC-,C,CC")
    assert fp.read_portfolio(path, agencies="worst").rating[0] == "C"


def test_two_digit_years_lie_ahead_and_rival_dates_are_not_used(write):
    found = read(maturity=["15-Mar-80"], options={"as_of": "2025-03-15"})
    assert found.maturity[0] == pytest.approx(55, abs=0.01)
    titles = "Ratings as of 2024-06-30\nPositions as of 2025-12-31\n"
    with pytest.raises(ValueError, match="set as_of"):
        run_off(write(titles + "rating,ead,lgd,maturity\nB,1,1,2026-06-30"))


def test_unrated_rows(write):
    with pytest.raises(ValueError, match=r"3 rows with exposure 255.*set unrated"):
        fp.read_portfolio(write(UNRATED))
    dropped = fp.read_portfolio(write(UNRATED), "drop")
    assert dropped.name.tolist() == ["a", "d"]
    assert any("3 rows with exposure 255" in note for note in dropped.attrs["reading"])
    rated = fp.read_portfolio(write(UNRATED), "CCC", lgd=0)
    assert rated.rating.tolist() == ["BBB", "CCC", "CCC", "B", "CCC"]
    with pytest.raises(ValueError, match="set unrated"):
        read(rating=["NR"])
    kept = read(rating=["NR"], options={"unrated": "NR"}, maturity=1.0)  # so that it can be mapped
    assert run_off(kept, ratings={"NR": "B"}).model_rating[0] == "B"


@pytest.mark.parametrize(
    "marks",
    [
        {"Loan status": ["Not in default", "Charged Off"]},
        {"status": ["Performing", "Non-performing"]},
        {"status": ["Non credit-impaired", "Stage3"], "marital status": "D"},
        {"IFRS 9 stage": [2, 3]},
        {"stage": ["2.0", "3.0"]},
        {"default flag": ["0.0", "1.0"]},
        {"default flag": [False, True]},
        {"rating": ["B", "SD"]},
    ],
)
def test_defaulted_loans(marks):
    with pytest.raises(ValueError, match=r"1 row with exposure 7.*set defaulted"):
        read(**marks, exposure=[5, 7])
    assert read(**marks, exposure=[5, 7], options={"defaulted": "drop"}).exposure.tolist() == [5]
    assert read(**marks, options={"defaulted": "loss"}).pd.fillna(0).tolist() == [0, 1]
    assert read(**marks, options={"defaulted": "live"}).pd.isna().all()


@pytest.mark.parametrize(
    ("heading", "cells", "options"),
    [
        ("Maturity (years)", [0.5, -2], {}),
        ("Months to maturity", ["6", "-24"], {}),
        ("maturity", ["6M", "-2Y"], {}),
        ("maturity", [2, -8], {"time_unit": "quarters"}),
        ("Maturity date", pd.to_datetime(["2025-07-02", "2023-01-02"]), {}),
        ("Maturity date", ["02.07.2025", "02.01.2023"], {}),
        ("Maturity date", ["7/2/25", "12/31/22"], {}),
        ("Maturity date", ["02/07/2025", "02/01/2023"], {"dates": "dmy"}),
        ("Maturity date", ["2-Jul-2025", "Jan 2, 2023"], {}),
        ("Maturity date", [45840, 44928], {}),  # as a spreadsheet counts days
        ("Maturity date", [20250702, 20230102], {}),
    ],
)
def test_maturities(heading, cells, options):
    found = read(**{heading: cells}, options=options | {"as_of": "2025-01-01"})
    assert found.maturity.tolist() == pytest.approx([0.5, -2], abs=0.01)


@pytest.mark.parametrize(
    ("columns", "answer", "years"),
    [
        ({"maturity": ["02/07/2025", "02/01/2027"]}, {"dates": "dmy"}, [0.5, 2]),
        ({"maturity": [12, 24]}, {"time_unit": "months"}, [1, 2]),
        ({"maturity": [7, 19]}, {"time_unit": "years"}, [7, 19]),
        (
            {"maturity": 3, "Years to maturity": [1, 2]},
            {"columns": {"maturity": "maturity"}},
            [3, 3],
        ),
        ({"Tenor": ["6M", "2Y"]}, {"columns": {"maturity": "Tenor"}}, [0.5, 2]),
    ],
)
def test_unclear_maturities_are_a_question_only_once_they_matter(columns, answer, years):
    loans = read(**columns)
    with pytest.raises(ValueError, match=f"set {next(iter(answer))}"):
        run_off(loans, as_of="2025-01-01")
    found = run_off(loans, as_of="2025-01-01", **answer)
    assert found.maturity.tolist() == pytest.approx(years, abs=0.01)


def test_an_empty_column_of_maturities():
    assert read(maturity=[None, None]).maturity.isna().all()


def test_the_files_own_date_is_used(write):
    path = write("Loans (as of 31 Dec 2024)\nrating,ead,lgd,maturity\nB,1,1,2026-12-31\nB,1,1,")
    assert fp.read_portfolio(path).maturity.fillna(0).tolist() == pytest.approx([2, 0], abs=0.01)


def test_any_column_can_be_kept_for_grouping(write):
    path = write("Borrower,Parent,rating,ead,lgd\na,P,B,1,1\na,P,B,2,1\nb,P,B,4,1")
    model = fp.load_model("sp_1981_2024")
    book = fp.read_portfolio(path)
    assert fp.portfolio_risk(book, model, group_by="borrower", paths=5000).defaults.max() <= 2
    book = fp.read_portfolio(path, group_by="Parent")
    risk = fp.portfolio_risk(book, model, group_by="Parent", paths=5000, seed=1)
    assert set(risk.losses.ravel()) == {0, 7}


def test_agencies_under_long_headings(write):
    headings = "moody_long_term_rating,sp_lt_foreign_issuer_credit_rating,analyst_rating"
    fitch = "fitch_long_term_issuer_default_rating,fitch_short_term_issuer_default_rating"
    text = f"ead,lgd,{headings},{fitch}"
    path = write(text + "\n1,1,Baa3,BB,3.5,BB+,B\n1,1,B3,CCC+,4.1,CCC,C")
    assert fp.read_portfolio(path, agencies="worst").rating.tolist() == ["BB", "CCC"]


@pytest.mark.parametrize(
    "cell",
    [
        *("2076-06-30T00:00:00", "2076-06-30 13:45:00+02:00", "20760630T000000", "30.06.76 9:15"),
        *("30JUN76", "30-JUN-76", "30 June 76", "Jun 30, 76", "30JUN2076:00:00:00"),
    ],
)
def test_timestamps_and_two_digit_years_mean_what_other_spellings_do(cell):
    found = read(maturity=[cell], options={"as_of": "2025-12-31"})
    assert found.maturity[0] == pytest.approx(50.5, abs=0.01)


def test_a_default_is_cited_by_the_cell_that_marks_it(write):
    with pytest.raises(ValueError, match=r"cell D3 \('3'\)"):
        fp.read_portfolio(write("pd,ead,lgd,stage\n1%,1,1,1\n20%,2,1,3"))


@pytest.mark.parametrize("scale", ["A B C D E", "A B C D", "A1 B5 D2", "AA A B C D E HR"])
def test_a_lenders_own_grades_are_not_an_agencys(scale):
    grades, model = scale.split(), fp.load_model("sp_pooled_2024")
    loans = read(rating=grades, options={"defaulted": "drop"})
    assert len(loans) == len(grades)
    with pytest.raises(ValueError, match=r"lender's own.*ratings=\{'A"):
        fp.portfolio_risk(loans, model)
    mapped = fp.portfolio_risk(loans, model, ratings=dict.fromkeys(grades, "BB"), paths=2)
    assert set(mapped.obligors.model_rating) == {"BB"}


def test_a_b_and_c_alone_do_not_show_a_scale():
    model = fp.load_model("sp_pooled_2024")
    with pytest.raises(ValueError, match="set ratings"):
        fp.portfolio_risk(read(rating=[*"ABC"]), model, paths=2)
    agency = read(rating=["A", "BBB", "C", "D"], options={"defaulted": "drop"})
    assert len(fp.portfolio_risk(agency, model, paths=2).obligors) == 3


def test_a_frame_goes_through_the_readers_door():
    model = fp.load_model("sp_pooled_2024")
    typed = pd.DataFrame(
        {"Rating": ["BB", "n/a"], "PD": ["-", "2%"], "EAD": ["1,000.5", 5], "LGD": "45%"}
    )
    direct = fp.portfolio_risk(typed, model, paths=2).obligors
    columns = ["pd", "exposure", "lgd"]
    pd.testing.assert_frame_equal(direct[columns], fp.read_portfolio(typed)[columns])


def test_a_frames_lgd_and_recovery_must_agree_as_a_files_must():
    frame = pd.DataFrame({"rating": "B", "exposure": 1, "lgd": [0.3, None], "recovery": 0.1})
    with pytest.raises(ValueError, match=r"do not add up.*\{'recovery': None\}"):
        run_off(frame.assign(maturity=1))
    assert run_off(frame.assign(maturity=1, recovery=[0.7, 0.1])).lgd.tolist() == [0.3, 0.9]

"""Rows and columns that matter, under labels and headings that are not the usual ones."""

import pandas as pd
import pytest

import firstpassage as fp

LOANS = "Loan ID,Sector,EAD,PD,LGD\n1,Oil,100,1%,40%\n2,Oil,250,2%,40%\n"
MORE = "3,Retail,300,2%,40%\n4,Retail,30,2%,40%\n"
MODEL = fp.load_model("sp_pooled_2024")


def tape(**columns):
    return pd.DataFrame({"rating": "BB", "exposure": [100, 10], "lgd": 0.5} | columns)


@pytest.mark.parametrize("label", [",{} Total", ",", "{}Total,", "TOTAL_{},"])
def test_subtotals_that_carry_a_pd(write, label):
    oil, retail, grand = (label.format(name) for name in ("Oil", "Retail", "Grand"))
    text = f"{LOANS}{oil},350,1.7%,40%\n{MORE}{retail},330,2%,40%\n{grand},680,1.85%,40%"
    assert fp.read_portfolio(write(text)).exposure.tolist() == [100, 250, 300, 30]


@pytest.mark.parametrize("label", ["Gesamtsumme", "Totale", "Portfolio", "Weighted average"])
def test_other_words_for_a_total(write, label):
    assert fp.read_portfolio(write(f"{LOANS}{label},,350,1.7%,40%")).exposure.sum() == 350


@pytest.mark.parametrize(
    "text",
    [
        f"{LOANS}Total,,350,,\nAverage,,175,1.5%,40%",
        "name,rating,ead,lgd\nb,B,350,1\nB Total,B,350,1\na,A,0,1\nc,A,0,1\nd,A,90,1",
    ],
)
def test_a_mean_or_a_subtotal_of_one_loan_is_a_question(write, text):
    with pytest.raises(ValueError, match="summaries="):
        fp.read_portfolio(write(text))


@pytest.mark.parametrize("ratings", [["BB", "BB"], ["BB+", "BB-"]])
def test_a_dataframes_pds_that_look_like_percentages_are_a_question(ratings):
    loans = tape(rating=ratings, pd=0.6, lgd=50)
    with pytest.raises(ValueError, match="units="):
        fp.read_portfolio(loans)
    assert fp.read_portfolio(loans, units="percent").pd.tolist() == [0.006, 0.006]


def test_one_curve_in_percent_is_a_question_for_a_fit():
    with pytest.raises(ValueError, match="units="):
        fp.calibrate(100 * fp.load_default_rates("sp_1981_2024").loc[[1, 2, 3], ["BBB"]])


@pytest.mark.parametrize("heading", ["Last Payment Status", "Limit Status", "Review Status"])
def test_the_status_of_something_else_closes_no_loan(heading):
    other = {heading: ["Cancelled", "Late"]}
    assert len(fp.read_portfolio(tape(status="Current", **other))) == 2
    if heading != "Review Status":  # which is known not to be the loan's
        with pytest.raises(ValueError, match=r"statuses=.*'status': None"):
            fp.read_portfolio(tape(**other))


@pytest.mark.parametrize(
    "marks",
    [
        {"status": ["Terminated", "Current"], "Default Flag": ["Y", "N"]},
        {"Stage": [3, 1], "status": ["Matured", "Current"]},
        {"status": ["Matured", "Current"], "rating": ["D", "BB"]},
        {"Days Past Due": [120, 89]},
        {"DPD Bucket": ["90+", "30-59"]},
        {"Delinquency": ["90+ DPD", "Current"]},
        {"Default Indicator": ["Y", "N"]},
        {"default_ind": [1, 0]},
        {"NPE flag": ["Y", "N"]},
        {"Stage IFRS9": [3, 2]},
        {"Status Description": ["Charged Off", "Current"]},
        {"Loan State": ["Defaulted", "Current"]},
    ],
    ids=str,
)
def test_a_default_is_seen_wherever_it_is_marked(marks):
    with pytest.raises(ValueError, match="defaulted="):
        fp.read_portfolio(tape(**marks))
    assert (fp.read_portfolio(tape(**marks), defaulted="loss").pd == 1).tolist() == [True, False]


@pytest.mark.parametrize(
    "top",
    [
        "Cumulative default rate by months on book\nGrade",
        "Default rates by quarter since origination\nGrade",
        "Grade / Month",
        "Grade\\Quarter",
        "Seasoning",
    ],
)
def test_horizons_that_may_be_months_or_quarters(write, top):
    horizons = "3,6,9" if top == "Seasoning" else "1,2,3"
    path = write(f"{top},{horizons}\nP1,0.1%,0.5%,0.7%\nP2,0.3%,1%,2%")
    with pytest.raises(ValueError, match="time_unit="):
        fp.read_default_rates(path)
    assert fp.read_default_rates(path, time_unit="months").index[-1] < 1


def test_a_footnote_may_give_the_unit_of_time(write):
    path = write("Grade,1,2\nP1,0.1%,0.5%\nP2,0.3%,1%\nNote: horizons are in months")
    assert fp.read_default_rates(path).index.tolist() == [1 / 12, 2 / 12]


@pytest.mark.parametrize(
    "heading", ["Customer Code", "Borrower Ref", "cust_id", "Debtor", "Legal Name", "CIF", "LEI"]
)
def test_headings_of_a_borrower(heading):
    assert fp.read_portfolio(tape(**{heading: "X1"})).borrower.tolist() == ["X1", "X1"]


@pytest.mark.parametrize(
    "columns",
    [
        *({heading: "K1"} for heading in ("Loan #", "Loan Ref", "Contract ID")),
        {"Borrower": "Alder", "Reporting Date": ["2025-06-30", "2025-12-31"]},
    ],
    ids=str,
)
def test_a_loan_that_may_be_listed_twice(columns):
    with pytest.raises(ValueError, match="'id': None"):
        fp.read_portfolio(tape(**columns))
    assert len(fp.read_portfolio(tape(**columns), columns={"id": None})) == 2


def test_facilities_that_are_numbered_within_each_customer(write):
    text = "Customer ID,Facility No,rating,ead,lgd\nc1,1,B,1,1\nc1,2,B,2,1\nc2,1,A,4,1\n"
    assert len(fp.read_portfolio(write(text))) == 3
    with pytest.raises(ValueError, match="ID repeats"):
        fp.read_portfolio(write(text + "c2,1,A,4,1"))


@pytest.mark.parametrize(
    "column",
    [{"Expiry Date": "2026-06-30"}, {"Mat Date": "2026-06-30"}, {"Remaining Months": 6}],
    ids=str,
)
def test_a_column_that_may_be_the_maturity(column):
    with pytest.raises(ValueError, match="run_off="):
        fp.portfolio_risk(tape(**column), MODEL, 5, paths=2)


@pytest.mark.parametrize(
    "headings",
    [
        "rating,lgd,loan_amnt,out_prncp",
        "rating,lgd,Loan Amount,UPB",
        "rating,lgd,Notional,Utilised",
        "rating,lgd,Principal,Principal Remaining",
        "rating,lgd,Exposure (undrawn),Drawn",
        "Original Rating,lgd,ead,x",
        "rating,LGD Floor,ead,x",
        "rating,1-LGD,ead,x",
    ],
)
def test_a_column_that_may_hold_something_else_is_not_taken(write, headings):
    with pytest.raises(ValueError, match="columns="):
        fp.read_portfolio(write(f"{headings}\nBB,0.4,5000,1000\nB,0.4,6000,500"))


@pytest.mark.parametrize("subject", ["Average cumulative credit loss rates", "Withdrawal rates"])
def test_a_default_studys_other_tables_are_not_of_defaults(write, subject):
    with pytest.raises(ValueError, match="is headed"):
        fp.read_default_rates(write(f"Annual default study\n{subject}\nrating,1Y,2Y\nB,2%,5%"))


def test_two_columns_that_could_hold_the_ratings(write):
    path = write("class,rating,1,2\nIG,BBB,0.14%,0.4%\nHY,B,3%,7%")
    with pytest.raises(ValueError, match="could each be the rating"):
        fp.read_default_rates(path)
    assert list(fp.read_default_rates(path, columns={"rating": "rating"})) == ["BBB", "B"]


def test_a_study_says_where_a_readers_option_goes():
    rates = pd.DataFrame({"B": [0.03, 0.07, 0.1]}, [12, 24, 36])
    with pytest.raises(ValueError, match=r"(?s)time_unit=.*to read_default_rates"):
        fp.paper.Study(rates=rates)
    study = fp.paper.Study(rates=fp.read_default_rates(rates, time_unit="months"))
    assert study.history().index.tolist() == [1, 2, 3]


def test_two_equal_original_amounts_do_not_hide_the_balance(write):
    path = write("rating,lgd,loan_amnt,funded_amnt,out_prncp\nB,0.4,5000,5000,1000")
    with pytest.raises(ValueError, match="'out_prncp' could each be the exposure"):
        fp.read_portfolio(path)


SIX_HEADINGS = "name,rating,pd,exposure,lgd,borrower\n"


def test_a_typed_file_with_the_headings_of_a_result_is_asked_its_units(write):
    path = write(SIX_HEADINGS + "a,A,0.05,1,0.4,a\nb,BBB,0.2,2,0.4,b\nc,BB,0.6,2,0.4,c\n")
    with pytest.raises(ValueError, match="units="):
        fp.read_portfolio(path)
    assert fp.read_portfolio(path, units="percent").pd.tolist() == [0.0005, 0.002, 0.006]


def test_a_typed_file_with_the_headings_of_a_result_may_be_in_percent(write):
    loans = fp.read_portfolio(write(SIX_HEADINGS + "a,BBB,0.2,2,45,a\nb,B,3,2,40,b\n"))
    assert loans[["pd", "lgd"]].to_numpy().tolist() == [[0.002, 0.45], [0.03, 0.4]]


def test_a_result_that_is_saved_reads_as_it_was(write):
    loans = fp.read_portfolio(tape(name=["a", "b"], pd=["0.5%", "1%"]))
    pd.testing.assert_frame_equal(fp.read_portfolio(write(loans.to_csv(index=False))), loans)


@pytest.mark.parametrize("lgd", [None, 0.45])
def test_rr_may_be_a_risk_rating(write, lgd):
    text = "RR,pd,exposure\n3,0.05%,1\n12,2%,2\n"
    for source in write(text), pd.read_csv(write(text)):
        with pytest.raises(ValueError, match=r"'RR' may be a risk rating.*'recovery': None"):
            fp.read_portfolio(source, lgd=lgd)
        as_grades = fp.read_portfolio(source, lgd=0.45, columns={"recovery": None})
        assert as_grades.lgd.tolist() == [0.45, 0.45]
        assert fp.read_portfolio(source, columns={"recovery": "RR"}).lgd.tolist() == [0.97, 0.88]


@pytest.mark.parametrize("heading", ["rr ", "RR (1-10)", "RR [internal]"])
def test_rr_under_any_of_its_headings(heading):
    with pytest.raises(ValueError, match="may be a risk rating"):
        fp.read_portfolio(tape(**{heading: [3, 7]}).drop(columns="lgd"))


def test_rr_in_percent_is_a_recovery():
    loans = tape(**{"RR (%)": [3, 7]}).drop(columns="lgd")
    assert fp.read_portfolio(loans).lgd.tolist() == [0.97, 0.93]


def test_a_blank_rr_is_no_question():
    assert fp.read_portfolio(tape(RR=None)).lgd.tolist() == [0.5, 0.5]


@pytest.mark.parametrize("cells", [("40", "10"), ("0.4", "0.1"), ("40%", "10%")])
def test_rr_of_the_size_of_recoveries(write, cells):
    text = "RR,pd,exposure\n{},1%,1\n{},2%,2\n".format(*cells)
    assert fp.read_portfolio(write(text)).lgd.tolist() == [0.6, 0.9]


@pytest.mark.parametrize("heading", ["Account Number", "account_id", "Acct #", "Account"])
def test_an_account_that_repeats_where_no_borrower_is_named(heading):
    loans = tape(**{heading: 1001})
    with pytest.raises(ValueError, match=f"account repeats.*group_by='{heading}' or False"):
        fp.read_portfolio(loans)
    assert fp.read_portfolio(loans, group_by=heading).borrower.tolist() == ["1001", "1001"]
    assert fp.read_portfolio(loans, group_by=False).borrower.isna().all()


@pytest.mark.parametrize("accounts", [[1001, 1002], ["", ""], ["n/a", "n/a"]], ids=str)
def test_accounts_that_do_not_repeat(accounts):
    assert fp.read_portfolio(tape(account_no=accounts)).borrower.isna().all()

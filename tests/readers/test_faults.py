"""Ordinary files that are easy to misread. Names and figures are made up."""

from decimal import Decimal

import pandas as pd
import pytest
from sheets import advised, attempt, offered

import firstpassage as fp

MODEL = fp.load_model("sp_pooled_2024")
HEAD = "Name,Rating,Exposure,LGD"


def borrowers(loans, group_by):
    return fp.portfolio_risk(loans, MODEL, group_by=group_by, paths=5000).contributions(0.5).name


@pytest.mark.parametrize("heading", ["Currency Code", "W\u00e4hrung", "x"])
@pytest.mark.parametrize("codes", [("USD", "JPY"), ("usd", "eur"), ("$", "\u20ac")])
def test_a_column_of_currencies_under_any_heading(write, heading, codes):
    path = write(f"{HEAD},{heading}\na,B,1,1,{codes[0]}\nb,B,2,1,\nc,B,4,1,{codes[1]}")
    with pytest.raises(ValueError, match="several currencies"):
        fp.read_portfolio(path)
    with pytest.raises(ValueError, match="several currencies"):
        fp.portfolio_risk(pd.read_csv(path), MODEL, paths=2)
    assert len(fp.read_portfolio(path, columns={"currency": None})) == 3


def test_one_loan_in_another_currency_among_many():
    loans = pd.DataFrame({"rating": "B", "exposure": 1, "lgd": 1, "in": ["EUR"] * 5000})
    loans.loc[4321, "in"] = "JPY"
    with pytest.raises(ValueError, match="'EUR', 'JPY'"):
        fp.read_portfolio(loans)


@pytest.mark.parametrize("cells", [["AMD", "ALL", "IBM", "MSFT"], ["USA", "CHE", "DEU", "JPN"]])
def test_tickers_and_countries_are_no_currencies(cells):
    loans = pd.DataFrame({"rating": "B", "exposure": 1, "lgd": 1, "code": cells})
    assert len(fp.read_portfolio(loans)) == 4


@pytest.mark.parametrize(
    "amount", [*(f"1.5 {x}" for x in ("MIO", "MLN", "MIL", "BLN", "MRD", "TSD")), "M$ 2", "MIO 2"]
)
def test_a_word_of_scale_is_no_currency(write, amount):
    with pytest.raises(ValueError, match=r"cell C2.*in digits"):
        fp.read_portfolio(write(f"{HEAD}\na,B,{amount},1\nb,B,800000,1"))


@pytest.mark.parametrize(
    "amount", ["1.5 CHF", "SEK1.5", "US$ 1.5", "R$1.5", "1.5\u20ac", "$1.5 USD"]
)
def test_a_real_currency_is(write, amount):
    assert fp.read_portfolio(write(f"{HEAD}\na,B,{amount},1")).exposure[0] == 1.5


@pytest.mark.parametrize("gap", [[[]], []])
def test_stacked_portfolios_are_listed_one_by_one(write, gap):
    north = [["North", "a", "BB", 41000], [None, "b", "B", 27000], [None, None, None, 68000]]
    south = [["South", "c", "BB", 62], [None, "d", "B", 19], [None, None, None, 81]]
    rows = [["Lender", "Borrower", "Rating", "End 2030"], *north, *gap, *south]
    path = write({"Books": rows, "Scale": [["Borrower", "Rating", "Score"], ["a", "BB", 4]]})
    [message] = attempt(fp.read_portfolio, path).messages
    assert offered(message) == [{"sheet": "Books"}, {"sheet": "Scale"}]
    assert "'End 2030'" in attempt(fp.read_portfolio, path, sheet="Books").messages[0]
    known = {"sheet": "Books", "columns": {"exposure": "End 2030"}, "lgd": 1}
    blocks = offered(attempt(fp.read_portfolio, path, **known).messages[0])
    assert [fp.read_portfolio(path, **x, **known).exposure.sum() for x in blocks] == [68000, 81]


@pytest.mark.parametrize("heading", ["PDI", "DPD", "PD (5Y)"])
def test_a_column_that_is_no_pd_is_never_advised_as_one(write, heading):
    for columns in f"Monto;{heading}\n120;0.35", f"Monto;Rating;{heading}\n120;B;0.35":
        found = attempt(fp.read_portfolio, write(columns), columns={"exposure": "Monto"}, lgd=1)
        assert not advised("\n".join(found.messages))
        assert "may be the pd" not in str(found.messages)


def test_a_missing_exposure_lists_the_unused_columns(write):
    path = write("Rating,Value date,Market Value\nBB,2025-01-31,200\nB,2025-01-31,150\nTotal,,350")
    with pytest.raises(ValueError, match=r"'Value date', 'Market Value'; set columns=.*HEADING"):
        fp.read_portfolio(path)


def test_a_blank_column_that_was_taken_for_the_exposure(write):
    with pytest.raises(ValueError, match=r"blank under 'balance'; set columns=\{'exposure'"):
        fp.read_portfolio(
            write("Rating,Restschuld,LGD,balance\nBB,200,45%,\nA,9,45%,\nB,150,45%,44")
        )


BOTH = "Borrower,{},Rating,Exposure,LGD\nP,one,BB,1,1\nP,two,BB,2,1\nQ,three,B,4,1"


@pytest.mark.parametrize("heading", ["Name", "name", "NAME"])
def test_group_by_takes_the_heading_that_was_named(write, heading):
    loans = fp.read_portfolio(write(BOTH.format(heading)), group_by=heading)
    assert borrowers(loans, heading).tolist() == ["one", "two", "three"]


def test_a_borrower_beside_a_name(write):
    loans = fp.read_portfolio(write(BOTH.format("Name")))
    assert loans.name.tolist() == ["one", "two", "three"]
    assert borrowers(loans, None).tolist() == borrowers(loans, "Borrower").tolist() == ["P", "Q"]


@pytest.mark.parametrize("role", ["name", "sector", "rating"])
def test_group_by_a_column_that_the_file_lacks(write, role):
    path = write("pd,exposure,lgd\n1%,1,1\n2%,2,1")
    with pytest.raises(ValueError, match="group_by must be one of 'pd'"):
        fp.read_portfolio(path, group_by=role)
    with pytest.raises(ValueError, match="name it to read_portfolio"):
        borrowers(fp.read_portfolio(path), "parent")


def test_names_from_an_index_or_added_later_can_group(write):
    frame = pd.DataFrame({"rating": "B", "exposure": [1, 2], "lgd": 1}, ["a", "a"])
    later = fp.read_portfolio(write("rating,exposure,lgd\nB,1,1\nB,2,1")).assign(name="a")
    for loans in fp.read_portfolio(frame, group_by="name"), later:
        assert borrowers(loans, "name").tolist() == ["a"]


def test_a_default_that_the_reader_kept_live_is_not_doubted_again():
    frame = pd.DataFrame({"rating": ["B", "D"], "pd": [None, 0.02], "exposure": 1, "lgd": 1})
    with pytest.raises(ValueError, match="set defaulted='drop'"):
        fp.portfolio_risk(frame, MODEL, paths=2)
    live = fp.read_portfolio(frame, defaulted="live", units="fraction")
    assert fp.portfolio_risk(live, MODEL, paths=2).obligors.pd[1] == 0.02


def test_a_frames_numbers_keep_every_bit():
    columns = {"exposure": [1e16 / 3, 1], "pd": [1 / 3, 0.5], "lgd": [Decimal("0.1"), 1]}
    found = fp.portfolio_risk(pd.DataFrame(columns), MODEL, paths=2).obligors
    assert found.loc[0, ["exposure", "pd", "lgd"]].tolist() == [1e16 / 3, 1 / 3, 0.1]


def test_a_range_typed_from_a_spreadsheet_that_hides_the_sep_line(write):
    path = write("sep=;\nName;Rating;Exposure;LGD\na;BB;100;0,5\nb;B;200;0,5\nc;B;700;0,5")
    [message] = attempt(fp.read_portfolio, path, cells="A1:D4").messages
    assert "just below" in message
    assert fp.read_portfolio(path, cells="A1:D").exposure.sum() == 1000


def test_a_long_table_whose_rating_has_an_unknown_heading(write):
    path = write("segment_id,month,cum_pd\nAuto,12,0.8%\nAuto,24,1.9%\nShop,12,2%\nShop,24,3.9%")
    with pytest.raises(ValueError, match=r"'segment_id' was not used.*'rating': HEADING"):
        fp.read_default_rates(path)
    assert fp.read_default_rates(path, columns={"rating": "segment_id"}).Shop[2] == 0.039


def test_a_remark_on_spreads_above_a_table_of_rates(write):
    table = "| Rating | 1Y | 5Y |\n| --- | --- | --- |\n| Baa | 0.2 | 1.8 |\n| B | 3.5 | 19 |"
    path = write(f"Spreads differ little at the top of the scale.\n\n{table}")
    with pytest.raises(ValueError, match=r"headed 'spreads'.*cells=RANGE"):
        fp.read_default_rates(path)
    assert fp.read_default_rates(path, cells="3:6").B[5] == 0.19
    with pytest.raises(ValueError, match="headed 'spreads'"):
        fp.read_default_rates(write("Rating (spreads),1Y,5Y\nBaa,0.2,1.8"), cells="1:2")


def test_a_list_of_loans_is_listed_beside_a_table_of_rates(write):
    loans = [[k, 1000 + k, 1 + k % 3, 0.4] for k in range(9)]
    curves = [["Rating", "1Y", "3Y"], [1, 0.002, 0.007], [2, 0.01, 0.035]]
    path = write({"Loans": [["Id", "Exposure", "Rating", "LGD"], *loans], "Curves": curves})
    [message] = attempt(fp.read_default_rates, path).messages
    assert [block["sheet"] for block in offered(message)] == ["Loans", "Curves"]


def test_group_by_never_changes_whose_rating_is_read(write):
    path = write("rating,S&P,exposure,lgd\nAA,B,1,1")
    loans = fp.read_portfolio(path, columns={"rating": "S&P"}, group_by="rating")
    assert (loans.rating[0], loans.borrower[0]) == ("B", "AA")


def test_a_stacked_table_keeps_its_own_title(write):
    path = write("US (%)\nPool,1Y,2Y\nVans,4,9\n\nEurope (bp)\nVans,40,90")
    with pytest.raises(ValueError, match="in conflict"):
        fp.read_default_rates(path, table=2)
    assert fp.read_default_rates(path, table=2, units="bp").Vans[2] == 0.009


def test_an_unread_firm_called_total_is_counted(write):
    path = write(f"{HEAD}\na,B,1,1\n\nSee,the note\nTotal Oil,,20,1\nb,B,300,1\nTotal,,320,")
    with pytest.raises(ValueError, match=r"(?s)C5.*called a total.*separate portfolios"):
        fp.read_portfolio(path)


@pytest.mark.parametrize(
    ("rows", "unread"),
    [
        ("Rating,1Y,2Y\nA,5,13\nNR,n.m.,n.m.\nB,300,700\nCCC,2500,3500", "2 cells, A4 .'B'., A5"),
        ("Year,A,B\n1,5,300\nLater,n.m.,n.m.\n2,13,700\n3,21,1000", "2 cells, A4"),
        ("Rating,1Y,2Y\nA,5,13\nB,300,700\n\nRetail,50,130", "cell A5"),
    ],
)
def test_rows_that_a_table_of_rates_passes_over(write, rows, unread):
    with pytest.raises(ValueError, match=f"{unread}.*have rates.*cells=RANGE"):
        fp.read_default_rates(write(rows), units="bp")
    found = fp.read_default_rates(write(rows), units="bp", cells="A:C", summaries="keep")
    assert found.count().sum() == 6


def test_a_long_name_beside_one_rate_is_no_sentence(write):
    path = write("Rating,1Y,2Y\nRetail,5%,13%\nSmall and medium firms,0.5%,\nBanks,3%,7%")
    assert fp.read_default_rates(path).loc[1].tolist() == [0.05, 0.005, 0.03]


@pytest.mark.parametrize(
    "below",
    [
        "Figures as of December 31, 2024",
        "Prepared by,Treasury\nVersion,2",
        "Recoveries,senior,junior\nBB,40%,30%\nCCC,35%,20%",
        "\nFrom/to,AAA,BB,D\nAAA,90%,10%,0%\nBB,5%,90%,5%",
    ],
)
def test_what_follows_a_table_of_rates_is_no_part_of_it(write, below):
    found = fp.read_default_rates(write(f"Rating,1Y,2Y\nBB,1%,2%\nB,3%,7%\n{below}"))
    assert list(found) == ["BB", "B"]

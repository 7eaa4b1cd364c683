"""Pointing at a block, and following the advice of each message to the right result."""

import re

import pandas as pd
import pytest
from sheets import attempt, offered

import firstpassage as fp
from firstpassage import cli
from firstpassage.readers import layouts

HEADER = ["name", "rating", "exposure", "lgd"]
NORTH, SOUTH = "a,BB,100000,0.4\nb,B,200000,0.4\n", "c,BB,40,0.4\nd,B,50,0.4\n"
HEAD = ",".join(HEADER) + "\n"
RATES = "Rating,1Y,2Y\nBBB,0.3%,0.7%\nB,4%,9%\n"


@pytest.mark.parametrize("cells", ["B3:E5", "b3:e", "$B$3:$E$5", "B3:Z99", "B4:E5", "B:E"])
@pytest.mark.parametrize("workbook", [False, True])
def test_a_range_reads_just_its_block(write, cells, workbook):
    rows = [
        ["x"],
        ["y"],
        ["amount", *HEADER, "ead"],
        [7, "a", "B", 1, 0.5, 8],
        [7, "b", "B", 2, 0.5, 8],
    ]
    text = "\n".join(",".join(map(str, row)) for row in rows)
    path = write({"Cover": [["Q4"]], "Loans": rows} if workbook else text)
    if cells == "B3:Z99":  # which takes in a second column of exposures
        with pytest.raises(ValueError, match="could each be the exposure"):
            fp.read_portfolio(path, cells=cells)
    else:
        assert fp.read_portfolio(path, cells=cells).exposure.tolist() == [1, 2]


@pytest.mark.parametrize("reader", [fp.read_portfolio, fp.read_default_rates])
@pytest.mark.parametrize(
    ("cells", "message"),
    [
        *((bad, "not a range") for bad in ("A5", "K9:A5", "A0:B2", "A1-B2", ":", "", 5)),
        *((far, "outside.*A1:C3") for far in ("A9:C", "F1:G3")),
    ],
)
def test_a_bad_range(write, reader, cells, message):
    with pytest.raises(ValueError, match=message):
        reader(write(RATES), cells=cells)


@pytest.mark.parametrize(
    "between", ["Total,,300000,\n\n", "Total,,300000,\n", "\n", HEAD, f"\nSouth Bank\n{HEAD}"]
)
def test_stacked_portfolios_are_never_added_in_silence(write, between):
    path = write(HEAD + NORTH + between + SOUTH)
    [message] = attempt(fp.read_portfolio, path).messages
    assert len(fp.read_portfolio(path, cells=re.search("one with cells='(.*?)'", message)[1])) == 4
    totals = [fp.read_portfolio(path, **block).exposure.sum() for block in offered(message)]
    assert totals == [300_000, 90]


def test_a_grand_total_or_a_range_shows_that_blocks_are_one(write):
    assert len(fp.read_portfolio(write(f"{HEAD}{NORTH}\n{SOUTH}Grand total,,300090,"))) == 4
    assert len(fp.read_portfolio(write(f"{HEAD}{NORTH}\n{SOUTH}"), cells="A:D")) == 4


@pytest.mark.parametrize(
    "text",
    [
        f"{HEAD}{NORTH}\nborrower,grade,ead,lgd\n{SOUTH}",
        f"{HEAD}{NORTH}borrower,grade,ead,lgd\n{SOUTH}",
        f"{HEAD}{NORTH}\nborrower,grade,ead,lgd,sector\n{SOUTH}",
    ],
)
def test_a_portfolio_under_other_headings_is_reported(write, text):
    with pytest.raises(ValueError, match="heads another portfolio; set cells=RANGE"):
        fp.read_portfolio(write(text))
    blocks = {"cells": "1:3"}, {"cells": "4:7"}
    assert [fp.read_portfolio(write(text), **b).exposure.sum() for b in blocks] == [300_000, 90]


def test_portfolios_side_by_side_are_refused(write):
    path = write({"S": [[*HEADER, None, *HEADER], ["a", "B", 1, 1, None, "b", "B", 2, 1]]})
    with pytest.raises(ValueError, match=r"2 columns are headed.*cells=RANGE"):
        fp.read_portfolio(path)
    assert [fp.read_portfolio(path, cells=cells).exposure[0] for cells in ("A:D", "F:I")] == [1, 2]


def test_rows_below_a_stray_line_are_counted_and_can_be_read(write):
    path = write(f"{HEAD}{NORTH}\nConvertibles,see,note\n{SOUTH}")
    with pytest.raises(ValueError, match=r"'2:3', '6:7'.*cells=RANGE"):
        fp.read_portfolio(path)
    assert len(fp.read_portfolio(path, cells="A1:D7")) == 4


@pytest.mark.parametrize("line", ["Convertibles,,Nil,Nil", "See note,See note,See note"])
def test_a_line_that_says_one_thing_is_no_loan_and_ends_nothing(write, line):
    path = write(f"{HEAD}{NORTH}{line}\n{SOUTH}")
    with pytest.raises(ValueError, match="separate portfolios"):
        fp.read_portfolio(path)
    found = fp.read_portfolio(path, cells="A:D")
    assert len(found) == 4
    assert "left out as notes" in found.attrs["reading"][-1]


def test_the_commands_advice_leads_to_the_right_sheet_and_column(write, capsys):
    holdings = [["Security", "Rating", "Fair worth\n(000s)"], ["a", "AA", 100], ["b", "A", 200]]
    path = write(
        {"Swaps": [["None held"], ["Counterparty", "Rating", "Notional"]], "My loans": holdings}
    )
    line = ["portfolio", str(path), "--lgd", "0.6", "--model", "sp_pooled_2024", "--paths", "100"]
    steps = [
        ("'Swaps', 'My loans'; use --sheet NAME", ["--sheet", "My loans"]),
        (
            "'Fair worth (000s)'; use --column exposure=HEADING",
            ["--column", "exposure=Fair worth (000s)"],
        ),
    ]
    for asked, answer in steps:
        assert cli.main(line) == 1
        assert asked in capsys.readouterr().err
        line += answer
    assert cli.main(line) == 0
    assert "2 loans in rows 2 to 3" in capsys.readouterr().out
    typed = {"exposure": r"Fair worth\n(000s)"}
    assert fp.read_portfolio(path, lgd=1, sheet=2, columns=typed).exposure.sum() == 300


def test_an_error_is_short_however_wide_the_file(write):
    headings = [f"a rather long heading about value number {k}" for k in range(300)]
    wide = [["rating", "pd", "lgd", *headings], *[["", "x", "y", *range(300)]] * 5]
    for contents in {"One": wide}, {f"Sheet number {k}": wide for k in range(9)}:
        with pytest.raises(ValueError, match=r"exposure column|no sheet") as error:
            fp.read_portfolio(write(contents))
        assert len(str(error.value).split()) <= 200


@pytest.mark.parametrize(
    "labels", ["1 \u5e74,5 \u5e74", "\u7b2c1\u5e74,\u7b2c5\u5e74", "1 lat,5 lat"]
)
def test_horizons_in_another_language(write, labels):
    path = write(RATES.replace("1Y,2Y", labels))
    with pytest.raises(ValueError, match="set time_unit"):
        fp.read_default_rates(path)
    assert fp.read_default_rates(path, time_unit="years").B.to_dict() == {1: 0.04, 5: 0.09}


def test_two_keys_are_refused(write):
    with pytest.raises(ValueError, match="repeats"):
        fp.read_default_rates(write("Segment,Bucket,1Y,2Y\nCards,0,1%,2%\nCards,1,9%,14%"))


def test_a_long_table_whose_horizon_has_an_unknown_heading(write):
    path = write("Segment,step,PD\nCards,1,1%\nCards,2,2%\nHomes,1,3%\nHomes,2,7%")
    with pytest.raises(ValueError, match=r"no horizons.*'horizon': HEADING"):
        fp.read_default_rates(path)
    assert (
        fp.read_default_rates(path, columns={"horizon": "step"}, time_unit="years").Homes[2] == 0.07
    )


def test_a_matrix_without_labels_is_one_problem(write):
    with pytest.raises(ValueError, match=r"^found no table[^\n]*transition matrix[^\n]*$"):
        fp.read_default_rates(write("0,1,2\n0.9,0.08,0.02\n0.05,0.85,0.1\n0,0,1"))


def test_the_search_for_rates_grows_in_step_with_other_tables(write, monkeypatch):
    looked = []
    monkeypatch.setattr(layouts, "at", lambda row, k: looked.append(k) or (row + [""] * 9)[k])

    def work(count):
        # Blanks in changing places keep each row from plainly continuing the one above.
        rows = [
            f"2025-03-31,F{k},{'Loan' * (k % 2)},{5e6 + k},{'7e6' * (k % 3 > 0)}"
            for k in range(count)
        ]
        looked.clear()
        ledger = [line.split(",") for line in ["date,id,kind,drawn,limit", *rows]]
        rates = [line.split(",") for line in RATES.split()]
        found = fp.read_default_rates(write({"Rates": rates, "Ledger": ledger}))
        assert found.shape == (2, 2)
        return len(looked)

    assert work(800) < 5 * work(200)


def test_a_data_frame_has_no_addresses():
    with pytest.raises(ValueError, match="no addresses"):
        fp.read_portfolio(pd.DataFrame({"a": [1]}), cells="A1:B2")

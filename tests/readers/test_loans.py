import gzip

import numpy as np
import pandas as pd
import pytest

import firstpassage as fp
from firstpassage.readers import table

COLUMNS = {"name": ["Caf\u00e9 SA", "Total"], "rating": ["BBB-", "B"], "pd": np.nan}
TRUTH = pd.DataFrame(COLUMNS | {"exposure": [1200300.5, 8000], "lgd": [0.45, 0.7]})
TRUTH["borrower"] = TRUTH.name
CLEAN = "name,rating,exposure,lgd\nCaf\u00e9 SA,BBB-,1200300.5,0.45\nTotal,B,8000,0.7\n"
ROWS = [
    ["Borrower", "S&P Rating", "EAD (EUR)", "Recovery rate"],
    ["Caf\u00e9 SA", "BBB-", 1200300.5, (0.55, "0%")],
    ["Total", "B", "8,000.00", "30%"],
]

ORDINARY = {
    "clean": CLEAN,
    "its own output": TRUTH.to_csv(),
    "European": "Obligor;Grade;EAD;Recovery;;\n"
    "Cafe\u0301\u00a0SA ;bbb\u2212;1.200.300,5;55%\n;;\nTotal;b;8.000;30%",
    "grouped": CLEAN.replace("1200300.5", '"$1,200,300.50"').replace("8000", '"$8,000"'),
    "spaced": CLEAN.replace("1200300.5", "1 200 300.5").replace("8000", "8'000"),
    "percent": CLEAN.replace("0.45", "45").replace("0.7", "70"),
    "a row of units": CLEAN.replace("lgd\n", "lgd\n-,-,EUR,%\n")
    .replace("0.45", "45")
    .replace("0.7", "70"),
    "camel case": CLEAN.replace("name,", "ObligorName,").replace("lgd", "LOSS_GIVEN_DEFAULT"),
    "titles and totals": f"Loan book\nAs of,2024\n\n{CLEAN}Total,,1208300.5,1.15\nSource: us",
    "a rated total": CLEAN + "All loans total,BB,1208300.5,0.5",
    "a subtotal of one": CLEAN.replace("Total", "Subtotal,BBB-,1200300.5,0.45\nTotal"),
    "a total on top": CLEAN.replace("lgd\n", "lgd\nGrand total,BB,1208300.5,0.5\n"),
    "an unnamed total": CLEAN + ",,1208300.5,",
    "lookalike columns": CLEAN.replace("\n", ",50\n").replace(
        "lgd,50", "Downturn LGD,Exposure (%)"
    ),
    "a repeated header": CLEAN.replace("Total", "name,rating,exposure,lgd\nTotal"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "another table below": CLEAN + "\nSector,Limit\nBanks,5",
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "a workbook": {"Notes": [["Rating", "Meaning"], ["B", "weak"]], "Loans": [["Q4"], [], *ROWS]},
}


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_file_reads_like_a_clean_one(write, name):
    pd.testing.assert_frame_equal(fp.read_portfolio(write(ORDINARY[name])), TRUTH)


@pytest.mark.parametrize(
    ("contents", "options", "column", "value"),
    [
        ("KBRA,rating,ead,lgd\nBB,B,1,1", {"agencies": "worst"}, "rating", "B"),
        ("id,rating,ead,lgd\nOil,,3,1\na,B,1,1\nb,B,2,1", {"unrated": "A"}, "rating", "A"),
        ("id,rating,ead,lgd\nTotal,B,1,1\na,B,1,1", {"summaries": "keep"}, "name", "Total"),
        ("id,pd,ead,lgd\nTotal,1%,10.1,1\na,1%,5,1\nb,1%,5,1", {"summaries": "drop"}, "name", "a"),
        ("pd,exposure,lgd\n6,1,45%\n20,1,45%", {"units": "bp"}, "pd", 0.0006),
        ("pd,exposure,lgd\n0.5,10,45%", {"units": "percent"}, "pd", 0.005),
        ("rating;ead;lgd\nB;1.250;45%", {"decimal": ","}, "exposure", 1250),
        ("rating,ead,lgd\nB,1,0.45\nB,1,45", {"lgd_units": "percent"}, "lgd", 0.0045),
        ("rating,pd,ead,lgd\nA,0.03,1,0.4\nBBB,0.05,1,0.4", {"units": "fraction"}, "pd", 0.03),
        ("rating,ead,cds_recovery\nB,1,25", {"columns": {"recovery": "cds_recovery"}}, "lgd", 0.75),
        ("rating,ead\nB,1", {"lgd": 0.6}, "lgd", 0.6),
        ("rating,ead,notional,lgd\nB,1,2,1", {"columns": {"exposure": "Notional"}}, "exposure", 2),
        ("rating,ead,lgd,Rating (2020)\nB,1,1,A", {"columns": {"rating": "rating"}}, "rating", "B"),
        ("rating,pd,ead,lgd\nA,6,1,1\nBBB,20,1,1", {"units": "bp"}, "pd", 0.0006),
        ("rating,drawn,lgd\nB,3,1", {"columns": {"exposure": "drawn"}}, "exposure", 3),
        ({"One": ROWS, "Two": [ROWS[0], ROWS[2]]}, {"sheet": 2}, "name", "Total"),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(
    write, contents, options, column, value
):
    with pytest.raises(ValueError, match=rf"\b{next(iter(options))}="):
        fp.read_portfolio(write(contents))
    assert fp.read_portfolio(write(contents), **options)[column][0] == value


@pytest.mark.parametrize(
    "text",
    [
        "rating,pd,ead,lgd\nBBB,0.002,1,0.4\nB,0.04,1,0.4",
        "rating,pd,ead,lgd\nBBB,0.2,1,40\nB,4,1,40",
        "1Y PD (%),ead,lgd\n0.2,1,0.4\n4,1,0.4",
    ],
)
def test_units_that_are_stated_or_doubly_clear_need_no_question(write, text):
    assert fp.read_portfolio(write(text)).pd.tolist() == [0.002, 0.04]


def test_a_data_frame_reads_like_its_file(write):
    pd.testing.assert_frame_equal(fp.read_portfolio(pd.read_csv(write(CLEAN))), TRUTH)
    pd.testing.assert_frame_equal(fp.read_portfolio(TRUTH), TRUTH)
    pd.testing.assert_frame_equal(
        fp.read_portfolio(TRUTH.drop(columns="borrower").set_index("name").rename_axis(None)), TRUTH
    )
    with pytest.raises(ValueError, match=r"column 'lgd' at index 1 \('high'\)"):
        fp.read_portfolio(TRUTH.assign(lgd=[0.1, "high"]))


def test_one_error_lists_every_problem(write):
    header = ["name", "S&P", "Fitch", "pd", "exposure", "cds_recovery"]
    rows = [header, ["a", "ICRA A", "A", "", "n/a"], ["b", "", "", "", 7], ["c", "B", "B", "x", -1]]
    with pytest.raises(ValueError, match=r"(?s)^sheet 'Q4'.*'S&P', 'Fitch' could") as error:
        fp.read_portfolio(write({"Q4": rows}))
    wanted = "agencies=", "unrated=", "2 cells, E2", "D4", "cds_recovery"
    assert [part for part in wanted if part not in str(error.value)] == []
    assert "--" not in str(error.value)


@pytest.mark.parametrize(
    ("contents", "said", "column", "values"),
    [
        (CLEAN.encode("cp1252"), "1252", "name", COLUMNS["name"]),
        (
            "id,pd,ead,lgd\n007,0.02,5,0.4\nNA,0.1,5,0.4",
            "LGDs are fractions",
            "name",
            ["007", "NA"],
        ),
        ("rating,pd,ead,lgd\nBBB,0.2,1,40%", "size fits percent", "pd", [0.002]),
        ("rating,ead,lgd,sector\nB,1,1,x\nB,2,1,#REF!", "2 loans", "exposure", [1, 2]),
        ("rating,pd,ead,lgd\n#N/A N/A,1%,1,1", "1 loan", "pd", [0.01]),
        ("id,pd,ead,lgd\na,1%,1,1\nb,1%,2,1\nTotal SA,1%,3,1", "as totals", "exposure", [1, 2]),
        ("rating,PD (5Y),ead,lgd\nB,9%,1,1", "not used  'PD (5Y)'", "rating", ["B"]),
    ],
)
def test_one_sensible_meaning_is_taken_and_listed(write, contents, said, column, values):
    found = fp.read_portfolio(write(contents))
    assert found[column].tolist() == values
    assert said in "\n".join(found.attrs["reading"])


def test_subtotals_go_and_a_firm_called_total_stays(write):
    rows = "a,5,1\nTotal,7,2\nOil total,6,3\nb,5,4\nc,5,4\nGas total,5,8\nTotal,5,11"
    text = "PD in basis points\nname,12-month PD,ead\n" + rows
    found = fp.read_portfolio(write(text), lgd=1)
    assert found.name.tolist() == ["a", "Total", "b", "c"]
    assert found.pd[0] == 0.0005


def test_sectors_differing_in_case_are_one(write):
    found = fp.read_portfolio(write("rating,ead,lgd,industry\n3,1,1,Banks\n4,1,1,BANKS\n5,1,1,"))
    assert found.sector.dropna().tolist() == ["Banks", "Banks"]


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (CLEAN.replace("8000", "-8000"), "cell C3"),
        (CLEAN.replace("8000", "inf"), "cell C3"),
        (CLEAN.replace("8000", '"8.000,5"'), "cell C3"),
        (CLEAN.replace("8000", "8,000"), "cell E3.*quotation marks"),
        (CLEAN.replace("8000", "$8000").replace("1200300.5", "\u20ac5"), "several currencies"),
        ("rating,ead,lgd,note\nB,1,000,0.4", "cell C2"),
        (CLEAN.replace("BBB-", ""), "cell B2.*rating or a PD"),
        (CLEAN.replace("0.7", ""), "cell D3: no LGD"),
        ("rating,ead,lgd,recovery\nB,1,0.4,0.4", "do not add up"),
        ("name,rating,ead,lgd\na,B,100,1\nb,,100,1\nc,B,70,1", "cell B3.*rating or a PD"),
        ("name,rating,exposure,lgd", "no loans"),
        ("a,b\n1,2", "no row of headings"),
    ],
)
def test_a_faulty_file_names_its_fault(write, contents, message):
    with pytest.raises(ValueError, match=message):
        fp.read_portfolio(write(contents))


def test_the_limit_on_loans(write, monkeypatch):
    monkeypatch.setattr(table, "MOST_LOANS", 1)
    with pytest.raises(ValueError, match="limit of 1 loans"):
        fp.read_portfolio(write(CLEAN))

import gzip
import zipfile

import pandas as pd
import pytest

import firstpassage as fp
from firstpassage.readers import cells, layouts, workbooks
from firstpassage.storage import datasets

TRUTH = pd.DataFrame(
    {"BBB": [0.003, 0.007, 0.021], "B": [0.04, 0.09, 0.2]}, pd.Index([1, 2, 5], name="year")
)
DOWN = "year,BBB,B\n1,0.3,4\n2,0.7,9\n5,2.1,20\n"
ACROSS = "Rating,1,2,5\nBBB,0.3,0.7,2.1\nB,4,9,20\n"
LONG = "grade,tenor,PD (%)\nBBB,1,0.3\nBBB,2,0.7\nBBB,5,2.1\nB,5,20\nB,2,9\nB,1,4\n"
ROWS = [["Rating", 1, 2, 5], ["BBB", 0.3, 0.7, 2.1], ["B", 4, 9, 20]]
TRANSITIONS = [["From/to", "BBB", "B"], ["BBB", 90, 1], ["B", 2, 75]]
PERCENT_CELLS = [["", "1Y", "2Y", "5Y"], *([r, *((v, "0.0%") for v in TRUTH[r])] for r in TRUTH)]

SIDE_BY_SIDE = (
    "Marginal,,,,Cumulative\nyear,BBB,B,,year,BBB,B\n"
    "1,0.3,4,,1,0.3,4\n2,0.4,5,,2,0.7,9\n5,0.5,6,,5,2.1,20"
)

ORDINARY = {
    "down": DOWN,
    "across": ACROSS,
    "long": LONG,
    "long, merged cells": "Rating,Months,Rate\nBBB,12,.3\n,24,.7\n,60,2.1\nB,12,4\n,24,9\n,60,20",
    "long, decimal commas": LONG.replace(",", ";").replace(".", ","),
    "long, an extra column": LONG.replace("\n", ",x\n"),
    "an index column": (100 * TRUTH).reset_index().to_csv(),
    "no corner": ACROSS.replace("Rating", ""),
    "the corner names the header": ACROSS.replace("Rating", "Year"),
    "labels last": "B,BBB,Horizon\n4,0.3,1\n9,0.7,2\n20,2.1,5\n",
    "tabs and CRLF": DOWN.replace(",", "\t").replace("\n", "\r\n"),
    "lone CR": DOWN.replace("\n", "\r"),
    "spaces": DOWN.replace(",", "   "),
    "bars": DOWN.replace(",", " | "),
    "European": "Rates, in %, by year\n" + DOWN.replace(",", ";").replace(".", ",") + "Us, 2024",
    "a declared separator": "sep=;\n" + DOWN.replace(",", ";"),
    "quoted decimal commas": 'year,BBB,B\n1,"0,3",4\n2,"0,7",9\n5,"2,1",20',
    "signs": "r;5 years;Year 1;24M\nbbb ;2,1 %;0,3\u00a0%;0,7%\n b;20%;4%;9%",
    "basis points": "Rating (bp),1,2,5\nBBB,30,70,210\nB,400,900,2000",
    "months in a title": "Horizon (months)\n,12,24,60\nBBB,0.3,0.7,2.1\nB,4,9,20",
    "months in passing": "Rates (through month end 2023)\n" + ACROSS,
    "quarters above": ",Quarters after rating\n" + ACROSS.replace("1,2,5", "4,8,20"),
    "months as a format": {"S": [["", *((m, '0"M"') for m in (12, 24, 60))], *ROWS[1:]]},
    "spelt horizons": ACROSS.replace("1,2,5", "One-Year,2nd year,Year 5 %"),
    "units by column": "Year,BBB (bp),B (%)\n1,30,4\n2,70,9\n5,210,20",
    "units in a footnote": "Rating,1,2,5\nBBB,30,70,210\nB,400,900,2000\nNote: in basis points",
    "a sentence with a comma": ACROSS + "Data as of Dec. 31, 2023",
    "a row of units": DOWN.replace("\n1", "\n,%,%\n1"),
    "two header rows": "Time,Rates,\n" + DOWN,
    "time zero": DOWN.replace("\n1", "\n0,0,0\n1"),
    "titles and notes": f"Study,2024\nBy,Us\n\n{ACROSS}\n* Adjusted\nSource: Agency, 2024\n",
    "sections": ACROSS.replace("\nB,", "\n\nSpeculative grade,,,\nB*,"),
    "summaries": ACROSS + "\nInvestment grade,0.1,0.2,0.9\nAll rated,1,3,6\n",
    "deviations": ACROSS.replace("\nB,", "\n,(0.2),(0.4),(0.9)\nB,"),
    "a count and a comment": "Rating,Issuers,1,2,5,Note\nBBB,80,0.3,0.7,2.1,ok\nB,50,4,9,20,thin",
    "an unrelated table": ACROSS + "\nRegion,2021,2022,2023\nUS,5,3,8\n",
    "gzip": gzip.compress(DOWN.encode()),
    **{name: DOWN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32")},
    "percent cells": {"Sheet": PERCENT_CELLS},
    "a workbook": {
        "Cover": [["Default study"], ["Year", 2024]],
        "Moves": TRANSITIONS,
        "Recoveries": [["Rating", 1, 2], ["BBB", 45, 44], ["B", 38, 36]],
        "Exhibit 9": [
            [],
            ["", "Cumulative default rates"],
            *(["", *r] for r in ROWS),
            [],
            *TRANSITIONS,
        ],
    },
}


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_file_reads_like_a_clean_one(write, name):
    pd.testing.assert_frame_equal(fp.read_default_rates(write(ORDINARY[name])), TRUTH)


@pytest.mark.parametrize("name", datasets.DEFAULT_TABLES)
def test_published_tables(name):
    found = fp.read_default_rates(datasets.FOLDER / f"{name}.csv")
    pd.testing.assert_frame_equal(found, fp.load_default_rates(name))


@pytest.mark.parametrize(
    ("contents", "options", "last"),
    [
        (DOWN.encode("utf-16-be"), {"encoding": "utf-16-be"}, (5, 0.2)),
        (SIDE_BY_SIDE, {"cells": "E1:G5"}, (5, 0.2)),
        ("year,Pool\n1,20\n2,50", {"units": "bp"}, (2, 0.005)),
        ("Rating,1,5\nA,3.2%,4.2%\nBB,5.8%,7.6%", {"cumulative": True}, (5, 0.076)),
        (ACROSS + "Std dev,1,2,3", {"summaries": "drop"}, (5, 0.2)),
        ("MOB,Vans\n1,1%\n2,2%\n6,5%", {"time_unit": "months"}, (0.5, 0.05)),
        (",MOB\nPool,1,2,6\nVans,1%,2%,5%", {"time_unit": "months"}, (0.5, 0.05)),
        ("Pool,4,8,12,13\nVans,1%,2%,4%,5%", {"time_unit": "quarters"}, (3.25, 0.05)),
        ("year,Pool\n1,0.02\n2,0.05", {"units": "percent"}, (2, 0.0005)),
        ("year,BBB\n1,0.02\n2,0.04", {"units": "fraction"}, (2, 0.04)),
        ("year,B\n1,4%\n2,0.09", {"units": "fraction"}, (2, 0.09)),
        ("Rates (%)\nyear,B\n1,0.04\n2,0.09", {"units": "fraction"}, (2, 0.09)),
        (
            "t,B\n" + "".join(f"{m},{m / 3}\n" for m in range(1, 73)),
            {"time_unit": "months"},
            (6, 0.24),
        ),
        ("Rating,1,2\nA,6,15\nBBB,20,50", {"units": "bp"}, (2, 0.005)),
        ({"Annual study": ROWS, "Country": ROWS}, {"sheet": "Country"}, (5, 0.2)),
        ("For years 2000-2020 (%)\nRating,12,24\nB,4,9", {"time_unit": "months"}, (2, 0.09)),
        ("t,B\n12,4\n24,9", {"time_unit": "months"}, (2, 0.09)),
        ("Years (%)\n,1,2\n1,2,3\n2,4,9", {"layout": "ratings-in-rows"}, (2, 0.09)),
        ({"US": ROWS, "EU": [*ROWS[:2], ["B", 4, 9, 30]]}, {"sheet": "eu"}, (5, 0.3)),
        (f"US\n{ACROSS}\nEU\n{ACROSS.replace('20', '30')}", {"cells": "A7:D9"}, (5, 0.3)),
        (ACROSS + "\nEU\nBBB,1,2,3\nB,4,9,30", {"cells": "A6:D7"}, (5, 0.3)),
        (
            "rating,year,cum pd,marginal pd\nB,1,4,4\nB,2,9,5",
            {"columns": {"rate": "cum pd"}},
            (2, 0.09),
        ),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(write, contents, options, last):
    with pytest.raises(ValueError, match=f"{next(iter(options))}="):
        fp.read_default_rates(write(contents))
    found = fp.read_default_rates(write(contents), **options)
    assert (found.index[-1], found.iloc[-1, -1]) == last
    pd.testing.assert_frame_equal(fp.read_default_rates(found), found, check_names=False)


@pytest.mark.parametrize(
    ("contents", "said", "last"),
    [
        ("year,Aa,A\n1,0.02,0.06\n5,0.3,0.5", "size fits percent", 0.005),
        (TRUTH.to_csv(), "size fits fraction", 0.2),
        ("year,Pool\n1,0.9\n2,5", "some are above 1", 0.05),
        ("Segment,1,2\nVans,2%,5%", "taken as years", 0.05),
        (DOWN.replace("0.7", "#N/A"), "1 blank cell", 0.2),
        ("rating,one_year_pd,remark\nBBB,0.0024,ours\nB,0.041,theirs", "'remark'", 0.041),
        (DOWN + "7,3,19.6", "dips slightly (B, year 7)", 0.196),
        ("Rating,1,2,3,4\nBBB,0.1%,0.3%,0.6%,1%\nBB,1%,2%,3%,4%", "rows 2 to 3", 0.04),
        ("year,A,B,C,D,E\n1,1%,2%,3%,4%,5%", "ratings-in-columns", 0.05),
    ],
)
def test_one_sensible_meaning_is_taken_and_listed(write, contents, said, last):
    found = fp.read_default_rates(write(contents))
    assert found.iloc[-1, -1] == last
    assert said in "\n".join(found.attrs["reading"])


@pytest.mark.parametrize(
    "frame",
    [
        TRUTH,
        TRUTH.T,
        TRUTH.reset_index(),
        TRUTH.rename_axis(None),
        TRUTH.rename_axis(columns="rating").stack().rename("rate"),
        100 * TRUTH,
        TRUTH.set_axis(pd.Index([12, 24, 60], name="horizon_months"))
        .rename_axis(columns="rating")
        .T,
        pd.concat([0 * TRUTH[:1], TRUTH]).set_axis([0, 1, 2, 5]).reset_index().iloc[1:],
    ],
)
def test_data_frames(frame):
    pd.testing.assert_frame_equal(fp.read_default_rates(frame), TRUTH)


def test_a_table_can_be_chosen_by_its_number(write):
    assert fp.read_default_rates(write(ACROSS + "\nEU\nBBB,1,2,3\nB,4,9,30"), table=2).B[5] == 0.3


def test_an_index_from_time_zero():
    frame = pd.DataFrame({"BBB": [0, 0.003, 0.007], "B": [0, 0.04, 0.09]}, [0, 1, 2])
    pd.testing.assert_frame_equal(fp.read_default_rates(frame), TRUTH[:2])


def test_one_error_lists_every_problem(write):
    rows = [["Rating", 1, "two-ish", 3], ["BBB", "x", 0.5, "y"], ["B", -3, 7, 11]]
    with pytest.raises(ValueError, match="not a length of time") as error:
        fp.read_default_rates(write({"S": rows}))
    for part in (
        "cell C1 ('two-ish') of sheet 'S'",
        "2 cells, B2 ('x'), D2 ('y')",
        "B3",
    ):
        assert part in str(error.value)


def test_numbered_ratings_and_blank_cells(write):
    found = fp.read_default_rates(write("Rating (%),1Y,2Y,3Y\n1,1,2,3\n2,4,9,n/a\n3,8,,"))
    assert found.count().to_dict() == {"1": 3, "2": 2, "3": 1}


def test_letter_case_follows_the_agency(write):
    found = fp.read_default_rates(write("YEAR,AAA,BAA2,CAA-C\n1,0,0.2,20\n2,0,0.5,30"))
    assert list(found) == ["Aaa", "Baa2", "Caa-C"]


def test_a_sheet_over_the_limit_is_not_passed_over_for_another(write, monkeypatch):
    monkeypatch.setattr(layouts, "MOST_CELLS", 12)
    path = write({"2023": ROWS, "2024": [*ROWS, ["CCC", 25, 35, 45]]})
    with pytest.raises(ValueError, match=r"'2024' is over the limit of 12 cells.*sheet=NAME"):
        fp.read_default_rates(path)
    assert fp.read_default_rates(path, sheet="2023").shape == (3, 2)


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ("year,BB,B\n1,1,4\n2,1.4,5\n3,1.6,4.4\n4,1.5,3", r"C4.*B, year 3.*annual"),
        ("Marginal default rates\n" + DOWN, "give cumulative"),
        (DOWN.replace("0.7", "#DIV/0!"), "cell B3"),
        (DOWN.replace("0.7", "-0.7"), "cell B3.*from 0 to 100"),
        (DOWN.replace("20", "120"), "cell C4.*from 0 to 100"),
        (DOWN.replace("2,", "soon,"), "cell A3 .'soon'.: not a length of time"),
        ("CDS spreads (bp)\n" + DOWN.replace("B,B", "x,y"), "headed 'spreads'"),
        (DOWN.replace("year", "Horizon (weeks)"), "weeks"),
        ('Rating (bp),1,2\nCCC,"2,600","3,600"', "comma in basis points"),
        ("Rating,1 anno,36 mesi\nB,4%,9%", "several unknown units.*1Y or 36M"),
        ("Rating 1Y 2Y 3Y\nBB 1% 2% 3%\nB 4% 9%", "which cells are blank"),
        (DOWN + "5,3,21", "repeats"),
        (DOWN.replace("0.7", "0,7"), "cell D3.*no heading"),
        (ACROSS.partition("\n")[2], "found no table"),
        ("1Y,2Y\n0.5%,0.9%\n4%,9%", "in place of a rating"),
        ({"S": [*ROWS[:2], ["B", 4, 9, "=C3*2"]]}, "cell D3.* of sheet 'S'.*no saved"),
        (",A,B,D\nA,93,6,1\nB,4,90,6\nLow,0,50,50\nD,0,0,100", "a transition matrix"),
        ("From,1,2,3\n1,0.9,0.1,0\n2,0.1,0.8,0.1", "a transition matrix"),
        ("Year,A,B\n2011,0,3\n2012,0,4\n2013,1,2\n2014,0,5", "yearly rates"),
        (
            "Rating,PD,Stdev\n1,0.002,0.001\n2,0.006,0.004\n3,0.01,0.009",
            "list of rates with no horizons",
        ),
        ("Yields\n" + DOWN, "headed 'yields'"),
        ("Product,Bucket,1Y\nVans,0,1%\nBoats,0,2%", "'Product' was not used"),
        ({f"P{k}": [["Year", 1], ["Sales", 5]] for k in range(14)} | {"A": ROWS, "B": ROWS}, "'B!"),
        (DOWN.replace("0.7", '"0.7'), "unclosed quotation"),
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" * 9, "binary"),
        (b"\xd0\xcf\x11\xe0", "password"),
        (b"PK\x03\x04 not a zip", "xlsx"),
        (gzip.compress(DOWN.encode(), mtime=0)[:-9], "cut short"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_a_faulty_file_names_its_fault(write, contents, message):
    with pytest.raises(ValueError, match=message):
        fp.read_default_rates(write(contents))


def test_size_limits(write, monkeypatch):
    with pytest.raises(ValueError, match="limit of 2,100,000 rows"):
        fp.read_default_rates(write("1\n" * 2_200_000))
    monkeypatch.setattr(cells, "MOST_BYTES", 2**20)
    monkeypatch.setattr(workbooks, "MOST_BYTES", 2**20)
    with pytest.raises(ValueError, match="limit of 1 MB"):
        fp.read_default_rates(write(gzip.compress(b"0" * 2**21)))
    with zipfile.ZipFile(path := write({"S": ROWS}), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", b"0" * 2**21)
    with pytest.raises(ValueError, match="limit of 1 MB"):
        fp.read_default_rates(path)

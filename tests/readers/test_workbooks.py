"""What spreadsheet programs and libraries really write."""

import datetime
import re
import zipfile
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pandas as pd
import pytest
import python_calamine
from openpyxl.chart import BarChart
from openpyxl.utils.datetime import MAC_EPOCH

import firstpassage as fp
from firstpassage.readers import cells, table

DATA = Path(__file__).parents[1] / "data"
ROWS = [["name", "rating", "exposure", "lgd"], ["a", "BBB", 100, 0.4], ["b", "B", 250, 0.5]]
SHEET = "xl/worksheets/sheet1.xml"


def rewritten(path, change, only=SHEET):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, change(part) if only in name else part)
    return path


def edited(path, change):
    change((book := openpyxl.load_workbook(path)).active)
    book.save(path.with_suffix(".xlsx"))
    return path.with_suffix(".xlsx")


@pytest.fixture
def plain(write, tmp_path):
    return write({"S": ROWS}).rename(tmp_path / "plain.xlsx")


def with_formulas(write, *values, kind=""):
    path, saved = write({"S": [ROWS[0], *([*row[:3], "=1-X9"] for row in ROWS[1:])]}), iter(values)
    cell = r'<c r="(D\d)"><f>1-X9</f>.*?</c>'
    return rewritten(
        path,
        lambda xml: re.sub(
            cell, lambda m: f'<c r="{m[1]}"{kind}><f>X</f><v>{next(saved)}</v></c>', xml
        ),
    )


@pytest.mark.parametrize("values", [("0", "0"), ("", "")])
def test_formulas_that_were_never_worked_out(write, values):
    with pytest.raises(ValueError, match=r"2 cells, D2.*D3.*no saved values"):
        fp.read_portfolio(with_formulas(write, *values), lgd=0.5)


def test_formulas_with_saved_values(write):
    assert fp.read_portfolio(with_formulas(write, "0", "0.3")).lgd.tolist() == [0, 0.3]
    blank = with_formulas(write, "", "", kind=' t="str"')
    assert fp.read_portfolio(blank, lgd=0.9).lgd.tolist() == [0.9, 0.9]


@pytest.mark.parametrize(
    ("code", "value"),
    [
        ("#,##0.00_%_);\\(#,##0.00\\)_%", 0.005),
        ('0.0"%"', 0.005),
        ("0.0\\%", 0.005),
        ("0.0*%", 0.005),
        ("[Red]0.00%;-0.00%", 0.5),
        ('0 "bp"', 0.00005),
    ],
)
def test_number_formats(write, code, value):
    path = write({"S": [["PD (%)", "exposure"], [(0.5, code), 1]]})
    assert fp.read_portfolio(path, lgd=1).pd[0] == value


def test_a_merged_cell_shows_in_all_its_rows_but_an_amount_counts_once(plain):
    path = edited(plain, lambda sheet: sheet.merge_cells("D2:D3"))
    assert fp.read_portfolio(path, lgd=0.9).lgd.tolist() == [0.4, 0.4]
    with pytest.raises(ValueError, match=r"cell C3.*not an exposure"):
        fp.read_portfolio(edited(plain, lambda sheet: sheet.merge_cells("C2:C3")))


def test_hidden_rows_and_sheets(plain):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = True
        sheet.parent.copy_worksheet(sheet).sheet_state = "hidden"

    path = edited(plain, hide)
    with pytest.raises(ValueError, match=r"C3.*exposure 250, hidden.*set hidden"):
        fp.read_portfolio(path)
    found = fp.read_portfolio(path, hidden="keep")
    assert (len(found), len(fp.read_portfolio(path, hidden="drop"))) == (2, 1)
    assert "hidden sheets 'S Copy'" in found.attrs["reading"][0]


def test_margin_notes_and_far_formats_do_not_matter(plain, monkeypatch):
    def clutter(sheet):
        sheet["F2"] = "check this"
        for row in range(1, 50):
            sheet.cell(row, 16_000).number_format = "0.0"

    monkeypatch.setattr(table, "MOST_LOANS", 2)
    assert fp.read_portfolio(edited(plain, clutter)).exposure.tolist() == [100, 250]


def test_an_overlong_sheet_is_refused_unopened(plain, monkeypatch):
    monkeypatch.setattr(cells, "MOST_ROWS", 2)
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(ValueError, match="over the limit of 2 rows"):
        fp.read_portfolio(plain)


def test_strict_workbooks_and_prefixed_tags(plain):
    def strict(xml):
        usual = r"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
        return re.sub(usual, r"purl.oclc.org/ooxml/\1/", xml)

    def prefixed(xml):
        return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")

    truth = fp.read_portfolio(plain)
    pd.testing.assert_frame_equal(fp.read_portfolio(rewritten(plain, prefixed)), truth)
    pd.testing.assert_frame_equal(fp.read_portfolio(rewritten(plain, strict, only="")), truth)


@pytest.mark.parametrize("name", ["loans.xls", "loans.ods"])
def test_workbooks_whose_formats_cannot_be_seen(name):
    """Under the heading "PD (%)", the cells show 0.2% and 4%, and hold 0.002 and 0.04."""
    found = fp.read_portfolio(DATA / name, as_of="2025-01-01")
    assert found.pd.tolist() == [0.002, 0.04]
    assert found.exposure.tolist() == [100, 250]
    assert found.maturity.tolist() == pytest.approx([1, 5], abs=0.01)


@pytest.mark.parametrize("code", ['#,##0.0,,"M"', '0"M"', '0.0,"K"', '0 "bp"', '#,##0 "years"'])
def test_a_number_format_never_changes_an_amount(write, code):
    path = write({"S": [ROWS[0], ["a", "B", (1_500_000, code), 0.4]]})
    assert fp.read_portfolio(path).exposure[0] == 1_500_000


@pytest.mark.parametrize(
    ("part", "old", "new"),
    [
        ("xl/workbook.xml", "<calcPr", '<definedNames><definedName name="_xlnm.Print_Titles" '
         'localSheetId="0">#N/A</definedName></definedNames><calcPr'),
        ("styles.xml", "<fill>", "<fill/><fill>"),
        ("styles.xml", "<fonts", "<<fonts"),
        ("core.xml", "<", "damaged"),
        ("theme1.xml", "<", "damaged"),
        ("sheet1.xml", "<pageMargins", '<conditionalFormatting sqref="no"/><pageMargins x="1"'),
    ],
)  # fmt: skip
def test_a_part_that_holds_no_data_never_matters(plain, part, old, new):
    def damaged(xml):
        assert old in xml
        return xml.replace(old, new)

    assert fp.read_portfolio(rewritten(plain, damaged, part)).exposure.tolist() == [100, 250]


def test_a_chart_sheet_is_passed_over(plain):
    path = edited(plain, lambda sheet: sheet.parent.create_chartsheet("C", 0).add_chart(BarChart()))
    assert len(fp.read_portfolio(path)) == len(fp.read_portfolio(path, sheet=2)) == 2


def test_a_chart_sheet_in_another_format_is_never_opened(monkeypatch):
    """No library here writes an xlsb, so one is imitated: calamine fails on its charts."""
    real = python_calamine.CalamineWorkbook.from_path(DATA / "loans.xls")
    kinds, shown = python_calamine.SheetTypeEnum, python_calamine.SheetVisibleEnum.Visible
    chart = SimpleNamespace(name="Chart", typ=kinds.ChartSheet, visible=shown)
    listed = [chart, *real.sheets_metadata]
    book = SimpleNamespace(sheets_metadata=listed, get_sheet_by_name=real.get_sheet_by_name)
    opener = SimpleNamespace(from_filelike=lambda _: book)
    monkeypatch.setattr(python_calamine, "CalamineWorkbook", opener)
    assert len(fp.read_portfolio(DATA / "loans.xls", as_of="2025-01-01")) == 2


@pytest.mark.parametrize("name", ["loans.xls", "loans.ods"])
def test_a_workbook_that_is_cut_short(write, name):
    data = (DATA / name).read_bytes()
    for size in range(8, len(data) // 2, 197):
        with pytest.raises(ValueError, match="cannot read"):
            fp.read_portfolio(write(data[:size]))


def test_escaped_characters_and_styled_text(write):
    rows = [["Alder_x000D_\n", "B_x000D_", 1, 1, "Oil_x00A0_"], ["RUNS", "B", 2, 1, "Oil"]]
    path = write({"S": [[*ROWS[0], "sector"], *rows]})
    runs = "<r><t>Al</t></r><r><rPr><b/></rPr><t>der</t></r><rPh><t>guide</t></rPh>"
    path = rewritten(path, lambda xml: xml.replace("<t>RUNS</t>", runs), only="")
    found = fp.read_portfolio(path, group_by="name")
    assert found[["name", "rating", "sector"]].to_numpy().tolist() == [["Alder", "B", "Oil"]] * 2


def test_dates_that_count_from_1904(plain):
    def add_dates(sheet):
        sheet.parent.epoch = MAC_EPOCH
        sheet["E1"], sheet["E2"], sheet["E3"] = "maturity", datetime.date(2031, 12, 31), 46751

    found = fp.read_portfolio(edited(plain, add_dates), as_of="2025-12-31")
    assert found.maturity.tolist() == pytest.approx([6, 6], abs=0.01)


def test_cells_and_rows_need_no_addresses(plain):
    path = rewritten(plain, lambda xml: re.sub(r' r="\w+"', "", xml))
    assert fp.read_portfolio(path).exposure.tolist() == [100, 250]

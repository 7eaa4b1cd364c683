"""A reader edits a chapter, and runs all cells. `test_edited_pictures` checks what is drawn."""

import re
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

import firstpassage as fp
from firstpassage import notebook

BOOK = Path(__file__).parents[2] / "book"
CHAPTERS = [
    *(f"paper/{name}" for name in ["results", "assumptions", "model", "kernel", "methodology"]),
    *(f"paper/{name}" for name in ["calibration", "default-rates", "correlations"]),
    "beyond/true-correlations",
]
EDITS = {
    "settings": """study = fp.paper.Study(
        correlation=-0.4, jump_rate=0.2, jump_share=0.5, horizon=25, paths=40_000, seed=1
    ).with_firm("B", sigma=0.3, z=2.5)""",
    "own rates": """rates = fp.load_default_rates("sp_1981_2024")[["B", "CCC/C"]]
study = fp.paper.Study(rates=rates, paths=40_000).refit()""",
    "small": """study = fp.paper.Study(correlation=0, jump_rate=0, horizon=2, paths=1000)
study = study.with_firm("B", sigma=0.05)""",
    "large": """study = fp.paper.Study(correlation=0.8, jump_rate=1, horizon=60, paths=10_000)
study = study.with_firm("B", sigma=1.5)""",
}
WRONG = "the text is wrong where it says"


def shown(cell):
    """What the cell's outputs say. For a figure, that is a digest of what it draws."""
    return [out.get("text") or out.data.get("text/plain") for out in cell.get("outputs", [])]


def read(chapter):
    return nbformat.read(BOOK / f"{chapter}.ipynb", as_version=4)


def run(book, folder):
    """Run all cells, and return what they say. Only the package may warn."""
    NotebookClient(book, resources={"metadata": {"path": folder}}).execute()
    said = "\n".join(text or "" for cell in book.cells for text in shown(cell))
    assert set(re.findall(r"\w+Warning", said)) <= {"AccuracyWarning"}, said
    results = re.sub("AccuracyWarning.*", "", said)
    assert not re.findall(r".*\bnan\b.*", results, re.IGNORECASE)
    return said


def test_those_are_the_chapters_with_a_cell_of_assumptions():
    paths = [x for x in BOOK.glob("*/*.ipynb") if '"assumptions"' in x.read_text(encoding="utf-8")]
    assert {f"{path.parent.name}/{path.stem}" for path in paths} == {*CHAPTERS, "paper/bridge"}


def test_every_other_chapter_of_the_papers_part_has_nothing_to_edit():
    edited = {*CHAPTERS, "paper/left-open", "paper/bridge", "paper/introduction"}
    for path in BOOK.glob("paper/*.ipynb"):
        cells = read(chapter := f"paper/{path.stem}").cells
        visible = [x for x in cells if x.cell_type == "code" and not x.metadata.get("jupyter")]
        assert chapter in edited or not visible, chapter


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("chapter", CHAPTERS)
def test_run_all_after_an_edit(chapter, edit, tmp_path):
    saved, edited = read(chapter), read(chapter)
    code = [cell for cell in edited.cells if cell.cell_type == "code"]
    [cell] = [cell for cell in code if cell.metadata.get("tags") == ["assumptions"]]
    assert code.index(cell) == 1  # after the imports
    cell.source = EDITS[edit] + cell.source[cell.source.index("\nnb.notice(study") :]
    if (chapter, edit) == ("paper/kernel", "small"):  # whose every cell needs a default
        with pytest.raises(
            CellExecutionError, match="no default to smooth: raise paths or horizon"
        ):
            run(edited, tmp_path)
        return
    said = run(edited, tmp_path)

    assert "describes the paper's settings, and no verdict is shown" in shown(cell)[-1]
    assert ("still not Zhou's" in said) == (edit == "small")
    assert "Verdict" not in said
    assert WRONG not in said
    for before, after in zip(saved.cells, edited.cells, strict=True):
        assert shown(after) or not shown(before), f"it fell silent: {after.source}"
        if "study" in after.source and shown(before) and shown(before) == shown(after):
            assert is_not_the_studys(after.source, edit), f"it did not move: {after.source}"


@pytest.mark.parametrize("rate", [0, 2])
def test_run_all_after_editing_the_rate_that_is_left_open(rate, tmp_path):
    saved, edited = read("paper/left-open"), read("paper/left-open")
    last = next(k for k, cell in enumerate(edited.cells) if "paper.refits()" in cell.source)
    del edited.cells[last:], saved.cells[last:]  # which take a minute, and have no value to edit
    for cell in edited.cells:
        if cell.cell_type == "code" and not cell.metadata.get("jupyter"):
            cell.source = cell.source.replace("jump_rate=0.5", f"jump_rate={rate}")
    run(edited, tmp_path)
    assert [*map(shown, edited.cells)] != [*map(shown, saved.cells)]


def test_a_sentence_that_an_edit_makes_untrue_is_named(tmp_path):
    book = read("paper/assumptions")
    first = next(k for k, cell in enumerate(book.cells) if "CCC/C" in cell.source)
    book.cells = [next(x for x in book.cells if x.cell_type == "code"), *book.cells[first:][:2]]
    book.cells[1].source = book.cells[1].source.replace(', "CCC/C"', "")
    assert f'{WRONG}: "This one happens to give the CCC/C firm' in run(book, tmp_path)


def test_a_progress_bar_leaves_nothing_behind(tmp_path):
    code = """import time
from firstpassage import notebook as nb
get_ipython().kernel._allow_stdin = True  # as when a reader runs the cell
for _ in nb.progress(range(3), "waiting"):
    time.sleep(0.8)"""
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    NotebookClient(book, resources={"metadata": {"path": tmp_path}}).execute()
    assert [out.get("data") for out in book.cells[0].outputs] == [{}]  # shown, and then emptied


def is_not_the_studys(source, edit):
    """Whether a cell may show what it did, as it reads only what the edit kept."""
    if edit == "own rates":
        return set(re.findall(r"study\.(\w+)", source)) == {"correlation"}
    return "study.history()" in source


def test_the_stress_test_doubles_each_loans_own_pd_after_a_sort_or_a_filter():
    cells = nbformat.read(BOOK / "beyond/portfolios.ipynb", as_version=4).cells
    [recipe] = [cell.source for cell in cells if "stressed =" in cell.source]
    loans, model = fp.read_portfolio(notebook.example("loans.csv")), fp.load_model("sp_pooled_2024")
    loans = loans.query("exposure > 500_000").sort_values("exposure")

    def measure(loans, years=1):
        return fp.portfolio_risk(loans, model, years, paths=2)

    scope = {"loans": loans, "risk": measure(loans), "measure": measure}
    exec(recipe, scope)
    doubled = 2 * scope["risk"].obligors.model_pd
    np.testing.assert_allclose(scope["worse"].obligors.model_pd, doubled, rtol=0.01)


def portfolio_chapter(name, edit, folder):
    """What the chapter says of a reader's file, as far as its stress test."""
    book = read("beyond/portfolios")
    last = next(k for k, cell in enumerate(book.cells) if "stressed =" in cell.source)
    del book.cells[last + 2 :]
    path = BOOK.parent / "tests/data/faults" / name
    for cell in book.cells:
        cell.source = cell.source.replace('nb.example("loans.csv")', repr(str(path)))
        cell.source = cell.source.replace("error=0.005", f"error=0.02{edit}")
    shortfalls = run(book, folder).splitlines()[-1]
    return [float(x.replace(",", "")) for x in re.findall(r"([\d.,]+)\s\u00b1", shortfalls)]


def test_an_option_of_the_first_run_serves_the_stress_test_too(tmp_path):
    saved = read("beyond/portfolios").cells
    first = next(k for k, cell in enumerate(saved) if "portfolio_risk(" in cell.source)
    last = next(k for k, cell in enumerate(saved) if "stressed =" in cell.source)
    assert "".join(cell.source for cell in saved[first : last + 1]).count("portfolio_risk(") == 1
    found = portfolio_chapter("several_loans_each.csv", ', group_by="name"', tmp_path)
    assert found == pytest.approx([2.55, 4.5], rel=0.07)


def test_small_amounts_are_shown_in_a_unit_that_suits_them(tmp_path):
    assert min(portfolio_chapter("small_amounts.csv", "", tmp_path)) >= 1

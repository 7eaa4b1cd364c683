"""A reader edits a chapter's cell of assumptions, and runs all cells."""

from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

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
        correlation=-0.2, jump_rate=0.2, jump_share=0.5, horizon=25, paths=40_000, seed=1
    ).with_firm("B", sigma=0.3, z=2.5)""",
    "own rates": """rates = fp.load_default_rates("sp_1981_2024")[["B", "CCC/C"]]
study = fp.paper.Study(rates=rates, paths=40_000).refit()""",
}


def shown(cell):
    """What the cell's outputs say. For a figure, that is a digest of what it draws."""
    return [out.get("text") or out.data.get("text/plain") for out in cell.get("outputs", [])]


def test_those_are_the_chapters_with_a_cell_of_assumptions():
    paths = [x for x in BOOK.glob("*/*.ipynb") if '"assumptions"' in x.read_text(encoding="utf-8")]
    assert {f"{path.parent.name}/{path.stem}" for path in paths} == set(CHAPTERS)


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("chapter", CHAPTERS)
def test_run_all_after_an_edit(chapter, edit, tmp_path):
    saved, edited = (nbformat.read(BOOK / f"{chapter}.ipynb", as_version=4) for _ in range(2))
    code = [cell for cell in edited.cells if cell.cell_type == "code"]
    [cell] = [cell for cell in code if cell.metadata.get("tags") == ["assumptions"]]
    assert code.index(cell) == 1  # after the imports
    assert cell.source.endswith("\nnb.notice(study)")
    cell.source = f"{EDITS[edit]}\nnb.notice(study)"
    NotebookClient(edited, resources={"metadata": {"path": tmp_path}}).execute()

    assert "describe the paper's settings, and no verdict is shown" in shown(cell)[-1]
    assert not [text for cell in code for text in shown(cell) if "Verdict" in text]
    unmoved = [
        after.source
        for before, after in zip(saved.cells, edited.cells, strict=True)
        if "study" in after.source and shown(before) and shown(before) == shown(after)
    ]
    assert unmoved == [source for source in unmoved if is_not_the_studys(source, edit)]


def is_not_the_studys(source, edit):
    """Whether a cell may show what it did: the rates, and a fit to them, if they were kept."""
    return edit == "settings" and "study.history()" in source


def test_the_stress_test_doubles_each_loans_own_pd_after_a_sort_or_a_filter():
    cells = nbformat.read(BOOK / "beyond/portfolios.ipynb", as_version=4).cells
    [recipe] = [cell.source for cell in cells if "stressed =" in cell.source]
    loans, model = fp.read_portfolio(notebook.example("loans.csv")), fp.load_model("sp_pooled_2024")
    loans = loans.query("exposure > 500_000").sort_values("exposure")
    risk = fp.portfolio_risk(loans, model, paths=2)
    scope = {"fp": fp, "loans": loans, "model": model, "risk": risk}
    exec(recipe, scope)
    doubled = 2 * risk.obligors.model_pd
    np.testing.assert_allclose(scope["worse"].obligors.model_pd, doubled, rtol=0.01)

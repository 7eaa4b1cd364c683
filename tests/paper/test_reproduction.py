"""What `firstpassage reproduce` writes and prints."""

import io
import re
from contextlib import redirect_stdout

import numpy as np
import pandas as pd
import pytest
import reference
from reference import assert_agrees

import firstpassage as fp
from firstpassage import cli
from firstpassage.paper import Study


@pytest.fixture(scope="module")
def screen():
    return io.StringIO()


@pytest.fixture(scope="module")
def folder(tmp_path_factory, screen):
    out = tmp_path_factory.mktemp("paper") / "new" / "folder"
    with redirect_stdout(screen):
        assert cli.main(["reproduce", "--out", str(out)]) == 0
    return out


def cells(folder, numbers, method):
    rows = pd.concat(pd.read_csv(folder / f"table{n}.csv") for n in numbers)
    return rows[rows.method == method]


def test_the_files(folder):
    files, figures = [f"table{n}.csv" for n in range(1, 7)], [f"figure{n}.png" for n in (1, 2, 3)]
    assert sorted(path.name for path in folder.iterdir()) == figures + files
    assert all((folder / name).read_bytes().startswith(b"\x89PNG") for name in figures)
    for name, rows in zip(files, [20, 24, 60, 60, 60, 60], strict=True):
        table = pd.read_csv(folder / name)
        assert list(table) == ["method", "row", "column", "printed", "value", "stderr"]
        assert len(table.dropna(subset=["value", "stderr"])) == rows


def test_the_screen_has_the_tables_then_the_verdicts_then_the_files(screen, folder):
    lines = screen.getvalue().splitlines()
    titles = [line.split(":")[0] for line in lines if re.match(r"Table \d:|Verdicts|Saved", line)]
    assert titles == [*(f"Table {n}" for n in range(1, 7)), "Verdicts", "Saved"]
    assert max(map(len, lines[: lines.index("Verdicts:")])) <= 80
    assert "Table 3, 1-year default correlations: partly reproduces" in lines
    assert sorted(lines[-9:]) == sorted(map(str, folder.iterdir()))


@pytest.mark.parametrize("number", [3, 4, 5, 6])
def test_the_screen_has_the_files_cells_in_the_papers_triangles(screen, folder, number):
    lines = screen.getvalue().split(f"Table {number}:")[1].splitlines()
    for top, method in (3, "long run"), (9, "zhou"):
        rows = cells(folder, [number], method)
        for rating, line in zip(["A", "Baa", "Ba", "B"], lines[top:], strict=False):
            label, *numbers = line.replace("*", "").split()
            row = rows[rows.row == rating]
            assert label == rating
            assert numbers[: 2 * len(row)] == [f"{x:z.2f}" for x in [*row.printed, *row.value]]
    assert "".join(lines[:13]).count("*") == (~fp.paper.compare(number).agrees).sum()


def test_a_table_is_shown_before_the_next_is_begun(tmp_path, monkeypatch, capsys):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(fp.paper, "compare", interrupt)
    assert cli.main(["reproduce", "--out", str(tmp_path)]) == 130
    assert re.search(r"B +published +0.4500 +0.1000 +-0.8000 +1.5000", capsys.readouterr().out)
    assert not list(tmp_path.iterdir())


def test_a_folder_that_cannot_be_written_is_an_error_before_any_table(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert cli.main(["reproduce", "--out", str(tmp_path / "file")]) == 1
    assert not capsys.readouterr().out


def test_the_recalibration_fits_no_worse_than_print(folder):
    rows = cells(folder, [1], "unif").query("column == 'objective'")
    assert (rows.value <= rows.printed).all()
    # The printed rows' objective by an independent solver. Smoothing moves it a little.
    np.testing.assert_allclose(rows.printed, [0.00216, 0.00601, 0.01377, 0.09033], rtol=0.05)


def test_table_2_reproduces_except_for_ba(folder):
    rows = cells(folder, [2], "unif")
    close = (abs(rows.value / rows.printed - 1) < 0.01).groupby(rows.row).all()
    assert close.to_dict() == {"A": True, "Baa": True, "Ba": False, "B": True}


def test_zhous_cells(folder):
    rows = cells(folder, range(3, 7), "zhou")
    np.testing.assert_allclose(rows.value, rows.printed, atol=0.01, rtol=0)


def test_the_unif_cells(folder):
    """The printed cells lie 0.88 RMS from the truth, and ours add noise of their own."""
    rows = cells(folder, range(3, 7), "unif")
    assert np.sqrt(((rows.value - rows.printed) ** 2).mean()) < 1.1


def test_the_exact_cells(folder):
    assert cells(folder, range(3, 7), "exact").stderr.max() <= 0.06
    for number, years in (3, 1), (6, 10):
        assert_agrees(cells(folder, [number], "exact"), *reference.CORRELATION[years])


def test_the_solvers_cells_agree_with_the_exact_method(folder):
    exact, solved = (cells(folder, range(3, 7), method) for method in ("exact", "solver"))
    assert_agrees(exact, solved.value.to_numpy())


@pytest.mark.parametrize(("number", "years"), [(3, 1), (4, 2), (5, 5), (6, 10)])
def test_the_files_hold_the_books_tables(folder, number, years):
    written, shown = cells(folder, [number], "unif"), 100 * Study().correlations(years, "unif")
    np.testing.assert_allclose(written[["value", "stderr"]], shown)
    judged = cells(folder, [number], "long run")
    np.testing.assert_allclose(judged.value, 100 * fp.paper.compare(number).ours)


def test_figure_3_follows_the_true_curve():
    """Its weights have no variance, so the median of the runs is held to the solver."""
    curves = [Study().default_rates("unif", k).loc[[5, 10, 20]] for k in range(1, 20)]
    truth = Study().default_rates("solver").loc[[5, 10, 20]]
    np.testing.assert_allclose(np.median(curves, axis=0), truth, rtol=0.03)

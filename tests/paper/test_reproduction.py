"""What `firstpassage reproduce` writes and the verdicts that it gives.

They share long runs that are cached in the process, and so they share a file and a worker.
"""

import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import reference
from firstpassage.paper.recalibration import FRESH_SAMPLES
from reference import assert_agrees

import firstpassage as fp
from firstpassage import cli, notebook
from firstpassage.paper import (
    comparison,
    conclusions,
    recalibration,
    scorecard,
    settings,
    tables,
    verdicts,
)

YES, PARTLY, NO = "reproduces", "partly reproduces", "does not reproduce"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("paper") / "new" / "folder"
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


def test_the_verdicts_come_before_the_files(folder, capsys):
    assert cli.main(["reproduce", "--out", str(folder)]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[6:9] == [
        "Table 3, 1-year default correlations",
        "  from the published parameters: partly reproduces (closed form 10 of 10, UNIF 8 of 10)",
        "  from the data: partly reproduces (closed form 10 of 10, UNIF 5 of 10)",
    ]
    assert sum(line.startswith("  from the ") for line in lines) == 2 * (6 + 9)
    assert sorted(lines[-9:]) == sorted(map(str, folder.iterdir()))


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


def test_conclusions_about_loose_parameters_are_undetermined():
    items = scorecard.rating_conclusions()
    assert [item.finding == "undetermined" for item in items] == [False, True, True, True, False]
    assert all("reproduce" in item.verdict == item.label for item in items)


def test_readers_copies_of_the_scorecard_still_get_their_items():
    items = {item.name: item for item in scorecard.items()}
    assert len(items) == 6 + 3 + 9
    assert {items[f"Figure {n}"].finding for n in (1, 2, 3)} == {"redrawn"}
    assert items["Table 3"].evidence == "closed form: 10 of 10; UNIF: 8 of 10"


@pytest.mark.parametrize("rating", settings.RATINGS)
def test_figure_3_follows_the_true_curve(rating):
    """Its weights have no variance, so the median of the runs is held to the solver."""
    at = np.searchsorted(tables.GRID, [5, 10, 20])
    curves = [run.cumulative.value[at] for run in tables.other_runs(rating)]
    truth = fp.default_curve(settings.firm(rating), tables.GRID[at], 0.1)
    np.testing.assert_allclose(np.median(curves, axis=0), truth, rtol=0.03)


@pytest.fixture
def publish(monkeypatch):
    """Pretend that the paper published other values for the cells of one table.

    The tests that use this show that every verdict can come out either way.
    """
    printed = {number: settings.printed(number).copy() for number in range(1, 7)}
    monkeypatch.setattr(settings, "printed", printed.__getitem__)

    def replace(number, method, cells, values):
        for row, column, value in zip(cells.row, cells.column, values, strict=True):
            printed[number][method, row, column] = value

    return replace


def verdict(number, refitted):
    return verdicts.of_tables(refitted)[number - 1].verdict


@pytest.mark.parametrize(
    ("outcomes", "expected"), [([1, 1, 1, 1], YES), ([1, 1, 0, 0], PARTLY), ([1, 0, 0, 0], NO)]
)
def test_the_weakest_kind_of_check_decides(outcomes, expected):
    found = verdicts.Verdict("", "", {"easy": np.ones(10, bool), "hard": np.array(outcomes, bool)})
    assert found.verdict == expected
    assert found.counts == f"easy 10 of 10, hard {sum(outcomes)} of 4"


@pytest.mark.parametrize("refitted", [False, True])
@pytest.mark.parametrize("number", range(3, 7))
def test_either_half_of_a_table_of_correlations_can_fail_it(publish, number, refitted):
    refit = settings.DATA if refitted else None
    unif, zhou = comparison.simulated(number, refit), comparison.closed_form(number, refit)
    publish(number, "unif", unif, unif.ours + 2.9 * unif.error)
    assert verdict(number, refitted) == YES
    publish(number, "unif", unif, unif.ours - 3.1 * unif.error)
    assert verdict(number, refitted) == NO
    publish(number, "unif", unif, unif.ours)
    publish(number, "zhou", zhou, zhou.ours + 0.02)
    assert verdict(number, refitted) == NO


@pytest.mark.parametrize("refitted", [False, True])
def test_table_2_can_pass_and_fail(publish, refitted):
    cells = comparison.bandwidths(settings.DATA if refitted else None)
    publish(2, "unif", cells, cells.ours)
    assert verdict(2, refitted) == YES
    publish(2, "unif", cells, 1.02 * cells.ours)
    assert verdict(2, refitted) == NO


def test_table_1_can_pass_and_fail(publish):
    assert verdict(1, False) == verdict(1, True) == NO  # and the other tables' runs are now made
    fits = {False: recalibration.solver_fit(0.1), True: recalibration.recalibrate()}
    for refitted, fit in fits.items():
        cells = fit.rename_axis(index="row", columns="column").stack().reset_index(name="ours")
        publish(1, "unif", cells, cells.ours)
        assert verdict(1, refitted) == YES


def test_the_conclusions_about_ratings_fail_on_a_table_in_the_wrong_order():
    published = settings.printed_parameters()
    wrong = published.iloc[::-1].set_axis(published.index)
    for table_1, expected in (published, [PARTLY, YES, YES, YES, YES]), (wrong, [NO] * 5):
        claims = conclusions.about_ratings(table_1)
        assert [verdicts.Verdict("", *claim).verdict for claim in claims] == expected


def test_the_conclusions_about_correlations_can_pass_and_fail():
    def judged(true):
        claims = conclusions.about_correlations(true, zhou)
        return [verdicts.Verdict("", *claim).verdict for claim in claims]

    true, zhou = (
        pd.DataFrame({t: settings.printed(n)[method] for n, t in settings.YEARS_OF_TABLE.items()})
        for method in ("unif", "zhou")
    )
    assert judged(true) == [YES, YES, PARTLY, YES]  # the paper's own cells
    assert judged(-true) == [NO] * 4
    true.loc[[("B", "Ba"), ("B", "B")], 5] = 30
    assert judged(true)[2] == YES


def test_the_error_of_a_gap_is_that_of_the_papers_run():
    """Runs of the paper's length scatter about the long run by the error that is shown."""
    scores = []
    for number in range(3, 7):
        long, short = comparison.simulated(number), tables.correlations(number, "unif")
        scores.extend((short.value - long.ours) / long.error)
    assert 0.7 < np.std(scores) < 1.3

"""Every verdict can come out either way."""

import numpy as np
import pandas as pd
import pytest

from firstpassage.paper import comparison, conclusions, recalibration, settings, tables, verdicts

YES, PARTLY, NO = "reproduces", "partly reproduces", "does not reproduce"


@pytest.fixture
def publish(monkeypatch):
    """Pretend that the paper published other values for the cells of one table."""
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

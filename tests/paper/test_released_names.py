"""The forwards give what readers' copies of the notebooks expect of them."""

import numpy as np
import pytest

import firstpassage as fp
from firstpassage.paper import comparison, figures, scorecard, tables, verdicts

YES, PARTLY, NO = "reproduces", "partly reproduces", "does not reproduce"


def test_conclusions_about_loose_parameters_are_undetermined():
    items = scorecard.rating_conclusions()
    assert [item.verdict for item in items] == [PARTLY, YES, NO, NO, YES]
    assert [item.finding for item in items] == [PARTLY, *["undetermined"] * 3, YES]


def test_the_scorecards_items():
    items = {item.name: item for item in scorecard.items()}
    assert len(items) == 6 + 3 + 9
    assert {items[f"Figure {n}"].finding for n in (1, 2, 3)} == {"redrawn"}
    assert items["Table 3"].evidence == "closed form: 10 of 10; UNIF: 8 of 10"


def test_the_two_verdicts_keep_their_own_checks():
    published, refitted = (verdicts.judge(source) for source in (False, True))
    assert [x.verdict for x in published[6:]] == [PARTLY, *[YES] * 5, NO, PARTLY, YES]
    assert refitted[0].counts == "parameters that agree 1 of 13"


def test_correlations_are_in_percent():
    assert comparison.simulated(3).published.iloc[-1] == pytest.approx(26.40)
    solved = tables.table(6).query("method == 'solver'").value
    np.testing.assert_allclose(solved, 100 * fp.paper.Study().correlations(10, "solver").value)
    assert tables.printed_scores(3)["B", "B"] < -3


def test_a_module_is_an_attribute_as_it_was():
    assert fp.paper.settings.RHO == 0.4
    assert not hasattr(fp.paper, "nothing")


@pytest.mark.parametrize("name", ["figure2", "figure3", "reproduction", "headline", "history"])
def test_the_figures_need_no_study(name):
    panel = getattr(figures, name)().axes[0]
    assert panel.lines or panel.patches

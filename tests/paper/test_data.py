"""What the book says of its two tables for the paper's years."""

import numpy as np
import pytest

import firstpassage as fp
from firstpassage.calibration.series import no_jump_distance
from firstpassage.paper import Study, search

REBUILT = "moodys_1970_1993_rebuilt"


def test_only_the_recalled_table_returns_the_published_distances():
    assert [round(search.best_z(past), 2) for past in Study().rates] == [8.06, 6.46, 3.73, 2.10]
    rebuilt = [search.best_z(past) for past in Study(rates=REBUILT).rates]
    np.testing.assert_allclose(rebuilt, [7.75, 6.19, 3.35, 1.89], atol=0.005)


@pytest.mark.parametrize("early", [[0, 0, 0], [0.05]])
def test_the_distance_is_blind_to_the_early_years_of_a(early):
    rates = fp.load_default_rates().A
    changed = np.r_[early, rates.iloc[len(early) :]]
    assert no_jump_distance(rates.index.to_numpy(float), changed) == pytest.approx(8.064, abs=1e-3)


def test_the_two_tables_are_close_in_the_early_years():
    gaps = 100 * abs(fp.load_default_rates(REBUILT) - fp.load_default_rates())
    np.testing.assert_allclose(gaps.loc[:3].max(), [0.02, 0.03, 0.51, 3.28], atol=1e-6)

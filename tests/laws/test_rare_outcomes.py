"""A correlation's standard error covers, or there is a warning, whichever outcome is rare."""

import numpy as np
import pytest
from scipy import stats
from sheets import attempt

import firstpassage as fp
from firstpassage import notebook

B = fp.paper.Study().firms[-1:]
TRUE = 0.0119  # by the solver, at ten years


def fatal(first, second):
    """Two firms to which a jump is fatal with these chances, and their true correlation."""
    laws = [stats.rv_discrete(values=([-9, 0], [q, 1 - q]))() for q in (first, second)]
    one, other = np.exp(-8 * np.array([first, second]))
    both = np.exp(-8 * (1 - (1 - first) * (1 - second)))
    true = (both - one * other) / np.sqrt(one * (1 - one) * other * (1 - other))
    return fp.Model([fp.Firm(0, law) for law in laws], 8), true


@pytest.mark.parametrize("chances", [(0.001, 0.001), (0.6, 0.6), (0.002, 0.6), (0.6, 0.002)])
def test_each_of_the_four_outcomes(chances):
    model, true = fatal(*chances)
    for seed in range(40):
        found, messages = attempt(fp.simulate(model, 1, 3000, seed).default_correlation, 1)
        assert messages or abs(found.value[0, 1] - true) < 4 * found.stderr[0, 1]


def test_a_study_widens_its_error_where_joint_survivals_are_rare():
    for seed in range(2007, 2027):
        study = fp.paper.Study(firms=B, jump_rate=2, paths=10_000, seed=seed)
        [(value, stderr)] = study.correlations(10, "unif").to_numpy()
        assert abs(value - TRUE) < 4 * stderr


def test_the_plain_script_allows_for_an_outcome_that_it_never_saw():
    times = np.ones((10_000, 2))
    times[:95, 0] = times[95:190, 1] = np.inf  # no run has both survive
    value, stderr = notebook.plain().correlation(times, 10)
    assert abs(value - TRUE) < 4 * stderr


@pytest.mark.parametrize("sigmas", [(1, 1), (0.7, 1)])
def test_an_outcome_that_cannot_happen_gives_no_warning(sigmas):
    model = fp.Model([fp.Firm(sigma) for sigma in sigmas], correlation=1)
    assert fp.simulate(model, 5, 20_000, 1).default_correlation(5).stderr[0, 1] < 0.01

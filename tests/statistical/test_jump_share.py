"""Shocks that reach only some firms."""

from dataclasses import replace

import numpy as np
import pytest
from reference import assert_agrees
from scipy import stats

import firstpassage as fp
from firstpassage.montecarlo.estimates import Estimate

FATAL = fp.Firm(0, fp.NormalJump(-9, 0))


@pytest.mark.parametrize("method", ["exact", "unif", "euler"])
@pytest.mark.parametrize("boost", [1, 1.5])
def test_fatal_jumps_follow_marshall_and_olkin(method, boost):
    """Two firms both survive only if no shock reaches either."""
    model = fp.Model([FATAL] * 2, 0.3, jump_share=0.25)
    run = fp.simulate(model, [2], 400_000, 1, method, steps_per_year=2, jump_boost=boost)
    one, both = np.exp(-0.3 * 2), np.exp(-0.3 * (2 - 0.25) * 2)
    found = run.default_correlation(2)
    assert_agrees(run.default_probability, 1 - one)
    assert_agrees(Estimate(found.value[0, 1], found.stderr[0, 1]), (both - one**2) / (one - one**2))


@pytest.mark.parametrize("method", ["exact", "unif"])
def test_a_firms_own_law_does_not_move(method):
    model = replace(fp.paper.model("Ba", "B"), jump_share=0.05)
    truth = np.transpose([fp.default_curve(firm, [1, 5], 0.1) for firm in model.firms])
    assert_agrees(fp.simulate(model, [1, 5], 500_000, 2, method).default_probability, truth)
    sample = fp.sample_default_times(model, 5, 200_000, 3, method)
    early = (sample.times <= 1) * sample.weights
    assert_agrees(Estimate(early.mean(axis=0), stats.sem(early)), truth[0])


@pytest.mark.parametrize("share", [0, -0.1, 1.1, "all"])
def test_a_share_is_a_chance(share):
    with pytest.raises(ValueError, match="jump_share"):
        fp.Model([FATAL], 0.1, jump_share=share)


def test_a_share_needs_poisson_shocks():
    with pytest.raises(ValueError, match="needs a jump_rate"):
        fp.Model([FATAL], waiting_time=stats.gamma(2), jump_share=0.5)

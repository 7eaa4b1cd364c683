"""One firm at a time, against closed forms, the solver and independent programs."""

import numpy as np
import pytest
import reference
from reference import assert_agrees
from scipy import stats

import firstpassage as fp
from firstpassage.montecarlo import blocks, packing
from firstpassage.montecarlo.estimates import Estimate
from firstpassage.montecarlo.kernels import euler

gridless = pytest.mark.parametrize("method", ["exact", "unif"])
methods = pytest.mark.parametrize("method", ["exact", "unif", "euler"])
TRUTH = np.transpose(list(reference.DEFAULT_PROBABILITY.values()))


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "unif"}, {"tolerance": 1}, {"tolerance": 0.2}, {"jump_boost": 2}],
    ids=str,
)
def test_reference_probabilities(options):
    run = fp.simulate(fp.paper.model(), reference.YEARS, 2_000_000, 1, **options)
    assert_agrees(run.default_probability, TRUTH)


@gridless
@pytest.mark.parametrize("correlation", [0, 0.6])
def test_sampled_times_follow_the_true_law(method, correlation):
    model = fp.Model([fp.Firm(0.7, mu=-0.2, gamma=0.1)] * 2, 0, correlation)
    sample = fp.sample_default_times(model, 10, 300_000, 2, method)
    for t in 1, 2.5, 7, 10:
        terms = sample.weights * (sample.times <= t)
        truth = stats.invgauss(2 / 0.3 / (2 / 0.7) ** 2, scale=(2 / 0.7) ** 2).cdf(t)
        assert_agrees(Estimate(terms.mean(axis=0), stats.sem(terms)), truth)


@gridless
@pytest.mark.parametrize(("drift", "truth"), reference.KOU.items())
def test_double_exponential_jumps(method, drift, truth):
    firm = fp.Firm(0.2, fp.DoubleExponentialJump(0.5, 1 / 0.03, 50), x0=0.3, mu=drift)
    run = fp.simulate(fp.Model([firm], 3), [1], 2_000_000, 3, method)
    assert_agrees(run.default_probability, truth)


@pytest.mark.parametrize(
    "law",
    [
        stats.t(3, -0.3, 0.5),
        stats.cauchy(0, 0.2),
        stats.uniform(-1.5, 2),
        stats.gamma(0.5, -1),
        stats.triang(0.3, -2, 3),
        stats.poisson(1, loc=-1),
        stats.rv_discrete(values=([-1.2, 0.4], [0.3, 0.7]))(),
        fp.DoubleExponentialJump(0, 1, 1),
        fp.DoubleExponentialJump(1, 1, 1),
    ],
    ids=lambda law: getattr(getattr(law, "dist", law), "name", "one-sided"),
)
def test_simulation_and_solver_agree_on_any_law(law):
    firm = fp.Firm(0.4, law, x0=1.3)
    run = fp.simulate(fp.Model([firm], 0.5), [1, 5], 1_000_000, 4)
    assert_agrees(run.default_probability, fp.default_curve(firm, [[1], [5]], 0.5))


def test_a_law_with_no_quantile_formula_is_tabulated():
    law = stats.norminvgauss(1.25, -0.5)
    levels, quantiles = packing.quantile_table(law)[:, 4000:12001:1000]
    np.testing.assert_allclose(law.cdf(quantiles), levels, atol=1e-7)


@methods
@pytest.mark.parametrize(
    ("clock", "truth"),
    [
        ({"jump_rate": 1}, 1 - np.exp(-1)),
        ({"waiting_time": stats.weibull_min(2, scale=1.5)}, 1 - np.exp(-1 / 1.5**2)),
        ({"waiting_time": stats.randint(1, 5)}, 0.25),  # a jump on the horizon itself counts
    ],
)
def test_fatal_jumps_reveal_the_waiting_time(method, clock, truth):
    model = fp.Model([fp.Firm(1e-6, fp.NormalJump(-50, 1))] * 2, correlation=0.3, **clock)
    run = fp.simulate(model, [1], 200_000, 5, method, steps_per_year=2)
    assert_agrees(run.default_probability, truth)
    assert run.default_correlation(1).value[0, 1] == pytest.approx(1)  # the instants are shared


def test_several_jumps_in_one_euler_step():
    model, final = fp.Model([fp.Firm(0.2, fp.NormalJump(0, 0.2), x0=9)], 2), np.empty((1, 2**16))
    euler.run(packing.pack(model), next(blocks.slabs(6, 0, 2**16, 1)), np.ones(1), final)
    squares = (final[0] - 9) ** 2
    assert_agrees(Estimate(squares.mean(), stats.sem(squares)), 0.12)


def test_euler_has_the_known_bias_of_a_grid():
    run = fp.simulate(fp.Model([fp.Firm(1)]), [4], 500_000, 7, "euler", steps_per_year=25)
    shifted = 2 + 0.5826 / 5  # the barrier seems to move by 0.5826 sigma sqrt(dt)
    assert_agrees(run.default_probability, fp.zhou.default_probability(shifted, 4))


@pytest.mark.parametrize("years", [[2], [0.5, 2]])
def test_a_lone_firm_whose_jumps_and_diffusion_are_alike_in_size(years):
    """Its kernel makes both from one pair of draws, which must not tie them together."""
    firm = fp.Firm(0.5, fp.NormalJump(-0.1, 0.5), x0=1)
    run = fp.simulate(fp.Model([firm], 2), years, 1_000_000, seed=1)
    assert_agrees(run.default_probability, fp.default_curve(firm, years, 2)[:, None])

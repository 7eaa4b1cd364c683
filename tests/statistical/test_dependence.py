"""Joint defaults, and whether the stated standard errors are honest."""

import naive
import numpy as np
import pytest
from reference import assert_agrees
from scipy import stats

import firstpassage as fp
from firstpassage.montecarlo.estimates import Estimate


def pair(run, t):
    found = run.default_correlation(t)
    return Estimate(found.value[0, 1], found.stderr[0, 1])


@pytest.mark.parametrize("rho", [-1, -0.6, 0.4, 0.95])
@pytest.mark.parametrize("times", [[10], [1, 2, 5, 40]], ids=str)
def test_exact_matches_zhou(rho, times):
    model = fp.Model([fp.Firm(2 / 2.1), fp.Firm(2 / 2.5)], 0, rho)
    run = fp.simulate(model, times, 10_000_000, 1)
    for t in times[rho < 0 and len(times) > 1 :]:  # at rho < 0, one year sees no joint default
        assert_agrees(pair(run, t), fp.zhou.default_correlation(2.1, 2.5, rho, t))


def test_sampled_times_have_zhous_joint_law():
    times = fp.sample_default_times(fp.Model([fp.Firm(1)] * 2, 0, 0.7), 30, 500_000, 2).times
    for t in 1, 3.7, 11:
        either = times.min(axis=1) <= t
        truth = fp.zhou.any_default_probability(2, 2, 0.7, t)
        assert_agrees(Estimate(either.mean(), stats.sem(either)), truth)


def test_loadings_match_zhou_for_every_pair():
    loadings, z = np.array([[0.8, 0.3], [0.5, -0.6], [-0.4, 0.7], [0, 0]]), np.array([1, 2, 1.5, 2])
    run = fp.simulate(fp.Model([fp.Firm(2 / k) for k in z], 0, loadings), [4], 2_000_000, 3)
    i, j = np.tril_indices(4, -1)
    found, rho = run.default_correlation(4), (loadings @ loadings.T)[i, j]
    truth = fp.zhou.default_correlation(z[i], z[j], rho, 4)
    assert_agrees(Estimate(found.value[i, j], found.stderr[i, j]), truth)


@pytest.mark.parametrize(("method", "steps"), [("exact", 200), ("euler", 6)])
def test_three_firms_against_a_plain_grid(method, steps):
    matrix = np.array([[1, 0.7, -0.3], [0.7, 1, 0.2], [-0.3, 0.2, 1]])
    firms = [fp.Firm(s, fp.NormalJump(-0.2, s), x0=0.6, mu=0.1) for s in (0.4, 0.6, 0.8)]
    model = fp.Model(firms, 1.5, matrix)

    def patterns(times):
        """The frequency of each combination of defaults, by half a year and by one."""
        found = np.hstack([(times <= t) @ [[1], [2], [4]] == np.arange(8) for t in (0.5, 1)])
        return Estimate(found.mean(axis=0), stats.sem(found))

    plain = patterns(naive.stepped(model, matrix, [1], 200_000, steps, 4, method == "exact"))
    ours = fp.sample_default_times(model, 1, 1_000_000, 4, method, steps_per_year=steps)
    assert_agrees(patterns(ours.times), plain.value, plain.stderr)


def test_unif_against_the_papers_algorithm_written_plainly():
    rho = fp.zhou.default_correlation(2.1, 2.1, 0.4, 5)
    width = max(np.roots([rho, -1, 0.3]))
    plain = np.corrcoef(naive.unif_pair(2.1, 0.4, 10, width, 2_000_000, 5).T)[0, 1]
    run = fp.simulate(fp.Model([fp.Firm(2 / 2.1)] * 2, 0, 0.4), [10], 2_000_000, 5, "unif")
    assert_agrees(pair(run, 10), plain, pair(run, 10).stderr)


@pytest.mark.parametrize(
    "options", [{}, {"method": "unif"}, {"jump_boost": 4}, {"method": "euler"}], ids=str
)
def test_standard_errors_cover_the_truth_at_their_stated_rate(options):
    """Each method is held to its own large-sample value: this tests the errors, not the bias."""
    model, runs = fp.paper.model("Ba", "B"), 500

    def estimates(paths, seed):
        run = fp.simulate(model, [5], paths, seed, steps_per_year=2, **options)
        probability, correlation = run.default_probability, pair(run, 5)
        return [np.r_[vars(probability)[k][0], vars(correlation)[k]] for k in ("value", "stderr")]

    truth = estimates(4_000_000, runs)[0]
    value, stderr = np.swapaxes([estimates(4000, seed) for seed in range(runs)], 0, 1)
    scores = (value - truth) / stderr
    low, high = stats.binom.interval(0.9999, runs, 0.95)
    covered = (abs(scores) < 1.96).sum(axis=0)
    assert ((low <= covered) & (covered <= high)).all()
    np.testing.assert_allclose(scores.std(axis=0), 1, atol=4 / np.sqrt(2 * runs))


@pytest.mark.parametrize("method", ["exact", "unif", "euler"])
def test_firms_with_different_laws_draw_their_jumps_independently(method):
    """With just one shock and no diffusion, nothing ties the firms."""
    normal, falls = fp.NormalJump(0, 1), fp.DoubleExponentialJump(0, 1, 1)
    firms = [fp.Firm(0, law, x0=1) for law in (falls, normal, falls, falls, normal, normal)]
    model = fp.Model(firms, waiting_time=stats.uniform(0.6, 0.1))
    found = fp.simulate(model, 1, 100_000, 1, method, steps_per_year=1).default_correlation(1)
    pairs = np.tril_indices(len(firms), -1)
    assert (abs(found.value[pairs]) < 4 * found.stderr[pairs]).all()

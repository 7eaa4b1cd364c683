import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest
import reference
from reference import assert_agrees
from scipy import stats

import firstpassage as fp
from firstpassage.montecarlo.estimates import Estimate
from firstpassage.solver import two_firms


@pytest.mark.parametrize("rho", [-0.9, -0.4, 0.4, 0.8])
@pytest.mark.parametrize(("z1", "z2"), [(2.1, 2.1), (2.1, 3.73), (1, 6.46)])
def test_the_mesh_against_zhou(z1, z2, rho):
    firms = [fp.Firm(2 / z1, mu=1e-12), fp.Firm(2 / z2)]  # a drift keeps the closed form out of it
    found = fp.default_correlation(fp.Model(firms, 0, rho), [10, 2, 5])[:, 0, 1]
    truth = fp.zhou.default_correlation(z1, z2, rho, [10, 2, 5])
    np.testing.assert_allclose(found, truth, atol=5e-5, rtol=0)


@pytest.mark.parametrize(("case", "percent"), reference.SOLVED.items(), ids=str)
def test_against_finite_differences(case, percent):
    *ratings, rho, share, t = case
    model = replace(fp.paper.model(*ratings), correlation=rho, jump_share=share)
    assert 100 * fp.default_correlation(model, t)[0, 1] == pytest.approx(percent, abs=0.005)


def test_fatal_jumps_follow_marshall_and_olkin():
    model = fp.Model([fp.Firm(0.01, fp.NormalJump(-9, 0.1))] * 2, 0.3, jump_share=0.25)
    one, both = np.exp(-0.3 * 2), np.exp(-0.3 * (2 - 0.25) * 2)
    truth = (both - one**2) / (one - one**2)
    assert fp.default_correlation(model, 2)[0, 1] == pytest.approx(truth, abs=5e-5)


@pytest.mark.parametrize("seed", range(10))
def test_random_models_against_the_exact_method(seed):
    rng = np.random.default_rng(seed)
    laws = [
        fp.NormalJump(rng.uniform(-1, 0.3), rng.uniform(0.2, 1)),
        fp.DoubleExponentialJump(0.3, 3, rng.uniform(1, 4)),
        stats.t(3, -0.3, 0.4),
        stats.uniform(-2, 2.5),
        None,
    ]
    firms = [
        fp.Firm(rng.uniform(0.3, 0.8), laws[k % 5], x0=rng.uniform(0.5, 1.2), mu=rng.normal(0, 0.1))
        for k in (seed % 4, seed)
    ]
    rate, rho, share, t = rng.uniform([0.1, -0.7, 0.1, 1], [1, 0.7, 1, 5])
    model = fp.Model(firms, rate, rho, jump_share=share)
    found = fp.simulate(model, t, 1_000_000, seed).default_correlation(t)
    assert_agrees(
        Estimate(found.value[0, 1], found.stderr[0, 1]), fp.default_correlation(model, t)[0, 1]
    )


def test_shapes_and_forms_of_correlation():
    loadings, firms = np.array([[0.8], [0.5], [-0.4]]), fp.paper.model("B", "Ba", "B").firms
    found = fp.default_correlation(fp.Model(firms, 0.1, loadings), [5, 0, 1])
    assert found.shape == (3, 3, 3)
    assert (found[1] == np.eye(3)).all()
    assert (found == found.swapaxes(1, 2)).all()
    pair = fp.default_correlation(fp.Model(firms[1:], 0.1, -0.2), 5)
    assert found[0, 1, 2] == pytest.approx(pair[0, 1], abs=5e-5)
    assert fp.default_correlation(fp.paper.model("B"), 1).tolist() == [[1]]


def test_what_it_cannot_do_is_said(monkeypatch):
    monkeypatch.setattr(two_firms, "MOST_NODES", 70)  # give up sooner
    with pytest.warns(fp.AccuracyWarning, match="use simulate"):
        fp.default_correlation(fp.Model([fp.Firm(1, mu=0.1)] * 2, 0, 1), 5)
    with pytest.warns(fp.AccuracyWarning, match="too rare"):
        rare = fp.default_correlation(fp.Model([fp.Firm(0.1, fp.NormalJump(0, 0.05))] * 2, 1), 1)
    assert np.isnan(rare[0, 1])
    assert 0 < fp.default_correlation(fp.Model([fp.Firm(0.2, mu=0.1)] * 2, 0, 0.4), 1)[0, 1] < 1e-6
    for model in (
        fp.Model([fp.Firm(0, fp.NormalJump(-1, 0))] * 2, 1),
        fp.Model([fp.Firm(1)] * 2, waiting_time=stats.gamma(2)),
    ):
        with pytest.raises(ValueError, match="use simulate"):
            fp.default_correlation(model, 1)


def test_the_first_mesh_is_already_good():
    """The fit of dependence searches on it, unchecked."""
    pair = two_firms.Pair(*fp.paper.model("B", "B").firms, rate=0.1, rho=0.4, share=1)
    truth = [reference.SOLVED["B", "B", 0.4, 1, t] for t in (1, 10)]
    np.testing.assert_allclose(100 * pair.solve(np.array([1.0, 10])), truth, atol=0.005)


def test_a_sweep_frees_each_firms_matrices_without_waiting_for_the_collector():
    side = two_firms._Side(fp.Firm(0.5), 0.0, (1.0,), 0)
    inverse = weakref.ref(side.implicit(0.1))
    assert inverse() is not None
    gc.disable()
    try:
        del side
        assert inverse() is None
    finally:
        gc.enable()

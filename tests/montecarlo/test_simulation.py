"""Behaviour that does not depend on luck. Agreement with known values is in tests/statistical."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import firstpassage as fp

PAIR = fp.paper.model("Ba", "B")
methods = pytest.mark.parametrize("method", ["exact", "unif", "euler"])
rare_is_fine = pytest.mark.filterwarnings("ignore::firstpassage.AccuracyWarning")


@methods
@rare_is_fine
@pytest.mark.parametrize("sigma", [1e-3, 1e-7, 1e-200, 0])
def test_tiny_volatility(method, sigma):
    firms = [fp.Firm(sigma, x0=0.05, mu=drift) for drift in (-0.1, 0.1)]
    model = fp.Model(firms, 0, 0.4)
    run = fp.simulate(model, [0.4, 0.6, 1], 2000, 1, method)
    assert run.default_probability.value.tolist() == [[0, 0], [1, 0], [1, 0]]
    sample = fp.sample_default_times(model, 1, 2000, 1, method)
    assert np.isfinite(sample.weights).all()
    assert np.average(sample.times[:, 0], weights=sample.weights[:, 0]) == pytest.approx(0.5, 0.02)


@methods
@pytest.mark.parametrize("correlation", [1, np.ones((3, 3)), np.ones(3)])
def test_identical_firms_default_together(method, correlation):
    model = fp.Model([fp.Firm(0.8)] * 3, 0, correlation)
    times = fp.sample_default_times(model, 5, 5000, 1, method).times
    assert 0 < np.isfinite(times).mean() < 1
    assert (times == times[:, :1]).all()
    np.testing.assert_allclose(
        fp.simulate(model, [5], 5000, 1, method).default_correlation(5).value, 1
    )


@methods
@rare_is_fine
def test_results_follow_the_order_of_the_times(method):
    mixed, ordered = (
        fp.simulate(PAIR, t, 5000, 1, method) for t in ([1, 10, 0, 2, 1], [0, 1, 2, 10])
    )
    expected = ordered.default_probability.value[[1, 3, 0, 2, 1]]
    assert (mixed.default_probability.value == expected).all()
    assert (mixed.default_correlation(2).value == ordered.default_correlation(2).value).all()
    assert not expected[2].any()


@pytest.mark.parametrize("method", ["exact", "euler"])
def test_counts_are_those_of_the_sampled_times(method):
    sample = fp.sample_default_times(PAIR, 10, 20_000, 3, method, tolerance=1e-4)
    run = fp.simulate(PAIR, [1, 3.3, 5, 10], 20_000, 3, method, tolerance=1e-4)
    assert (sample.weights == 1).all()
    for t, probability in zip(run.times, run.default_probability.value, strict=True):
        np.testing.assert_allclose(probability, (sample.times <= t).mean(axis=0))
        np.testing.assert_allclose(
            run.default_correlation(t).value, np.corrcoef(t >= sample.times.T), equal_nan=False
        )


def test_pairs_are_replayed_when_they_were_not_kept():
    kept, dropped = (fp.simulate(PAIR, [5], 20_000, 1, pairwise=keep) for keep in (True, False))
    assert dropped._sums.size < kept._sums.size
    assert (dropped.default_correlation(5).value == kept.default_correlation(5).value).all()


def test_an_unseeded_run_can_be_repeated():
    first, second = fp.simulate(PAIR, 5), fp.simulate(PAIR, 5)
    again = fp.simulate(PAIR, 5, seed=first.seed)
    assert first.seed != second.seed
    assert (again.default_probability.value == first.default_probability.value).all()


def test_a_handful_of_events_warns_and_says_what_to_do():
    run = fp.simulate(fp.paper.model("A", "A"), [1], 20_000, 1)
    with pytest.warns(fp.AccuracyWarning, match="probability of A.*default_curve"):
        _ = run.default_probability


def test_no_joint_default_is_given_the_error_of_one():
    run = fp.simulate(fp.Model([fp.Firm(1, x0=3.3)] * 2), [1], 10_000, 1)
    with pytest.warns(fp.AccuracyWarning, match="only 0 effective events.*jump_boost"):
        found = run.default_correlation(1)
    with warnings.catch_warnings(action="ignore"):
        counts = 10_000 * run.default_probability.value[0]
    assert found.stderr[0, 1] == pytest.approx(1 / np.sqrt(counts.prod()), rel=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"times": []}, "times"),
        ({"times": [1, -1]}, "times"),
        ({"times": [np.inf]}, "times"),
        ({"paths": 0}, "paths"),
        ({"paths": 10.5}, "paths"),
        ({"seed": -1}, "seed"),
        ({"method": "best"}, "'exact', 'unif', 'euler'"),
        ({"threads": 0}, "threads"),
        ({"executor": "dask"}, "executor"),
        ({"tolerance": 0}, "tolerance"),
        ({"jump_boost": 0.5}, "jump_boost"),
        ({"jump_boost": 1000}, "too high"),
        ({"method": "euler", "steps_per_year": 1e12}, "steps_per_year"),
        ({"method": "unif", "coupling_z": [1]}, "coupling_z"),
        ({"model": PAIR.firms[0]}, "Model"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        fp.simulate(**{"model": PAIR, "times": [1]} | options)


def test_a_time_that_was_not_simulated_is_an_error():
    with pytest.raises(ValueError, match=r"\[1.0, 2.0\]"):
        fp.simulate(PAIR, [1, 2], 100).default_correlation(3)


firms = st.builds(
    fp.Firm,
    st.floats(0, 2),
    st.none() | st.builds(fp.NormalJump, st.floats(-3, 3), st.floats(0, 3)),
    x0=st.floats(1e-6, 5),
    mu=st.floats(-1, 1),
)


@rare_is_fine
@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(firms, min_size=1, max_size=3), st.floats(0, 3), st.floats(-0.5, 1))
def test_any_model_gives_a_distribution(firms, rate, rho):
    model = fp.Model(firms, rate if any(firm.jump for firm in firms) else 0, rho)
    probability = fp.simulate(model, [0.5, 1, 4], 700, 1).default_probability.value
    assert (np.diff(np.vstack([0 * probability[0], probability, np.ones(len(firms))]).T) >= 0).all()
    for method in "exact", "unif", "euler":
        sample = fp.sample_default_times(model, 4, 700, 1, method, steps_per_year=5)
        assert (((sample.times >= 0) & (sample.times <= 4)) | (sample.times == np.inf)).all()
        assert (np.isfinite(sample.weights) & (sample.weights >= 0)).all()


def test_the_error_of_a_counted_probability_is_binomial():
    found = fp.simulate(PAIR, [10, 50], 10_000, seed=1).default_probability
    assert found.stderr == pytest.approx(np.sqrt(found.value * (1 - found.value) / 10_000))

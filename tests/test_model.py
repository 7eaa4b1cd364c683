import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import firstpassage as fp

FIRM = fp.Firm(0.3)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: fp.Firm(-0.1), "sigma.*at least 0"),
        (lambda: fp.Firm(np.nan), "sigma.*finite"),
        (lambda: fp.Firm("0.2"), "sigma.*finite"),
        (lambda: fp.Firm(0.2, x0=1, log_kappa=1, name="Acme"), "Acme.*at or below its barrier"),
        (lambda: fp.Firm(0.2, 0.5), "jump must be"),
        (lambda: fp.Firm(0.2, stats.norm), "frozen"),
        (lambda: fp.Firm(0.2, stats.norm(0, -1)), "valid parameters"),
        (lambda: fp.NormalJump(0, -1), "std"),
        (lambda: fp.DoubleExponentialJump(1.5, 1, 1), "p_up"),
        (lambda: fp.DoubleExponentialJump(0.5, 0, 1), "eta_up"),
        (lambda: fp.Model([]), "firms"),
        (lambda: fp.Model([FIRM], -1), "jump_rate"),
        (lambda: fp.Model([FIRM] * 2, 0, 1.2), "between -1 and 1"),
        (lambda: fp.Model([FIRM] * 5, 0, -0.5), "impossible"),
        (lambda: fp.Model([FIRM] * 5, 0, 1.5 * np.eye(5) - 0.5), "impossible"),
        (lambda: fp.Model([FIRM] * 2, 0, [[1, 0.2], [0.3, 1]]), "symmetric"),
        (lambda: fp.Model([FIRM] * 2, 0, [0.5, 1.1]), "squared loadings of firm 1"),
        (lambda: fp.Model([FIRM] * 2, 0, np.eye(3)), "shape"),
        (lambda: fp.Model([FIRM], waiting_time=stats.norm()), "never be negative"),
        (lambda: fp.Model([FIRM], 1, waiting_time=stats.expon()), "not both"),
    ],
)
def test_bad_input_names_its_cause(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_a_model_keeps_its_own_copy_of_the_correlation():
    matrix = np.eye(2)
    model = fp.Model([FIRM] * 2, 0, matrix)
    matrix[0, 1] = 5
    assert model.correlation[0, 1] == 0


@pytest.mark.parametrize("law", [fp.NormalJump(-1, 2), fp.DoubleExponentialJump(0.3, 2, 5)])
def test_quantiles_invert_the_distribution(law):
    levels = np.linspace(0.001, 0.999, 50)
    np.testing.assert_allclose(1 - law.sf(law.ppf(levels)), levels)


MARKET = {"spot": 1, "strike": 1, "maturity": 1, "rate": 0, "sigma": 0.3}
NEED_BOTH = {
    "curve": lambda jump, **rate: fp.default_curve(fp.Firm(0.5, jump), 5, **rate),
    "density": lambda jump, **rate: fp.default_density(fp.Firm(0.5, jump), 5, **rate),
    "cds": lambda jump, **rate: fp.cds_spread(fp.Firm(0.5, jump), 5, **rate),
    "bond": lambda jump, **rate: fp.bond_spread(fp.Firm(0.5, jump), 5, **rate),
    "european": lambda jump, **rate: fp.european_option("put", **MARKET, jump=jump, **rate),
    "model": lambda jump, **rate: (
        fp.simulate(fp.Model([fp.Firm(0.5, jump)], **rate), 5, 1000, 1).default_probability.value
    ),
}


@pytest.mark.parametrize("call", NEED_BOTH.values(), ids=NEED_BOTH)
def test_half_a_jump_is_refused(call):
    law = fp.NormalJump(-1, 1)
    assert call(law, jump_rate=0) == call(None)
    with pytest.raises(ValueError, match=r"no jump_rate.*jump_rate=0"):
        call(law)
    with pytest.raises(ValueError, match=r"no jump law.*jump_rate=0"):
        call(None, jump_rate=0.1)


@pytest.mark.parametrize("call", NEED_BOTH.values(), ids=NEED_BOTH)
def test_a_model_with_a_waiting_time_has_no_jump_rate_to_lend(call):
    [firm] = fp.paper.model("B").firms
    model = fp.Model([firm], waiting_time=stats.expon(scale=10))
    model = pickle.loads(pickle.dumps(replace(model, correlation=0.1)))
    with pytest.raises(ValueError, match=r"waiting_time.*simulate"):
        call(firm.jump, jump_rate=model.jump_rate)
    with pytest.raises(ValueError, match="jump_rate"):
        fp.paper.Study(jump_rate=model.jump_rate)


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(fp.AccuracyWarning) as caught:
        fp.simulate(fp.paper.model("A", "A"), 1, 100, seed=1).default_correlation(1)
    assert caught[0].filename == __file__


def test_a_jump_of_almost_fixed_size_overflows_nothing():
    assert fp.NormalJump(-0.5, 5e-324).sf(np.array([-1.0, 1.0])).tolist() == [1, 0]

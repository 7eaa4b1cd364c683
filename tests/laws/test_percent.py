"""A number that was probably given in percent is refused, and can be insisted on."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import firstpassage as fp
from firstpassage.solver.distance import distances

MARKET = {"spot": 100, "strike": 100, "maturity": 1, "rate": 0.05, "sigma": 0.2}
QUOTES = pd.DataFrame({"strike": [100], "maturity": 1, "price": 10.0})
TAKERS = {
    "european": lambda **x: fp.european_option("call", **MARKET | x),
    "barrier": lambda **x: fp.barrier_option(
        "put", "down-and-out", barrier=80, **MARKET | {"maturity": 0} | x
    ),
    "asset": lambda **x: fp.Asset(**{"spot": 1, "sigma": 0.2} | x),
    "options": lambda **x: fp.calibrate_options(
        QUOTES, **{"spot": 100, "rate": 0.05, "jump_rate": 0, "allow_misfit": True} | x
    ),
    "firm": fp.Firm,
    "cds": lambda **x: fp.cds_spread(fp.Firm(0.5), 5, **x),
    "quoted cds": lambda **x: fp.calibrate_cds(pd.Series([0.01], [5]), 0, **x),
    "bridge": lambda sigma: fp.bridge_crossing_probability(1, 1, sigma, 1),
    "bridge density": lambda sigma: fp.bridge_crossing_density(0.5, 1, 1, sigma, 1),
    "study": lambda sigma: fp.paper.Study().with_firm("B", sigma=sigma),
}
TAKEN_BY = {
    "sigma": ["european", "barrier", "asset", "firm", "bridge", "bridge density", "study"],
    "rate": ["european", "barrier", "options", "cds", "quoted cds"],
    "dividend_yield": ["european", "barrier", "asset", "options"],
}


@pytest.mark.parametrize(("name", "taker"), [(x, y) for x in TAKEN_BY for y in TAKEN_BY[x]])
def test_percent_given_for_a_fraction(name, taker):
    percent = 20 if name == "sigma" else 1
    TAKERS[taker](**{name: percent / 100})
    with pytest.raises(ValueError, match=f"^{name}.*percent") as caught:
        TAKERS[taker](**{name: percent})
    if "units='fraction'" in str(caught.value):
        TAKERS[taker](**{name: percent}, units="fraction")


@pytest.mark.parametrize("jump", [fp.NormalJump(-15, 0.1), fp.NormalJump(-0.15, 10)])
def test_a_prices_jumps_in_percent(jump):
    with pytest.raises(ValueError, match=r"of jump is.*percent"):
        TAKERS["european"](jump=jump, jump_rate=0.1)


def test_a_rate_that_is_meant():
    price = TAKERS["european"](rate=5, units="fraction")
    assert price == pytest.approx(100 - 100 * np.exp(-5))


def test_a_firm_in_units_of_its_own_can_be_moved_near_its_barrier():
    large, small = fp.Firm(20, x0=100), fp.Firm(0.2, x0=1)
    found = [distances(firm, np.array([0.9]), 0) for firm in (large, small)]
    np.testing.assert_allclose(found[0], 100 * found[1], rtol=1e-3)


def test_a_volatility_that_is_meant_survives_a_copy_and_a_file(tmp_path):
    rates = pd.DataFrame({"D": fp.zhou.default_probability(0.25, [1, 2])}, [1, 2])
    fit = fp.calibrate(rates, 0, bounds={"sigma": (1, 10)})
    fit.save(tmp_path / "model.json")
    assert "units" not in (tmp_path / "model.json").read_text(encoding="utf-8")
    [firm] = fp.load_model(tmp_path / "model.json").firms
    assert replace(firm, name=None).sigma == pytest.approx(8, rel=1e-3)

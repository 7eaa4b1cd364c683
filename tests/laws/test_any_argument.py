"""Only our errors: any argument of a plausible type or shape gives a result or our own error."""

import datetime
import inspect
from functools import cache
from pydoc import locate

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from sheets import attempt

import firstpassage as fp

FIRM = fp.Firm(1, fp.NormalJump(-0.5, 0.5), name="B")
MODEL = fp.Model([FIRM, fp.Firm(1, name="BB")], 0.1, 0.1, jump_share=0.1)
RATES = pd.DataFrame({"B": [0.03, 0.15]}, [1, 5])
LOANS = pd.DataFrame({"rating": ["B", "BB"], "exposure": 1, "lgd": 0.5, "sector": "x"})
COUNTS = pd.DataFrame({"B": [3, 5, 9]}, [2001, 2002, 2003])
QUOTES = pd.DataFrame({"strike": [100], "maturity": 1, "price": 8})
OPTION = {"option": "call", "spot": 100, "strike": [90, 100, 110], "maturity": 1, "rate": 0}
RUN = {"paths": 200, "seed": 1}

ODD = {
    "None": None,
    "a word": "x",
    "a number as text": "0.5",
    "True": True,
    "negative": -1,
    "NaN": np.nan,
    "a list": [0.5, 0.25],
    "an empty list": [],
    "a list of words": ["a", "b"],
    "a ragged list": [[0.5], [0.5, 0.25]],
    "a tuple of one": (0.5,),
    "a set": {0.5, 0.25},
    "a dict": {"a": 0.5},
    "a dict with numbered keys": {1: "a", "b": 2},
    "an array": np.array([0.5, 0.25]),
    "a matrix": np.full((2, 2), 0.5),
    "a Series": pd.Series([0.5, 0.25], ["b", "a"]),
    "a Series with a gap": pd.Series([0.5, None], dtype="Float64"),
    "a DataFrame": pd.DataFrame({"a": [0.5, 0.25], "b": [0.5, 0.75]}),
    "an empty DataFrame": pd.DataFrame(),
    "repeated columns": pd.concat([QUOTES, QUOTES], axis=1),
    "two levels of labels": pd.concat({"a": RATES}),
    "a timedelta": datetime.timedelta(365),
    "timedeltas": pd.to_timedelta([365, 730], "D"),
    "a date": pd.Timestamp("2030-01-01"),
    "a Firm": FIRM,
    "a Model": MODEL,
    "a Simulation": fp.simulate(MODEL, 1, **RUN),
}


@cache
def calls():
    """Each public function and method, with arguments that are sound."""
    sample, history = fp.sample_default_times(MODEL, 5, **RUN), fp.load_dependence()
    risk = attempt(fp.portfolio_risk, LOANS, MODEL, **RUN).result
    zhou = {"z1": [1, 2, 3], "z2": 2, "rho": 0.4, "t": 1}
    functions = {
        "Firm": {"sigma": 1},
        "Model": {"firms": MODEL.firms, "jump_rate": 0.1},
        "NormalJump": {"mean": 0, "std": 1},
        "DoubleExponentialJump": {"p_up": 0.5, "eta_up": 2, "eta_down": 2},
        "Asset": {"spot": 1, "sigma": 1},
        "simulate": {"model": MODEL, "times": 1, "method": "unif", **RUN},
        "sample_default_times": {"model": MODEL, "horizon": 1, **RUN},
        "kernel_density": {"sample": sample, "times": 2},
        "default_curve": {"firm": FIRM, "times": 1, "jump_rate": 0.1},
        "default_density": {"firm": FIRM, "times": 1, "jump_rate": 0.1},
        "default_correlation": {"model": fp.Model([fp.Firm(1)] * 2), "t": 1},
        "zhou.default_probability": {"z": [1, 2, 3], "t": 1},
        "zhou.default_correlation": zhou,
        "zhou.any_default_probability": zhou,
        "load_default_rates": {},
        "load_dependence": {},
        "load_model": {"path": "sp_pooled_2024"},
        "read_default_rates": {"path": RATES},
        "read_portfolio": {"path": LOANS},
        "calibrate": {"rates": RATES, "jump_rate": 0},
        "calibrate_cds": {"spreads": RATES.loc[[5]], "jump_rate": 0},
        "calibrate_options": {"quotes": QUOTES, "spot": 100, "rate": 0, "jump_rate": 0},
        "observed_dependence": {"defaults": COUNTS, "obligors": 20 * COUNTS + 100},
        "calibrate_dependence": {"model": fp.Model([fp.Firm(1, name="B")]), "history": history},
        "portfolio_risk": {"portfolio": LOANS, "model": MODEL, **RUN},
        "european_option": OPTION | {"sigma": 0.2},
        "barrier_option": OPTION
        | {"strike": 100, "sigma": 0.2, "kind": "down-and-out", "barrier": 90, **RUN},
        "bond_spread": {"firm": FIRM, "maturities": 1, "jump_rate": 0.1},
        "cds_spread": {"firm": FIRM, "maturities": 1, "jump_rate": 0.1},
        "bridge_crossing_probability": {"start": [1, 2, 3], "end": 1, "sigma": 1, "length": 1},
        "bridge_crossing_density": {
            "t": [0, 0.5, 1],
            "start": 1,
            "end": 1,
            "sigma": 1,
            "length": 1,
        },
        "sum_of_uniforms": {"correlations": 0.5, "size": 2},
    }
    found = {name: (locate(f"firstpassage.{name}"), sound) for name, sound in functions.items()}
    for name, method in inspect.getmembers(type(risk), inspect.isfunction):
        if not name.startswith("_") and name != "plot":
            found[f"risk.{name}"] = method.__get__(risk), {}
    found["run.default_correlation"] = ODD["a Simulation"].default_correlation, {"t": 1}
    return found


def arguments():
    found = [(name, x) for name, (f, _) in calls().items() for x in inspect.signature(f).parameters]
    return [(name, x) for name, x in found if x != "reading"]  # those are read_portfolio's


def check(name, argument, odd):
    function, sound = calls()[name]
    try:
        attempt(function, **sound | {argument: ODD[odd]})
    except FileNotFoundError:
        assert argument in ("path", "portfolio")


def test_every_public_function_is_tried():
    public = {name for name in fp.__all__ if inspect.isfunction(getattr(fp, name))}
    assert public - set(calls()) == {"load_yearly_rates"}  # which has no arguments
    assert all(attempt(f, **sound).result is not None for f, sound in calls().values())


@settings(max_examples=10 * settings().max_examples)
@given(st.deferred(lambda: st.sampled_from(arguments())), st.sampled_from(list(ODD)))
@example(("kernel_density", "sample"), "a Simulation")
@example(("european_option", "maturity"), "a list")
@example(("portfolio_risk", "ratings"), "a Series")
def test_any_argument(argument, odd):
    check(*argument, odd)


def test_a_matrix_in_single_precision():
    matrix = np.float32([[1, 0.3, 1], [0.3, 1, 0.3], [1, 0.3, 1]])
    matrix[0, 1] += 1e-7
    matrix[2, 2] -= 1e-7
    model = fp.Model([fp.Firm(1)] * 3, correlation=matrix)
    np.testing.assert_allclose(model.correlation, matrix, atol=1e-6)
    found = fp.simulate(model, 5, 20_000, seed=1).default_correlation(5)
    assert abs(found.value - fp.default_correlation(model, 5)).max() < 4 * found.stderr.max()
    matrix[0, 1] += 0.01
    with pytest.raises(ValueError, match=r"symmetric.*out by 0\.01"):
        fp.Model(model.firms, correlation=matrix)


def test_maturities_that_are_lengths_of_time():
    loans = LOANS.assign(maturity=pd.to_timedelta([182.625, 730.5], "D"))
    assert fp.read_portfolio(loans).maturity.tolist() == [0.5, 2]
    risk = attempt(fp.portfolio_risk, loans, MODEL, run_off=True, **RUN).result
    assert risk.obligors.maturity.tolist() == [0.5, 2]

"""No answer past the evidence.

A result for a time, a grade or a word that the sample, the model or the function does not cover
is refused.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sheets import attempt

import firstpassage as fp

MODEL = fp.load_model("sp_pooled_2024")
SP = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C".split()  # noqa: SIM905
LENDERS = [
    "A1 A2 A3 B1 B2 B3 C1 C2 C3",
    "A+ A B+ B C+ C",
    "A B C D E",
    "A B C",
    "AAA BBB1 BBB2",
    "A B Watch",
]
some = settings(max_examples=settings().max_examples // 4)


def pooled(names):
    firm = MODEL.firms[0]
    firms = [replace(firm, x0=7 - 0.25 * k, name=name) for k, name in enumerate(names)]
    return replace(MODEL, firms=firms)


def said(labels, model, **options):
    loans = pd.DataFrame({"rating": labels, "exposure": 1, "lgd": 1})
    return attempt(fp.portfolio_risk, loans, model, paths=2, **options).messages


@given(st.floats(1, 8), st.floats(1, 12))
def test_a_density_after_the_samples_horizon(horizon, time):
    sample = fp.sample_default_times(fp.Model([fp.Firm(1)]), horizon, 5000, seed=1)
    if time > horizon * (1 + 1e-9):
        with pytest.raises(ValueError, match="the sample ends at"):
            fp.kernel_density(sample, [1, time])
    else:
        assert fp.kernel_density(sample, [1, time]).density.value.all()


def test_a_density_from_a_handful_of_defaults():
    sample = fp.sample_default_times(fp.paper.model("A"), 1, 40_000, seed=1)
    assert 0 < np.isfinite(sample.times).sum() < 10
    with pytest.warns(fp.AccuracyWarning, match="effective events.*Raise paths"):
        fp.kernel_density(sample, 0.5)


@some
@given(st.sets(st.integers(0, 20), min_size=1, max_size=5), st.integers(0, 20))
def test_a_grade_that_a_pooled_model_lacks(steps, step):
    names = ["AAA", *(SP[k] for k in sorted(steps - {0}))]
    label, has_all_cs = SP[step], names[-1] == "C"  # a last C may stand for all the Cs
    if label.rstrip("+-") in {name.rstrip("+-") for name in names}:
        assert not [x for x in said(["AAA", label], pooled(names)) if "ratings={" in x]
    elif not has_all_cs:
        assert "ratings={" in said(["AAA", label], pooled(names))[0]


@pytest.mark.parametrize("scale", LENDERS)
def test_a_lenders_grades_on_an_agencys_model(scale):
    assert "ratings={" in said(scale.split(), MODEL)[0]
    assert not said(scale.split(), MODEL, ratings=dict.fromkeys(scale.split(), "BB"))


@pytest.mark.parametrize("scale", LENDERS)
@pytest.mark.parametrize("rating", ["CCC", "Ca", "BB"])
def test_an_agencys_rating_on_a_lenders_model(scale, rating):
    model = pooled(scale.split())
    assert "ratings={" in said([rating], model)[0]
    assert not said(scale.split(), model)
    assert not said([rating], model, ratings={rating: scale.split()[-1]})


@pytest.mark.parametrize("ratings", [SP, ["A1", "B3"], ["A+", "B-", "Caa1", "C"], ["A", "B"]])
def test_an_agencys_ratings_are_clean(ratings):
    assert not said(ratings, MODEL)


@pytest.mark.parametrize("scale", ["ABCDE", "ABC"])
def test_sps_correlations_for_a_lenders_model(scale):
    with pytest.raises(ValueError, match="lender's own"):
        fp.calibrate_dependence(pooled(scale), fp.load_dependence())


def options(**columns):
    quotes = pd.DataFrame({"strike": [98, 100, 102], "maturity": 1})
    market = {"spot": 100, "rate": 0}
    quotes["price"] = fp.european_option("put", **quotes, **market, sigma=0.2)
    return attempt(fp.calibrate_options, quotes.assign(**columns), **market, jump_rate=0)


@some
@given(
    st.sampled_from(["type", "option", "Option Type", "kind", "cp_flag", "is_call", "right"]),
    st.sampled_from(["European Put", "put option", "PE", "American put", -1, False, "Verkauf"]),
)
def test_a_word_for_a_put_never_means_a_call(heading, word):
    fit, messages = options(**{heading: word})
    if messages:
        assert fit is None
        assert heading in "".join(messages)
    else:
        assert fit.model.firms[0].sigma == pytest.approx(0.2, abs=1e-4)


def test_a_put_that_is_named_under_any_heading():
    assert "'contract'" in options(contract="SPX 100 Put").messages[-1]
    assert not options(contract="SPX 100 Put", type="P").messages


@pytest.mark.parametrize("word", ["no", "", "False", 2, [False]])
def test_a_word_in_place_of_true_or_false(word):
    with pytest.raises(ValueError, match="pooled must be True or False"):
        fp.calibrate(fp.load_default_rates()[["B"]], 0, pooled=word)

"""A study's messages are few, and name only what its caller can set."""

import re
from dataclasses import replace

import pandas as pd
import pytest
from sheets import attempt

import firstpassage as fp
from firstpassage.paper import Study, reproduction

OF_OTHER_CALLS = r"jump_boost|steps_per_year|last time|effective events|fp\.|t=0\."


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Study(paths=100_000).correlations(1, "exact"), "Raise paths"),
        (lambda: Study(jump_share=1e-9).correlations(1, "unif"), "raise jump_share"),
        (lambda: Study(jump_share=1e-9).correlations(1, "exact"), "raise jump_share"),
        (lambda: Study(paths=5000).densities("unif"), "Raise paths"),
        (lambda: Study(paths=5000).default_rates("unif"), "Raise paths"),
        (lambda: Study(paths=20).bandwidths(), "Raise paths"),
        (lambda: Study(jump_rate=0).correlations(1, "unif"), "no defaults"),
        (lambda: Study(jump_rate=0).correlations(1, "exact"), "no defaults"),
    ],
)
def test_one_message_in_the_callers_terms(call, words):
    [message] = attempt(call).messages
    assert words in message
    assert not re.search(OF_OTHER_CALLS, message)


def test_a_bandwidth_does_not_warn_of_a_curve_that_nobody_asked_for():
    assert Study(paths=5000).bandwidths().alpha["B"] == pytest.approx(0.33, abs=0.02)


def test_the_papers_rates_typed_in_percent_are_the_papers():
    typed = (100 * fp.load_default_rates()).round(2) / 100
    assert not typed.equals(fp.load_default_rates())
    assert Study(rates=typed) == Study()


def test_support_takes_any_iterable():
    assert fp.paper.support(Study() for _ in range(2))["Conclusion 5"] == 2
    with pytest.raises(ValueError, match="list of studies"):
        fp.paper.support(Study())


@pytest.mark.filterwarnings("ignore::firstpassage.AccuracyWarning")
def test_other_rates_have_no_printed_values():
    own = Study(rates=fp.load_default_rates("sp_1981_2024")[["A", "B"]], paths=2000).solver_fit()
    assert pd.concat(reproduction.table(own, n) for n in (1, 2, 6)).printed.isna().all()
    assert reproduction.table(replace(Study(), correlation=0.2), 2).printed.notna().all()

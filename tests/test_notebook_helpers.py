"""The display helpers keep each number with its own label, and say only what is true."""

import json

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import firstpassage as fp
from firstpassage import notebook as nb
from firstpassage import style

VALUE = pd.DataFrame([[1.0, 2], [3, 4], [5, 6]], list("abc"), list("xy"))
STDERR = VALUE / 10


@given(st.permutations("abc"), st.permutations("xy"), st.integers(1, 3))
def test_an_error_goes_with_the_value_of_its_label(rows, columns, kept):
    right, rows = nb.with_error(VALUE, STDERR), rows[:kept]
    assert nb.with_error(VALUE.loc[rows, columns], STDERR).equals(right.loc[rows, columns])
    assert nb.with_error(VALUE.x[rows], STDERR.x).tolist() == right.x[rows].tolist()


def test_other_labels_go_by_position():
    assert nb.with_error(VALUE, STDERR.add_suffix(" error")).equals(nb.with_error(VALUE, STDERR))


@pytest.mark.parametrize("show", [lambda x: nb.table(VALUE, x), lambda x: nb.quote(x, a=1.0)])
@pytest.mark.parametrize("form", ["%.2f", ".2f", 2])
def test_a_format_with_no_place_for_the_number_is_an_error(show, form):
    with pytest.raises(ValueError, match="form must be"):
        show(form)


@pytest.mark.parametrize("labels", ["abd", "aab", "ab"])
def test_labels_that_match_only_in_part_are_an_error(labels):
    with pytest.raises(ValueError, match="labels of stderr"):
        nb.with_error(VALUE.x, pd.Series(0.1, list(labels)))


def test_the_same_labels_may_repeat():
    twice = pd.Series([1.0, 2.0], ["a", "a"])
    assert [x.split()[-1] for x in nb.with_error(twice, twice / 10)] == ["0.10", "0.20"]


@pytest.mark.parametrize("stderr", [STDERR, STDERR[:0]])
def test_no_values_give_no_text(stderr):
    assert nb.with_error(VALUE.x[:0], stderr.x).empty
    assert nb.with_error(VALUE[:0], stderr).shape == (0, 2)


def test_a_notice_tells_the_changes_that_the_page_uses_from_the_rest(capsys):
    nb.notice(fp.paper.Study(jump_rate=0.2, seed=1), unused=["seed", "paths"])
    said = capsys.readouterr().out
    assert "You have changed: jump_rate. " in said
    assert "Nothing on this page depends on your change to: seed. " in said
    nb.notice(fp.paper.Study(seed=1), unused=["seed"])
    assert "uses your values" not in capsys.readouterr().out


def test_a_page_with_no_study_has_a_notice_only_after_an_edit(capsys):
    nb.edited(a=(0.6, 0.6), b=(0.4, 0.4))
    assert not capsys.readouterr().out
    nb.edited(a=(0.6, 0.6), b=(1, 0.4))
    assert "You have changed: b. " in capsys.readouterr().out


def test_a_caption_makes_only_the_claims_that_are_true(capsys, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    figure, _ = style.panels(["A"], "years", "rate")
    nb.show(figure, "A rate.", {"It rises.": [True, True], "It falls.": [True, False]})
    assert capsys.readouterr().out.splitlines()[-1] == "A rate. It rises."


def test_a_number_that_differs_from_the_texts_is_shown_with_its_sentence(tmp_path, monkeypatch):
    text = 'One. [It](a.ipynb) gives <span data-quote="p">30.6</span> *percent*.\nThree.'
    page, shown = tmp_path / "page.ipynb", []
    cells = [{"cell_type": "markdown", "source": [text]}]
    page.write_text(json.dumps({"cells": cells}), encoding="utf-8")
    monkeypatch.setenv("JPY_SESSION_NAME", str(page))
    monkeypatch.setattr(nb, "_display", lambda text, rich, metadata: shown.append(rich))
    nb.quote(p=30.6, other=1)
    assert shown == ["<div></div>"] * 2
    nb.quote(p=98.0)
    assert "This run gives 98.0, not 30.6, in: &quot;It gives 30.6 percent.&quot;" in shown[-1]


def test_a_number_that_does_not_exist_is_called_undefined(capsys):
    nb.quote("{:.0%}", share=float("nan"))
    assert capsys.readouterr().out == "'undefined'\n"
    assert nb.with_error(float("nan"), float("nan")) == "undefined"

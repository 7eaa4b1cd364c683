"""The display helpers keep each number with its own label."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firstpassage import notebook as nb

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

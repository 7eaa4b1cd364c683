import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firstpassage import cli
from firstpassage.cli import output


@pytest.mark.parametrize(
    ("value", "stderr", "text"),
    [
        (4_481_234.5, 17_345.6, "4,481,000 +- 17,000"),
        (0.74051, 2.886e-05, "0.740510 +- 0.000029"),
        (95.04, 0.96, "95.04 +- 0.96"),
        (1234.5, 0.0, "1,234.5 +- 0"),
        (100.0, 1e-14, "100 +- 0"),
        (0.0, 0.0, "0 +- 0"),
        (0.0, 2.1e-9, "0.0000000000 +- 0.0000000021"),
    ],
)
def test_a_value_has_the_digits_that_its_error_allows(value, stderr, text):
    assert output.with_error(value, stderr) == text


@given(st.floats(1e-12, 1e15) | st.just(0.0), st.floats(1e-15, 1e15) | st.just(0.0))
def test_rounding_never_misleads(value, stderr):
    text = output.with_error(value, stderr)
    assert re.fullmatch(r"[\d,.]+ \+- [\d,.]+", text)
    shown, error = (float(part.replace(",", "")) for part in text.split(" +- "))
    slack = 0.051 * stderr + 1e-6 * value
    assert max(abs(shown - value), abs(error - stderr)) <= slack


def test_the_answer_comes_first(tmp_path, capsys):
    ratings = ["B", "Ca", "7", "A-", "BB+"]
    rows = "".join(f"{rating},{'1%' * (rating == '7')},1000,50%\n" for rating in ratings)
    (tmp_path / "loans.csv").write_text("rating,pd,exposure,lgd\n" + 20 * rows, encoding="utf-8")
    line = ["portfolio", str(tmp_path / "loans.csv"), "--model=sp_pooled_2024", "--horizons=5,1"]
    assert cli.main([*line, "--json"]) == cli.main(line) == 0
    data, text = capsys.readouterr().out.split("\n}\n")
    *_, shortfall = json.loads(data + "}")["summary"]

    answer, rest = text.split("Read as:")
    assert answer.count("\n") < 15
    [row] = re.findall("99.9% expected shortfall.*", answer)
    assert row.endswith(output.with_error(shortfall["value"], shortfall["stderr"]))
    assert "sampling alone" in answer
    mapping = rest.split("model_pd\n")[1].split("\n\n")[0]
    assert [row.split()[0] for row in mapping.splitlines()] == ["A-", "BB+", "B", "Ca", "7"]
    assert not re.search(r"\de[-+]\d", text)


def test_a_table_in_json_is_the_list_of_its_rows():
    table = pd.DataFrame({"name": 'a "b"\n', "k": range(4), "x": [0.1, np.nan] * 2})
    found = output.Output([], {"one": {"a": [1]}, "rows": table, "none": table[:0]})
    rows = [{"name": 'a "b"\n', "k": k, "x": None if k % 2 else 0.1} for k in range(len(table))]
    text = "".join(found.pieces(True, ["w"]))
    assert json.loads(text) == {"one": {"a": [1]}, "rows": rows, "none": [], "warnings": ["w"]}

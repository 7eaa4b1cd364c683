import re
from pathlib import Path

import pytest

import firstpassage as fp

PAGE = Path(__file__).parents[2] / "book/reference/formats.md"


def test_the_recipes_on_the_formats_page():
    found = {}
    for code in re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL):
        exec(code, found)
    assert found["portfolio"].pd.tolist() == [0.001, 0.03]
    assert found["rates"].BB[[1, 2]].tolist() == pytest.approx([0.01, 0.01 + 0.009 + 0.0045])


def test_the_smallest_files_on_the_formats_page(tmp_path):
    loans, rates = re.findall(r"```text\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    (path := tmp_path / "file.csv").write_text(loans, encoding="utf-8")
    assert fp.read_portfolio(path).exposure.tolist() == [400_000]
    path.write_text(rates, encoding="utf-8")
    assert fp.read_default_rates(path).B.tolist() == pytest.approx([0.029, 0.156])

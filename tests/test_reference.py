"""The reference lists every public name, and is enough to write a call."""

import doctest
import inspect
import re
import tempfile
from pathlib import Path
from pydoc import locate

import numpy as np
import pandas as pd
import pytest

import firstpassage as fp
from firstpassage import notebook, style

PAGE = (Path(__file__).parents[1] / "book/reference/api.md").read_text(encoding="utf-8")


def entries():
    """Each function, class and method on the page, by its full name."""
    module = ""
    for directive, name in re.findall(r"^\.\. (\w+):: ([\w.]+)", PAGE, re.MULTILINE):
        if directive == "currentmodule":
            module = name
        elif directive == "automodule":
            yield from (f"{name}.{member}" for member in locate(name).__all__)
        elif directive != "autoexception":
            yield (name := name if "." in name else f"{module}.{name}")
            if name.endswith((".Study", ".PortfolioRisk", ".Simulation")):
                members = vars(locate(name)).items()
                yield from (f"{name}.{k}" for k, x in members if k[0] != "_" and callable(x))


ENTRIES = list(entries())


def test_every_public_name_is_there():
    for package in fp, fp.paper:
        for name in package.__all__:
            assert f":: {package.__name__}.{name}" in PAGE
            assert getattr(package, name).__doc__


@pytest.mark.parametrize("name", ENTRIES)
def test_an_entry_says_what_it_returns_and_its_example_runs(name, tmp_path, monkeypatch):
    found = locate(name)
    text = inspect.getdoc(found)
    if inspect.isfunction(found):
        assert ("Returns\n---" in text) == (inspect.signature(found).return_annotation is not None)
    if name.split(".")[1] not in ("montecarlo", "calibration", "portfolio"):  # a result's parts
        assert ">>>" in text

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    names = {"np": np, "pd": pd, "fp": fp, "nb": notebook, "style": style}
    example = doctest.DocTestParser().get_doctest(text, names, name, None, None)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(example, out=report.append).failed, "".join(report)

"""The package as a whole: its start-up and its pins."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import firstpassage as fp

ROOT = Path(__file__).parents[1]


def python(code, **options):
    return subprocess.check_output([sys.executable, "-c", code], text=True, **options).strip()


def test_importing_loads_nothing_heavy():
    loaded = python("import sys, firstpassage; print(*sys.modules)").split()
    assert not {"numba", "numpy", "scipy", "pandas", "matplotlib"} & set(loaded)


def test_the_install_page_and_the_citation_have_the_packages_version():
    page = (ROOT / "book/reference/install.md").read_text(encoding="utf-8")
    assert re.findall(r"firstpassage-(\S+)-py3", page) == [fp.__version__] * 2
    assert f"\nversion: {fp.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_binder_takes_the_pins():
    constraint, package = (
        (ROOT / "binder/requirements.txt").read_text(encoding="utf-8").splitlines()
    )
    assert (ROOT / "binder" / constraint.removeprefix("--constraint ")).samefile(
        ROOT / "requirements.txt"
    )
    assert package == "."  # Binder has a JupyterLab of its own
    assert "[" not in (ROOT / "requirements.txt").read_text(encoding="utf-8").split("\n", 2)[2]


@pytest.mark.parametrize("minor", [10, 16])
def test_make_stops_at_once_on_a_python_that_the_pins_do_not_cover(tmp_path, minor):
    (tmp_path / "sitecustomize.py").write_text(f"import sys; sys.version_info = (3, {minor}, 0)")
    python = f"PYTHON=env PYTHONPATH={tmp_path} {sys.executable}"
    command = ["make", python, f"VENV={tmp_path}/venv", f"{tmp_path}/venv/.installed"]
    made = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert made.returncode != 0
    assert "need Python 3.11 to 3.15" in made.stderr
    assert not (tmp_path / "venv").exists()

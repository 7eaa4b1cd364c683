"""The package as a whole: its start-up and its distribution."""

import os
import re
import subprocess
import sys
import venv
import zipfile
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import firstpassage as fp

ROOT = Path(__file__).parents[1]


def python(code, **options):
    return subprocess.check_output([sys.executable, "-c", code], text=True, **options).strip()


def test_importing_loads_nothing_heavy():
    loaded = python("import sys, firstpassage; print(*sys.modules)").split()
    assert not {"numba", "numpy", "scipy", "pandas", "matplotlib"} & set(loaded)


def test_every_public_name_loads_and_is_in_the_reference():
    page = (ROOT / "book/reference/api.md").read_text(encoding="utf-8")
    documented = re.findall(r"^\.\. auto\w+:: firstpassage\.(\w+)", page, re.MULTILINE)
    assert set(fp.__all__) <= set(documented)
    assert all(getattr(fp, name).__doc__ for name in fp.__all__)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    command = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(command, check=True, capture_output=True)
    return zipfile.ZipFile(next(folder.glob("*.whl")))


def needs(distribution, extras, seen):
    """Every distribution that pip would install along with this one."""
    for wanted in map(Requirement, distribution.requires or ()):
        applies = not wanted.marker or any(wanted.marker.evaluate({"extra": e}) for e in extras)
        if applies and (key := (wanted.name, *wanted.extras)) not in seen:
            seen.add(key)
            yield (found := metadata.distribution(wanted.name))
            yield from needs(found, ["", *wanted.extras], seen)


@pytest.mark.skipif(os.name == "nt", reason="needs symbolic links")
def test_downloaded_notebooks_run_in_an_empty_folder_with_only_the_notebook_extra(wheel, tmp_path):
    venv.create(fresh := tmp_path / "fresh", symlinks=True)
    wheel.extractall(site := next(fresh.glob("lib/*/site-packages")))
    ours = next(metadata.distributions(path=[str(site)]))
    for found in needs(ours, ["notebook"], set()):  # linked, since installing them takes minutes
        for top in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
            if not (site / top).exists():
                (site / top).symlink_to(found.locate_file(top))
    assert not (site / "myst_nb").exists()
    (empty := tmp_path / "empty").mkdir()
    for name in "own-data.ipynb", "speed.ipynb":
        (empty / name).write_bytes((ROOT / "book/beyond" / name).read_bytes())
        command = [fresh / "bin/python", "-m", "nbconvert", "--execute", "--inplace", name]
        subprocess.run(
            command, cwd=empty, env={"PATH": str(fresh / "bin"), "HOME": str(tmp_path)}, check=True
        )


def test_a_wheel_built_through_the_sdist_works_with_nowhere_to_cache(wheel, tmp_path):
    wheel.extractall(site := tmp_path / "site")
    # A file where each cache folder would go stops even root, which permissions do not.
    (blocked := site / "firstpassage/montecarlo/kernels/__pycache__").touch()
    env = {"PYTHONPATH": str(site), "HOME": str(blocked), "XDG_CACHE_HOME": str(blocked)}
    code = (
        "import firstpassage as fp\n"
        "fp.simulate(fp.paper.model('B'), [10], 1000, 1).default_probability\n"
        "print(fp.__file__, *fp.load_default_rates('sp_1981_2024').shape)"
    )
    output = python(code, cwd=tmp_path, env=os.environ | env | {"NUMBA_CACHE_DIR": ""})
    assert output == f"{site / 'firstpassage/__init__.py'} 15 7"


@pytest.mark.parametrize("minor", [10, 16])
def test_make_stops_at_once_on_a_python_that_the_pins_do_not_cover(tmp_path, minor):
    (tmp_path / "sitecustomize.py").write_text(f"import sys; sys.version_info = (3, {minor}, 0)")
    python = f"PYTHON=env PYTHONPATH={tmp_path} {sys.executable}"
    command = ["make", python, f"VENV={tmp_path}/venv", f"{tmp_path}/venv/.installed"]
    made = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert made.returncode != 0
    assert "need Python 3.11 to 3.15" in made.stderr
    assert not (tmp_path / "venv").exists()

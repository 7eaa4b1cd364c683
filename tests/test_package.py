"""The package as a whole: its start-up and its distribution."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import firstpassage as fp

ROOT = Path(__file__).parents[1]


def python(code, **options):
    return subprocess.check_output([sys.executable, "-c", code], text=True, **options).strip()


def test_importing_loads_nothing_heavy():
    loaded = python("import sys, firstpassage; print(*sys.modules)").split()
    assert not {"numba", "numpy", "scipy", "pandas", "matplotlib"} & set(loaded)


def test_every_public_name_loads_and_is_in_the_reference():
    page = (ROOT / "book/reference/api.md").read_text()
    for name in fp.__all__:
        assert getattr(fp, name).__doc__
        assert f"firstpassage.{name}" in page


def test_a_wheel_built_through_the_sdist_works_with_nowhere_to_cache(tmp_path):
    command = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(command, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site := tmp_path / "site")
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

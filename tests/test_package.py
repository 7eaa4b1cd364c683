"""The package as a whole: its layers, its start-up and its distribution."""

import ast
import os
import subprocess
import sys
import zipfile
from importlib.util import resolve_name
from pathlib import Path

import firstpassage as fp

ROOT = Path(__file__).parents[1]

# A module may import from its own layer or a later one.
LAYERS = [
    "__main__ cli commands notebook",
    "paper",
    "calibration fit optimiser portfolio pricing reading datasets",
    "montecarlo curve elements density zhou",
    "model jumps model_file",
    "style saving ratings _checks __version__",
]


def python(code, **options):
    return subprocess.check_output([sys.executable, "-c", code], text=True, **options).strip()


def test_imports_run_one_way():
    depth = {name: k for k, layer in enumerate(LAYERS) for name in layer.split()}
    for path in (ROOT / "src/firstpassage").rglob("*.py"):
        parts = path.relative_to(ROOT / "src").with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level and parts[1] != "__init__":
                base = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                for alias in node.names:
                    imported = f"{base}.{alias.name}".split(".")[1]
                    assert depth[imported] >= depth[parts[1]], f"{path} imports {imported}"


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

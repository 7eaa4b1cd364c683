"""Follow the book from an empty folder, with only the wheel and its extras installed."""

import os
import re
import shutil
import subprocess
import sys
import venv
import zipfile
from importlib import metadata
from pathlib import Path

import nbformat
import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("book/*/*.md")),
    *sorted(ROOT.glob("book/*/*.ipynb")),
]
#: Commands that set up an environment, or that the book gives for a clone.
SET_UP = re.compile(r"(make|pip|source|jupyter|jupyter-book|pytest|python -m venv)\b")
KERNELS = "firstpassage/montecarlo/kernels/__pycache__"
pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs symbolic links")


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


@pytest.fixture(scope="module")
def shell(wheel, tmp_path_factory):
    """A function that runs commands in a folder, as a visitor who installed the wheel would."""
    venv.create(fresh := tmp_path_factory.mktemp("fresh"), symlinks=True)
    wheel.extractall(site := next(fresh.glob("lib/*/site-packages")))
    # Another test compiles from the wheel. Here that would only cost a minute.
    (compiled := site / KERNELS).mkdir()
    for file in (ROOT / "src" / KERNELS).glob("*.nbc"):
        shutil.copy(file, compiled)
    ours = next(metadata.distributions(path=[str(site)]))
    for found in needs(ours, ["notebook", "dask"], set()):  # linked, since installing takes minutes
        for top in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
            if not (site / top).exists():
                (site / top).symlink_to(found.locate_file(top))
    assert not (site / "myst_nb").exists()
    [script] = ours.entry_points
    start = f"from {script.module} import {script.attr}\nraise SystemExit({script.attr}())"
    (command := fresh / "bin" / script.name).write_text(f"#!{fresh}/bin/python\n{start}", "utf-8")
    command.chmod(0o755)
    env = {"PATH": str(fresh / "bin"), "HOME": str(fresh)}
    for name in "FIRSTPASSAGE_CACHE", "OPENBLAS_THREAD_TIMEOUT":  # with which make saves time
        env[name] = os.environ.get(name, "")

    def run(commands, folder):
        bash = [shutil.which("bash"), "-ec", commands]
        done = subprocess.run(bash, cwd=folder, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done

    return run


def blocks(page):
    """The language and the text of each piece of code that a page shows outside its cells."""
    text = page.read_text(encoding="utf-8")
    if page.suffix == ".ipynb":
        cells = nbformat.reads(text, as_version=4).cells
        text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return re.findall(r"```(bash|python)\n(.*?)```", text, re.DOTALL)


@pytest.mark.parametrize("page", [*filter(blocks, PAGES)], ids=lambda page: page.stem)
def test_every_command_and_snippet_runs_as_shown_and_does_not_warn(shell, page, tmp_path):
    if page.stem == "script":  # whose first sentence is a link to download it
        shutil.copy(ROOT / "book/paper/plain.py", tmp_path)
    lines = [line for kind, code in blocks(page) if kind == "bash" for line in code.splitlines()]
    commands = [line for line in lines if not SET_UP.match(line)]
    for k, snippet in enumerate(code for kind, code in blocks(page) if kind == "python"):
        (tmp_path / f"snippet{k}.py").write_text(snippet, encoding="utf-8")
        commands.append(f"python snippet{k}.py")  # each alone, as when it is copied
    done = shell("\n".join(commands), tmp_path)
    assert not re.search("firstpassage: warning|AccuracyWarning", done.stderr)
    if page.stem == "README":
        [shown] = re.findall(r"```text\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
        assert " ".join(shown.split()) in " ".join(done.stdout.split())
        assert re.search(r"\nB .* 20\.24\n", done.stdout)  # B-B at 0.2, by an independent solver


OWN_FILES = {
    "own-data": "rating,1Y,2Y,5Y\nBBB,0.2%,0.5%,1.6%\nBB,0.8%,2.2%,7%\nB,3.5%,8%,18%\n",
    "portfolios": "name,rating,exposure,lgd\n"
    + "".join(f"n{k},B,{k}e5,45%\n" for k in range(1, 31)),
}


@pytest.mark.parametrize("name", OWN_FILES)
def test_a_chapter_follows_the_readers_own_file(shell, name, tmp_path):
    saved, book = (nbformat.read(ROOT / f"book/beyond/{name}.ipynb", 4) for _ in range(2))
    [cell] = [cell for cell in book.cells if "own-file" in cell.metadata.get("tags", ())]
    cell.source = re.sub(r"nb.example\(.*?\)", '"mine.csv"', cell.source)
    assert not any("nb.example" in cell.source for cell in book.cells)
    (tmp_path / "mine.csv").write_text(OWN_FILES[name], encoding="utf-8")
    nbformat.write(book, tmp_path / "chapter.ipynb")
    shell("python -m nbconvert --execute --inplace chapter.ipynb", tmp_path)

    def first_output(notebook):
        return next(cell.outputs[0].data for cell in notebook.cells if cell.get("outputs"))

    assert first_output(nbformat.read(tmp_path / "chapter.ipynb", 4)) != first_output(saved)


def test_a_downloaded_notebook_finds_the_benchmark(shell, tmp_path):
    shutil.copy(ROOT / "book/beyond/speed.ipynb", tmp_path)
    shell("python -m nbconvert --execute --inplace speed.ipynb", tmp_path)
    assert "A refit" in (tmp_path / "speed.ipynb").read_text(encoding="utf-8")


def test_a_wheel_built_through_the_sdist_works_with_nowhere_to_cache(wheel, tmp_path):
    wheel.extractall(site := tmp_path / "site")
    # A file where each cache folder would go stops even root, which permissions do not.
    (blocked := site / KERNELS).touch()
    env = {"PYTHONPATH": str(site), "HOME": str(blocked), "XDG_CACHE_HOME": str(blocked)}
    code = (
        "import firstpassage as fp\n"
        "fp.simulate(fp.paper.model('B'), [10], 1000, 1).default_probability\n"
        "print(fp.__file__, *fp.load_default_rates('sp_1981_2024').shape)"
    )
    env = os.environ | env | {"NUMBA_CACHE_DIR": ""}
    output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env, text=True)
    assert output.strip() == f"{site / 'firstpassage/__init__.py'} 15 7"

"""Compiling and caching: whatever goes wrong there may cost time, and nothing else."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import firstpassage as fp
from firstpassage.montecarlo.kernels import streams

# Prints a result that needs a kernel, and how often the cache had the kernel.
SCRIPT = """
import numpy as np
from firstpassage.montecarlo.kernels import streams
keys = streams.path_keys(np.uint64(1), 0, 16)
print(keys[3], sum(streams._fill_keys.stats.cache_hits.values()))
"""


def run(cache, before=""):
    env = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    *result, hits = subprocess.check_output(
        [sys.executable, "-c", before + SCRIPT], env=env
    ).split()
    return result, int(hits)


def test_a_damaged_cache_is_rebuilt_and_old_files_go(tmp_path):
    result, _ = run(tmp_path)
    for damage in lambda data: data[:40], lambda data: data[:-2000] + bytes(2000):
        [file] = tmp_path.rglob("*.nbc")
        file.write_bytes(damage(file.read_bytes()))
        (stale := file.with_name("streams.path_keys_0123456789-1.py311.nbi")).touch()
        assert run(tmp_path) == (result, 0)
        assert not stale.exists()
    assert run(tmp_path) == (result, 1)


@pytest.mark.skipif(os.name == "nt", reason="needs a limit on the size of files")
def test_a_save_cut_short_never_leaves_another_signatures_code(tmp_path):
    """numba's own cache would then point the second signature at the first one's file."""
    call = (
        "import numpy as np\n"
        "from firstpassage.montecarlo.kernels import streams\n"
        "streams._fill_keys(np.uint64(1234567), 1, keys := np.empty(1, '{0}'))\n"
        "assert keys == np.uint64(6457827717110365317).astype('{0}')\n"
    )
    small = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))\n"
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    subprocess.run([sys.executable, "-c", call.format("float64")], env=env, check=True)
    for index in tmp_path.rglob("*.nbi"):
        index.write_bytes(b"")
    for code in small + call.format("uint32"), call.format("uint32"):
        subprocess.run([sys.executable, "-c", code], env=env, check=True)
    assert all(file.suffix == ".nbc" for file in tmp_path.rglob("*.*") if file.is_file())


@pytest.mark.parametrize("loaded", ["layout", "cache"], ids=["before its digest", "after"])
def test_a_file_moved_in_under_a_live_process_leaves_no_stale_kernel(tmp_path, loaded):
    """That process compiles a mixture of old and new code, which is neither's to keep."""
    package = shutil.copytree(
        Path(fp.__file__).parent, tmp_path / "firstpassage", ignore=shutil.ignore_patterns("__py*")
    )
    source, edited = package / "montecarlo/kernels/streams.py", tmp_path / "edited"
    edited.write_bytes(source.read_bytes().replace(b"state += NEXT", b"state -= NEXT"))
    os.utime(edited, (0, 0))
    move = (
        f"import os, sys; sys.path.insert(0, {str(tmp_path)!r})\n"
        f"import firstpassage.montecarlo.kernels.{loaded}\n"
        f"os.replace({str(edited)!r}, {str(source)!r})\n"
    )
    [key], _ = run(tmp_path / "cache", move)
    assert int(key) != streams.path_keys(np.uint64(1), 0, 16)[3]
    assert not list(tmp_path.rglob("*.nbc"))


def test_a_numba_without_its_private_option(tmp_path):
    fault = (
        "import numba.core.cpu, numba.core.registry\n"
        "del numba.core.cpu.CPUTargetOptions.__mro__[1]._nrt\n"
        "from firstpassage.montecarlo.kernels import jit\n"
        "assert list(jit._UNCOUNTED) == ['no_cfunc_wrapper']\n"
    )
    assert run(tmp_path / "one", fault) == run(tmp_path / "other")


STRIDED = """
import firstpassage as fp
from numba.core import event
with event.install_recorder("numba:compile") as recorder:
    fp.simulate(fp.Model([fp.Firm(1)], 0), [1], paths=100, seed=1)
steps = [step.data for _, step in recorder.buffer if step.is_start]
strided = [x for x in steps if "d, A)" in str(x["args"]) or "'A'" in str(x["args"])]
print(len(steps), *(step["dispatcher"].__name__ for step in strided))
"""


def test_a_kernel_sees_only_contiguous_arrays(tmp_path):
    """An array that numba takes for strided gives the same bits, at a fifth of the speed."""
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    compiled, *strided = subprocess.check_output([sys.executable, "-c", STRIDED], env=env).split()
    assert int(compiled) > 20
    assert not strided


@pytest.mark.parametrize(
    "moved",
    [
        "del numba.core.caching.FunctionCache",
        "del numba.core.compiler.Flags",
        "del numba.core.serialize.dumps",
        "numba.core.caching.FunctionCache.__init__ = lambda self, function: None",
    ],
)
def test_a_numba_whose_private_names_have_moved(tmp_path, moved):
    """They are gone only while the kernels are defined, since numba itself still needs them."""
    fault = (
        "import numba.core.caching, numba.core.compiler, numba.core.serialize\n"
        "numba.njit(lambda: 0)()\n"
        "owners = numba.core.caching, numba.core.compiler, numba.core.serialize\n"
        "before = [dict(vars(owner)) for owner in owners]\n"
        f"{moved}\n"
        "from firstpassage.montecarlo.kernels import chunks, streams\n"
        "[vars(owner).update(names) for owner, names in zip(owners, before)]\n"
    )
    [key], _ = run(tmp_path, fault)
    assert int(key) == streams.path_keys(np.uint64(1), 0, 16)[3]


def test_without_the_compiler_a_simulation_says_so(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(ValueError, match="unset NUMBA_DISABLE_JIT"):
        fp.simulate(fp.paper.model("B"), 1)

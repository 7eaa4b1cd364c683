"""Compiling and caching: whatever goes wrong there may cost time, and nothing else."""

import os
import subprocess
import sys

# Prints a result that needs a kernel and a loop, and how often the cache had the kernel.
SCRIPT = """
import numpy as np
from firstpassage.montecarlo.kernels import chunks, streams
keys, out = streams.path_keys(np.uint64(1), 0, 16), np.empty(16)
chunks.fill(out, 2.0, 16)
print(keys[3], out.sum(), sum(streams.path_keys.stats.cache_hits.values()))
"""


def run(cache, before=""):
    env = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    *result, hits = subprocess.check_output(
        [sys.executable, "-c", before + SCRIPT], env=env
    ).split()
    return result, int(hits)


def test_a_damaged_cache_is_rebuilt_and_old_files_go(tmp_path):
    result, _ = run(tmp_path)
    for ending in "nbi", "nbc":
        [file] = tmp_path.rglob(f"*.{ending}")
        file.write_bytes(file.read_bytes()[:40])
        (stale := file.with_name(f"streams.path_keys_0123456789-1.py311.{ending}")).touch()
        assert run(tmp_path) == (result, 0)
        assert not stale.exists()
    assert run(tmp_path) == (result, 1)


def test_a_full_disk_and_a_numba_without_its_private_option(tmp_path):
    faults = (
        "import numba.core.caching, numba.core.cpu, numba.core.registry\n"
        "def full(*_): raise OSError(28, 'No space left on device')\n"
        "numba.core.caching.IndexDataCacheFile._open_for_write = full\n"
        "del numba.core.cpu.CPUTargetOptions.__mro__[1]._nrt\n"
        "from firstpassage.montecarlo.kernels import jit\n"
        "assert list(jit._UNCOUNTED) == ['no_cfunc_wrapper']\n"
    )
    result, _ = run(tmp_path, faults)
    assert not list(tmp_path.rglob("*.nb?"))
    assert result == run(tmp_path)[0]

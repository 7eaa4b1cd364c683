"""Each instruction set's way of closing up arrays, against NumPy."""

import os
import subprocess
import sys

import pytest
from llvmlite.binding import get_host_cpu_features

#: The processor and the features that hold numba to each set, and an instruction that shows it.
SETS = {
    "avx512vl": ("x86-64-v4", "+avx2,+avx512f,+avx512vl", "compress"),
    "avx2": ("x86-64-v3", "+avx2", "vperm"),
    "plain": ("generic", "", ""),
}
COMPILE = """
import numba, numpy as np
from firstpassage.montecarlo.kernels import chunks
from firstpassage.montecarlo.kernels.jit import aligned

kinds = np.uint32, np.uint64, np.float32, np.float64
arrays, outs = (tuple(aligned(512, kind) for kind in kinds) for _ in range(2))
flag = aligned(512, np.bool_)
signature = tuple(map(numba.typeof, (arrays, flag, outs, 0)))
keep = numba.njit(lambda arrays, flag, outs, n: chunks.keep(arrays, flag, outs, n))
keep.compile(signature)
print(keep.inspect_asm(signature))
"""
RUN = """
rng = np.random.default_rng(1)
every_mask = np.unpackbits(np.arange(256, dtype=np.uint8)).reshape(4, 512)
random = [rng.random(n) < share for n in (0, 1, 7, 8, 9, 100, 511, 512) for share in (0, 0.3, 1)]
for wanted in [*every_mask.astype(bool), *random]:
    for targets in outs, arrays:  # apart, and in place
        n = len(wanted)
        flag[:], flag[:n] = True, wanted
        for array in arrays:  # any bits at all, NaNs among them
            array.view(np.uint8)[:] = rng.integers(256, size=array.nbytes)
        expected = [array[:n][wanted].tobytes() for array in arrays]
        kept = keep(arrays, flag, targets, n)
        assert kept == wanted.sum()
        assert [target[:kept].tobytes() for target in targets] == expected
"""


def held_to(name, code):
    processor, features, _ = SETS[name]
    held = {"NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": features}
    return subprocess.check_output([sys.executable, "-c", code], env=os.environ | held, text=True)


@pytest.mark.parametrize("name", SETS)
def test_against_numpy(name):
    if name != "plain" and not get_host_cpu_features().get(name):
        pytest.skip(f"this processor cannot run {name}")
    assert SETS[name][2] in held_to(name, COMPILE + RUN)


@pytest.mark.skipif("avx2" not in get_host_cpu_features(), reason="this is no x86 processor")
def test_the_avx512_variant_compiles_on_any_x86_processor():
    assembly = held_to("avx512vl", COMPILE)
    assert assembly.count("compress") >= 4
    assert "vperm" not in assembly

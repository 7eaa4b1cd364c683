"""The gain over a plain numba loop, with both held to each instruction set of this machine."""

import json
import os
import subprocess
import sys
from functools import partial

import plain_loops
from llvmlite.binding import get_host_cpu_features
from timing import fastest

import firstpassage as fp

#: The feature that each set needs, and the settings that hold numba to it on a better processor.
SETS = {
    "AVX-512": ("avx512vl", {}),
    "AVX2": ("avx2", {"NUMBA_CPU_NAME": "x86-64-v3", "NUMBA_CPU_FEATURES": "+avx2"}),
    "no extensions": (None, {"NUMBA_CPU_NAME": "generic"}),
}
PATHS, PLAIN_PATHS = 8_000_000, 2_000_000  # so that each run takes about a tenth of a second


def measure():
    rows = []
    for name, (feature, held) in SETS.items():
        if feature is None or get_host_cpu_features().get(feature):
            settings = os.environ | (held if rows else {})  # the best set needs no holding
            found = subprocess.check_output([sys.executable, __file__], env=settings)
            rows += [{"set": name} | json.loads(line) for line in found.splitlines()]
    return rows


def beside(loop, model, years, methods):
    """Paths a second of whole calls of `simulate`, and of a plain `loop` for the same model."""
    runs = [partial(fp.simulate, model, years, PATHS, 1, method, threads=1) for method in methods]
    plain, *seconds = fastest(partial(loop, model, years, PLAIN_PATHS, 1), *runs, repeats=9)
    for method, own in zip(methods, seconds, strict=True):
        job = {"firms": " and ".join(model.names), "years": years, "method": method}
        ours, theirs = PATHS / own, PLAIN_PATHS / plain
        print(json.dumps(job | {"ours": ours, "theirs": theirs, "ratio": ours / theirs}))


if __name__ == "__main__":
    for years in 1, 10:
        beside(plain_loops.correlation, fp.paper.model("B", "Ba"), years, ["unif", "exact"])
    beside(plain_loops.probability, fp.paper.model("B"), 10, ["exact"])

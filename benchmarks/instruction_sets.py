"""The gain over a plain numba loop, with both held to each instruction set of this machine."""

import json
import os
import subprocess
import sys

from llvmlite.binding import get_host_cpu_features

#: The feature that each set needs, and the settings that hold numba to it on a better processor.
SETS = {
    "AVX-512": ("avx512vl", {}),
    "AVX2": ("avx2", {"NUMBA_CPU_NAME": "x86-64-v3", "NUMBA_CPU_FEATURES": "+avx2"}),
    "no extensions": (None, {"NUMBA_CPU_NAME": "generic"}),
}


def measure():
    rows = []
    for name, (feature, held) in SETS.items():
        if feature is None or get_host_cpu_features().get(feature):
            settings = os.environ | (held if rows else {})  # the best set needs no holding
            found = subprocess.check_output([sys.executable, __file__], env=settings)
            rows.append({"set": name} | json.loads(found))
    return rows


if __name__ == "__main__":
    from throughput import beside_the_plain_loop

    ours, plain = beside_the_plain_loop()
    print(json.dumps({"ours": ours[0], "theirs": plain[0], "ratio": ours[0] / plain[0]}))

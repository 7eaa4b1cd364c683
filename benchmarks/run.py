"""Run every benchmark, or those named as arguments, and save the outcome in results.json.

Its entry `elsewhere` names any part that was measured on another machine than the rest.
"""

import json
import os
import platform
import re
import sys
from functools import partial
from importlib.metadata import version
from pathlib import Path

import fast_method
import files
import instruction_sets
import notebooks
import studies
import tails
import throughput
import waiting

from firstpassage.storage.saving import write_files


def machine():
    info = Path("/proc/cpuinfo").read_text(encoding="utf-8")
    name = re.search(r"model name\s*: (.*)", info)
    return {
        "processor": name[1] if name else platform.machine(),
        "vectors": next((flag for flag in ("avx512f", "avx2", "asimd") if flag in info), "none"),
        "cores": os.cpu_count(),
        "python": platform.python_version(),
        "numba": version("numba"),
    }


if __name__ == "__main__":
    os.environ.pop("FIRSTPASSAGE_CACHE", None)  # nothing may be remembered from another run
    file = Path(__file__).with_name("results.json")
    results = json.loads(file.read_text(encoding="utf-8"))
    parts = {
        "machine": machine,
        "tails": tails.measure,
        "copula": tails.copula,
        "throughput": throughput.measure,
        "instruction_sets": instruction_sets.measure,
        "waiting": waiting.measure,
        "memory": waiting.memory,
        "command": files.command,
        "command_with_json": partial(files.command, [10**6], ["--json"]),
        "notebooks": notebooks.measure,
        # Last, as they swell this process, and so the peak memory of any child.
        "race": fast_method.measure,
        "study": studies.measure,
        "study_memory": studies.memory,
    }
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"no such part: {', '.join(unknown)}. The parts are {', '.join(parts)}")
    measured_on = dict.fromkeys(parts, results["machine"]) | results.get("elsewhere", {})
    for name in sys.argv[1:] or parts:
        found = json.dumps(parts[name](), allow_nan=False)
        results[name] = json.loads(found, parse_float=lambda text: float(f"{float(text):.6g}"))
        measured_on[name] = machine()
        print(
            name, *(results[name] if found[0] == "[" else [results[name]]), sep="\n  ", flush=True
        )
    results["elsewhere"] = {k: x for k, x in measured_on.items() if x != results["machine"]}
    write_files({file: (json.dumps(results, indent=1) + "\n").encode()})

"""Run every benchmark, and save what the book's speed chapter shows to results.json."""

import json
import os
import platform
import re
from functools import partial
from importlib.metadata import version
from pathlib import Path

import equal_error
import fast_method
import files
import instruction_sets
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
    parts = {
        "machine": machine,
        "tails": tails.measure,
        "copula": tails.copula,
        "throughput": throughput.measure,
        "instruction_sets": instruction_sets.measure,
        "equal_error": equal_error.measure,
        "waiting": waiting.measure,
        "memory": waiting.memory,
        "command": files.command,
        "command_with_json": partial(files.command, [10**6], ["--json"]),
        "reading": files.reading,
        # Last, as they swell this process, and so the peak memory of any child.
        "fast_method": fast_method.measure,
        "study": studies.measure,
        "study_memory": studies.memory,
    }
    results = {}
    for name, measure in parts.items():
        found = json.dumps(measure())
        results[name] = json.loads(found, parse_float=lambda text: float(f"{float(text):.6g}"))
        print(
            name, *(results[name] if found[0] == "[" else [results[name]]), sep="\n  ", flush=True
        )
    text = json.dumps(results, indent=1) + "\n"
    write_files({Path(__file__).with_name("results.json"): text.encode()})

"""The paper's claim to speed: error against time, for what the paper computes, on one core.

A row's seconds are its paths times the cost of one more path, so a call's fixed cost is left out.
Its error is against the solver, and so includes the method's bias.
"""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from timing import race

import firstpassage as fp
from firstpassage.solver import two_firms

SEEDS = (1, 2, 3)
STEPS = (1, 2, 4, 8, 16, 32, 64, 128)  # a year, for the conventional method
METHODS = [("unif", 1), ("exact", 1), *(("euler", steps) for steps in STEPS)]
PATHS = (7_812, 31_250, 125_000, 500_000, 1_000_000)  # around the paper's 500,000
BIAS_PATHS = 16_000_000
REPEATS = 31  # of a density
STUDY = fp.paper.Study()
PAIR, FIRM = STUDY.model("B", "Ba"), STUDY.model("B")
YEARS = np.linspace(1, 20, 39)  # clear of the kernel's dips at the ends


def correlation(method, steps, paths, seed, threads=1):
    """B-Ba at five years."""
    options = {"steps_per_year": steps, "coupling_z": [2.10, 3.73]}
    run = fp.simulate(PAIR, 5, paths, seed, method, threads, **options).default_correlation(5)
    return run.value[0, 1], run.stderr[0, 1]


def density(method, steps, paths, seed, threads=1):
    """B's, smoothed by the paper's rule."""
    sample = fp.sample_default_times(FIRM, 21, paths, seed, method, threads, steps_per_year=steps)
    if method == "euler":  # spread each step's defaults over that step, or the curve is a comb
        sample.times[:, 0] -= np.random.default_rng(seed).random(paths) / steps
    return fp.kernel_density(sample, YEARS).density.value


def cost_of_a_path(task, method, steps):
    few, many = 100_000, 500_000 if steps > 8 else 2_000_000
    (short, _), (long, _) = race(*(partial(task, method, steps, n, 0) for n in (few, many)))
    return (long - short) / (many - few)


def correlation_errors(method, steps, seed):
    """Root mean square errors: one long run gives the bias, and the noise at any length."""
    value, stderr = correlation(method, steps, BIAS_PATHS, seed, threads=None)
    squared_bias = max((value - solve_correlation()) ** 2 - stderr**2, 0)
    return np.sqrt(squared_bias + stderr**2 * BIAS_PATHS / np.array(PATHS))


def density_errors(method, steps, seed):
    """The median run's root mean square over the years, since UNIF's runs have no mean square."""
    truth, errors = solve_density(), []
    for paths in PATHS[:3] if steps == STEPS[-1] else PATHS:  # longer runs of it could not win
        runs = [density(method, steps, paths, 100 * seed + k, None) for k in range(REPEATS)]
        errors.append(np.median(np.sqrt(np.mean((runs - truth) ** 2, axis=1))))
    return errors


def solve_correlation():
    two_firms._side.cache_clear()
    return fp.default_correlation(PAIR, 5)[0, 1]


def solve_density():
    return fp.default_density(FIRM.firms[0], YEARS, FIRM.jump_rate)


def gain(rows):
    """How much longer the best grid takes to reach the error of UNIF at the paper's paths."""
    unif = rows.query("method == 'unif' and paths == @STUDY.paths").iloc[0]
    seconds = {}
    for steps, grid in rows.query("method == 'euler'").groupby("steps"):
        if grid.error.min() <= unif.error:
            curve = np.log(grid.sort_values("error")[["error", "seconds"]])
            seconds[steps] = np.exp(np.interp(np.log(unif.error), curve.error, curve.seconds))
    best = min(seconds, key=seconds.get)
    return {"error": unif.error, "unif": unif.seconds, "grid": seconds[best], "steps": int(best)}


def measure():
    tasks = {
        "correlation": (correlation, correlation_errors, solve_correlation),
        "density": (density, density_errors, solve_density),
    }
    rows, solver = [], {}
    with warnings.catch_warnings(action="ignore"):  # of few events, in the shortest runs
        for name, (task, errors, solve) in tasks.items():
            [(solver[name], _)] = race(solve)
            for method, steps in METHODS:
                cost = cost_of_a_path(task, method, steps)
                run = {"task": name, "method": method, "steps": steps}
                for seed in SEEDS:
                    for paths, error in zip(PATHS, errors(method, steps, seed), strict=False):
                        timing = {"paths": paths, "seconds": paths * cost, "error": error}
                        rows.append(run | {"seed": seed} | timing)
    by_seed = pd.DataFrame(rows).groupby(["task", "seed"])
    gains = [{"task": task, "seed": int(seed)} | gain(part) for (task, seed), part in by_seed]
    return {"gains": gains, "solver": solver, "runs": [row for row in rows if row["seed"] == 1]}

"""The paper's claim to speed: how long each rival takes to reach UNIF's error, on one core.

A run's time is its paths times the cost of one more path, so a call's fixed cost is left out.
Its error is against the solver, and so includes the method's bias.
"""

import warnings
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import count
from typing import NamedTuple

import numpy as np
import plain_loops
from timing import fastest

import firstpassage as fp

SEEDS = (1, 2, 3)
STUDY = fp.paper.Study()
BIAS_PATHS = 16 * STUDY.paths
MOST_PATHS = 8 * STUDY.paths  # of a density. A grid that needs more is held back by its bias.
SHIFT = 0.5826  # of Broadie, Glasserman and Kou, in standard deviations of one step
YEARS = np.linspace(1, 20, 39)  # clear of the kernel's dips at the ends


class Method(NamedTuple):
    name: str  # "unif", "exact", "grid" or "shifted"; or as plain loops, "loop" or "bridged"
    steps: int = 1  # of a grid, over the whole horizon

    @property
    def is_grid(self):
        return self.name in ("grid", "shifted")

    def arguments(self, model, horizon):
        """Those of a simulation."""
        if not self.is_grid:
            return {"model": model, "method": self.name}
        dt = horizon / self.steps
        if self.name == "shifted":
            firms = [replace(f, log_kappa=SHIFT * f.sigma * np.sqrt(dt)) for f in model.firms]
            model = replace(model, firms=firms)
        return {"model": model, "method": "euler", "steps_per_year": 1 / dt}


UNIF, PLAIN_UNIF = Method("unif"), Method("loop")


@dataclass(frozen=True)
class Correlation:
    """One cell of Tables 3 to 6."""

    pair: tuple[str, str]
    horizon: int
    kind = "correlation"
    first_steps = 1
    grids = ("grid", "shifted", "bridged")

    def __str__(self):
        return f"{'-'.join(self.pair)}, {self.horizon}-year"

    def run(self, method, paths, seed, threads=None):
        z = STUDY.parameters().z[list(self.pair)].to_numpy()
        model = STUDY.model(*self.pair)
        if method.name in ("loop", "bridged"):
            steps = method.steps if method.name == "bridged" else None
            return plain_loops.correlation(model, self.horizon, paths, seed, steps, z)
        given = method.arguments(model, self.horizon)
        given |= {"paths": paths, "seed": seed, "threads": threads, "coupling_z": z}
        found = fp.simulate(times=self.horizon, **given).default_correlation(self.horizon)
        return found.value[0, 1], found.stderr[0, 1]

    def solve(self):
        return fp.default_correlation(STUDY.model(*self.pair), self.horizon)[0, 1]

    def bias_and_noise(self, method, seed):
        """The squared bias and one path's variance, both from one long run."""
        value, stderr = self.run(method, BIAS_PATHS, seed)
        return max((value - self.solve()) ** 2 - stderr**2, 0), stderr**2 * BIAS_PATHS

    def error(self, method, paths, seed):
        squared_bias, variance = self.bias_and_noise(method, seed)
        return np.sqrt(squared_bias + variance / paths)

    def paths_needed(self, method, error, seed, most):
        if most < STUDY.paths / 2:  # too few even with no bias, as a path is as noisy as UNIF's
            return np.inf
        squared_bias, variance = self.bias_and_noise(method, seed)
        return variance / (error**2 - squared_bias) if squared_bias < error**2 else np.inf


@dataclass(frozen=True)
class Density:
    """One panel of Figure 2."""

    rating: str
    horizon = 21
    kind = "density"
    first_steps = 21
    grids = ("grid", "shifted")

    def __str__(self):
        return f"density of {self.rating}"

    def run(self, method, paths, seed, threads=None):
        given = method.arguments(STUDY.model(self.rating), self.horizon)
        given |= {"paths": paths, "seed": seed, "threads": threads}
        sample = fp.sample_default_times(horizon=self.horizon, **given)
        if method.is_grid:  # spread each step's defaults over that step, or the curve is a comb
            defaulted = np.isfinite(sample.times)
            spread = np.random.default_rng(seed).random(defaulted.sum())
            sample.times[defaulted] -= spread * self.horizon / method.steps
        return fp.kernel_density(sample, YEARS, edges="plain").density.value

    def solve(self):
        return fp.default_density(STUDY.model(self.rating).firms[0], YEARS, STUDY.jump_rate)

    def error(self, method, paths, seed):
        """The median run's root mean square over the years. UNIF's runs have no mean square."""
        repeats = 101 if method == UNIF else 7  # its weights make its runs differ far more
        runs = [self.run(method, paths, 1000 * seed + k) for k in range(repeats)]
        return np.median(np.sqrt(np.mean((runs - self.solve()) ** 2, axis=1)))

    def paths_needed(self, method, error, seed, most):
        """Double the paths until the error is reached, and interpolate the last doubling."""
        paths, above = STUDY.paths // 128, np.inf
        while (reached := self.error(method, paths, seed)) > error:
            fewest = paths * (reached / error) ** 2  # no error falls faster than the root
            if fewest > min(most, MOST_PATHS):
                return np.inf
            paths, above = 2 * paths, reached
        return paths / 2 ** (np.log(error / reached) / np.log(above / reached))


# Fixed before the race was run. They cover every rating and every horizon.
TASKS = (
    Correlation(("B", "B"), 1),
    Correlation(("Ba", "Baa"), 1),
    Correlation(("Ba", "Ba"), 2),
    Correlation(("B", "A"), 5),
    Correlation(("B", "Ba"), 5),
    Correlation(("Baa", "Baa"), 10),
    Correlation(("B", "B"), 10),
    Density("A"),
    Density("B"),
)


@cache
def costs(task, method):
    """The seconds for one more path of `method` and of UNIF, timed in turns.

    The bridged grid is a plain loop, and so meets UNIF as a plain loop.
    """
    if method.name == "shifted":  # it does the work of a plain grid
        return costs(task, method._replace(name="grid"))
    plain = method.name == "bridged"
    calls, extra = [], []
    for each in method, PLAIN_UNIF if plain else UNIF:
        many = int(np.clip(2e7 / each.steps, 20_000, 1_000_000)) // (4 if plain else 1)
        calls += [partial(task.run, each, paths, 0, 1) for paths in (many // 10, many)]
        extra.append(many - many // 10)
    seconds = np.reshape(fastest(*calls), (2, 2))
    return (seconds[:, 1] - seconds[:, 0]) / extra


def gain(task, method, error, seed, to_beat=np.inf):
    """The time that `method` takes to reach the error, over the time of UNIF's run."""
    own, unif = costs(task, method)
    per_path = own / (unif * STUDY.paths)
    return per_path * task.paths_needed(method, error, seed, to_beat / per_path)


def best_grid(task, name, error, seed):
    """Halve the step until that has twice failed to help, so that the best one is bracketed."""
    least, best = np.inf, None
    for k in count():
        method = Method(name, task.first_steps * 2**k)
        if (found := gain(task, method, error, seed, least)) < least:
            least, best = found, method
        elif best and method.steps == 4 * best.steps:
            return {"gain": least, "steps_per_year": best.steps / task.horizon}


def four_horizons():
    """The time of UNIF's four runs for two B firms, over that of its ten-year run alone."""
    run = partial(fp.simulate, STUDY.model("B", "B"), paths=4_000_000, method="unif", threads=1)
    four, one = fastest(partial(run, [1, 2, 5, 10]), partial(run, 10))
    return four / one


def measure():
    rows, tasks = [], []
    with warnings.catch_warnings(action="ignore"):  # of few events, in the shortest runs
        for task in TASKS:
            unif = costs(task, UNIF).mean() * STUDY.paths
            tasks.append({"task": str(task), "kind": task.kind, "unif": unif})
            for seed in SEEDS:
                error = task.error(UNIF, STUDY.paths, seed)
                rivals = {name: best_grid(task, name, error, seed) for name in task.grids}
                rivals["exact"] = {"gain": gain(task, Method("exact"), error, seed)}
                for rival, found in rivals.items():
                    rows.append({"task": str(task), "seed": seed, "rival": rival} | found)
                    print(rows[-1], flush=True)
    return {"tasks": tasks, "gains": rows, "four_horizons": four_horizons()}

"""Zhang and Melnik (2007), arXiv:cs/0702164, reproduced in one plain file.

    python plain.py
    python plain.py --rate 0.19 --firm A 0.075 0.07 0.65
    python plain.py --correlation -0.2 --jump-correlation 0.4

It prints the calibration's objective and Tables 2 to 6, and saves Figures 2
and 3 in the current folder. Equation numbers are the paper's. A firm is
followed by its distance X - D to the barrier, which has no drift.
"""

import argparse
from itertools import combinations_with_replacement

import matplotlib.pyplot as plt
import numba
import numpy as np
from numpy.typing import NDArray
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ive, ndtr

Array = NDArray[np.float64]
Firm = tuple[float, float, float]  # sigma, and a jump's mu_Z and sigma_Z

TABLE_1: dict[str, Firm] = {
    "A": (0.0900, -0.2000, 0.5000),
    "Baa": (0.0894, -0.2960, 0.6039),
    "Ba": (0.1587, -0.5515, 1.6412),
    "B": (0.4500, -0.8000, 1.5000),
}
LAMBDA = 0.1  # jumps a year
X0 = 2.0  # every firm's starting distance
RHO = 0.4  # between two firms' diffusions
JUMP_RHO = 0.0  # between their jump sizes: not stated, but inferred
ZHOU_Z = {"A": 8.06, "Baa": 6.46, "Ba": 3.73, "B": 2.10}
RUNS = 500_000
HORIZON = 21.0  # of Table 2 and the figures: not stated, but inferred

# Moody's cumulative default rates for 1970-93, in percent. The paper does not
# print them. These were recalled by a language model, and are not verified
# against print. They do give back Zhou's four values of Z.
YEARS = np.arange(1.0, 21.0)
# fmt: off
HISTORY = {
    "A": [0.01, 0.09, 0.28, 0.46, 0.62, 0.83, 1.06,
          1.31, 1.61, 1.96, 2.30, 2.65, 2.99, 3.29,
          3.62, 3.95, 4.26, 4.58, 4.96, 5.23],
    "Baa": [0.16, 0.51, 0.91, 1.46, 1.97, 2.46, 3.09,
            3.75, 4.39, 4.96, 5.56, 6.19, 6.77, 7.44,
            8.16, 8.91, 9.69, 10.45, 11.07, 11.70],
    "Ba": [1.79, 4.38, 6.92, 9.41, 11.85, 13.78, 15.33,
           16.75, 18.14, 19.48, 20.84, 22.22, 23.54, 24.52,
           25.46, 26.43, 27.29, 28.06, 28.88, 29.76],
    "B": [8.31, 14.85, 20.38, 24.78, 28.38, 31.88, 34.32,
          36.71, 38.38, 39.96, 41.08, 41.74, 42.45, 43.04,
          43.70, 44.43, 45.27, 45.58, 45.58, 45.58],
}
# fmt: on


# Section 2.1: Zhou's formulas, for firms that do not jump.


def zhou_default(z: float, t: float | Array) -> Array:
    """The probability of default by time t: equation 3."""
    return 2 * ndtr(-z / np.sqrt(t))


def zhou_correlation(z1: float, z2: float, t: float, rho: float = RHO) -> float:
    """The default correlation by time t: equations 4 and 5."""
    p1, p2 = zhou_default(z1, t), zhou_default(z2, t)
    spread = np.sqrt(p1 * (1 - p1)) * np.sqrt(p2 * (1 - p2))
    if spread == 0:  # a firm has had no time to default
        return 0.0

    alpha = np.arccos(-rho)  # the wedge's angle
    theta0 = np.arctan2(z2 * np.sqrt(1 - rho**2), z1 - rho * z2)
    r = z2 / np.sin(theta0) / np.sqrt(t)  # the paper's r0, over root t
    if spread > 1e-6:
        both = float(p1 + p2) - either_defaults(r, theta0, alpha)
    elif rho > 0:  # that subtraction would lose the answer in rounding
        both = one_side(r, theta0, alpha) + one_side(r, alpha - theta0, alpha)
    else:  # it is at most p1 * p2, so the answer is within 1e-6 of zero
        both = 0.0
    return float((both - p1 * p2) / spread)


def either_defaults(r: float, theta0: float, alpha: float) -> float:
    """The chance that at least one of the two defaults: Zhou's series."""
    n = np.arange(1, 20 + 10 * r, 2)  # later terms vanish
    nu, v = n * np.pi / alpha, r**2 / 4
    bessel = ive((nu + 1) / 2, v) + ive((nu - 1) / 2, v)  # times exp(-v)
    series = np.sum(np.sin(nu * theta0) / n * bessel)
    return float(1 - 2 * r / np.sqrt(2 * np.pi) * series)


def one_side(r: float, theta: float, alpha: float) -> float:
    """One barrier's share of the chance that both default, for rho > 0.

    This is not in the paper. It is Zhou's series summed as an integral, with
    the terms that cancel against p1 + p2 taken out, for defaults so rare that
    the series loses all its digits. Skip it on a first reading.
    """
    k = np.pi / alpha
    sine = np.sin(k * (np.pi / 2 - theta))

    def integrand(v: float) -> float:
        turn = np.arctan2(np.sinh(k * np.arcsinh(v / r)), sine)
        return turn * np.exp(-(v**2) / 2) * v / np.hypot(r, v)

    integral, _ = quad(integrand, 0, 10)
    corner = np.sqrt(2 / np.pi**3) * np.exp(-(r**2) / 2) * integral
    mirrored = ndtr(-r * np.sin(max(theta, np.pi / 2))) - ndtr(-r)
    return float(corner + 2 * mirrored)


# Section 2.3: a Brownian bridge from a to b, of variance v = sigma**2 tau.


@numba.njit
def crossing_probability(a: float, b: float, v: float) -> float:
    """The chance that the bridge touches zero: one less equation 12."""
    return np.exp(-2 * a * max(b, 0.0) / v)


@numba.njit
def crossing_density(f: float, a: float, b: float, v: float) -> float:
    """tau times the g of equation 11, a fraction f of the way along."""
    exponent = (a - b) ** 2 - a**2 / f - b**2 / (1 - f)
    scale = np.sqrt(2 * np.pi * v * f**3 * (1 - f))
    return a * np.exp(exponent / (2 * v)) / scale


# Section 2.4: from default times s, with weights w, to a density.


def bandwidth(s: Array) -> tuple[float, float]:
    """alpha and h, for a gamma density with beta = 3: equations 16 to 18."""
    alpha = 3 / s.mean()
    roughness = 3 * alpha**5 / 16
    return alpha, (2 * len(s) * np.sqrt(np.pi) * roughness) ** -0.2


def density(t: Array, s: Array, w: Array, runs: int) -> Array:
    """The kernel estimate: equation 15."""
    _, h = bandwidth(s)
    sums = [w @ np.exp(-2 * (time - s) ** 2 / h**2) for time in t]
    return np.array(sums) / (h * np.sqrt(np.pi / 2)) / runs


def cumulative(t: Array, s: Array, w: Array, runs: int) -> Array:
    """The integral of that estimate from 0 to t."""
    _, h = bandwidth(s)
    below_zero = w @ ndtr(-2 * s / h)
    sums = [w @ ndtr(2 * (time - s) / h) - below_zero for time in t]
    return np.array(sums) / runs


# Section 3.1: correlated uniform numbers.


def width(correlation: float) -> float:
    """The c that gives a correlation, with that correlation's sign."""
    size = np.clip(abs(correlation), 1e-6, 1 - 1e-6)
    if size <= 0.7:  # the root of 1/c - 0.3/c**2 = size
        c = (1 + np.sqrt(1 - 1.2 * size)) / (2 * size)
    else:
        c = brentq(lambda c: 1 - 0.5 * c**2 + 0.2 * c**3 - size, 0, 1)
    return float(np.copysign(c, correlation))


@numba.njit
def next_uniform(y: float, fresh: float, c: float) -> float:
    """Add a fresh uniform on (0, c) to y, and map the sum back to (0, 1)."""
    if c < 0:  # which stands for a negative correlation
        y, c = 1 - y, -c
    total = y + c * fresh
    corners = max(total - 1, 0.0) ** 2 + max(total - c, 0.0) ** 2
    return (total**2 - corners) / (2 * c)


# Section 3.2: the uniform sampling method.


@numba.njit
def normal(
    rng: np.random.Generator, common: float, rho: float, firm: int
) -> float:
    """A standard normal. Those of firms 0 and 1 have the correlation rho."""
    sign = -1.0 if rho < 0 and firm == 1 else 1.0
    return (
        sign * abs(rho) ** 0.5 * common + (1 - abs(rho)) ** 0.5 * rng.normal()
    )


@numba.njit
def unif(
    rng: np.random.Generator,
    runs: int,
    horizon: float,
    firms: tuple[Firm, ...],
    rate: float,
    widths: Array,
    jump_chance: float = 1.0,
    rho: float = RHO,
    jump_rho: float = JUMP_RHO,
    last_jumps: bool = False,
) -> tuple[Array, Array]:
    """Default times, infinite for survivors, and weights: runs x firms.

    `widths` holds c for midpoints in equal parts of the horizon. A wait ends
    in a jump with the probability `jump_chance`. The last wait, which the
    horizon cuts short, has that chance only if `last_jumps` is true.
    """
    times = np.full((runs, len(firms)), np.inf)
    weights = np.ones((runs, len(firms)))
    for run in range(runs):
        x = np.full(len(firms), X0)
        start = 0.0
        while start < horizon:
            wait = rng.exponential(1 / rate)  # step 1
            tau = min(wait, horizon - start)
            may_jump = wait == tau or last_jumps
            jumps = may_jump and rng.random() < jump_chance
            c = widths[int((start + tau / 2) / horizon * len(widths))]
            common_move, common_jump = rng.normal(), rng.normal()
            y = rng.random()
            for i, (sigma, mu_z, sigma_z) in enumerate(firms):
                if i > 0:
                    y = next_uniform(y, rng.random(), c)
                if times[run, i] < np.inf:
                    continue
                a, v = x[i], sigma**2 * tau
                b = a + v**0.5 * normal(rng, common_move, rho, i)  # step 2
                p = crossing_probability(a, b, v)
                if y < p:  # step 3: the stretched point lands inside
                    times[run, i] = start + tau * y / p
                    weights[run, i] = crossing_density(y / p, a, b, v) / p
                elif jumps:  # step 4
                    size = normal(rng, common_jump, jump_rho, i)
                    x[i] = b + mu_z + sigma_z * size
                    if x[i] <= 0:
                        times[run, i] = start + tau
                else:
                    x[i] = b
            start += wait
    return times, weights


def one_firm(
    rng: np.random.Generator, firm: Firm, rate: float, runs: int
) -> tuple[Array, Array]:
    """The times and weights of the runs in which a firm defaults."""
    times, weights = unif(rng, runs, HORIZON, (firm,), rate, np.ones(1))
    defaulted = np.isfinite(times)
    return times[defaulted], weights[defaulted]


# Section 3.3: what the calibration minimises.


def objective(rating: str, s: Array, w: Array, runs: int) -> float:
    """The error against history: the paper's equations 21 and 22."""
    history = np.array(HISTORY[rating]) / 100
    residuals = (cumulative(YEARS, s, w, runs) - history) / YEARS
    return float(np.sqrt(np.sum(residuals**2)))


# Section 4.2: two firms.


def pair_widths(
    one: str, other: str, horizon: float, rho: float = RHO
) -> Array:
    """c along the horizon, from Zhou's correlation: equation 20."""
    z1, z2 = ZHOU_Z[one], ZHOU_Z[other]
    midpoints = np.linspace(0.005, 0.995, 100) * horizon
    wanted = [zhou_correlation(z1, z2, t, rho) for t in midpoints]
    return np.array([width(value) for value in wanted])


def correlation(times: Array, t: float) -> tuple[float, float]:
    """Equation 25, averaging over the runs first, and its standard error."""
    defaulted = times <= t
    p = defaulted.mean(axis=0)
    if not np.all(p * (1 - p)):
        return np.nan, np.nan
    u, v = ((defaulted - p) / np.sqrt(p * (1 - p))).T
    value = np.mean(u * v)
    influence = u * v - value * (u**2 + v**2) / 2  # of each run
    variance = influence.var() / len(times)
    outcomes = np.bincount(defaulted @ [1, 2], minlength=4)
    if not outcomes.all():  # then allow for one run with the missing outcome
        variance += 1 / (len(times) ** 2 * np.prod(p * (1 - p)))
    return float(value), float(np.sqrt(variance))


# Section 4: the results.


def single_firms(
    rng: np.random.Generator, parameters: dict[str, Firm], rate: float
) -> None:
    """Print the objective and Table 2, and draw Figures 2 and 3."""
    t = np.linspace(0.1, 20, 200)
    figure2, densities = plt.subplots(2, 2, layout="constrained")
    figure3, curves = plt.subplots(2, 2, layout="constrained")
    print("Table 2    alpha  bandwidth  objective")
    for k, (rating, firm) in enumerate(parameters.items()):
        s, w = one_firm(rng, firm, rate, RUNS)
        if not len(s):
            print(f"{rating:8}  had no defaults")
            continue
        alpha, h = bandwidth(s)
        score = objective(rating, s, w, RUNS)
        print(f"{rating:8}{alpha:8.4f}{h:11.4f}{score:11.5f}")

        ax = densities.flat[k]
        ax.plot(t, 100 * density(t, s, w, RUNS))
        ax.set(title=rating, xlabel="years", ylabel="density (% a year)")
        ax = curves.flat[k]
        ax.plot(t, 100 * cumulative(t, s, w, RUNS), label="UNIF")
        ax.plot(YEARS, HISTORY[rating], "ks", ms=3, label="historical")
        no_jumps = zhou_default(ZHOU_Z[rating], YEARS)
        ax.plot(YEARS, 100 * no_jumps, "o", mfc="none", label="Zhou")
        ax.set(title=rating, xlabel="years", ylabel="default rate (%)")
        ax.legend()
    figure2.savefig("figure2.png", dpi=150)
    figure3.savefig("figure3.png", dpi=150)


def pairs(
    rng: np.random.Generator,
    parameters: dict[str, Firm],
    rate: float,
    rho: float = RHO,
    jump_rho: float = JUMP_RHO,
) -> None:
    """Print Tables 3 to 6, in percent."""
    for number, t in (3, 1.0), (4, 2.0), (5, 5.0), (6, 10.0):
        print(f"\nTable {number}     Zhou    UNIF   error   at year {t:g}")
        for column, row in combinations_with_replacement(parameters, 2):
            firms = parameters[row], parameters[column]
            widths = pair_widths(row, column, t, rho)
            times, _ = unif(
                rng, RUNS, t, firms, rate, widths, 1.0, rho, jump_rho
            )
            zhou = zhou_correlation(ZHOU_Z[row], ZHOU_Z[column], t, rho)
            cells = 100 * np.array([zhou, *correlation(times, t)])
            text = [f"{cell:z7.2f}" for cell in cells]
            if np.isnan(cells[1]):
                text[1:] = ["   a firm had no defaults, or no survivors"]
            print(f"{row}-{column}".ljust(8), *text)


def main(
    parameters: dict[str, Firm] = TABLE_1,
    rate: float = LAMBDA,
    rho: float = RHO,
    jump_rho: float = JUMP_RHO,
) -> None:
    rng = np.random.default_rng(2007)
    single_firms(rng, parameters, rate)
    pairs(rng, parameters, rate, rho, jump_rho)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Reproduce the paper.")
    parser.add_argument("--rate", type=float, default=LAMBDA, help="of jumps")
    parser.add_argument(
        "--correlation",
        type=float,
        default=RHO,
        help="of two firms' diffusions",
    )
    parser.add_argument(
        "--jump-correlation",
        type=float,
        default=JUMP_RHO,
        help="of two firms' jump sizes",
    )
    parser.add_argument(
        "--firm",
        nargs=4,
        action="append",
        default=[],
        metavar=("RATING", "SIGMA", "MU_Z", "SIGMA_Z"),
        help="replaces a row of Table 1; repeatable",
    )
    arguments = parser.parse_args()
    chosen = dict(TABLE_1)
    for rating, *row in arguments.firm:
        try:
            sigma, mu_z, sigma_z = map(float, row)
        except ValueError as error:
            parser.error(f"--firm {rating}: {error}")
        if rating not in TABLE_1 or not (sigma > 0 and sigma_z >= 0):
            parser.error("--firm needs A, Baa, Ba or B, and positive sigmas")
        chosen[rating] = sigma, mu_z, sigma_z
    if not arguments.rate > 0:
        parser.error("--rate must be above 0")
    if not abs(arguments.correlation) <= 0.99:  # the wedge degenerates at 1
        parser.error("--correlation must be between -0.99 and 0.99")
    if not abs(arguments.jump_correlation) <= 1:
        parser.error("--jump-correlation must be between -1 and 1")
    main(
        chosen,
        arguments.rate,
        arguments.correlation,
        arguments.jump_correlation,
    )

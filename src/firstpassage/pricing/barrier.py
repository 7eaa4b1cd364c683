"""Barrier options. Reaching the barrier is a default, so the engine needs no change."""

import math
from dataclasses import dataclass

import numpy as np

from .._checks import (
    MOST_RATE,
    Array,
    checked_jump_rate,
    choice,
    not_percent,
    number,
    positive,
    whole,
)
from ..jumps import Law
from ..model import Firm, Model
from ..montecarlo import trust
from ..montecarlo.blocks import Runner, checked_seed, slabs
from ..montecarlo.estimates import Estimate
from ..montecarlo.executors import Executor
from ..montecarlo.jobs import path_work
from ..montecarlo.kernels import euler, exact
from ..montecarlo.kernels.layout import Inputs
from ..montecarlo.kernels.payoffs import Contract, payoffs
from ..montecarlo.packing import mirrored, pack
from .assets import OUT_OF_REACH, Asset, log_second_moment, risk_neutral

KINDS = ("down-and-out", "down-and-in", "up-and-out", "up-and-in")


def barrier_option(
    option: str,
    kind: str,
    *,
    spot: float,
    strike: float,
    barrier: float,
    maturity: float,
    rate: float,
    sigma: float,
    dividend_yield: float = 0.0,
    rebate: float = 0.0,
    jump: Law | None = None,
    jump_rate: float | None = None,
    barrier_asset: Asset | None = None,
    correlation: float = 0.0,
    steps_per_year: float | None = None,
    units: str | None = None,
    paths: int = 1_000_000,
    seed: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Estimate[float]:
    """Price a European barrier option under a jump-diffusion, with its standard error.

    Parameters
    ----------
    option : {"call", "put"}
    kind : {"down-and-out", "down-and-in", "up-and-out", "up-and-in"}
    spot, strike, barrier : float
        A spot at or past the barrier means that the option is already knocked in or out.
    maturity : float
        In years.
    rate, sigma, dividend_yield : float
        Per year; rates are continuously compounded.
    rebate : float
        Paid at the hit by a knock-out, and at maturity by a knock-in that was never hit.
    jump, jump_rate : optional
        The risk-neutral distribution and rate of jumps in the log price. The drift offsets them.
    barrier_asset : Asset, optional
        Watch this asset for the barrier, while the payoff stays on the first.
    correlation : float
        Between the two assets' diffusions.
    steps_per_year : float, optional
        Watch the barrier only on a regular grid this fine. By default, continuously.
    units : "fraction", optional
        Confirms a number that looks like a percentage: a `rate` or `dividend_yield` of 1 or more,
        or a `sigma`, or a normal jump's mean or standard deviation, beyond 5.
    paths, seed, threads, executor, progress
        As in `simulate`.

    Returns
    -------
    Estimate
        The price and its standard error, in the units of `spot`. A call whose payoff varies too
        wildly for `paths` to sample is an error.

    Examples
    --------
    >>> price = fp.barrier_option(
    ...     "call", "down-and-out", spot=100, strike=100, barrier=95, maturity=0.5,
    ...     rate=0.08, sigma=0.25, dividend_yield=0.04, rebate=3, seed=1,
    ... )
    >>> print(round(price.value, 1))
    6.8
    """
    sign = 1 if choice("option", option, ("call", "put")) == "call" else -1
    side = 1 if choice("kind", kind, KINDS).startswith("down") else -1
    knock_in = kind.endswith("in")
    maturity = number("maturity", maturity, 0)
    rate = not_percent("rate", rate, MOST_RATE, units)
    strike = number("strike", strike, 0)
    rebate = number("rebate", rebate, 0)
    paths = whole("paths", paths, 2)
    paid = Asset(spot, sigma, dividend_yield, jump, units)
    watched = paid if barrier_asset is None else barrier_asset
    correlation = number("correlation", correlation)
    if not isinstance(watched, Asset) or (barrier_asset is None and correlation):
        raise ValueError("a two-asset option needs barrier_asset=Asset(spot, sigma)")
    jump_rate = checked_jump_rate(jump_rate, paid.jump is not None or watched.jump is not None)
    distance = side * math.log(watched.spot / positive("barrier", barrier))
    runner, seed = Runner(threads, executor, progress), checked_seed(seed)

    # The first firm watches the barrier. A second, which never stops, carries the payoff,
    # unless that is only needed on the paths which the first survives.
    assets = [watched, paid] if knock_in or watched is not paid else [paid]
    firms = [risk_neutral(asset, rate, jump_rate) for asset in assets]
    model = Model(firms, jump_rate, 1.0 if watched is paid else correlation)
    if distance <= 0 and not knock_in:
        return Estimate(rebate, 0.0)
    if maturity == 0:
        alive = knock_in == (distance <= 0)
        return Estimate(max(sign * (paid.spot - strike), 0.0) if alive else rebate, 0.0)
    is_capped = option == "put" or (kind == "up-and-out" and watched is paid)
    if not is_capped and _is_wild(firms[-1], jump_rate, maturity, paths):
        raise ValueError(
            "this call's value lies in paths too rare to sample, as its payoff has a huge or "
            "infinite variance. Raise paths, or lower sigma, the maturity or the upward jumps."
        )
    inputs = pack(model) if side == 1 else mirrored(pack(model))
    inputs.firms.distance[:] = [distance, OUT_OF_REACH][: len(assets)]
    inputs.firms.linked[:] = False  # only one bridge matters, so there is nothing to bisect
    if watched is paid:
        inputs.firms.owner[:] = 0  # the very same jumps

    steps = 0.0 if steps_per_year is None else positive("steps_per_year", steps_per_year) * maturity
    work = path_work(model, inputs, maturity, steps)
    grid = None
    if steps:  # time zero counts only for a spot that is already past the barrier
        grid = np.linspace(0, maturity, max(round(steps), 1) + 1)
        grid = grid[1:] if distance > 0 else grid
    contract = Contract(paid.spot, side, strike, sign, knock_in, rebate, rate, maturity)
    paid_out, rebates, (hits, _) = runner.sum(_Job(inputs, seed, grid, contract).sums, paths, work)
    mean, square = (paid_out + rebates) / paths  # no path pays both
    price = Estimate(float(mean), math.sqrt(max(square - mean**2, 0) / (paths - 1)))

    if any(firm.sigma or firm.jump for firm in firms):
        # A part that few paths decide could be out by about ten of them. That matters unless the
        # part can never pay, or is lost in the other's noise.
        noise = paths * price.stderr / 2
        doubt = ""
        if _can_pay(contract, barrier, watched is paid) and paid.spot > noise:
            doubt = trust.doubt(float(trust.effective_events(*paid_out)), trust.FEW_UNEQUAL)
        if not doubt and distance > 0 and 10 * rebate > noise:
            doubt = trust.doubt(min(hits, paths - hits))
        trust.warn("the price", doubt, "Raise paths")
    return price


def _is_wild(firm: Firm, jump_rate: float, maturity: float, paths: int) -> bool:
    """Whether a price's mean square so exceeds its squared mean that the paths cannot show it."""
    return log_second_moment(firm, jump_rate) * maturity > max(math.log(paths / 1000), 3)


def _can_pay(contract: Contract, barrier: float, on_own_barrier: bool) -> bool:
    """Not a put struck at zero, nor a knock-out that is in the money only past its barrier."""
    if contract.sign == -1 and contract.strike == 0:
        return False
    pays_towards_it = contract.sign == -contract.side
    struck_past_it = contract.side * (barrier - contract.strike) >= 0
    return contract.knock_in or not (on_own_barrier and pays_towards_it and struck_past_it)


@dataclass(frozen=True, eq=False)
class _Job:
    inputs: Inputs
    seed: int
    grid: Array | None
    contract: Contract

    def sums(self, first: int, count: int) -> Array:
        """A block's `payoffs`."""
        contract = self.contract
        start = self.inputs.firms.distance
        sums = np.zeros((3, 2))
        timed = contract.rebate and not contract.knock_in
        for keys in slabs(self.seed, first, count, 2):
            final = np.empty((len(start), len(keys)))
            if self.grid is None:
                times = np.array([] if timed else [contract.maturity], dtype=float)
                when = exact.run(self.inputs, keys, contract.maturity, times, 1.0, final)[0]
            else:
                when = euler.run(self.inputs, keys, self.grid, final)[0]
            sums += payoffs(contract, when, start[-1], final[-1])
        return sums

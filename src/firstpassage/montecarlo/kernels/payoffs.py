"""What a barrier option pays on each path."""

from typing import NamedTuple

import numpy as np

from ..._checks import Array
from . import streams
from .intrinsics import many_lanes
from .jit import kernel
from .tally import moments

PAYOFFS, REBATES, HITS = range(3)  # the rows of the sums


class Contract(NamedTuple):
    """A barrier option. Its price at maturity is ``spot * exp(side * distance moved)``."""

    spot: float
    side: float  # 1 for a barrier below, -1 for one above
    strike: float
    sign: float  # 1 for a call, -1 for a put
    knock_in: bool
    rebate: float
    rate: float
    maturity: float


def payoffs(contract: Contract, when: Array, start: float, final: Array) -> Array:
    """Sums and sums of squares of the discounted payoffs, the rebates, and the hits."""
    sums = np.zeros((3, 2))
    _sum(contract, when, start, final, np.empty(len(when)), sums)
    return sums


@kernel
def _sum(
    contract: Contract, when: Array, start: float, final: Array, terms: Array, sums: Array
) -> None:
    many_lanes()
    spot, side, strike, sign, knock_in, rebate, rate, maturity = contract
    discount = streams.exp(-rate * maturity)
    for p in range(len(when)):
        payoff = sign * (spot * streams.exp(side * (final[p] - start)) - strike)
        terms[p] = discount * max(payoff, 0.0) if (when[p] < np.inf) == knock_in else 0.0
    sums[PAYOFFS, 0], sums[PAYOFFS, 1] = moments(terms)
    if rebate:
        for p in range(len(when)):
            paid = rebate * streams.exp(-rate * min(when[p], maturity))
            terms[p] = 0.0 if (when[p] < np.inf) == knock_in else paid
        sums[REBATES, 0], sums[REBATES, 1] = moments(terms)
        for p in range(len(when)):
            terms[p] = when[p] < np.inf
        sums[HITS, 0], sums[HITS, 1] = moments(terms)

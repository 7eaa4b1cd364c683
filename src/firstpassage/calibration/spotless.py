"""Grades with no defaults. A table only bounds their distance, so a fit would send them far away.

A pooled fit leaves them out, and places them afterwards by their odds of default at the table's
last horizon. The book's chapter "A rating is a distance" gives the reasons.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import logit

from .._checks import caution
from .._messages import listed
from ..model import Firm
from ..ratings import rank
from ..solver.one_firm import rough_curve
from .series import Series

NOTHING = 1e-6  # a rate below this, the solver's tolerance, is no default
STEP = np.log(2)  # in the log of the odds, from one grade to the next
RULE = "Each was put between its neighbours, or else at half the odds of default a grade up"
NEAREST, FURTHEST = 1e-3, 1e3  # distances


def names(curves: Mapping[str, Series]) -> list[str]:
    return [name for name, curve in curves.items() if curve.values.max() < NOTHING]


def warn(spotless: list[str], outcome: str) -> None:
    if spotless:
        what = "no defaults in the table, which gives only a bound on the distance"
        caution(f"{listed(spotless)}: {what}. {outcome}.")


def place(name: str, fitted: Mapping[str, Firm], jump_rate: float, horizon: float) -> Firm:
    """The firm of a grade with no defaults, given the `fitted` firms of one process."""
    process = next(iter(fitted.values()))

    def log_odds(distance: float) -> float:
        [chance] = rough_curve(replace(process, x0=distance), np.array([horizon]), jump_rate)
        return float(logit(np.clip(chance, 1e-12, 1 - 1e-12)))

    wanted = _wanted(name, {other: log_odds(firm.distance) for other, firm in fitted.items()})
    wanted = np.clip(wanted, log_odds(FURTHEST), log_odds(NEAREST))
    distance = brentq(lambda x: log_odds(x) - wanted, NEAREST, FURTHEST, rtol=1e-9)
    return replace(process, x0=distance, name=name)


def _wanted(name: str, log_odds: Mapping[str, float]) -> float:
    """Between its neighbours' log odds, or else a `STEP` a grade beyond the nearest one's.

    A label that has no place on the scale goes a step beyond the safest.
    """
    position = rank(name)
    known = sorted(
        (r, value) for other, value in log_odds.items() if (r := rank(other)) is not None
    )
    if position is None or not known:
        return min(log_odds.values()) - STEP
    ranks, values = np.transpose(known)
    beyond = position - np.clip(position, ranks[0], ranks[-1])
    return float(np.interp(position, ranks, values) + STEP * beyond)

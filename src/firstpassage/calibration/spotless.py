"""Grades with no defaults. A table only bounds their distance, so a fit would send them far away.

A pooled fit leaves them out, and places them afterwards by their odds of default at the table's
last horizon. The book's chapter on pooled fits gives the reasons.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import logit

from .._messages import listed
from .._warnings import caution
from ..model import Firm
from ..ratings import is_own_scale, rank
from ..solver.one_firm import rough_curve
from .targets import Target

NOTHING = 1e-6  # a rate below this, the solver's tolerance, is no default
STEP = np.log(2)  # in the log of the odds, from one grade to the next
NEAREST, FURTHEST = 1e-3, 1e3  # distances
WHY = "no defaults in the table, which gives only a bound on the distance"


def names(targets: Sequence[Target]) -> list[str]:
    return [target.name for target in targets if target.observed.max() < NOTHING]


def place(
    names: Sequence[str], fitted: Mapping[str, Firm], jump_rate: float, horizon: float
) -> dict[str, Firm]:
    """Firms for those of a table's `names` that are not among the `fitted` firms of one process."""
    process = next(iter(fitted.values()))

    def log_odds(distance: float, less: float = 0) -> float:
        [chance] = rough_curve(replace(process, x0=distance), np.array([horizon]), jump_rate)
        return float(logit(np.clip(chance, 1e-12, 1 - 1e-12))) - less

    known = {name: log_odds(firm.distance) for name, firm in fitted.items()}
    placed = {}
    for name in (name for name in names if name not in fitted):
        wanted = _wanted(name, _positions(name, names, known), known)
        wanted = np.clip(wanted, log_odds(FURTHEST), log_odds(NEAREST))
        distance = brentq(log_odds, NEAREST, FURTHEST, args=(wanted,), rtol=1e-9)
        placed[name] = replace(process, x0=distance, name=name)
    if placed:
        caution(f"{listed(placed)}: {WHY}. The fit placed it by the neighbouring grades.")
    return placed


def _positions(name: str, names: Sequence[str], log_odds: Mapping[str, float]) -> dict[str, float]:
    """Each grade's place, from the safest: by its rank, its number, or else the table's order.

    Among an agency's ratings, any other label, such as cash, goes a step beyond the safest.
    """
    ranks = {other: r for other in [*log_odds, name] if (r := rank(other)) is not None}
    if ranks.keys() & log_odds and not is_own_scale(names):
        return {name: min(ranks.values()) - 1} | ranks
    if len({re.sub(r"\d+", "0", other) for other in names}) == 1:
        names = sorted(names, key=lambda other: [*map(int, re.findall(r"\d+", other))])
    fitted = [other for other in names if other in log_odds]
    # The fitted grades show which end is the safe one. If there is only one, this grade is safer.
    rise = log_odds[fitted[-1]] - log_odds[fitted[0]] or names.index(fitted[0]) - names.index(name)
    return {other: k if rise > 0 else -k for k, other in enumerate(names)}


def _wanted(name: str, positions: Mapping[str, float], log_odds: Mapping[str, float]) -> float:
    """Between its neighbours' log odds, or else a `STEP` a grade beyond the nearest one's."""
    known = sorted(positions.keys() & log_odds, key=lambda other: (positions[other], other))
    position, places = positions[name], [positions[other] for other in known]
    beyond = position - np.clip(position, places[0], places[-1])
    return float(np.interp(position, places, [log_odds[other] for other in known]) + STEP * beyond)

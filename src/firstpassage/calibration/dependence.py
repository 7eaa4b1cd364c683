"""Calibration to a table of one-year default correlations."""

from collections.abc import Callable, Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from .._checks import Array, numbers
from ..model import Firm, Model, checked_model
from ..ratings import may_be_own_scale, nearest
from ..solver.distance import at_distance, distances
from ..solver.one_firm import own_rate
from ..solver.two_firms import Pair, default_correlation
from .observed import Dependence
from .optimiser import Objective, minimise
from .parameters import Bounds, Parameter, Values, bounded
from .result import DependenceFit
from .targets import refuse_misfit

PARAMETERS = {
    "correlation": Parameter(0.0, 0.9, 0.05),
    "jump_share": Parameter(0.005, 1.0, 0.5, relative=True),
}
RIDGE_STEP = 0.005  # in correlation, at first
RIDGE_SLACK = 0.5  # standard errors a cell, added in squares to the best fit's misses
ONE_YEAR = np.ones(1)


def calibrate_dependence(
    model: Model, history: Dependence, *, bounds: Bounds | None = None, allow_misfit: bool = False
) -> DependenceFit:
    """Fit `correlation` and `jump_share` to one-year default correlations.

    Each of the table's ratings takes the model's firm of that grade, so BBB meets Baa; a grade
    that the model lacks is left out. For the comparison only, the firm is moved to the table's
    default probability. The objective is the root mean square residual, in standard errors.

    Parameters
    ----------
    model : Model
        One named firm per rating, as from `calibrate`. The firms themselves are not changed.
    history : Dependence
        From `load_dependence` or `observed_dependence`.
    bounds : dict, optional
        Replaces either of the bounds: ``correlation`` (0, 0.9) and ``jump_share`` (0.005, 1).
    allow_misfit : bool
        As in `calibrate`. Here a miss must also be over three standard errors to be an error.

    Returns
    -------
    DependenceFit
        Its ``model`` has the same firms, with the fitted `correlation` and `jump_share`.

    Examples
    --------
    >>> history = fp.load_dependence()
    >>> joint = fp.calibrate_dependence(fp.load_model("sp_pooled_2024"), history)
    >>> print(round(joint.model.correlation, 2))
    0.12
    """
    if checked_model(model, "fit.model").waiting_time is not None:
        raise ValueError("dependence can only be fitted in a model with a jump_rate")
    free = bounded(PARAMETERS, bounds)
    if not all(p.low >= 0 and p.high <= 1 for p in free.values()):
        raise ValueError("the bounds of correlation and jump_share must lie between 0 and 1")
    if not model.jump_rate or all(firm.jump is None for firm in model.firms):
        del free["jump_share"]
    firms, points = _cells(model, history)
    pairs = [(firms[a], firms[b]) for a, b in zip(points["first"], points["second"], strict=True)]
    observed = points.observed.to_numpy()
    scale = points.stderr.to_numpy() * len(points) ** 0.5  # so the misses' length is their RMS

    def misses(values: Values) -> Array:
        ties = model.jump_rate, values["correlation"], values["jump_share"]
        solved = np.ravel([Pair(*pair, *ties).solve(ONE_YEAR) for pair in pairs])
        return (solved - observed) / scale

    start = {"correlation": 0.1, "jump_share": 0.05 if "jump_share" in free else 1.0}
    solution = minimise([Objective(misses, [start], 1e-3)], free, [model.jump_rate])
    found = {name: solution.values[0][name] for name in PARAMETERS}
    at_bound = [name for name, p in free.items() if p.stopped(found[name])]
    for name in at_bound:  # the search only nears a bound
        found[name] = free[name].nearest_bound(found[name])

    ties = replace(
        model, correlation=found["correlation"], jump_share=found["jump_share"], has_dependence=True
    )
    fitted = []
    for pair in pairs:  # now on meshes that are checked
        rate = max(own_rate(firm, model.jump_rate) for firm in pair)
        fitted.append(default_correlation(replace(ties, firms=pair, jump_rate=rate), 1)[0, 1])
    points = points.assign(fitted=fitted)
    refuse_misfit(points.assign(name=history.name), 3 * points.stderr.mean(), allow_misfit)
    return DependenceFit(
        model=ties,
        objective=float(np.linalg.norm((fitted - observed) / scale)),
        converged=bool(solution.converged),
        at_bound=at_bound,
        ridge=_ridge(misses, found, free),
        points=points,
        history=history.name,
        left_out=[str(rating) for rating in history.probability.index if rating not in firms],
    )


def _cells(model: Model, history: Dependence) -> tuple[dict[Hashable, Firm], pd.DataFrame]:
    """The firm that stands for each of the table's ratings, and the cells to fit."""
    if not isinstance(history, Dependence):
        raise ValueError("history must come from load_dependence or observed_dependence")
    probability = history.probability
    if numbers("the history's probabilities", probability.dropna(), 0).max(initial=0) > 1:
        raise ValueError("the history's probabilities must be fractions, not percent")
    if may_be_own_scale(model.names) != may_be_own_scale(probability.index.map(str)):
        raise ValueError(
            "the model's or the history's grades may be a lender's own, so equal names may not "
            "mean equal risk. Use observed_dependence on the same grades. If they are an "
            "agency's, name them as it does, such as CCC/C for C."
        )
    firms = {}
    for rating, p in probability.items():
        k, exact = nearest(rating, model.names)
        if k is not None and exact and 0 < p < 1:
            [x] = distances(model.firms[k], np.array([p]), model.jump_rate)
            firms[rating] = at_distance(model.firms[k], x)
    labels = list(firms)
    table = history.correlation.reindex(index=labels, columns=labels)
    stderr = history.stderr.reindex_like(table)
    cells = [
        (a, b, table.loc[a, b], stderr.loc[a, b])
        for k, a in enumerate(labels)
        for b in labels[: k + 1]
    ]
    points = pd.DataFrame(cells, columns=["first", "second", "observed", "stderr"])
    points = points[np.isfinite(points.observed.astype(float)) & (points.stderr > 0)]
    if points.empty:
        raise ValueError(
            f"the model's ratings ({', '.join(model.names)}) meet none of the history's that has "
            f"a correlation ({', '.join(map(str, probability.index))}): name the firms by rating"
        )
    return firms, points.reset_index(drop=True)


def _ridge(
    misses: Callable[[Values], Array], best: Values, free: dict[str, Parameter]
) -> pd.DataFrame:
    """Walk from the best fit both ways in correlation, refitting the share, while it fits well."""

    def scored(values: Values) -> Values:
        return values | {"objective": float(np.linalg.norm(misses(values)))}

    rows, span = [scored(best)], free["correlation"]
    allowed = np.hypot(rows[0]["objective"], RIDGE_SLACK)
    for step, end in (-RIDGE_STEP, span.low), (RIDGE_STEP, span.high):
        here = best
        while here["correlation"] != end:
            here = here | {"correlation": min(max(here["correlation"] + step, span.low), span.high)}
            if "jump_share" in free:
                here |= {"jump_share": _best_share(misses, here, free["jump_share"])}
            if (row := scored(here))["objective"] > allowed:
                break
            rows.append(row)
            step *= 1.4
    return pd.DataFrame(rows).sort_values("correlation", ignore_index=True)


def _best_share(misses: Callable[[Values], Array], near: Values, span: Parameter) -> float:
    """One Gauss-Newton step, which is enough since correlations are nearly linear in the share."""
    share, here = near["jump_share"], misses(near)
    slope = misses(near | {"jump_share": share - 1e-3}) - here
    moved = share + 1e-3 * (slope @ here) / max(slope @ slope, 1e-300)
    return float(np.clip(moved, span.low, span.high))

"""From obligors, with their ratings or default probabilities, to the firms of a model."""

import warnings
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtr, ndtri

from .._checks import AccuracyWarning, Array
from ..model import Firm, Model
from ..ratings import grade, rank
from ..solver.one_firm import default_curve

SMALLEST_PD = 1e-8  # below this a PD is raised to it, as the solver could not tell them apart
NEVER = 1e30  # the distance of an obligor whose PD is zero


def checked(portfolio: pd.DataFrame) -> pd.DataFrame:
    """A portfolio with all its columns, each valid."""
    if not isinstance(portfolio, pd.DataFrame) or portfolio.empty:
        raise ValueError("portfolio must be a DataFrame with a row per obligor: see read_portfolio")
    given = portfolio.reset_index(drop=True).rename(columns=lambda name: str(name).strip().lower())
    if (
        "exposure" not in given
        or not {"lgd", "recovery"} & set(given)
        or not given.columns.is_unique
    ):
        raise ValueError(
            "portfolio needs one column each of exposure, lgd or recovery, and rating or pd"
        )
    table = given.reindex(columns=["name", "rating", "pd", "exposure", "lgd", "recovery", "sector"])
    table["name"] = table.name.astype(object).where(table.name.notna(), portfolio.index.map(str))
    for column, high in {"pd": 1, "exposure": 1e100, "recovery": 1, "lgd": 1}.items():
        numbers = pd.to_numeric(table[column], errors="coerce").astype(float)
        if column == "lgd":
            numbers = numbers.where(table.lgd.notna(), 1 - table.recovery)
        bad = ~numbers.between(0, high) & (table[column].notna() | (column in ("exposure", "lgd")))
        if bad.any():
            name, value = table.loc[bad.idxmax(), ["name", column]]
            wanted = "a fraction from 0 to 1" if high == 1 else "zero or more"
            raise ValueError(f"the {column} of obligor {name!r} must be {wanted}, got {value}")
        table[column] = numbers
    if (bad := table.rating.isna() & table.pd.isna()).any():
        raise ValueError(f"obligor {table.name[bad.idxmax()]!r} needs a rating or a pd")
    table["rating"] = table.rating.astype(object).map(_label, na_action="ignore")
    return table.drop(columns="recovery")


def _label(rating: object) -> str:
    return f"{rating:g}" if isinstance(rating, float) else str(rating).strip()


def assign(table: pd.DataFrame, model: Model, chosen: Mapping[str, str]) -> tuple[Array, Array]:
    """For each obligor, the model's firm whose dynamics it takes, and its starting distance."""
    names = {name.casefold(): k for k, name in enumerate(model.names)}
    if unknown := [target for target in chosen.values() if _label(target).casefold() not in names]:
        raise ValueError(f"ratings maps to {unknown[0]!r}, but the model has {model.names}")
    names |= {_label(a).casefold(): names[_label(b).casefold()] for a, b in chosen.items()}
    scale = {k: r for k, name in enumerate(model.names) if (r := rank(name)) is not None}

    firms, stretched = {}, []
    for label, rows in table.groupby("rating", sort=False):
        if label.casefold() in names:
            firms[label] = names[label.casefold()]
        elif (position := rank(label)) is not None and scale:
            # The nearest notch within its own grade; on a tie, the worse rating.
            nearest = [
                (round(r) != grade(label), round(abs(r - position), 3), -r, k)
                for k, r in scale.items()
            ]
            outside, *_, firms[label] = min(nearest)
            if outside and rows.pd.isna().any():
                stretched.append(f"{label} as {model.names[firms[label]]}")
        elif rows.pd.isna().any():
            raise ValueError(
                f"unknown rating {label!r} for obligor {rows.name[rows.pd.isna()].iloc[0]!r}: the "
                f"model has {', '.join(model.names)}. Give a PD, or map it with ratings (--map)"
            )
    if stretched:
        warnings.warn(
            f"the model lacks some grades, and treats {', '.join(stretched)}, which misstates "
            "their risk. Use a model with those grades, or give these obligors a PD.",
            AccuracyWarning,
            stacklevel=3,
        )

    which = table.rating.map(firms).to_numpy(float, copy=True)
    wanted, rate = table.pd.to_numpy(), model.jump_rate
    if (given := ~np.isnan(wanted)).any():
        if model.waiting_time is not None:
            raise ValueError("a PD can only be matched in a model with a jump_rate")
        own = np.log(np.maximum([default_curve(f, 1, rate) for f in model.firms], SMALLEST_PD))
        unrated = np.isnan(which)
        which[unrated] = abs(np.log(np.maximum(wanted[unrated, None], SMALLEST_PD)) - own).argmin(1)
    which = which.astype(int)
    distance = np.array([firm.distance for firm in model.firms])[which]
    for k in np.unique(which[given]):
        rows = given & (which == k)
        distance[rows] = distances(model.firms[k], wanted[rows], rate)
    return which, distance


def distances(firm: Firm, probabilities: Array, jump_rate: float) -> Array:
    """The starting distances at which a firm has these one-year default probabilities.

    The curve is tabulated on a normal-quantile scale, and refined wherever it is asked for.
    """
    wanted = -ndtri(np.clip(probabilities, SMALLEST_PD, 1 - 1e-4))
    table: dict[float, float] = {}

    def solve(x: float) -> float:
        moved = replace(firm, x0=x, log_kappa=0.0)
        table[x] = -ndtri(np.clip(default_curve(moved, 1, jump_rate), 1e-12, 1 - 1e-12))
        return table[x]

    for factor, reached in (1.5, lambda z: z > wanted.max()), (0.25, lambda z: z < wanted.min()):
        if not any(reached(solve(firm.distance * factor**k)) for k in range(30)):
            raise ValueError(f"no starting distance gives rating {firm.name!r} the PDs asked of it")
    for _ in range(12):
        x = np.array(sorted(table))
        z = np.maximum.accumulate([table[k] for k in x]) + 1e-12 * np.arange(len(x))
        inverse = PchipInterpolator(z, x)
        # In each interval that holds any PDs, try the answer for the one nearest its middle.
        cell = np.searchsorted(z, wanted)
        order = np.lexsort([abs(2 * wanted - z[cell] - z[cell - 1]), cell])
        trials = wanted[order[np.unique(cell[order], return_index=True)[1]]]
        misses = [
            abs(ndtr(-solve(float(inverse(t)))) - ndtr(-t)) / (ndtr(-t) + 1e-4) for t in trials
        ]
        if max(misses) < 2e-4:
            break
    else:
        raise ValueError(f"no starting distance gives rating {firm.name!r} the PDs asked of it")
    return np.select([probabilities == 0, probabilities == 1], [NEVER, 0.0], inverse(wanted))

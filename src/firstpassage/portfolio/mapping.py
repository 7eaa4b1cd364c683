"""From obligors, with their ratings or default probabilities, to the firms of a model."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from .._checks import Array, caution
from ..files.headings import heads
from ..files.loan_terms import in_default
from ..files.portfolio_layout import ROLES
from ..files.report import listed, option
from ..files.sheets import as_cell
from ..model import Model
from ..ratings import nearest, unmarked
from ..solver.distance import distances
from ..solver.one_firm import rough_curve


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
    for column in (column for column in given if heads(column, ROLES["status"])):
        if (bad := in_default(given[column].map(as_cell), column) & (table.pd != 1)).any():
            caution(
                f"{column!r} marks {listed(table.name[bad], 3)} as defaulted, but they count as "
                "live. Drop them or give them a pd of 1, as read_portfolio's `defaulted` does."
            )
    return table.drop(columns="recovery")


def _label(rating: object) -> str:
    return f"{rating:g}" if isinstance(rating, float) else str(rating).strip()


def assign(table: pd.DataFrame, model: Model, chosen: Mapping[str, str]) -> tuple[Array, Array]:
    """For each obligor, the model's firm whose dynamics it takes, and its starting distance."""
    names = {name.casefold(): k for k, name in enumerate(model.names)}
    if unknown := [target for target in chosen.values() if _label(target).casefold() not in names]:
        raise ValueError(f"ratings maps to {unknown[0]!r}, but the model has {model.names}")
    mapped = {_label(a): names[_label(b).casefold()] for a, b in chosen.items()}
    names = {unmarked(a).casefold(): k for a, k in mapped.items()} | names  # as the reader gives it
    names |= {a.casefold(): k for a, k in mapped.items()}

    firms, stretched, strange = {}, [], []
    for label, rows in table.groupby("rating", sort=False):
        match, own_grade = nearest(unmarked(label), model.names)
        if label.casefold() in names:
            firms[label] = names[label.casefold()]
        elif match is not None:
            firms[label] = match
            if not own_grade and rows.pd.isna().any():
                stretched.append(f"{label} as {model.names[match]}")
        elif rows.pd.isna().any():
            strange.append(f"{label!r} for obligor {rows.name[rows.pd.isna()].iloc[0]!r}")
    if strange:
        raise ValueError(
            f"unknown rating {', '.join(strange[:30])} ({len(strange)} in all): the model has "
            f"{', '.join(model.names)}. Give a PD, or map each with ratings (--map). For NR or D, "
            f"{option('unrated')} or {option('defaulted')} when reading"
        )
    if stretched:
        caution(
            f"the model lacks some grades, and treats {', '.join(stretched)}, which misstates "
            "their risk. Use a model with those grades, or give these obligors a PD."
        )

    which = table.rating.map(firms).to_numpy(float, copy=True)
    wanted, rate = table.pd.to_numpy(), model.jump_rate
    if (given := ~np.isnan(wanted)).any():
        if model.waiting_time is not None:
            raise ValueError("a PD can only be matched in a model with a jump_rate")
        # One firm serves all the unrated, so that a worse PD never gives a better later one.
        own = [rough_curve(firm, np.ones(1), rate)[0] for firm in model.firms]
        which[np.isnan(which)] = np.argsort(own, kind="stable")[(len(own) - 1) // 2]
    which = which.astype(int)
    distance = np.array([firm.distance for firm in model.firms])[which]
    for k in np.unique(which[given]):
        rows = given & (which == k)
        distance[rows] = distances(model.firms[k], wanted[rows], rate)
    return which, distance

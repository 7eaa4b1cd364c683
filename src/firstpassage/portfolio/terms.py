"""What a loan's status, maturity and borrower mean together.

1. A loan with a PD of 1 is *in default*. It is lost at once, whatever its maturity.
2. With `run_off`, any other loan is at risk until its maturity. If that has passed, it is *repaid*:
   it loses nothing, and has no say in its borrower's rating, PD or sector.
3. A borrower is as risky as the riskiest of its loans that are not repaid. When it defaults, all
   those still at risk are lost. So one loan in default takes the borrower's others with it.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import Array
from ..ratings import rank, unmarked

PLACE = ["model_rating", "distance", "distance_from"]  # a loan's columns that place it in the model


def ends(loans: pd.DataFrame) -> Array:
    """When each loan stops being at risk, by rules 1 and 2: at 0, if it is repaid."""
    if "maturity" not in loans:
        return np.full(len(loans), np.inf)
    maturity = loans.maturity.fillna(np.inf).clip(lower=0)
    return np.where(loans.pd == 1, np.inf, maturity)


class Borrowers(NamedTuple):
    """Borrowers are numbered in the order of their first loans."""

    of_loan: Array
    lead: Array  # each borrower's riskiest loan


def find_borrowers(loans: pd.DataFrame, chance: Array) -> Borrowers:
    """`chance` is each loan's own over one year, or NaN. A loan with no borrower stands alone."""
    each = np.arange(len(loans))
    named = pd.factorize(loans.borrower)[0]
    of_loan = pd.factorize(np.where(named < 0, -1 - each, named))[0]

    ranks = {label: rank(unmarked(label)) for label in loans.rating.dropna().unique()}
    notch = loans.rating.map(ranks).astype(float).fillna(-1)
    repaid = ends(loans) == 0
    order = np.lexsort([-notch, -np.nan_to_num(chance), repaid, of_loan])  # the last key leads
    _, first = np.unique(of_loan[order], return_index=True)
    return Borrowers(of_loan, order[first])


def agreed(loans: pd.DataFrame, borrowers: Borrowers) -> pd.DataFrame:
    """The loans, each with the place and the sector of its borrower, by rule 3."""
    has_say = ends(loans) > 0
    sectors = loans.sector.where(has_say)
    shared = loans[PLACE].assign(sector=sectors).iloc[borrowers.lead[borrowers.of_loan]]
    shared = shared.set_axis(loans.index)
    any_sector = sectors.groupby(borrowers.of_loan).transform("first")
    shared["sector"] = np.where(shared.sector.isna(), any_sector, shared.sector)
    return loans.assign(**shared)


def by_borrower(loans: pd.DataFrame, borrowers: Borrowers) -> pd.DataFrame:
    """A row for each borrower, with the total exposure and the mean LGD of its loans."""
    inner = ["distance", "distance_from", "maturity", "borrower"]
    rows = loans.iloc[borrowers.lead].drop(columns=inner, errors="ignore").reset_index(drop=True)
    exposure = np.bincount(borrowers.of_loan, loans.exposure)
    lost = np.bincount(borrowers.of_loan, loans.exposure * loans.lgd)
    name = loans.borrower.fillna(loans.name).to_numpy()[borrowers.lead]
    return rows.assign(name=name, exposure=exposure, lgd=lost / np.maximum(exposure, 1e-300))

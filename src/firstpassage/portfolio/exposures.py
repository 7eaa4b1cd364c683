"""A portfolio as the engine needs it: a firm for each borrower, and what its loans could lose."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import Array
from .._warnings import held_back
from ..model import Model
from ..montecarlo.estimates import Estimate
from ..montecarlo.kernels.portfolio import Loans
from ..solver.distance import probabilities
from . import terms
from .terms import Borrowers

MOST_MATURITIES = 40  # that are solved for; between them, chances are interpolated
PD_ERROR, INTERPOLATION_ERROR = 5e-4, 5e-3  # relative, in a chance of default


class Risks(NamedTuple):
    """Some loans or firms: what each loses on default, and its chance of that by a horizon."""

    amount: Array
    chance: Array  # NaN if the solver cannot tell


@dataclass(frozen=True, eq=False)
class Exposures:
    """Loans keep the portfolio's order. Firms are sorted by sector, as the kernel wants.

    Attributes
    ----------
    loans : DataFrame
        The portfolio, with each borrower's loans made to agree.
    firms : DataFrame
        borrower; model_firm, whose process it takes; distance; sector, numbered from 1, or 0 for
        none; by_pd, whether a PD set the distance; chance, over one year; amount, lost on default.
    """

    loans: pd.DataFrame
    borrowers: Borrowers
    firms: pd.DataFrame
    firm_of_loan: Array
    amount: Array  # what each loan loses on default
    end: Array  # when each loan stops being at risk
    chances: Array  # loans x horizons, by the solver
    early_share: Array  # the share of each horizon's expected loss that comes in its first half
    interpolated: bool  # between maturities

    @property
    def kernel_order(self) -> Array:
        """The loans, firm by firm."""
        return np.argsort(self.firm_of_loan, kind="stable")

    @property
    def one_year(self) -> Array:
        """Each loan's one-year chance of default, which is its borrower's."""
        return np.asarray(self.firms.chance.to_numpy()[self.firm_of_loan])

    def packed(self) -> Loans:
        first = np.r_[0, np.bincount(self.firm_of_loan).cumsum()]
        order = self.kernel_order
        return Loans(first, self.amount[order], self.end[order])

    def outlasting(self) -> Array:
        """For each loan, the amount in its firm's loans that outlast it. Ties go by their order."""
        amounts = pd.Series(self.amount).iloc[np.argsort(-self.end, kind="stable")]
        sums = amounts.groupby(self.firm_of_loan[amounts.index]).cumsum() - amounts
        return np.asarray(sums.sort_index())

    def by_loan(self, horizon: int) -> Risks:
        return Risks(self.amount, self.chances[:, horizon])

    def by_firm(self, horizon: int) -> Risks:
        """Each firm's mean loss on default, and its chance of defaulting on some loan."""
        chance = np.zeros(len(self.firms))
        with np.errstate(invalid="ignore"):
            np.maximum.at(chance, self.firm_of_loan, self.chances[:, horizon])
        expected = np.bincount(self.firm_of_loan, self.amount * self.chances[:, horizon])
        return Risks(expected / np.maximum(chance, 1e-300), chance)

    def expected(self, risks: Risks) -> Estimate[float]:
        """The mean loss by the solver, and about how far it may be out."""
        relative = PD_ERROR if self.firms.by_pd.any() else 0.0
        if self.interpolated:
            relative += INTERPOLATION_ERROR
        errors = risks.chance * relative + np.minimum(1e-3 * risks.chance, 5e-7)
        mean, error = (risks.amount * risks.chance).sum(), (risks.amount * errors).sum()
        return Estimate(float(mean), float(error))


def assemble(loans: pd.DataFrame, model_firm: Array, model: Model, horizons: Array) -> Exposures:
    """Join loans into one firm for each borrower.

    `loans.distance` is where each would start alone, and `model_firm` indexes `model.firms`.
    """
    end = terms.ends(loans)
    amount = np.where(end > 0, loans.exposure * loans.lgd, 0.0)
    times, interpolated = _times_to_solve(end, horizons)
    curves = _Curves.solved(loans, model_firm, model, times)

    borrowers = terms.find_borrowers(loans, curves.one_year)
    loans = terms.agreed(loans, borrowers)
    firms = _firms(loans, model_firm, curves.one_year, amount, borrowers)
    firm_of_borrower = np.argsort(firms.borrower.to_numpy())  # undoes the sort by sector

    # A loan follows the curve of its borrower's riskiest, until it ends.
    lead_of_loan = borrowers.lead[borrowers.of_loan]
    chances = curves.at(lead_of_loan, np.minimum.outer(end, horizons))
    by_half_time = curves.at(lead_of_loan, np.minimum.outer(end, horizons / 2))
    early_share = amount @ by_half_time / np.maximum(amount @ chances, 1e-300)
    return Exposures(
        loans=loans,
        borrowers=borrowers,
        firms=firms,
        firm_of_loan=firm_of_borrower[borrowers.of_loan],
        amount=amount,
        end=end,
        chances=chances,
        early_share=np.nan_to_num(early_share, nan=0.5),  # evenly, if the solver cannot tell
        interpolated=interpolated,
    )


def _times_to_solve(end: Array, horizons: Array) -> tuple[Array, bool]:
    """One year, the horizons, their halves and the maturities; and whether a grid stands in for
    those, as there are too many."""
    maturities = np.unique(end[(end > 0) & (end < horizons[-1])])
    if too_many := len(maturities) > MOST_MATURITIES:
        maturities = np.geomspace(max(maturities[0], 1e-3), horizons[-1], MOST_MATURITIES)
    return np.unique(np.r_[1.0, horizons, horizons / 2, maturities]), too_many


def _firms(
    loans: pd.DataFrame, model_firm: Array, chance: Array, amount: Array, borrowers: Borrowers
) -> pd.DataFrame:
    """`Exposures.firms`. Each takes after its riskiest loan, and owes the amounts of all."""
    lead = borrowers.lead
    columns = {
        "borrower": np.arange(len(lead)),
        "model_firm": model_firm[lead],
        "distance": loans.distance.to_numpy()[lead],
        "sector": pd.factorize(loans.sector)[0][lead] + 1,
        "by_pd": loans.pd.notna().to_numpy()[lead],
        "chance": chance[lead],
        "amount": np.bincount(borrowers.of_loan, amount),
    }
    return pd.DataFrame(columns).sort_values("sector", kind="stable", ignore_index=True)


class _Curves(NamedTuple):
    """The loans' default probabilities at some times. Loans with one place share a row."""

    times: Array
    values: Array
    row_of_loan: Array

    @classmethod
    def solved(
        cls, loans: pd.DataFrame, model_firm: Array, model: Model, times: Array
    ) -> "_Curves":
        given = loans.pd.where(terms.ends(loans) > 0)  # a repaid loan's PD does not count
        places = pd.DataFrame({"firm": model_firm, "distance": loans.distance, "pd": given})
        row_of_loan = places.groupby(list(places), sort=False, dropna=False).ngroup().to_numpy()
        places = places.iloc[np.unique(row_of_loan, return_index=True)[1]]
        values = np.full((len(places), len(times)), np.nan)
        if model.waiting_time is None:
            with held_back():  # these are yardsticks, which need not be good to 1e-6
                for k, rows in places.groupby("firm").indices.items():
                    distance = places.distance.to_numpy()[rows]
                    values[rows] = probabilities(model.firms[k], distance, times, model.jump_rate)
        year = np.searchsorted(times, 1)
        values[:, year] = np.where(places.pd.isna(), values[:, year], places.pd)
        return cls(times, values, row_of_loan)

    @property
    def one_year(self) -> Array:
        """Each loan's own chance of default within a year."""
        return np.asarray(self.values[self.row_of_loan, np.searchsorted(self.times, 1)])

    def at(self, loans: Array, when: Array) -> Array:
        """Some loans' curves, each at a row of instants of its own.

        Between two times a curve grows as a power of time, and before the first in proportion to
        it, unless default is certain.
        """
        times, rows = self.times, self.row_of_loan[loans, None]
        k = np.searchsorted(times, when).clip(1, len(times) - 1)
        low, high = self.values[rows, k - 1], self.values[rows, k]
        part = np.log(when.clip(times[0]) / times[k - 1]) / np.log(times[k] / times[k - 1])
        onset = np.where(low == 1, when > 0, (when / times[0]).clip(0, 1))
        return np.asarray(low ** (1 - part) * high**part * onset)

"""A portfolio's loans and the firms that owe them, with their default probabilities."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._checks import AccuracyWarning, Array, quietly
from ..model import Model
from ..montecarlo.kernels.obligors import Loans
from ..solver.distance import probabilities
from . import borrowers

MOST_MATURITIES = 40  # that are solved for; between them, chances are interpolated


@dataclass(frozen=True, eq=False)
class Book:
    """Loans keep the portfolio's order, and firms are sorted by sector, as the kernel wants."""

    # Columns: owner, lead, which, distance, sector, given, chance (over one year), amount.
    firms: pd.DataFrame
    debtor: Array  # each loan's firm
    amount: Array  # what each loan loses on default
    end: Array  # when each loan stops being at risk
    chances: Array  # loans x horizons, by the solver; NaN if it cannot tell
    halfway: Array  # the share of each horizon's expected loss that comes in its first half
    interpolated: bool  # between maturities

    @property
    def position(self) -> Array:
        """Where each loan stands in `packed`."""
        return np.argsort(np.argsort(self.debtor, kind="stable"))

    def packed(self) -> Loans:
        order = np.argsort(self.debtor, kind="stable")
        first = np.r_[0, np.bincount(self.debtor).cumsum()]
        return Loans(first, self.amount[order], self.end[order])

    @property
    def later(self) -> Array:
        """For each loan, the amount in its firm's loans that outlast it. Ties go by their order."""
        amounts = pd.Series(self.amount).iloc[np.argsort(-self.end, kind="stable")]
        sums = amounts.groupby(self.debtor[amounts.index]).cumsum() - amounts
        return np.asarray(sums.sort_index())

    def firm_chances(self, column: int) -> Array:
        """Each firm's chance of defaulting on some loan by one of the horizons."""
        out = np.zeros(len(self.firms))
        with np.errstate(invalid="ignore"):
            np.maximum.at(out, self.debtor, self.chances[:, column])
        return out

    def by_firm(self, column: int) -> tuple[Array, Array]:
        """Each firm's mean loss on default, and its chance of default."""
        chance = self.firm_chances(column)
        expected = np.bincount(self.debtor, self.amount * self.chances[:, column])
        return expected / np.maximum(chance, 1e-300), chance

    def error(self, amounts: Array, chances: Array) -> float:
        """About how far the solver may be out in an expected loss."""
        matched = chances * (5e-4 * self.firms.given.any() + 5e-3 * self.interpolated)
        return float((amounts * (matched + np.minimum(1e-3 * chances, 5e-7))).sum())


def assemble(
    table: pd.DataFrame, which: Array, model: Model, horizons: Array
) -> tuple[Book, pd.DataFrame]:
    """`table` has each loan's starting distance, and `which` its firm in the model. The table is
    returned too, with each borrower's loans made to agree."""
    end = table.get("maturity", pd.Series(np.inf, table.index)).fillna(np.inf).to_numpy()
    amount = (table.exposure * table.lgd).to_numpy() * (end > 0)
    ends = np.unique(end[(end > 0) & (end < horizons[-1])])
    if interpolated := len(ends) > MOST_MATURITIES:
        ends = np.geomspace(max(ends[0], 1e-3), horizons[-1], MOST_MATURITIES)
    times = np.unique(np.r_[1.0, horizons, horizons / 2, ends])
    curves = np.full((len(table), len(times)), np.nan)
    with quietly(AccuracyWarning):  # they serve as yardsticks, which need not be good to 1e-6
        for k in np.unique(which) if model.waiting_time is None else ():
            distance = table.distance.to_numpy()[which == k]
            curves[which == k] = probabilities(model.firms[k], distance, times, model.jump_rate)
    year = np.where(table.pd.isna(), curves[:, np.searchsorted(times, 1)], table.pd)
    curves[:, np.searchsorted(times, 1)] = year

    owner, lead, table = borrowers.pooled(table, year)
    chances, early = (
        _read_off(curves, lead[owner], times, np.minimum.outer(end, t))
        for t in (horizons, horizons / 2)
    )
    halfway = np.nan_to_num(amount @ early / np.maximum(amount @ chances, 1e-300), nan=0.5)
    sector = pd.factorize(table.sector)[0] + 1  # 0 is no sector
    columns = {"which": which, "distance": table.distance, "sector": sector, "chance": year}
    firms = pd.DataFrame(columns | {"given": table.pd.notna()}).iloc[lead].reset_index(names="lead")
    firms = firms.assign(amount=np.bincount(owner, amount)).reset_index(names="owner")
    firms = firms.sort_values("sector", kind="stable", ignore_index=True)
    debtor = np.argsort(firms.owner.to_numpy())[owner]
    return Book(firms, debtor, amount, end, chances, halfway, interpolated), table


def _read_off(curves: Array, rows: Array, times: Array, when: Array) -> Array:
    """Each row's curve at its own instants. Between `times` it grows as a power of time."""
    k = np.searchsorted(times, when).clip(1, len(times) - 1)
    low, high = (curves[rows[:, None], j] for j in (k - 1, k))
    part = np.log(when.clip(times[0]) / times[k - 1]) / np.log(times[k] / times[k - 1])
    return np.asarray(low ** (1 - part) * high**part * (when / times[0]).clip(0, 1))

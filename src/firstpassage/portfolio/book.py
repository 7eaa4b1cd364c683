"""A portfolio's loans and the firms that owe them, with their default probabilities."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._checks import AccuracyWarning, Array, quietly
from ..model import Model
from ..montecarlo.kernels.obligors import Loans
from ..solver.distance import probabilities


@dataclass(frozen=True, eq=False)
class Book:
    """Loans keep the portfolio's order, and firms are sorted by sector, as the kernel wants."""

    firms: pd.DataFrame  # owner, which, distance, sector, given, chance (over one year), amount
    debtor: Array  # each loan's firm
    amount: Array  # what each loan loses on default
    end: Array  # when each loan stops being at risk
    chances: Array  # loans x horizons, by the solver; NaN if it cannot tell
    halfway: Array  # the share of each horizon's expected loss that comes in its first half

    @property
    def position(self) -> Array:
        """Where each loan stands in `packed`."""
        return np.argsort(np.argsort(self.debtor, kind="stable"))

    def packed(self) -> Loans:
        order = np.argsort(self.debtor, kind="stable")
        first = np.r_[0, np.bincount(self.debtor).cumsum()]
        return Loans(first, self.amount[order], self.end[order])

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
        matched = 5e-4 * chances * self.firms.given.any()
        return float((amounts * (matched + np.minimum(1e-3 * chances, 5e-7))).sum())


def assemble(table: pd.DataFrame, which: Array, model: Model, horizons: Array) -> Book:
    """`table` has each loan's starting distance, and `which` its firm in the model."""
    amount, end = (table.exposure * table.lgd).to_numpy(), np.full(len(table), np.inf)
    times = np.unique(np.r_[1.0, horizons, horizons / 2])
    curves = np.full((len(table), len(times)), np.nan)
    with quietly(AccuracyWarning):  # they serve as yardsticks, which need not be good to 1e-6
        for k in np.unique(which) if model.waiting_time is None else ():
            distance = table.distance.to_numpy()[which == k]
            curves[which == k] = probabilities(model.firms[k], distance, times, model.jump_rate)
    year = curves[:, np.searchsorted(times, 1)]
    year[:] = np.where(table.pd.isna(), year, table.pd)
    chances, early = (curves[:, np.searchsorted(times, t)] for t in (horizons, horizons / 2))
    halfway = np.nan_to_num(amount @ early / np.maximum(amount @ chances, 1e-300), nan=0.5)

    sector = pd.factorize(table.sector)[0] + 1  # 0 is no sector
    columns = {"which": which, "distance": table.distance, "sector": sector}
    firms = pd.DataFrame(columns | {"given": table.pd.notna(), "chance": year, "amount": amount})
    firms = firms.rename_axis("owner").reset_index().sort_values("sector", kind="stable")
    debtor = np.argsort(firms.owner.to_numpy())
    return Book(firms.reset_index(drop=True), debtor, amount, end, chances, halfway)

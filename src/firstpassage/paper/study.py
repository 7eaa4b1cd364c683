"""The paper's assumptions as one value, and its tables as methods of that value."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from .. import zhou
from .._checks import Array, choice, number, positive, whole
from .._messages import listed
from .._progress import progress
from .._warnings import caution
from ..model import Firm, Model
from ..montecarlo.trust import FEW_EVENTS
from ..solver.one_firm import default_curve, default_density
from . import assumptions, published, runs, search
from .assumptions import History, RatedFirm
from .runs import Purpose

FIRM_FIELDS = ("sigma", "jump_mean", "jump_std", "z")
FEWEST_DEFAULTS = 50  # among the paths of one step of a refit


@dataclass(frozen=True, kw_only=True)
class Study:
    """The paper's assumptions. The defaults are the published ones, and every table follows.

    A study cannot be changed, but `with_firm`, `refit`, `solver_fit` and ``dataclasses.replace``
    each return another. Long runs are remembered, so asking again costs nothing. Curves and
    correlations are the model's true values, unless you name the paper's method, "unif".

    Parameters
    ----------
    firms : list of RatedFirm
        One for each rating, safest first. By default, those of the published Table 1.
    jump_rate : float
        Every firm's mean number of jumps a year.
    correlation : float
        The asset correlation of every pair, from -1 to 1.
    jump_share : float
        The probability that a shock reaches a firm, above 0 and up to 1.
    rates : DataFrame or str
        Cumulative default rates as fractions, indexed by years, with a column for each rating,
        safest first; or a name that `load_default_rates` takes. By default, the paper's. If a
        table's units are unclear, pass it through `read_default_rates` first. New rates
        change the firms only through `refit` or `solver_fit`. Until then a table of the firms is
        an error, though `objective` can score them on the new rates.
    horizon : float
        The years simulated for Table 2, for Figures 2 and 3, and in a refit. A refit goes on to a
        year past the end of `rates`, if that is later.
    paths : int
        In each simulation. A refit uses a tenth as many at each step, as the paper does.
    seed : int
        Each run's own seed is made from this one.

    Examples
    --------
    >>> study = fp.paper.Study(correlation=0.2)
    >>> print(f"{study.correlations(10).value['B', 'B']:.2%}")
    20.24%
    """

    firms: Sequence[RatedFirm] = assumptions.PAPER_FIRMS
    jump_rate: float = 0.1
    correlation: float = 0.4
    jump_share: float = 1.0
    rates: Any = field(default=assumptions.PAPER_RATES, repr=False)  # kept as a tuple of History
    horizon: float = 21.0
    paths: int = 500_000
    seed: int = 2007

    def __post_init__(self) -> None:
        checked = {
            "firms": assumptions.checked_firms(self.firms),
            "jump_rate": number("jump_rate", self.jump_rate, 0),
            "correlation": number("correlation", self.correlation, -1, 1),
            "jump_share": number("jump_share", positive("jump_share", self.jump_share), 0, 1),
            "rates": assumptions.histories(self.rates),
            "horizon": positive("horizon", self.horizon),
            "paths": whole("paths", self.paths, 10),
            "seed": whole("seed", self.seed, 0),
        }
        vars(self).update(checked)

    @property
    def ratings(self) -> list[str]:
        """The firms' ratings, in the order of the tables."""
        return [firm.rating for firm in self.firms]

    @property
    def changes(self) -> list[str]:
        """The names of the fields that differ from the paper's. For the paper's study, none."""
        return [f.name for f in fields(self) if getattr(self, f.name) != f.default]

    def with_firm(self, rating: str, **values: Any) -> "Study":
        """Change any of one rating's `sigma`, `jump_mean`, `jump_std` and `z`.

        A new rating needs all four, and goes last.

        Returns
        -------
        Study

        Examples
        --------
        >>> print(fp.paper.Study().with_firm("B", sigma=0.3).parameters().sigma["B"])
        0.3
        """
        for name in values:
            choice("a firm's parameter", name, FIRM_FIELDS)
        firms = {firm.rating: firm for firm in self.firms}
        if rating not in firms and len(values) < len(FIRM_FIELDS):
            raise ValueError(
                f"rating must be one of {listed(firms)}; a new one, such as {rating!r}, "
                "needs sigma, jump_mean, jump_std and z"
            )
        known = rating in firms
        firms[rating] = replace(firms[rating], **values) if known else RatedFirm(rating, **values)
        return replace(self, firms=list(firms.values()))

    def refit(self, seed: int = 0) -> "Study":
        """Fit a firm to each column of `rates` by the paper's procedure, a search on noisy paths.

        The first rating's fit sets `jump_rate`, and the others reuse it. Each Z is fitted too, and
        rounded to two decimals as the paper's are. Every `seed` ends somewhere else.

        Returns
        -------
        Study

        Examples
        --------
        >>> rates = fp.load_default_rates("sp_1981_2024")[["BB", "B"]]
        >>> print(fp.paper.Study(rates=rates).refit(seed=3).ratings)
        ['BB', 'B']
        """
        seed = whole("seed", seed, 0)
        for past in self._rates_to_fit():
            if self.paths // 10 * max(past.rates) < FEWEST_DEFAULTS:
                caution(f"too few paths of {past.rating!r} default for a sound refit. Raise paths.")
        rows, jump_rate = [], None
        for k, past in enumerate(progress(self.rates, "refitting")):
            own_seed = runs.seed_at(self.seed, Purpose.REFIT, k, seed)
            horizon = max(self.horizon, past.years[-1] + 1)  # clear of the kernel's dip at the end
            trial = search.Trial(past, horizon, self.paths // 10, own_seed)
            rows.append(search.simulated_row(trial, jump_rate))
            jump_rate = rows[0]["jump_rate"]
        return self._fitted(rows, rows[0]["jump_rate"])

    def solver_fit(self) -> "Study":
        """As `refit`, but with no sampling, and holding `jump_rate` as it is.

        Returns
        -------
        Study

        Examples
        --------
        >>> best = fp.paper.Study().solver_fit()
        >>> print((best.objective() < fp.paper.Study().objective()).all())
        True
        """
        rows = search.solved_rows(self._rates_to_fit(), self.jump_rate)
        return self._fitted(rows.to_dict("records"), self.jump_rate)

    def model(self, *ratings: str) -> Model:
        """The model with a firm for each of `ratings`, or by default one of each.

        Returns
        -------
        Model
            For `simulate`, `default_correlation` and the rest of the package.

        Examples
        --------
        >>> print(fp.paper.Study().model("B", "Ba").names)
        ['B', 'Ba']
        """
        firms = dict(zip(self.ratings, self._current_firms(), strict=True))
        chosen = [firms[choice("rating", rating, firms)] for rating in ratings or firms]
        return Model(chosen, **self._ties._asdict())

    def history(self) -> pd.DataFrame:
        """The field `rates` as a table.

        Returns
        -------
        DataFrame
            Fractions, indexed by years, with a column for each rating.

        Examples
        --------
        >>> print(fp.paper.Study().history().B[1])
        0.0831
        """
        return assumptions.as_table(self.rates)

    def parameters(self) -> pd.DataFrame:
        """Table 1.

        Returns
        -------
        DataFrame
            A row for each rating, with ``sigma``, ``jump_rate``, ``jump_mean``, ``jump_std`` and
            Zhou's ``z``.

        Examples
        --------
        >>> print(fp.paper.Study(jump_rate=0.2).parameters().loc["B"].tolist())
        [0.45, 0.2, -0.8, 1.5, 2.1]
        """
        self._check_firms_fit_rates()
        rows = [vars(firm) | {"jump_rate": self.jump_rate} for firm in self.firms]
        return pd.DataFrame(rows, self.ratings, [*published.PARAMETERS, "z"])

    def objective(self, method: str = "solver") -> pd.Series:
        """The paper's objective on true curves: the firms' ("solver"), or those of Zhou's ("zhou").

        Returns
        -------
        Series
            By rating. Lower is better, and a rating that `rates` lacks is NaN.

        Examples
        --------
        >>> print(fp.paper.Study().objective().round(4)["B"])
        0.0903
        """
        choice("method", method, ("solver", "zhou"))
        firms = {firm.rating: firm for firm in self.firms}
        scores = pd.Series(np.nan, self.ratings)
        for rating, years, rates in self.rates:
            if rating in firms:
                misses = self._true_curve(firms[rating], np.array(years), method) - rates
                scores[rating] = np.linalg.norm(misses / years)
        return scores

    def bandwidths(self) -> pd.DataFrame:
        """Table 2.

        Returns
        -------
        DataFrame
            A row for each rating, with ``alpha`` (a year), ``beta``, ``bandwidth`` (years),
            ``alpha_stderr`` and ``bandwidth_stderr``.

        Examples
        --------
        >>> print(fp.paper.Study().bandwidths().round(2).alpha["A"])
        0.21
        """
        table = pd.DataFrame(self._passages(0), self.ratings).assign(beta=3.0)
        if few := listed(table.index[table.defaults < FEW_EVENTS]):
            caution(f"the defaults of {few} are too few to smooth. Raise paths.")
        return table[["alpha", "beta", "bandwidth", "alpha_stderr", "bandwidth_stderr"]]

    def densities(self, method: str = "solver", run: int = 0) -> pd.DataFrame:
        """The curves of Figure 2: the true ones, by the "solver", or the paper's, by "unif".

        UNIF's weights have infinite variance, so its curves have no standard error. To see their
        noise, ask for another `run`. Run 0 is that of Table 2.

        Returns
        -------
        DataFrame
            Each default time's density, a year. It is indexed by years, with a column per rating.

        Examples
        --------
        >>> print(fp.paper.Study().densities().round(3).B[10])
        0.032
        """
        if _is_simulated(method, run, ("solver", "unif")):
            return self._simulated_curves("density", run)
        years = runs.grid(self.horizon)
        firms = self._current_firms()
        return self._curves([default_density(firm, years, self.jump_rate) for firm in firms])

    def default_rates(self, method: str = "solver", run: int = 0) -> pd.DataFrame:
        """The curves of Figure 3: by the "solver", by "unif", or for the firms of "zhou".

        Returns
        -------
        DataFrame
            Cumulative default rates as fractions, laid out as in `densities`.

        Examples
        --------
        >>> print(fp.paper.Study().default_rates().round(3).B[10])
        0.381
        """
        if _is_simulated(method, run, ("solver", "unif", "zhou")):
            return self._simulated_curves("cumulative", run)
        self._check_firms_fit_rates()
        years = runs.grid(self.horizon)
        return self._curves([self._true_curve(firm, years, method) for firm in self.firms])

    def correlations(self, years: float | Sequence[float], method: str = "solver") -> pd.DataFrame:
        """Table 3, 4, 5 or 6 for 1, 2, 5 or 10 `years`, or the like for any other horizon.

        Parameters
        ----------
        years : float or list of float
        method : {"solver", "unif", "zhou", "exact"}
            The model's true values, with no sampling; the paper's simulation, which is biased for
            pairs; the closed form for firms that do not jump; or a simulation without that bias.

        Returns
        -------
        DataFrame
            Indexed by the pair of ratings in the tables' order, such as ``("B", "Ba")``. The
            default correlation, ``value``, and its standard error, ``stderr``, are fractions. The
            error is 0 if nothing is sampled. UNIF's is widened where any of a pair's four
            outcomes, such as a joint default, has fewer than ten paths. With a list of years,
            ``value`` and ``stderr`` have a column for each. ``value.unstack()`` is the paper's
            triangle, in the order of the ratings.

        Examples
        --------
        >>> table = fp.paper.Study(correlation=0.2).correlations([1, 10], "zhou")
        >>> print((100 * table.value).round(2).loc["B", "B"].tolist())
        [4.71, 11.77]
        >>> print(table.value[10].unstack().columns.tolist())
        ['A', 'Baa', 'Ba', 'B']
        """
        choice("method", method, ("unif", "zhou", "exact", "solver"))
        if several := published.listed_years(years):
            tables = {t: self.correlations(t, method) for t in progress(several, method)}
            return pd.concat(tables, axis=1).swaplevel(axis=1)[["value", "stderr"]]
        t, firms = positive("years", years), self._current_firms()
        if method == "zhou":
            z = [firm.z for firm in self.firms]
            return runs.by_pair(self.ratings, runs.zhou_cells(z, self.correlation, t), 0.0)
        if method == "solver":
            return runs.by_pair(self.ratings, runs.solved_cells(firms, self._ties, t), 0.0)
        if method == "exact":
            seed = runs.seed_at(self.seed, Purpose.EXACT, round(t))
            cells = runs.exact_cells(firms, self._ties, t, self.paths, seed)
            return runs.by_pair(self.ratings, *cells)
        seed = runs.seed_at(self.seed, published.TABLE_OF_YEARS.get(t, Purpose.OTHER_HORIZON))
        return runs.unif_table(self.firms, self._ties, t, self.paths, seed)

    @property
    def _ties(self) -> runs.Ties:
        return runs.Ties(self.jump_rate, self.correlation, self.jump_share)

    def _check_firms_fit_rates(self) -> None:
        if any(firm._fitted_to not in (None, *self.rates) for firm in self.firms):
            raise ValueError(
                "the firms were fitted to other rates than this study's. Call solver_fit() first, "
                "or refit() for the paper's procedure, whose result changes with the seed. To keep "
                "the firms, leave rates as it was."
            )

    def _rates_to_fit(self) -> tuple[History, ...]:
        if empty := listed(past.rating for past in self.rates if not any(past.rates)):
            raise ValueError(f"rates has no defaults for {empty}: drop that column")
        return tuple(self.rates)

    def _current_firms(self) -> tuple[Firm, ...]:
        self._check_firms_fit_rates()
        return tuple(rated.firm for rated in self.firms)

    def _fitted(self, rows: list[dict[str, float]], jump_rate: float) -> "Study":
        rates: tuple[History, ...] = self.rates
        firms = [
            assumptions.fitted_firm(past, row, round(search.best_z(past), 2))
            for past, row in zip(rates, rows, strict=True)
        ]
        return replace(self, firms=firms, jump_rate=jump_rate)

    def _true_curve(self, rated: RatedFirm, years: Array, method: str) -> Array:
        if method == "zhou":
            return zhou.default_probability(rated.z, years)
        return default_curve(rated.firm, years, self.jump_rate)

    def _passages(self, run: int) -> list[runs.Passages]:
        found = []
        for k, firm in enumerate(progress(self._current_firms(), "simulating")):
            place = (Purpose.BAND, k, run - 1) if run else (Purpose.TABLE_2, k)
            seed = runs.seed_at(self.seed, *place)
            found.append(runs.passages(firm, self.jump_rate, self.horizon, self.paths, seed))
        return found

    def _simulated_curves(self, kind: str, run: int) -> pd.DataFrame:
        passages = self._passages(int(run))
        if any(found.rough for found in passages):
            caution("a rating's early defaults are too few to smooth reliably. Raise paths.")
        return self._curves([getattr(found, kind) for found in passages])

    def _curves(self, curves: list[Array]) -> pd.DataFrame:
        years = pd.Index(runs.grid(self.horizon), name="years")
        return pd.DataFrame(np.transpose(curves), years, self.ratings)


def _is_simulated(method: str, run: int, methods: tuple[str, ...]) -> bool:
    simulated = choice("method", method, methods) == "unif"
    if whole("run", run, 0) and not simulated:
        raise ValueError(
            f"run chooses one of UNIF's runs, so it needs method='unif', not {method!r}"
        )
    return simulated


def checked_study(study: object) -> Study:
    """The given study, or by default the paper's."""
    if not isinstance(study, Study | None):
        raise ValueError(f"study must be an fp.paper.Study, got a {type(study).__name__}")
    return study or Study()


def model(*ratings: str) -> Model:
    """The model of the published Table 1: short for ``Study().model(*ratings)``.

    Parameters
    ----------
    *ratings : {"A", "Baa", "Ba", "B"}
        One for each firm. By default, one firm of each.

    Returns
    -------
    Model
        Its jump rate is 0.1, and its asset correlation 0.4.

    Examples
    --------
    >>> print(fp.paper.model("B", "B").correlation)
    0.4
    """
    return Study().model(*ratings)

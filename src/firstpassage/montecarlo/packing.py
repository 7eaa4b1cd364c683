"""Pack a model into the plain arrays that kernels take."""

from contextlib import suppress
from functools import cache, lru_cache

import numpy as np
from scipy.special import ndtr

from .._checks import Array
from ..jumps import Distribution, DoubleExponentialJump, Law, NormalJump, atoms
from ..model import Model
from . import factors
from .kernels import layout
from .kernels.layout import Firms, Inputs


def pack(
    model: Model, rows: Array | None = None, noise: tuple[Array, Array] | None = None
) -> Inputs:
    """Lay out a model. `rows` repeats its firms, and `noise` replaces its correlation."""
    tables = [np.empty((2, 0))]

    @cache
    def encode(law: Law | None) -> tuple[float, float, float, float]:
        if law is None:
            return layout.CONSTANT, 0, 0, 0
        if isinstance(law, NormalJump):
            return layout.NORMAL, law.mean, law.std, 0
        if isinstance(law, DoubleExponentialJump):
            return layout.DOUBLE_EXPONENTIAL, law.p_up, law.eta_up, law.eta_down
        start = sum(table.shape[1] for table in tables)
        tables.append(quantile_table(law))
        return layout.TABLE, start, start + tables[-1].shape[1], 0

    wait: tuple[float, ...]
    if all(firm.jump is None for firm in model.firms) or not (
        model.waiting_time or model.jump_rate
    ):
        wait = (layout.CONSTANT, np.inf, 0, 0)
    elif model.waiting_time is not None:
        wait = encode(model.waiting_time)
    else:
        wait = (layout.EXPONENTIAL, 1 / model.shock_rate, 0, 0)

    rows = np.arange(len(model.firms)) if rows is None else rows
    sources, loadings = noise or factors.decompose(model.correlation, len(rows))
    firms = Firms(
        distance=np.array([firm.distance for firm in model.firms])[rows],
        drift=np.array([firm.drift for firm in model.firms])[rows],
        sigma=np.array([firm.sigma for firm in model.firms])[rows],
        jump=np.array([encode(firm.jump) for firm in model.firms], dtype=float)[rows],
        sources=np.ascontiguousarray(sources),
        loadings=np.ascontiguousarray(loadings),
        owner=np.arange(len(rows)),
        twin=factors.first_twins(sources, loadings),
        linked=factors.shares_noise(sources, loadings),
    )
    joined = np.ascontiguousarray(np.hstack(tables))
    return Inputs(
        firms, int(sources.max()) + 1, np.array(wait, dtype=float), model.jump_share, joined
    )


def mirrored(inputs: Inputs) -> Inputs:
    """The same model upside down, for a barrier above. Its waiting times must be exponential."""
    jump = inputs.firms.jump.copy()
    jump[jump[:, layout.KIND] == layout.NORMAL, layout.FIRST] *= -1
    jump[jump[:, layout.KIND] == layout.DOUBLE_EXPONENTIAL, layout.SECOND :] *= -1
    firms = inputs.firms._replace(drift=-inputs.firms.drift, jump=jump)
    return inputs._replace(firms=firms, tables=inputs.tables * [[1], [-1]])


@lru_cache(maxsize=32)
def quantile_table(law: Distribution) -> Array:
    """Levels and quantiles of a SciPy law, for a kernel to interpolate.

    Discrete laws come out exactly. Continuous ones are cut at levels 1e-12 from either end, and
    interpolation moves their distribution function by about 1e-7.
    """
    if (discrete := atoms(law)) is not None:
        values, masses = discrete
        edges = np.r_[0, np.cumsum(masses) / masses.sum()]
        return np.array([np.repeat(edges, 2)[1:-1], np.repeat(values, 2)])

    from scipy.stats import rv_continuous, sampling

    levels = ndtr(np.linspace(-7, 7, 2**14 + 1))
    inverse: Distribution = law
    if type(law.dist)._ppf is rv_continuous._ppf:  # SciPy would search for each root: minutes
        with suppress(sampling.UNURANError), np.errstate(all="ignore"):
            inverse = sampling.NumericalInversePolynomial(law, center=float(law.median()))
    quantiles = inverse.ppf(levels)
    finite = np.isfinite(quantiles)
    if not finite[abs(levels - 0.5) < 0.5 - 1e-8].all():
        raise ValueError(f"the quantiles of the {law.dist.name} distribution could not be computed")
    return np.array([np.r_[0, levels[finite][1:-1], 1], quantiles[finite]])

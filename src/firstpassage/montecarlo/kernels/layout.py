"""The plain arrays in which kernels take a model."""

from typing import NamedTuple

from ..._checks import Array

#: A law is a row of four numbers: its kind, and then its parameters.
KIND, FIRST, SECOND, THIRD = range(4)
CONSTANT = 0  # its value
EXPONENTIAL = 1  # its mean
NORMAL = 2  # its mean and standard deviation
DOUBLE_EXPONENTIAL = 3  # p_up, eta_up and eta_down
TABLE = 4  # where its stretch of `Inputs.tables` starts and ends


class Firms(NamedTuple):
    """One row per firm. Any subset of the rows can be simulated by itself, with the same result."""

    distance: Array
    drift: Array
    sigma: Array
    jump: Array  # a law
    sources: Array  # see `factors.decompose`
    loadings: Array
    owner: Array  # whose jump sizes it draws: its own number
    twin: Array  # whose crossing draws it takes, so that perfectly correlated firms agree
    linked: Array  # whether its diffusion is correlated with another firm's

    def take(self, rows: slice) -> "Firms":
        return Firms(*(column[rows] for column in self))


class Inputs(NamedTuple):
    firms: Firms
    sources: int  # how many sources of noise there are
    wait: Array  # the law of the time between shocks
    share: float  # the chance that a shock reaches a firm
    tables: Array  # two rows, levels and quantiles, in which each TABLE law has a stretch

"""First passage times of correlated jump-diffusions.

Time is in years and probabilities are fractions. Names load on first use, so that importing
the package does not pay for numba, SciPy or pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from . import paper as paper
    from . import zhou as zhou
    from ._checks import AccuracyWarning as AccuracyWarning
    from .calibration.default_rates import calibrate as calibrate
    from .files.cells import ReadingWarning as ReadingWarning
    from .files.datasets import load_default_rates as load_default_rates
    from .files.model_file import load_model as load_model
    from .files.obligors import read_portfolio as read_portfolio
    from .files.rates import read_default_rates as read_default_rates
    from .jumps import DoubleExponentialJump as DoubleExponentialJump
    from .jumps import NormalJump as NormalJump
    from .model import Firm as Firm
    from .model import Model as Model
    from .montecarlo.density import kernel_density as kernel_density
    from .montecarlo.paper_formulas import bridge_crossing_density as bridge_crossing_density
    from .montecarlo.paper_formulas import (
        bridge_crossing_probability as bridge_crossing_probability,
    )
    from .montecarlo.paper_formulas import sum_of_uniforms as sum_of_uniforms
    from .montecarlo.simulation import sample_default_times as sample_default_times
    from .montecarlo.simulation import simulate as simulate
    from .portfolio.risk import portfolio_risk as portfolio_risk
    from .pricing.assets import Asset as Asset
    from .pricing.barrier import barrier_option as barrier_option
    from .pricing.credit import bond_spread as bond_spread
    from .pricing.credit import calibrate_cds as calibrate_cds
    from .pricing.credit import cds_spread as cds_spread
    from .pricing.european import calibrate_options as calibrate_options
    from .pricing.european import european_option as european_option
    from .solver.one_firm import default_curve as default_curve
    from .solver.one_firm import default_density as default_density

_HOMES = {
    "AccuracyWarning": "_checks",
    "Asset": "pricing.assets",
    "DoubleExponentialJump": "jumps",
    "Firm": "model",
    "Model": "model",
    "NormalJump": "jumps",
    "ReadingWarning": "files.cells",
    "barrier_option": "pricing.barrier",
    "bond_spread": "pricing.credit",
    "bridge_crossing_density": "montecarlo.paper_formulas",
    "bridge_crossing_probability": "montecarlo.paper_formulas",
    "calibrate": "calibration.default_rates",
    "calibrate_cds": "pricing.credit",
    "calibrate_options": "pricing.european",
    "cds_spread": "pricing.credit",
    "default_curve": "solver.one_firm",
    "default_density": "solver.one_firm",
    "european_option": "pricing.european",
    "kernel_density": "montecarlo.density",
    "load_default_rates": "files.datasets",
    "load_model": "files.model_file",
    "paper": "paper",
    "portfolio_risk": "portfolio.risk",
    "read_default_rates": "files.rates",
    "read_portfolio": "files.obligors",
    "sample_default_times": "montecarlo.simulation",
    "simulate": "montecarlo.simulation",
    "sum_of_uniforms": "montecarlo.paper_formulas",
    "zhou": "zhou",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = import_module(f".{_HOMES[name]}", __name__)
    return module if name == _HOMES[name] else getattr(module, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

# The public names. Editors read this file, and so does `__init__.py`.
from . import paper as paper
from . import zhou as zhou
from ._warnings import AccuracyWarning as AccuracyWarning
from .calibration.default_rates import calibrate as calibrate
from .calibration.dependence import calibrate_dependence as calibrate_dependence
from .calibration.history import load_dependence as load_dependence
from .calibration.observed import observed_dependence as observed_dependence
from .jumps import DoubleExponentialJump as DoubleExponentialJump
from .jumps import NormalJump as NormalJump
from .model import Firm as Firm
from .model import Model as Model
from .montecarlo.density import kernel_density as kernel_density
from .montecarlo.paper_formulas import bridge_crossing_density as bridge_crossing_density
from .montecarlo.paper_formulas import bridge_crossing_probability as bridge_crossing_probability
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
from .readers.loans import read_portfolio as read_portfolio
from .readers.rates import read_default_rates as read_default_rates
from .solver.one_firm import default_curve as default_curve
from .solver.one_firm import default_density as default_density
from .solver.two_firms import default_correlation as default_correlation
from .storage.datasets import load_default_rates as load_default_rates
from .storage.datasets import load_yearly_rates as load_yearly_rates
from .storage.model_file import load_model as load_model

__version__: str

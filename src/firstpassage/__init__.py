"""First passage times of correlated jump-diffusions.

Time is in years and probabilities are fractions. Names load on first use, so that importing
the package does not pay for numba, SciPy or pandas.
"""

import lazy_loader

from . import _source as _source  # which notes the source as it is at import

__version__ = "0.3.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

"""First passage times of correlated jump-diffusions.

Time is in years and probabilities are fractions. Names load on first use, so that importing
the package does not pay for numba, SciPy or pandas.
"""

import time

import lazy_loader

__version__ = "0.2.0"
_IMPORTED = time.time()  # a source file that is newer may not be the code that runs
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

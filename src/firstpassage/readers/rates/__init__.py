"""Tables of cumulative default rates.

`layouts` finds them, `read` interprets one, and `omissions` checks that no row of it was missed.
"""

import pandas as pd

from .read import read_default_rates


def as_rates(rates: pd.DataFrame | pd.Series) -> pd.DataFrame:
    """The table that is given to a fit."""
    return read_default_rates(pd.DataFrame(rates))

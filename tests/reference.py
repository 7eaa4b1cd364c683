"""Values computed for this project by independent programs. The package never reads them."""

import numpy as np

YEARS = [1, 2, 5, 10, 20]

# At the printed Table 1, from a grid solver good to 1e-6.
DEFAULT_PROBABILITY = {
    "A": [0.000098, 0.000390, 0.002824, 0.013427, 0.060159],
    "Baa": [0.000572, 0.001783, 0.009385, 0.034777, 0.120821],
    "Ba": [0.020339, 0.041793, 0.108201, 0.216039, 0.398216],
    "B": [0.026569, 0.058842, 0.187289, 0.380653, 0.602209],
}

# True default correlations in percent, and their standard errors: lower triangles, row by row.
# Bisected bridges, 6e7 weighted paths a cell.
CORRELATION = {
    1: (
        [1.625, 2.236, 3.372, 2.449, 4.914, 20.800, 2.718, 5.498, 23.915, 27.884],
        [0.019, 0.016, 0.017, 0.011, 0.015, 0.017, 0.011, 0.014, 0.016, 0.016],
    ),
    10: (
        [8.065, 10.149, 13.239, 9.416, 13.740, 22.837, 8.176, 11.913, 20.545, 25.349],
        [0.023, 0.021, 0.019, 0.013, 0.013, 0.014, 0.010, 0.011, 0.013, 0.013],
    ),
}

# By drift: x0 0.3, sigma 0.2, rate 3, p_up 0.5, eta_up 1/0.03, eta_down 50, one year.
KOU = {-0.1: 0.255843, 0.1: 0.061223}


def assert_agrees(estimate, truth, truth_stderr=0.0):
    """Within four standard errors: a correct estimate fails about once in 16,000."""
    scores = (estimate.value - np.asarray(truth)) / np.hypot(estimate.stderr, truth_stderr)
    assert np.all(np.abs(scores) < 4), f"{estimate} is {scores} standard errors from {truth}"


# Default correlations in percent, from finite differences good to 0.003. The firms are Table 1's.
# The keys are the two ratings, rho, the jump share and the years.
SOLVED = {
    ("A", "A", 0.4, 1, 1): 1.612,
    ("B", "B", 0.4, 1, 1): 27.908,
    ("A", "A", 0.4, 1, 10): 8.068,
    ("B", "B", 0.4, 1, 10): 25.365,
    ("B", "B", 0.4, 0.04, 1): 1.192,
    ("B", "B", 0.4, 0.04, 10): 9.610,
    ("B", "Ba", 0, 0.25, 5): 5.532,
    ("B", "A", -0.6, 0.5, 10): 2.270,
}

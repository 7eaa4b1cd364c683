import numpy as np
import pytest

from firstpassage.montecarlo import factors

LOADINGS = np.array([[0.5, 0.5], [0.6, -0.8], [0.6, -0.8], [0, 0], [0.1, 0.9]])
DIRECTIONS = np.array([[1, 0], [0, 1], [0.6, 0.8], [-1, 0], [0.6, 0.8]])


@pytest.mark.parametrize(
    ("given", "common"),
    [
        *[(r, np.full((n, n), r)) for n in (1, 2, 3, 7, 16) for r in (0, 0.4, 1, -1 / 15)],
        (-1.0, -np.ones((2, 2))),
        (LOADINGS, LOADINGS @ LOADINGS.T),
        (LOADINGS[:, 0], np.outer(LOADINGS[:, 0], LOADINGS[:, 0])),
        (DIRECTIONS @ DIRECTIONS.T, DIRECTIONS @ DIRECTIONS.T),
    ],
)
def test_every_form_gives_its_matrix(given, common):
    n = len(common)
    truth = np.where(np.eye(n), 1, common)
    sources, loadings = factors.decompose(given, n)
    dense = np.zeros((n, sources.max() + 1))
    np.add.at(dense, (np.arange(n)[:, None], sources), loadings)
    np.testing.assert_allclose(dense @ dense.T, truth, atol=1e-12)
    np.testing.assert_allclose(factors.neighbour_correlations(given, n), truth.diagonal(1))
    assert (factors.first_twins(sources, loadings) == np.argmax(truth > 1 - 1e-12, axis=1)).all()
    assert factors.strongest(given, n) >= abs(truth - np.eye(n)).max() - 1e-12


def test_work_per_firm_stays_small_in_a_large_model():
    assert factors.decompose(0.4, 10_000)[1].shape[1] == 2
    assert factors.decompose(-1e-5, 10_000)[1].shape[1] == 15

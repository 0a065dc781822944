import numpy as np
import pytest

from glimpy.stats.tabulation import Cells

PEERS = {
    "mean": np.mean,
    "total": np.sum,
    "variance": lambda y: np.var(y, ddof=1),
    "smallest": np.min,
    "largest": np.max,
}


@pytest.fixture(params=[1, 4], ids=["plain", "weighted"])
def sample(request):
    """The cells, the values, and each cell's values repeated as often as their weights say."""
    rng = np.random.default_rng(3)
    cell, y = rng.integers(0, 12, 150), rng.normal(size=150)
    weights = rng.integers(1, request.param + 1, 150)
    repeated = [np.repeat(y[cell == k], weights[cell == k]) for k in range(12)]
    return Cells(cell, 13, weights.astype(float)), y, repeated


@pytest.mark.parametrize("name", PEERS)
def test_weights_are_repeated_units(sample, name):
    cells, y, repeated = sample
    empty = 0 if name == "total" else np.nan
    np.testing.assert_allclose(getattr(cells, name)(y), [*map(PEERS[name], repeated), empty])


@pytest.mark.parametrize("percent", [0, 12.5, 25, 50, 75, 100])
def test_percentiles_agree_with_numpy(sample, percent):
    cells, y, repeated = sample
    for ours, method in (cells.percentile, "averaged_inverted_cdf"), (cells.interpolated, "linear"):
        expected = [np.percentile(values, percent, method=method) for values in repeated]
        np.testing.assert_allclose(ours(y, percent), [*expected, np.nan])


def test_a_heavy_cell_does_not_disturb_a_light_one():
    cells = Cells(np.array([0, 1, 1, 1, 1]), 2, np.array([1e18, 0.1, 0.1, 0.1, 0.1]))
    assert cells.percentile(np.array([9.0, 1, 2, 3, 4]), 50).tolist() == [9, 2.5]


def test_a_large_mean_costs_the_variance_no_accuracy():
    cells = Cells(np.zeros(3, dtype=int), 1, np.ones(3))
    assert cells.variance(1e12 + np.array([1.0, 2, 3])).tolist() == [1]

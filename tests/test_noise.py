import numpy as np
import pytest

import magpole as mp
from depth_models import noisy
from magpole._core import differences, order
from magpole._methods.edges.noise import noise_of
from magpole._methods.signal import SIGNAL_GAIN
from magpole._spectrum.noise import noise_level
from magpole._spectrum.response import continuation
from support import nodes, with_values

FIELD = mp.Field(10, 0, 35_000)


def shallow_ground(size):
    """Rock that varies from node to node, two cells down, with 100 nT of spread."""
    k = 2 * np.pi * np.hypot(np.fft.fftfreq(size)[:, None], np.fft.rfftfreq(size))
    white = np.random.default_rng(1).normal(size=(size, size))
    values = np.fft.irfft2(np.fft.rfft2(white) * np.exp(-2 * k) / (k + 0.1), white.shape)
    return with_values(nodes(size), 100 * values / values.std())


@pytest.mark.parametrize("nulls", [0, 0.01, 0.15])
def test_the_level_in_shallow_ground_with_spikes_and_nulls(nulls):
    grid, random = noisy(shallow_ground(200), 1.5), np.random.default_rng(2)
    grid.values[random.integers(200, size=8), random.integers(200, size=8)] += 1000
    grid.values[random.random(grid.shape) < nulls] = np.nan
    assert noise_level(grid) == pytest.approx(1.5, rel=0.15)


def holed_patches():
    sample = np.random.default_rng(3).normal(size=(3, 14, 70))
    sample[0, 9, 2], sample[1, :9, :9] = np.nan, 0.1
    return sample


@pytest.mark.parametrize(("y", "x"), [(6, 6), (0, 3), (2, 0), (15, 1), (1, 71)])
def test_mixed_differences_are_numpys_without_nulls_and_zeros(y, x):
    sample = holed_patches()
    sizes = np.abs(np.diff(np.diff(sample, y, axis=1), x, axis=2))
    found = np.empty(sample.size)
    count = differences.mixed_sizes(sample, y, x, np.zeros((y + 1, 70)), found)
    np.testing.assert_array_equal(found[:count], sizes[sizes > 0])


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("axis", [1, 2])
def test_the_moments_of_differences_are_numpys(axis, dtype):
    sample = holed_patches().astype(dtype)
    third, fourth = (np.diff(sample.astype(float), n, axis) ** 2 for n in (3, 4))
    third, fourth = third[third >= 0], fourth[fourth >= 0]
    expected = third.size, third.sum(), third @ third, third.max(), fourth.size, fourth.sum()
    assert differences.moments(sample, axis == 1) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("size", [1, 2, 7, 100, 5001])
def test_quantiles_are_numpys(size):
    random = np.random.default_rng(size)
    tied, ordered = random.integers(3, size=size).astype(np.float32), np.arange(float(size))
    for values in (random.normal(size=size), tied, ordered, ordered[::-1], np.ones(size)):
        for share in (0, 0.25, 0.5, 0.95, 1):
            found = order.quantile(reordered := values.copy(), share)
            assert found == pytest.approx(np.quantile(values, share))
            assert sorted(reordered) == sorted(values)


def test_the_rms_leaves_out_the_values_over_the_limit():
    assert order.rms_up_to(np.array([1.0, 50, 7, 8]), 7) == pytest.approx(5)
    assert np.isnan(order.rms_up_to(np.array([8.0]), 7))


def test_weighted_ranks_are_where_numpys_running_sums_reach_each_share():
    weights = np.random.default_rng(5).random((40, 70), np.float32) ** 4
    shares, ranks = np.array([0.5, 0.05, 0.95], np.float32), np.zeros((3, 70), np.intc)
    order.weighted_ranks(weights, shares, np.zeros((2, 70), np.float32), ranks)
    expected = [np.searchsorted(sums, shares * sums[-1]) for sums in weights.cumsum(axis=0).T]
    np.testing.assert_array_equal(ranks.T, expected)


@pytest.mark.parametrize("height", [0, 60, 200])
@pytest.mark.parametrize("on_profile", [False, True])
def test_the_noise_predicted_on_the_signal_is_the_signal_of_white_noise(on_profile, height):
    values = np.random.default_rng(6).normal(0, 2, (400, 400))
    data = mp.Profile(values.ravel(), dx=50) if on_profile else mp.Grid(values, dx=50, dy=35)
    signal = mp.analytic_signal(mp.upward_continue(data, height) if height else data).values
    inner = signal[(slice(40, -40),) * signal.ndim]
    predicted = noise_of(data).through([SIGNAL_GAIN * continuation(height)], height)
    assert predicted == pytest.approx(np.sqrt(np.mean(inner**2)), rel=0.05)


def test_one_small_step_shows_that_the_values_were_not_rounded_coarsely():
    profile = mp.Profile(np.repeat(np.arange(0.0, 400, 10), 100))
    profile.values[::2] += 1e-3
    assert noise_level(profile) < 0.01


def test_a_profile_a_filled_area_and_rounding():
    profile = mp.Profile(50 * np.sin(np.arange(4000) / 9))
    assert noise_level(noisy(profile, 0.3)) == pytest.approx(0.3, rel=0.1)
    grid = noisy(nodes(100), 2)
    grid.values[:70] = 0
    assert noise_level(grid) == pytest.approx(2, rel=0.2)
    smooth = mp.upward_continue(shallow_ground(100), 400)
    assert noise_level(with_values(smooth, smooth.values.round())) == pytest.approx(0.29, rel=0.1)


def test_a_large_grid_gives_the_same_level_when_streamed(tmp_path):
    grid = noisy(nodes(700, 500, dtype=np.float32), 3)
    grid.values[:500], grid.values[:, 150:] = np.nan, np.nan
    mp.write(grid, tmp_path / "corner.grd")
    with mp.streaming("1MB", scratch=tmp_path):
        assert noise_level(mp.read(tmp_path / "corner.grd")) == noise_level(grid)
    assert noise_level(grid) == pytest.approx(3, rel=0.05)


def test_every_method_reports_the_same_noise():
    body = mp.Prism(0, 0, 600, 700, 150, 600, magnetization=2)
    grid = noisy(mp.forward(nodes(48), body, FIELD), 0.7)
    tables = mp.source_depths(grid), mp.multiscale_edges(grid, FIELD), mp.power_spectrum(grid)
    levels = {table.attrs["findings"]["noise"] for table in tables}
    levels.add(mp.reduce_to_pole(grid, FIELD, method="wiener").findings["noise"])
    assert list(levels) == pytest.approx([0.7], rel=0.1)

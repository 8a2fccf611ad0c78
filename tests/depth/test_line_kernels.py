"""The loops of the search for bad lines, against NumPy and SciPy."""

import numpy as np
import pytest
from scipy import ndimage

from magpole._core import levels, periods, spikes, stripes


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_roughness_is_numpys(dtype):
    sample = np.random.default_rng(0).normal(size=(2, 19, 70)).astype(dtype)
    sample[0, 9, 2], sample[1, :9, :9] = np.nan, 0.1
    stripes.mixed_sizes(sample, sizes := np.empty((2, 17, 68), np.float32))
    np.testing.assert_allclose(sizes, np.abs(np.diff(np.diff(sample, 2, 1), 2, 2)), atol=1e-5)
    taper_y, taper_x = (np.linspace(1, 2, size, dtype=np.float32) for size in (17, 68))
    found = np.zeros((2, 18, 72), np.float32)
    stripes.contrast(sizes, np.full_like(sizes, 8), 0.5, taper_y, taper_x, found)
    expected = np.nan_to_num((sizes - 4) / (sizes + 4)) * np.outer(taper_y, taper_x)
    np.testing.assert_allclose(found, np.pad(expected, [(0, 0), (0, 1), (0, 4)]), atol=1e-6)


@pytest.mark.parametrize("columns", [8, 9])
def test_half_of_the_power_gives_the_whole_plane(columns):
    values = np.random.default_rng(0).normal(size=(7, columns))
    whole, half = (np.abs(f(values)).astype(np.float32) for f in (np.fft.fft2, np.fft.rfft2))
    for y, x in np.ndindex(30, 30):
        found = periods.power_at(half, columns, x - 14.6, y - 15.4)
        assert found == pytest.approx(whole[(y - 15) % 7, (x - 15) % columns], rel=1e-5)


@pytest.mark.parametrize("place", [3.2 + 4.9j, -17.6 + 30.3j, 19.8 - 41j])
def test_the_power_around_a_peak_is_numpys(place):
    values = np.random.default_rng(0).normal(size=(33, 40))
    whole, half = (np.abs(f(values)).astype(np.float32) for f in (np.fft.fft2, np.fft.rfft2))
    steps, offsets = np.arange(3, 13) * [[1], [-1]], np.arange(-12, 13, 2)
    own, square, ray = (
        whole[np.rint(at.imag).astype(int) % 33, np.rint(at.real).astype(int) % 40]
        for at in (place, place + offsets + 1j * offsets[:, None], place * (1 + steps / abs(place)))
    )
    found = periods.power_around(half, 40, place.real, place.imag, 3, 12, 0.65)
    expected = own, np.quantile(square, 0.65), np.quantile(ray, 0.65), ray.max()
    np.testing.assert_allclose(found, expected, rtol=1e-5)


def test_a_peak_counts_against_its_own_square():
    power = np.ones((50, 26), np.float32)
    power[:12, :13], power[3, 4], power[49, 25], power[20, 2] = 1000, 2000, 30, 20
    assert periods.highest_peaks(power, 12, 3) == [25 + 49j, 2 + 20j, 4 + 3j]


def test_the_lattice_is_read_as_scipy_reads_it():
    values = np.random.default_rng(0).normal(size=(40, 50))
    values[20, 30] = np.nan
    origin, along, across = (-3.3, 1.2), (1.93, 0.41), (-0.107, 0.9013)
    levels.sum_blocks(
        values, origin, along, across, np.empty((4, 60)), found := np.full((3, 6, 60), np.nan)
    )
    places = np.tensordot(np.transpose([along, across]), np.indices((24, 60)), 1)
    samples = ndimage.map_coordinates(
        values, places + np.reshape(origin, (2, 1, 1)), order=1, cval=np.nan
    )
    lines = np.array([samples[:, 4 * n : 44 + 4 * n].reshape(6, 4, -1) for n in range(5)])
    second, fourth = np.diff(lines[1:4], 2, 0)[0], np.diff(lines, 4, 0)[0]
    expected = second.mean(axis=1), fourth.mean(axis=1), fourth.var(axis=1, ddof=1)
    assert np.isfinite(expected).sum() > 300
    np.testing.assert_allclose(found[..., 8:-8], expected, atol=1e-9)


@pytest.mark.parametrize("across_rows", [False, True])
def test_a_spike_has_the_area_of_its_error_on_a_cubic(across_rows):
    place = np.arange(40.0)
    profile = (
        1e-3 * (place - 7) ** 3 + 5 * (place == 12) + np.interp(place, [27, 29, 31], [0, 4, 0])
    )
    values = np.tile(profile, (3, 1)).T.copy() if across_rows else np.tile(profile, (3, 1))
    nodes, measures = np.empty((200, 2), np.intc), np.empty((200, 2), np.float32)
    scratch = np.empty((13, 52), np.float32), np.empty(40, np.uint8)
    count = spikes.find(values, 0, len(values), across_rows, 0.1, 0.5, *scratch, nodes, measures)
    found = dict(zip(nodes[:count, int(not across_rows)], measures[:count], strict=True))
    assert (count, list(found)) == (6, [12, 29])
    np.testing.assert_allclose(found[12], [np.sqrt(70 / 6), 5], rtol=1e-2)
    assert found[29][1] == pytest.approx(8)


def test_spikes_are_found_all_along_a_wide_row():
    values, columns = np.zeros((1, 800)), [20, 255, 400, 512, 790]
    values[0, columns] = 5
    nodes, measures = np.empty((801, 2), np.intc), np.empty((801, 2), np.float32)
    scratch = np.empty((13, 812), np.float32), np.empty(800, np.uint8)
    count = spikes.find(values, 0, 1, False, 0.1, 0.5, *scratch, nodes, measures)
    assert nodes[:count, 1].tolist() == columns


def test_the_strongest_spike_near_each_place():
    random = np.random.default_rng(0)
    raster = random.random((9, 40), np.float32) * (random.random((9, 40)) < 0.15)
    raster[4] = 0
    along, across = raster.nonzero()
    places, found = random.uniform([0, 0], [8, 39], (500, 2)).T, np.empty(500)
    nodes = along.searchsorted(np.arange(10)), across.astype(np.intc), raster[along, across]
    spikes.strongest_near(*nodes, 1.5, 3, *places, found)
    offsets = np.arange(40) - places[1][:, None]
    sizes = raster[np.rint(places[0]).astype(int)] / (1 + (offsets / 1.5) ** 2)
    np.testing.assert_allclose(found, (sizes * (np.abs(offsets) <= 3)).max(axis=1), rtol=1e-6)

import numpy as np
import pytest
from scipy import fft, ndimage

import magpole as mp
from magpole._spectrum import response
from magpole._spectrum.fill import _all_of_four, _dilated, fill_nulls
from magpole._spectrum.spectrum import prepare, shared_spectra
from support import coordinates, nodes, peak_error, real_file, rms_error, with_values

FIELD = mp.Field(-50, 15)
DIPOLE = mp.Dipole(130, -90, 300, 1e8, mp.Direction(20, 250))


def numpy_filter(grid, gain, extension):
    """Extend, taper and filter in plain NumPy, averaging over the two signs of each Nyquist."""
    padded = grid.values
    for axis, size in enumerate(grid.shape):
        width = round(size / 4)
        mode = (
            {"mode": "reflect", "reflect_type": "odd"} if extension == "odd" else {"mode": "edge"}
        )
        ramp = np.hanning(2 * width + 3)[1 : width + 1]
        lines = np.pad(np.moveaxis(padded, axis, 1), ((0, 0), (width, width)), **mode)
        lines = lines * np.r_[ramp, np.ones(size), ramp[::-1]]
        zeros = fft.next_fast_len(lines.shape[1], real=True) - lines.shape[1]
        padded = np.moveaxis(np.roll(np.pad(lines, ((0, 0), (0, zeros))), -width, 1), 1, axis)
    ky = 2 * np.pi * fft.fftfreq(padded.shape[0], grid.dy)[:, None]
    kx = 2 * np.pi * fft.rfftfreq(padded.shape[1], grid.dx)
    other_ky = np.where(np.isclose(ky, -np.pi / grid.dy), -ky, ky)
    k = np.maximum(np.hypot(kx, ky), 1e-300)
    gains = (gain(kx, ky, k) + gain(kx, other_ky, k)) / 2
    return fft.irfft2(fft.rfft2(padded) * gains, padded.shape)[: grid.shape[0], : grid.shape[1]]


def theta(kx, ky, k):
    return np.where(k > 1e-200, 0.8 + 1j * (0.36 * kx - 0.48 * ky) / k, 1)


RESPONSES = {
    "down": (response.D_DOWN, lambda kx, ky, k: k),
    "half down": (response.vertical_derivative(0.5), lambda kx, ky, k: k**0.5),
    "integral": (response.vertical_derivative(-1), lambda kx, ky, k: (k > 1e-200) / k),
    "x": (response.D_X, lambda kx, ky, k: 1j * kx + 0 * k),
    "xy": (response.D_X * response.D_Y, lambda kx, ky, k: -kx * ky),
    "hilbert": (response.HILBERT_Y, lambda kx, ky, k: 1j * ky / k),
    "up": (response.continuation(80), lambda kx, ky, k: np.exp(-80 * k)),
    "direction": (response.direction((0.36, -0.48, 0.8)), theta),
    "inverse": (response.inverse_direction((0.36, -0.48, 0.8)), lambda *k: 1 / theta(*k)),
}


@pytest.mark.parametrize("name", RESPONSES)
@pytest.mark.parametrize(("shape", "extension"), [((40, 53), "odd"), ((30, 18), "edge")])
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-12), (np.float32, 1e-5)])
def test_core_equals_numpy(name, shape, extension, dtype, tolerance):
    grid = mp.Grid(np.random.default_rng(0).normal(size=shape).astype(dtype), dx=30, dy=45)
    ours, gain = RESPONSES[name]
    values = prepare(grid, mp.Prep("none", extension=extension)).filter(ours)
    assert values.dtype == dtype
    assert peak_error(values, numpy_filter(grid, gain, extension)) < tolerance


@pytest.mark.parametrize(
    "geometry", [{}, {"dy": 35}, {"rotation": 40}, {"rotation": -110, "dx": 40}]
)
def test_filters_match_the_modelled_field(geometry):
    grid = mp.forward(nodes(150, 170, **geometry), DIPOLE, FIELD)

    def moved(east=0, north=0, down=0):
        body = mp.Dipole(130 - east, -90 - north, 300 - down, 1e8, DIPOLE.direction)
        return mp.forward(grid, body, FIELD).values

    for direction in ("east", "north", "down"):
        truth = moved(**{direction: 0.5}) - moved(**{direction: -0.5})
        assert peak_error(mp.derivative(grid, direction).values, truth) < 1e-3
    second = moved(down=1) - 2 * grid.values + moved(down=-1)
    assert peak_error(mp.derivative(grid, order=2).values, second) < 1e-3
    assert peak_error(mp.upward_continue(grid, 200).values, moved(down=-200)) < 2e-3


def test_hilbert_pair_turns_the_vertical_component_into_the_horizontal_ones():
    grid = nodes(200, rotation=25)
    down = mp.forward(grid, DIPOLE, FIELD, component="down")
    for direction in ("east", "north"):
        truth = mp.forward(grid, DIPOLE, FIELD, component=direction).values
        assert peak_error(mp.hilbert(down, direction).values, truth) < 2e-3


def test_each_filter_gives_back_what_it_makes_of_a_plane():
    grid = nodes(20, 26, dy=80, rotation=30)
    x, y = coordinates(grid)
    plane = with_values(grid, np.where(x + y > 400, np.nan, 5000 + 0.02 * x - 0.03 * y))
    assert peak_error(mp.upward_continue(plane, 300).values, plane.values) < 1e-12
    for direction, order, slope in [
        ("east", 1, 0.02),
        ("north", 1, -0.03),
        ("east", 2, 0),
        ("down", 1, 0),
    ]:
        values = mp.derivative(plane, direction, order).values
        np.testing.assert_allclose(values, slope + 0 * plane.values, atol=1e-11)


def diagonal(_):
    return np.eye(12, dtype=bool)


def ragged(random):
    return random.random((12, 12)) < 0.3


@pytest.mark.parametrize("has_data", [ragged, diagonal])
def test_the_trend_is_the_least_squares_plane_of_the_outline(has_data):
    random = np.random.default_rng(4)
    valid, values = has_data(random), random.normal(size=(12, 12))
    is_end = np.zeros_like(valid)
    for axis in (0, 1):
        count = valid.cumsum(axis)
        is_end |= valid & ((count == 1) | (count == valid.sum(axis, keepdims=True)))
    places = np.argwhere(is_end)
    heights = values[is_end] - values[is_end].mean()
    per_row, per_column = np.linalg.lstsq(places - places.mean(axis=0), heights, rcond=1e-9)[0]
    trend = prepare(mp.Grid(np.where(valid, values, np.nan)), None).trend
    assert (trend.per_row, trend.per_column) == pytest.approx((per_row, per_column))
    assert trend.removed(values)[is_end].mean() == pytest.approx(0, abs=1e-12)


def test_an_anomaly_and_a_hole_inside_do_not_tilt_the_trend():
    values = np.zeros((40, 40))
    values[5:15, 5:15] = 1000
    values[8:11, 8:11] = np.nan
    assert set(vars(prepare(mp.Grid(values), None).trend).values()) == {0}


@pytest.mark.parametrize("flip", [np.flipud, np.fliplr, np.transpose])
def test_a_mirrored_grid_gives_the_mirrored_result(flip):
    values = np.random.default_rng(1).normal(size=(32, 45))
    mirrored = mp.pole_dip(mp.Grid(flip(values))).values
    assert peak_error(mirrored, flip(mp.pole_dip(mp.Grid(values)).values)) < 1e-9


def test_blocks_and_threads_leave_no_trace(monkeypatch):
    values = np.random.default_rng(2).normal(size=(150, 130))
    values[40:90, :30] = np.nan
    whole = mp.pole_dip(mp.Grid(values)).values
    monkeypatch.setattr("magpole._spectrum.stages.VALUES_PER_BLOCK", 1)
    monkeypatch.setattr("magpole._spectrum.fill.NODES_PER_TASK", 300)
    monkeypatch.setenv("MAGPOLE_THREADS", "3")
    np.testing.assert_allclose(mp.pole_dip(mp.Grid(values)).values, whole, atol=1e-10)


@pytest.mark.parametrize("shape", [(1, 5), (7, 8), (10, 9)])
def test_the_masks_of_the_fill_are_scipys(shape):
    mask = np.random.default_rng(3).random(shape) < 0.8
    square = np.ones((3, 3), bool)
    np.testing.assert_array_equal(_dilated(~mask), ndimage.binary_dilation(~mask, square))
    blocks = ndimage.minimum_filter(mask, 2, mode="nearest", origin=-1)[::2, ::2]
    np.testing.assert_array_equal(_all_of_four(mask), blocks)


def stacked(*fields):
    return fields


@pytest.mark.parametrize("pad", [0, 0.25])
def test_layers_written_over_their_spectra_equal_the_filters_run_singly(monkeypatch, pad):
    monkeypatch.setattr("magpole._spectrum.stages.VALUES_PER_BLOCK", 1)
    values = np.random.default_rng(0).standard_normal((150, 61)) + np.arange(61)
    values[40:50, :9] = np.nan
    spectrum = prepare(mp.Grid(values, dx=50, dy=30), mp.Prep(pad=pad))
    parts = (response.IDENTITY, response.D_X, response.D_Y, response.D_DOWN)
    # The derivatives along x share the column passes of others, so there are only three spectra.
    parts += (response.D_X * response.D_DOWN, response.D_X * response.D_Y * response.D_X)
    raised = [part * response.continuation(40) for part in parts]
    assert len(response.split_by_axis(raised)[0]) == 3
    layers = spectrum.layers(raised, stacked, 6)
    for layer, each in zip(layers, raised, strict=True):
        assert layer.flags.c_contiguous
        np.testing.assert_allclose(layer, spectrum.filter(each), atol=1e-12)


@pytest.mark.parametrize("height", [0, 40])
@pytest.mark.parametrize("is_shared", [False, True])
def test_the_last_layers_spoil_neither_themselves_nor_a_shared_spectrum(height, is_shared):
    grid = mp.Grid(np.random.default_rng(0).standard_normal((150, 61)), dx=50, dy=30)
    parts = (response.D_DOWN, response.D_X, response.D_Y)
    raised = [part * response.continuation(height) for part in parts]
    expected = [prepare(grid, None).filter(each) for each in raised]
    with shared_spectra(grid if is_shared else mp.Grid(np.zeros((4, 4)))):
        for _ in range(2):
            layers = prepare(grid, None).layers(raised, stacked, 3, is_last=True)
            np.testing.assert_allclose(layers, expected, atol=1e-12)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("downward", "slopes"), list(np.ndindex(4, 3)))
def test_derivatives_and_their_nyquist_row_are_numpys(downward, slopes, dtype):
    random = np.random.default_rng(0)
    kx, ky = np.linspace(0, 3, 600, dtype=dtype), np.array([0, 1, -2, -1], dtype)
    source = random.normal(size=(4, 1200)).astype(dtype).view(np.result_type(dtype, 1j))
    gains, mirrored = (
        np.hypot(kx, y) ** downward * (0.6j * kx - 0.8j * y) ** slopes
        for y in (ky[:, None], -ky[2])
    )
    derivative = response.D_DOWN**downward * response.horizontal_derivative(0.6, -0.8) ** slopes
    tolerance = {"rtol": 0, "atol": 20 * np.finfo(dtype).eps * np.abs(gains).max()}
    derivative.apply(in_place := source.copy(), in_place, kx, ky)
    np.testing.assert_allclose(in_place, source * gains, **tolerance)
    derivative.apply(source, found := np.empty_like(source), kx, ky, nyquist=2)
    gains[2] = (gains[2] + mirrored) / 2
    np.testing.assert_allclose(found, source * gains, **tolerance)


def test_fill_keeps_the_data_and_recovers_a_smooth_field_in_gaps():
    truth = mp.forward(nodes(90, 101), DIPOLE, FIELD).values
    values = np.where(np.random.default_rng(3).random(truth.shape) < 0.4, np.nan, truth)
    values[:, 48:50] = np.nan
    valid = ~np.isnan(values)
    fill_nulls(values, aspect=1)
    assert np.array_equal(values[valid], truth[valid])
    assert peak_error(values, truth) < 0.03


def test_the_outline_of_a_half_null_survey_does_not_ring():
    whole = mp.read(real_file("surveys/bhn_tmi_250m.grd"))
    nulls = np.isnan(mp.read(real_file("surveys/brtpgrd.gxf")).values)[::3, ::3]
    nulls = ndimage.zoom(nulls, np.divide(whole.shape, nulls.shape), order=0)
    cut = mp.derivative(with_values(whole, np.where(nulls, np.nan, whole.values))).values
    truth = mp.derivative(whole).values
    assert np.array_equal(np.isnan(cut), nulls)
    assert rms_error(cut, truth) < 0.15
    # Ringing alternates from node to node, which the Laplacian of the error brings out.
    assert np.nanstd(ndimage.laplace(cut - truth)) < 0.02 * np.std(truth)


def test_shared_spectra_are_made_once():
    grid = mp.forward(nodes(16), DIPOLE, FIELD)
    with shared_spectra(grid):
        assert prepare(grid, None) is prepare(grid, mp.Prep())
        assert prepare(grid, None) is not prepare(grid, None, "edge")
    assert prepare(grid, None) is not prepare(grid, None)


def test_progress_rises_to_one_and_can_cancel():
    grid, seen = mp.Grid(np.random.default_rng(4).normal(size=(600, 600))), []
    mp.pole_dip(grid, progress=seen.append)
    assert seen == sorted(seen)
    assert seen[-1] == 1
    with pytest.raises(ZeroDivisionError):
        mp.pole_dip(grid, progress=lambda _: 1 / 0)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (np.full((9, 9), np.nan), "every value is null"),
        (np.ones((3, 50)), "too small"),
        (np.ones((1, 50)), "too small"),
        (np.pad(np.ones((2, 2)), 9, constant_values=np.nan), "too small"),
        (np.where(np.eye(9), np.inf, 1), "9 infinite values"),
    ],
)
def test_grids_that_cannot_be_filtered_are_refused(values, cause):
    with pytest.raises(mp.MagpoleError, match=cause):
        mp.derivative(mp.Grid(values))

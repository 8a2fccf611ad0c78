import numpy as np
import pytest
from scipy import ndimage

import magpole as mp
from depth_models import LOW_FIELD, across, body, noisy, striped, turn
from geology import rough_ground
from magpole._core import stripes as core
from magpole._model.frame import frame_of
from magpole._spectrum.flight_lines import flight_lines
from support import coordinates, nodes, with_values

POLE = mp.Field(90, 0)


@pytest.mark.parametrize(
    ("direction", "spacing", "geometry"),
    [(90, 200, {}), (37, 250, {"rotation": 20}), (160, 200, {"dx": 40, "dy": 60})],
)
def test_the_direction_and_spacing_of_the_lines(direction, spacing, geometry):
    grid = mp.forward(nodes(200, **geometry), body("dyke", 150, strike=125), LOW_FIELD)
    grid = noisy(striped(grid, direction, spacing, 3), 0.2)
    grid.values[:60, :80] = np.nan
    lines = flight_lines(grid)
    assert turn(lines.direction(frame_of(grid)) - direction, 180) < 1
    assert lines.spacing == pytest.approx(spacing, rel=0.1)
    assert lines.error == pytest.approx(2, rel=0.35)


def test_noise_and_parallel_dykes_are_no_flight_lines():
    swarm = [body("dyke", 100, x=x, strike=20) for x in (-3100, -1400, 0, 1600, 2900)]
    for level in (0, 0.2):
        assert flight_lines(noisy(mp.forward(nodes(160), swarm, LOW_FIELD), level)) is None
    assert not any(flight_lines(noisy(nodes(40 + 10 * seed), 1, seed)) for seed in range(10))


@pytest.mark.parametrize("size", [80, 100])
def test_noisy_dykes_on_a_small_grid_are_no_flight_lines_but_errors_on_its_rows_are(size):
    directions = []
    for seed in range(30):
        random = np.random.default_rng(seed)
        places = random.uniform([100, 0, -600], [250, 180, 600], (2, 3))
        dykes = [body("dyke", depth, strike=strike, x=x) for depth, strike, x in places]
        grid = noisy(mp.forward(nodes(size), dykes, LOW_FIELD), 1.5, seed)
        assert flight_lines(grid) is None
        lines = flight_lines(with_values(grid, grid.values + random.normal(0, 2, (size, 1))))
        directions += [lines.direction(frame_of(grid))] if lines else []
    assert len(directions) >= 27
    assert directions == pytest.approx([90] * len(directions), abs=1)


def test_stripes_are_marked_or_left_out_but_a_dyke_along_the_lines_is_kept():
    dyke = body("dyke", 150, strike=70, direction=None)
    grid = noisy(striped(mp.forward(nodes(140), dyke, POLE), 70, 250, 4), 0.1)
    table = mp.source_depths(grid, model="auto")
    on_dyke = np.abs(across(table, 70)) < 60
    assert (~on_dyke).sum() > 300
    assert table["flight_line"][~on_dyke].mean() > 0.85
    assert (table["quality"][~on_dyke] < 0.5).all()
    assert not table["flight_line"][on_dyke].any()
    assert table.attrs["findings"]["line_direction"] == pytest.approx(70, abs=1)

    worms, everything = (mp.multiscale_edges(grid, POLE, [50], threshold=t) for t in (0.02, 0))
    assert np.abs(across(worms, 70)).max() < 300
    assert (np.abs(across(everything, 70)) > 300).sum() > len(worms) > 200
    assert np.abs(across(mp.edge_dips(grid, POLE, 5000), 70)).max() < 60


def test_one_bad_line_is_marked_or_left_out():
    grid = mp.forward(nodes(120), body("dyke", 150, x=-1500, direction=None), POLE)
    x, _ = coordinates(grid)
    grid = noisy(with_values(grid, grid.values + 25 * np.exp(-(((x - 1510) / 40) ** 2))), 0.1)
    table = mp.source_depths(grid, model="dyke")
    on_line, on_dyke = (np.abs(table["x"] - place) < 60 for place in (1510, -1500))
    assert table["flight_line"][on_line].mean() > 0.9
    assert not table["flight_line"][on_dyke].any()
    worms, everything = (mp.multiscale_edges(grid, POLE, [50], threshold=t) for t in (0.02, 0))
    near = [(np.abs(each["x"] - 1510) < 150).sum() for each in (worms, everything)]
    assert near[0] == 0 < near[1]


def holed_patches(dtype=np.float32):
    sample = np.random.default_rng(2).normal(size=(2, 19, 70)).astype(dtype)
    sample[0, 9, 2], sample[1, :9, :9] = np.nan, 0.1
    return sample


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_curvature_and_its_signs_are_numpys(dtype):
    sample = holed_patches(dtype)
    by_x, by_y = (np.diff(sample.astype(float), 2, axis) for axis in (2, 1))
    expected = by_x[:, 1:-1] / 4 + by_y[..., 1:-1] / 9
    taper_y, taper_x = (np.linspace(1, 2, size, dtype=np.float32) for size in (17, 68))
    found, signs = np.empty(expected.shape, np.float32), np.zeros((2, 18, 72), np.float32)
    count = core.curvature(sample, 2, 3, taper_y, taper_x, found, signs)
    np.testing.assert_allclose(found, expected, rtol=1e-6)
    expected = np.sign(np.nan_to_num(expected)) * np.outer(taper_y, taper_x)
    np.testing.assert_allclose(signs, np.pad(expected, [(0, 0), (0, 1), (0, 4)]))
    assert count == np.count_nonzero(expected)


def test_sizes_are_summed_as_scipy_sums_them():
    values = holed_patches()
    core.sizes_around(values, 8, np.empty(78, np.float32), found := np.empty_like(values))
    expected = 64 * ndimage.uniform_filter(np.abs(np.nan_to_num(values)), (1, 8, 8))
    np.testing.assert_allclose(found, np.where(np.isnan(values), np.inf, expected), rtol=1e-5)


def test_every_node_is_added_to_its_own_sample():
    values = holed_patches()
    weights = np.nan_to_num(values**2)
    sums = np.zeros((2, 4, 55, 3))
    core.stack(values, weights, (3.103, 0.73, -0.17), (0.0005, 0.021, 0.13), sums)
    patch, row, column = np.indices(values.shape)
    place, expected = 3.103 + 0.73 * column - 0.17 * row, np.zeros_like(sums)
    where = patch, (0.0005 + 0.021 * column + 0.13 * row).astype(int), np.rint(place).astype(int)
    terms = np.stack([np.ones(place.shape), place, np.nan_to_num(values)], axis=-1)
    np.add.at(expected, where, weights[..., None] * terms)
    np.testing.assert_allclose(sums, expected)


def test_rays_are_read_as_scipy_reads_them():
    random = np.random.default_rng(0)
    values, steps = random.random((7, 5), np.float32), random.uniform(-1, 1, (2, 70)).astype("f4")
    distances = random.uniform(0, 8, (3, 4))
    core.sum_rays(values, 3, steps, distances, found := np.zeros((3, 70)))
    rows, columns = np.multiply.outer(steps, distances)
    expected = ndimage.map_coordinates(values, [3 + rows, columns], order=1, mode="nearest")
    np.testing.assert_allclose(found, expected.sum(axis=2).T, rtol=1e-6)


def test_profiles_are_linear_between_the_means_and_null_in_wide_gaps():
    random = np.random.default_rng(1)
    places, means = np.arange(30) + random.uniform(-0.4, 0.4, 30), random.normal(size=30)
    weights = np.where(np.isin(np.arange(30), [0, 5, 12, 13, 14, 15, 16]), 0.5, 2)
    # The second stretch has one sample too few.
    sums = np.array([(weights * [np.ones(30), places, means]).T] * 3)
    sums[1, 20] = 0
    starts = core.resample(sums, 1, 4, 23, profiles := np.empty(93))
    wanted = np.arange(places[1], places[-1])
    expected = np.interp(wanted, places[weights > 1], means[weights > 1])
    expected[(wanted > places[11]) & (wanted < places[17])] = np.nan
    assert starts == [0, wanted.size + 1, 2 * wanted.size + 2]
    np.testing.assert_allclose(profiles[: starts[-1]], [*expected, np.nan] * 2)

    core.window(profiles, np.array(starts, np.intp), rows := np.zeros((2, wanted.size), "f4"))
    tapered = np.nan_to_num(expected - np.nanmean(expected)) * np.hanning(wanted.size)
    np.testing.assert_allclose(rows, [tapered] * 2, atol=1e-6)


@pytest.mark.parametrize("seed", [0, 3, 10])
def test_no_profile_across_a_beaded_tie_line_gives_a_dip(seed):
    # Such a line is wrong only between the flight lines, and the ground widens it here and there.
    field = mp.Field(-53, 7)
    ground = rough_ground(seed, field, 128)
    x, _ = coordinates(ground)
    place, is_between = x.mean() + 10, np.arange(128)[:, None] % 2
    error = 10 * np.exp(-(((x - place) / 60) ** 2)) * is_between
    table = mp.edge_dips(
        with_values(ground, ground.values * 4 / ground.values.std() + error), field
    )
    on_line = table[(np.abs(table["x"] - place) < 100) & (turn(table["strike"], 180) < 10)]
    assert len(on_line) > 5
    assert on_line["reason"].str.contains("flight line").all()
    assert on_line["dip"].isna().all()


def test_one_bad_line_leads_to_those_beside_it_in_stronger_ground():
    ground = with_values(nodes(160), rough_ground(1, POLE, 160).values)
    x, y = coordinates(ground)
    places = np.array([-3000, 1500, 3000])
    error = 15 * np.exp(-(((x[..., None] - places) / 30) ** 2)).sum(axis=-1)
    dyke = mp.forward(ground, body("dyke", 80, x=-700, direction=None), POLE).values
    values = ground.values / ground.values.std() * np.interp(x, [-2000, 0], [2, 30]) + dyke
    worms, clean = (
        mp.multiscale_edges(with_values(ground, each), POLE, [50])
        for each in (values + error, values)
    )

    def points_along(table, place):
        return ((np.abs(table["x"] - place) < 100) & (turn(table["strike"], 180) < 15)).sum()

    assert sum(points_along(worms, place) for place in places) < len(y) / 2
    assert points_along(worms, -700) == pytest.approx(points_along(clean, -700), rel=0.05)
    assert points_along(clean, -700) > len(y)

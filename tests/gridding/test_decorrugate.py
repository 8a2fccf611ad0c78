from dataclasses import replace

import numpy as np
import pytest

import magpole as mp
from flights import Hills, across_lines, stripes
from support import real_file, with_values

GROUND = mp.upward_continue(Hills(3, relief=0, sources=60).grids()[0], 200)


def left_of(added, grid, *lines):
    result = mp.decorrugate(with_values(grid, grid.values + added), *lines)
    np.testing.assert_allclose(
        result.grid.values + result.removed.values, grid.values + added, atol=1e-3
    )
    return np.nanstd(result.grid.values - grid.values) / added.std()


@pytest.mark.parametrize(("azimuth", "rotation"), [(90, 0), (25, 0), (140, 30)])
def test_heading_errors_are_removed_in_any_direction(azimuth, rotation):
    grid = replace(GROUND, rotation=rotation)
    assert left_of(3 * stripes(grid, azimuth, 200, "heading"), grid, azimuth, 200) < 0.2


def test_heading_errors_are_removed_from_a_real_grid():
    grid = mp.read(real_file("surveys/mag.grd"))
    assert left_of(5 * stripes(grid, 90, 200, "heading"), grid, 90, 200) < 0.2


def test_the_lines_are_found_and_the_limit_holds():
    striped = with_values(GROUND, GROUND.values + 3 * stripes(GROUND, 70, 200, "random"))
    result = mp.decorrugate(striped, limit=2)
    assert result.findings["line_direction"] == pytest.approx(70, abs=1)
    assert result.findings["line_spacing"] == pytest.approx(200, rel=0.15)
    assert np.abs(result.removed.values).max() == 2


def test_a_dyke_along_the_lines_is_kept():
    distance = across_lines(GROUND, 90) - 4000
    dyke = 100 / (1 + (distance / 150) ** 2)
    grid = with_values(GROUND, GROUND.values + dyke)
    striped = with_values(grid, grid.values + 3 * stripes(grid, 90, 200, "random"))
    change = mp.decorrugate(striped, 90, 200).grid.values - grid.values
    assert np.abs(change[np.abs(distance) < 500]).max() < 10


def test_heading_errors_are_also_removed_from_over_a_dyke():
    distance = across_lines(GROUND, 90) - 4000
    grid = GROUND + 30 / (1 + (distance / 150) ** 2)
    change = mp.decorrugate(grid + 3 * stripes(grid, 90, 200, "heading"), 90, 200).grid - grid
    assert np.abs(change.values[np.abs(distance) < 500]).max() < 1


@pytest.mark.parametrize(("wavelength", "is_square"), [(200, False), (400, True)])
def test_regular_stripes_are_found_at_their_shortest_period(wavelength, is_square):
    grid = mp.read(real_file("surveys/mag.grd"))
    wave = np.sin(2 * np.pi * across_lines(grid, 20) / wavelength + 0.3)
    striped = grid + np.nanstd(grid.values) / 20 * (np.sign(wave) if is_square else 1.4 * wave)
    assert mp.decorrugate(striped).findings["line_spacing"] == pytest.approx(wavelength / 2, 0.05)


def test_a_grid_without_stripes_is_left_alone():
    with pytest.warns(mp.MagpoleWarning, match="no stripes were found"):
        np.testing.assert_array_equal(mp.decorrugate(GROUND).grid.values, GROUND.values)
    assert mp.decorrugate(GROUND, 90, 200).removed.values.std() < 0.002 * GROUND.values.std()

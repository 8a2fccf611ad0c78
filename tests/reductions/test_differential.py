from dataclasses import replace

import numpy as np
import pytest

import magpole as mp
from support import coordinates, nodes, rms_error, with_values

DATE = "2020-01-01"


def continent(grid, depth):
    """Induced dipoles in the IGRF of their own places, and the same at the pole.

    Each has a flat Earth of its own, on which distances and bearings are the ellipsoid's.
    """
    import pyproj

    to_degrees = pyproj.Transformer.from_crs(grid.crs, grid.crs.geodetic_crs, always_xy=True)
    longitude, latitude = to_degrees.transform(*coordinates(grid))
    observed, at_pole = np.zeros((2, *grid.shape))
    for shares in [(0.15, 0.2), (0.2, 0.8), (0.5, 0.5), (0.8, 0.25), (0.85, 0.75)]:
        row, column = np.multiply(shares, grid.shape).astype(int)
        x, y = grid.position(column, row)
        field = mp.igrf(replace(grid, values=np.zeros((2, 2)), x0=x, y0=y, dx=1e-3, dy=1e-3), DATE)
        dip, turn = np.radians([field.inclination, field.declination])
        along = np.array([np.cos(dip) * np.sin(turn), np.cos(dip) * np.cos(turn), np.sin(dip)])
        here = (np.full(grid.shape, angle[row, column]) for angle in (longitude, latitude))
        bearing, _, metres = grid.crs.get_geod().inv(*here, longitude, latitude)
        bearing = np.radians(bearing)
        offset = np.dstack([metres * np.sin(bearing), metres * np.cos(bearing), 0 * metres - depth])
        distance = np.linalg.norm(offset, axis=-1)
        for total, cosine in ((observed, offset @ along), (at_pole, offset[..., 2])):
            total += 100 * (3 * (cosine / distance) ** 2 - 1) * (depth / distance) ** 3
    return with_values(grid, observed), at_pole


@pytest.mark.parametrize(
    ("geometry", "most"),
    [
        ({"x0": 120, "y0": -36, "dx": 0.125, "dy": 0.125, "crs": "EPSG:4326"}, 0.02),
        ({"x0": -9e5, "y0": -36e5, "dx": 13e3, "dy": 13e3, "crs": "EPSG:3577"}, 0.02),
        ({"x0": -4e5, "y0": 3e5, "dx": 13e3, "dy": 13e3, "crs": "EPSG:32633"}, 0.45),
    ],
)
@pytest.mark.filterwarnings("ignore:.*cell")
def test_dipoles_across_a_continent(geometry, most):
    grid, truth = continent(mp.Grid(np.zeros((128, 128)), **geometry), 45_000)
    result = mp.differential_reduction(grid, DATE)
    error = rms_error(result.values, truth)
    field = mp.igrf(grid, DATE)
    one_filter = "plain" if abs(field.inclination) >= 30 else "wiener"
    single = rms_error(mp.reduce_to_pole(grid, field, method=one_filter).values, truth)
    assert error < min(most, single / 3)


def test_a_small_grid_gives_the_ordinary_reduction_and_keeps_its_nulls():
    values = np.random.default_rng(0).normal(500, 1, (30, 41)).astype(np.float32)
    values[4:7, 9] = np.nan
    grid = mp.Grid(values, 300_000, 6_100_000, 20, 25, rotation=20, crs="EPSG:28354")
    result = mp.differential_reduction(grid, DATE)
    assert result.values.dtype == np.float32
    ordinary = mp.reduce_to_pole(grid, mp.igrf(grid, DATE))
    np.testing.assert_allclose(result.values, ordinary.values, atol=2e-3)


def test_it_needs_a_coordinate_system():
    with pytest.raises(mp.MagpoleError, match="no coordinate system"):
        mp.differential_reduction(nodes(16), DATE)
